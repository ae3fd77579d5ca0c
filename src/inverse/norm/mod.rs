//! How the size of a residual is measured. A norm is one file here, and one value of `norm=`.

mod huber;
mod l2;
mod traveltime;

pub use huber::Huber;
pub use l2::L2;
pub(super) use traveltime::Traveltime;

/// The size ρ of a weighted residual, and its derivative.
///
/// A linear inversion lowers it by iterative reweighting, so `ρ'(e) / e` must not grow with `|e|`.
///
/// ```
/// /// Grows only as the logarithm of a large residual.
/// struct Cauchy;
///
/// impl seamirror::Norm for Cauchy {
///     fn name(&self) -> &str {
///         "cauchy"
///     }
///
///     fn measure(&self, residual: &mut [f32], threshold: f32) -> f64 {
///         let measure = |sample: &mut f32| {
///             let excess = f64::from(*sample / threshold).powi(2);
///             *sample /= 1.0 + excess as f32;
///             f64::from(threshold).powi(2) * excess.ln_1p()
///         };
///         residual.iter_mut().map(measure).sum()
///     }
/// }
/// ```
pub trait Norm: Send + Sync {
    /// What messages and checkpoints call it.
    fn name(&self) -> &str;

    /// Gives ρ of one trace, and replaces each sample by half the derivative of ρ with respect to it.
    /// Most samples of the whole residual stay under `threshold`.
    fn measure(&self, residual: &mut [f32], threshold: f32) -> f64;

    /// Whether ρ is the sum of squares, which needs neither a threshold nor reweighting.
    fn is_quadratic(&self) -> bool {
        false
    }
}
