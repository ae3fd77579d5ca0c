//! ```text
//! ρ(e) = e²  up to the threshold t,   2 t |e| - t²  past it
//! ```
//!
//! Under the weights `min(1, t / |e|)`, the squared residual is a parabola that touches ρ and lies nowhere
//! below it. So a step that lowers the one lowers the other, and a lower threshold does too.

use super::Norm;

/// Counts a large sample by its size and not its square, and so resists spikes and bad traces.
///
/// ```
/// use seamirror::{Huber, Norm};
///
/// let mut residual = [0.0, -1.0, 2.0, -8.0];
/// assert_eq!(Huber.measure(&mut residual, 2.0), 1.0 + 4.0 + 28.0);
/// assert_eq!(residual, [0.0, -1.0, 2.0, -2.0]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Huber;

impl Norm for Huber {
    fn name(&self) -> &str {
        "huber"
    }

    fn measure(&self, residual: &mut [f32], threshold: f32) -> f64 {
        let clip = |sample: &mut f32| {
            let size = sample.abs();
            let clipped = size.min(threshold);
            *sample = clipped.copysign(*sample);
            f64::from(clipped) * (2.0 * f64::from(size) - f64::from(clipped))
        };
        residual.iter_mut().map(clip).sum()
    }
}
