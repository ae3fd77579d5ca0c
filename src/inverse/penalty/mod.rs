//! Operators that are stacked under the data. A penalty is one file here, and one key.

mod damping;
mod semblance;
mod stack;

pub use damping::Damping;
pub use semblance::Semblance;
pub(super) use stack::Penalties;

use crate::Operator;

/// Adds `ε² |A m|²` to an objective. As an [`Operator`] it is `A`, from an image to one block.
///
/// Its strength is given as a share, which has no unit. The first iteration runs without it, and ε then makes
/// it that share of the misfit. When the weights or the norm change the misfit's scale, ε follows.
/// `examples/penalty.rs` inverts with a penalty of its own.
///
/// ```
/// use seamirror::{Operator, Penalty, Result, Vector};
///
/// /// Draws the image to zero where the mask is 1.
/// struct Quiet(Vec<f32>);
///
/// impl Operator for Quiet {
///     fn forward(&self, image: &Vector) -> Result<Vector> {
///         image.clone().map(|_, cells| Ok(cells.iter_mut().zip(&self.0).for_each(|(m, mask)| *m *= mask)))
///     }
///
///     fn adjoint(&self, masked: &Vector) -> Result<Vector> {
///         self.forward(masked)
///     }
/// }
///
/// impl Penalty for Quiet {
///     fn name(&self) -> &str {
///         "quiet"
///     }
///
///     fn share(&self) -> f64 {
///         0.1
///     }
/// }
/// ```
pub trait Penalty: Operator {
    /// What messages and checkpoints call it.
    fn name(&self) -> &str;

    /// The penalty over the misfit, after a first iteration without it. At 0 it is left out.
    fn share(&self) -> f64;

    /// Whether `A` acts on the preconditioned variable `p` of `m = m0 + P p`, and not on the image.
    fn acts_on_variable(&self) -> bool {
        false
    }

    /// Whether its share is the one that it would have if `A` passed all of `p`. That suits a penalty on a part which
    /// may rightly be near zero.
    fn is_gauged_by_whole_variable(&self) -> bool {
        false
    }
}
