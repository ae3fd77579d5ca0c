//! A guess at the inverse of the misfit's Hessian:
//!
//! ```text
//! S (1 + Σ aₖ Gₖ) S,     S² = x² h / (h + ε)²
//! ```
//!
//! The Gaussians `G` hasten the long wavelengths of the velocity, which set the traveltimes. `h` is the Hessian's
//! diagonal in the logarithm of the values x, so `S²` evens out the illumination, but falls to zero where there is none.

use std::fmt::{self, Display};
use std::str::FromStr;

use ndarray::{ArrayViewMut3, Axis};

use crate::cube::statistics::peak;
use crate::imaging::cells_of;
use crate::signal::smooth::gaussian;
use crate::solve::{dot, multiply};
use crate::{Header, Preconditioning};

/// The deviation of each Gaussian down and sideways, in wavelengths, and its weight.
const GAUSSIANS: [([f64; 2], f32); 2] = [([0.25, 0.6], 3.0), ([1.0, 2.5], 30.0)];
/// Delays tell of long wavelengths alone, so for them the Gaussians count so many times more.
const FOR_DELAYS: f32 = 5.0;
/// The data show little of the detail in the other properties, so a factor on one has only this much of the sharp term.
const SHARP_FACTOR: f32 = 0.3;
/// The probe of the Hessian is random, and is averaged over so many wavelengths.
const AVERAGING: [f64; 2] = [0.4, 0.8];
/// `ε`, over the `h` of a typical lit cell.
const DARK: f64 = 0.15;
/// In a solid, slow shear waves put speckle into the gradient that is finer than any P wave resolves. So there the sharp
/// term is this Gaussian, the others count half, and `ε` is doubled. These were chosen on a line over Marmousi2 and on
/// folded beds under a sloping floor.
const FINEST_IN_SOLID: [f64; 2] = [0.03, 0.16];

/// Which parts of the preconditioner are used.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Shaping {
    illumination: bool,
    smoothing: bool,
}

impl Shaping {
    pub const USUAL: Self = Self { illumination: true, smoothing: true };
}

impl FromStr for Shaping {
    type Err = &'static str;

    /// A list that only `lsrtm` knows comes from a par file that both read, and leaves the default.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let words: Vec<String> = text.split(',').map(|word| word.trim().to_lowercase()).collect();
        let has = |name: &str| words.iter().any(|word| word == name);
        if words == ["none"] || words.iter().all(|word| word == "illumination" || word == "smoothing") {
            return Ok(Self { illumination: has("illumination"), smoothing: has("smoothing") });
        }
        let other = text.parse::<Preconditioning>();
        other.map(|_| Self::USUAL).map_err(|_| "expected none, or illumination and smoothing with a comma")
    }
}

impl Display for Shaping {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match (self.illumination, self.smoothing) {
            (true, true) => "illumination,smoothing",
            (true, false) => "illumination",
            (false, true) => "smoothing",
            (false, false) => "none",
        })
    }
}

pub(super) struct Preconditioner {
    /// `S`.
    scale: Vec<f32>,
    /// The weight of the term without smoothing.
    sharp: f32,
    shape: [usize; 3],
    /// The deviations of each Gaussian in cells, and its weight.
    gaussians: Vec<([f64; 3], f32)>,
}

/// A part of a model, and what is known of the Hessian there.
pub(super) struct Probed<'a> {
    pub grid: &'a Header,
    pub velocity: &'a [f32],
    /// Those of one part of the model, and 1 where they may change.
    pub values: &'a [f32],
    pub free: &'a [f32],
    /// The gradient in their logarithms of weighted white noise. Its expected square is `h`.
    pub probe: Vec<f32>,
    /// How many times too much each cell counts in a gradient.
    pub excess: &'a [f32],
    pub is_elastic: bool,
}

impl Preconditioner {
    pub fn new(
        probed: Probed,
        peak_frequency: f64,
        shaping: Shaping,
        fits_traveltimes: bool,
        is_velocity: bool,
    ) -> Self {
        let Probed { grid, velocity, values, free, mut probe, excess, is_elastic } = probed;
        let shape = cells_of(grid);
        let mean_speed = (dot(velocity, free) / dot(free, free).max(1.0)).max(1.0);
        let in_cells = |wavelengths: [f64; 2]| {
            [0, 1, 2].map(|axis| wavelengths[axis.min(1)] * mean_speed / peak_frequency / grid.axis(axis).d)
        };
        let mut scale = free.to_vec();
        if shaping.illumination {
            probe.iter_mut().zip(excess).for_each(|(probe, excess)| *probe /= excess);
            let dark = if is_elastic { 2.0 * DARK } else { DARK };
            multiply(&mut scale, &equaliser(probe, free, shape, in_cells(AVERAGING), dark));
        }
        for ((scale, value), excess) in scale.iter_mut().zip(values).zip(excess) {
            *scale *= value / excess.sqrt();
        }
        let stress = match (fits_traveltimes, is_elastic && is_velocity) {
            (true, _) => FOR_DELAYS,
            (false, true) => 0.5,
            (false, false) => 1.0,
        };
        let gaussians = GAUSSIANS.into_iter().filter(|_| shaping.smoothing);
        let mut gaussians: Vec<_> =
            gaussians.map(|(widths, weight)| (in_cells(widths), stress * weight)).collect();
        let mut sharp = if is_velocity || !shaping.smoothing { 1.0 } else { SHARP_FACTOR };
        if is_elastic && shaping.smoothing {
            gaussians.push((in_cells(FINEST_IN_SOLID), std::mem::take(&mut sharp)));
        }
        Self { scale, sharp, shape, gaussians }
    }

    pub fn apply(&self, gradient: &[f32]) -> Vec<f32> {
        let mut scaled = gradient.to_vec();
        multiply(&mut scaled, &self.scale);
        let mut sum: Vec<f32> = scaled.iter().map(|value| self.sharp * value).collect();
        for (deviations, weight) in &self.gaussians {
            let mut smooth = scaled.clone();
            // Smoothing divides by the share of the bell that lies inside. Half of that on either side is symmetric.
            self.times_share_inside(&mut smooth, deviations, -0.5);
            gaussian(&mut smooth, &self.shape, deviations);
            self.times_share_inside(&mut smooth, deviations, 0.5);
            sum.iter_mut().zip(smooth).for_each(|(sum, smooth)| *sum += weight * smooth);
        }
        multiply(&mut sum, &self.scale);
        sum
    }

    fn times_share_inside(&self, samples: &mut [f32], deviations: &[f64; 3], power: f64) {
        let [rows, columns, planes] = self.shape;
        let mut cube =
            ArrayViewMut3::from_shape([planes, columns, rows], samples).expect("they lie on the grid");
        for (axis, (&n, deviation)) in self.shape.iter().zip(deviations).enumerate().filter(|it| *it.1.0 > 1)
        {
            let bell = |away: usize| (-0.5 * (away as f64 / deviation).powi(2)).exp();
            let sums = (0..n).scan(-0.5, |sum, away| {
                *sum += bell(away);
                Some(*sum)
            });
            let one_side: Vec<f64> = sums.collect();
            let factors: ndarray::Array1<f32> =
                (0..n).map(|at| (one_side[at] + one_side[n - 1 - at]).powf(power) as f32).collect();
            cube.lanes_mut(Axis(2 - axis)).into_iter().for_each(|mut line| line *= &factors);
        }
    }
}

/// `sqrt(h) / (h + ε)`, for an `h` that is 1 in a typical lit cell.
fn equaliser(
    mut probe: Vec<f32>,
    free: &[f32],
    shape: [usize; 3],
    deviations: [f64; 3],
    dark: f64,
) -> Vec<f32> {
    multiply(&mut probe, free);
    let strongest = peak(&probe).max(f32::MIN_POSITIVE);
    let mut diagonal: Vec<f32> = probe.into_iter().map(|probe| (probe / strongest).powi(2)).collect();
    let mut inside = free.to_vec();
    gaussian(&mut diagonal, &shape, &deviations);
    gaussian(&mut inside, &shape, &deviations);
    for ((diagonal, inside), free) in diagonal.iter_mut().zip(inside).zip(free) {
        *diagonal *= free / inside.max(1e-6);
    }
    // Each cell counts by its amplitude, so no amount of dark ones changes what is typical.
    let sum = |power: f64| diagonal.iter().map(|it| f64::from(*it).powf(power)).sum::<f64>();
    let typical = (sum(1.0) / sum(0.5).max(f64::MIN_POSITIVE)).powi(2).max(f64::MIN_POSITIVE);
    let evened = |light: f64| (light.sqrt() / (light + dark)) as f32;
    diagonal.iter().map(|diagonal| evened(f64::from(*diagonal) / typical)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::testing::{noise, samples};

    #[test]
    fn it_is_symmetric_and_leaves_the_water_and_the_dark_alone() {
        const CELLS: usize = 30 * 200;
        let grid = Header::new(vec![crate::Axis::new(30, 0.0, 10.0), crate::Axis::new(200, 0.0, 10.0)]);
        let free: Vec<f32> = (0..CELLS).map(|cell| f32::from(cell % 30 > 4)).collect();
        let [mut probe, a, b] = [1, 2, 3].map(|seed| samples(&noise(&[CELLS], seed)));
        probe[CELLS / 2..].fill(0.0);
        let probed = Probed {
            grid: &grid,
            velocity: &[2000.0; CELLS],
            values: &[2000.0; CELLS],
            free: &free,
            probe,
            excess: &[1.0; CELLS],
            is_elastic: true,
        };
        let preconditioner = Preconditioner::new(probed, 20.0, Shaping::USUAL, false, true);
        let [of_a, of_b] = [&a, &b].map(|gradient| preconditioner.apply(gradient));
        assert!((dot(&a, &of_b) - dot(&b, &of_a)).abs() < 1e-3 * dot(&a, &of_a));
        assert!(of_a.iter().zip(&free).all(|(change, free)| *free == 1.0 || *change == 0.0));
        assert!(peak(&of_a[CELLS - 600..]) < 1e-3 * peak(&of_a));
    }
}
