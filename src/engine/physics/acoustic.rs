//! Isotropic, lossless rock of constant density:
//!
//! ```text
//! p_tt = v² ∇²p
//! ```

use super::{Moduli, Physics, Site, Step};
use crate::Result;
use crate::engine::scheme::{Arrays, Scheme};

pub(crate) struct Acoustic;

impl Physics for Acoustic {
    fn name(&self) -> String {
        "acoustic".into()
    }

    fn arrays(&self) -> Arrays {
        Arrays::PLAIN
    }

    fn moduli(&self, _: usize) -> Moduli {
        Moduli::PLAIN
    }

    fn lay_out(&self, _: Site, _: &mut Scheme) -> Result<Step> {
        Ok(Step::Acoustic)
    }
}
