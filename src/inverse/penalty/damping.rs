//! `|m|²`

use super::Penalty;
use crate::{Operator, Result, Vector};

/// Draws the image to zero, most where the data say least.
///
/// ```
/// use seamirror::{Damping, Penalty};
///
/// assert_eq!(Damping::share(0.02).name(), "damp");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Damping {
    share: f64,
}

impl Damping {
    /// Damping that is this [share](Penalty::share) of the misfit.
    pub fn share(share: f64) -> Self {
        Self { share }
    }
}

impl Operator for Damping {
    fn forward(&self, image: &Vector) -> Result<Vector> {
        Ok(image.clone())
    }

    fn adjoint(&self, image: &Vector) -> Result<Vector> {
        Ok(image.clone())
    }
}

impl Penalty for Damping {
    fn name(&self) -> &str {
        "damp"
    }

    fn share(&self) -> f64 {
        self.share
    }
}
