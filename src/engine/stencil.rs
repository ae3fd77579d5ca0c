//! The weights of the Laplacian and the gradient on a grid, as the kernel takes them.

use super::Differences;
pub(super) use super::differences::MAX_RADIUS;

/// The first derivative midway between cells, to eighth order.
pub(super) const STAGGERED: [f64; MAX_RADIUS] =
    [1225.0 / 1024.0, -245.0 / 3072.0, 49.0 / 5120.0, -5.0 / 7168.0];

/// The Laplacian times dz².
#[derive(Clone, Debug)]
pub(crate) struct Stencil {
    pub radius: usize,
    pub centre: f32,
    /// For each axis, the weights of the neighbours 1, 2, ... cells away.
    pub arms: [[f32; MAX_RADIUS]; 3],
    /// Each axis's part of `centre`.
    pub centres: [f32; 3],
    /// As `arms`, for the first derivative times dz.
    pub slopes: [[f32; MAX_RADIUS]; 3],
    /// The same, midway between cells.
    pub staggered: [[f32; MAX_RADIUS]; 3],
}

impl Stencil {
    /// `aspects` are (dz / d)² for each axis, and 0 for one that is absent.
    pub fn new(differences: Differences, aspects: [f64; 3]) -> Self {
        let weight = |k: usize| differences.second_derivative().get(k).copied().unwrap_or(0.0);
        let arms = aspects.map(|aspect| std::array::from_fn(|k| (aspect * weight(k)) as f32));
        let sums = arms.map(|arm| -2.0 * arm.into_iter().map(f64::from).sum::<f64>());
        // Weights whose sum were rounded above zero would let a constant field grow.
        let round_down =
            |sum: f64| if f64::from(sum as f32) > sum { (sum as f32).next_down() } else { sum as f32 };
        let slope = |k: usize| differences.first_derivative().get(k).copied().unwrap_or(0.0);
        Self {
            radius: differences.radius(),
            centre: round_down(sums.iter().sum()),
            arms,
            centres: sums.map(round_down),
            staggered: aspects.map(|aspect| STAGGERED.map(|weight| (aspect.sqrt() * weight) as f32)),
            slopes: aspects.map(|aspect| std::array::from_fn(|k| (aspect.sqrt() * slope(k)) as f32)),
        }
    }
}
