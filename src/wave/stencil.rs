//! The weights of finite differences in space.

/// The longest arm of a stencil, in cells.
pub(super) const MAX_RADIUS: usize = 4;

/// The order of accuracy in space.
///
/// ```
/// assert_eq!(seamirror::Order::default(), seamirror::Order::Fourth);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The cheapest per cell.
    #[default]
    Fourth,
    /// For grids that are coarse for the wavelet.
    Eighth,
}

impl Order {
    pub(crate) fn radius(self) -> usize {
        self.second_derivative().len()
    }

    /// The fewest cells that the shortest wave should span.
    pub(crate) fn cells_per_wave(self) -> f64 {
        match self {
            Self::Fourth => 4.0,
            Self::Eighth => 2.8,
        }
    }

    /// The weights of the neighbours 1, 2, ... cells away. The centre's makes their sum zero.
    pub(super) fn second_derivative(self) -> &'static [f64] {
        match self {
            Self::Fourth => &[4.0 / 3.0, -1.0 / 12.0],
            Self::Eighth => &[8.0 / 5.0, -1.0 / 5.0, 8.0 / 315.0, -1.0 / 560.0],
        }
    }

    /// The weights of the neighbours 1, 2, ... cells ahead. Those behind have the other sign.
    pub(super) fn first_derivative(self) -> &'static [f64] {
        match self {
            Self::Fourth => &[2.0 / 3.0, -1.0 / 12.0],
            Self::Eighth => &[4.0 / 5.0, -1.0 / 5.0, 4.0 / 105.0, -1.0 / 280.0],
        }
    }

    /// The second derivative as a polynomial in the three-point difference: the factors of its powers from 1 on.
    pub(super) fn powers(self) -> &'static [f64] {
        &[1.0, -1.0 / 12.0, 1.0 / 90.0, -1.0 / 560.0][..self.radius()]
    }

    /// The sum of the sizes of the second derivative's weights, which is its response at Nyquist.
    pub(super) fn nyquist_response(self) -> f64 {
        4.0 * self.second_derivative().iter().step_by(2).sum::<f64>()
    }
}

/// The Laplacian times dz².
#[derive(Clone, Debug)]
pub(super) struct Stencil {
    pub radius: usize,
    pub centre: f32,
    /// For each axis, the weights of the neighbours 1, 2, ... cells away.
    pub arms: [[f32; MAX_RADIUS]; 3],
    /// Each axis's part of `centre`.
    pub centres: [f32; 3],
    /// As `arms`, for the first derivative times dz.
    pub slopes: [[f32; MAX_RADIUS]; 3],
}

impl Stencil {
    /// `aspects` are (dz / d)² for each axis, and 0 for one that is absent.
    pub fn new(order: Order, aspects: [f64; 3]) -> Self {
        let weight = |k: usize| order.second_derivative().get(k).copied().unwrap_or(0.0);
        let arms = aspects.map(|aspect| std::array::from_fn(|k| (aspect * weight(k)) as f32));
        let sums = arms.map(|arm| -2.0 * arm.into_iter().map(f64::from).sum::<f64>());
        // Weights whose sum were rounded above zero would let a constant field grow.
        let round_down =
            |sum: f64| if f64::from(sum as f32) > sum { (sum as f32).next_down() } else { sum as f32 };
        let slope = |k: usize| order.first_derivative().get(k).copied().unwrap_or(0.0);
        Self {
            radius: order.radius(),
            centre: round_down(sums.iter().sum()),
            arms,
            centres: sums.map(round_down),
            slopes: aspects.map(|aspect| std::array::from_fn(|k| (aspect.sqrt() * slope(k)) as f32)),
        }
    }
}
