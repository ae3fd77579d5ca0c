//! Isotropic, lossless rock of constant density:
//!
//! ```text
//! p_tt = v² ∇²p
//! ```

use super::{Moduli, Physics, Site};
use crate::Result;
use crate::engine::kernel::{Step, Strip};
use crate::engine::scheme::{Arrays, Scheme};

pub(crate) struct Acoustic;

impl Physics for Acoustic {
    fn name(&self) -> String {
        "acoustic".into()
    }

    fn arrays(&self) -> Arrays {
        Arrays { fields: 1, memories: 0, fluxes: 0, coefficients: 1 }
    }

    fn moduli(&self, _: usize) -> Moduli {
        Moduli::PLAIN
    }

    fn lay_out(&self, _: Site, _: &mut Scheme) -> Result<Box<dyn Step>> {
        Ok(Box::new(Self))
    }
}

impl Step for Acoustic {
    fn advance(&self, strip: Strip) {
        strip.leapfrog();
    }

    #[cfg(test)]
    fn twin(&self, twin: &mut crate::engine::kernel::Twin) {
        twin.leapfrog();
    }
}
