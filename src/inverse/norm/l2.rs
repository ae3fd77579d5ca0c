//! `ρ(e) = e²`

use super::Norm;
use crate::solve::dot;

/// Least squares, the best norm for Gaussian noise.
///
/// ```
/// use seamirror::{L2, Norm};
///
/// assert_eq!(L2.measure(&mut [3.0, -4.0], 1.0), 25.0);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct L2;

impl Norm for L2 {
    fn name(&self) -> &str {
        "l2"
    }

    fn measure(&self, residual: &mut [f32], _threshold: f32) -> f64 {
        dot(residual, residual)
    }

    fn is_quadratic(&self) -> bool {
        true
    }
}
