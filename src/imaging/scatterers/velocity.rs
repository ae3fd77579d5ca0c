//! A change of velocity, `m = 1/v0² - 1/v²`, with every other property of the rock held fixed. Its source is
//!
//! ```text
//! m v² M(ω) C⁻¹ u_tt
//! ```
//!
//! which in plain rock is `m p_tt`. C⁻¹ is diagonal in the pressure along the axis and the anelliptic one.

use super::{Response, Scatterer, second_derivative};
use crate::engine::physics::{Moduli, Port, Pressure};
use crate::imaging::earth::Earth;

pub(super) struct Velocity {
    /// Whether the sources take the second derivative in time. Otherwise the receivers must.
    pub is_filtered: bool,
}

impl Scatterer for Velocity {
    fn source_filter(&self) -> Response {
        if self.is_filtered { second_derivative } else { |_| 1.0 }
    }

    fn ports(&self, earth: &Earth) -> Vec<(Port, usize)> {
        let pressures =
            [Pressure::Along, Pressure::Anelliptic].into_iter().take(earth.physics.arrays().fields);
        pressures.map(|pressure| (Port { pressure, sees_inertia: true }, 0)).collect()
    }

    fn weight(&self, port: Port, moduli: &Moduli) -> f64 {
        let stiffness =
            if port.pressure == Pressure::Anelliptic { moduli.coupling.anellipticity } else { 1.0 };
        if stiffness > 0.0 { 1.0 / (f64::from(moduli.unrelaxed) * f64::from(stiffness)) } else { 0.0 }
    }

    fn reach(&self, _: &Earth) -> usize {
        0
    }

    fn strength(&self, _: &Earth, _: usize, image: &[f32]) -> Vec<f32> {
        image.to_vec()
    }

    fn image(&self, _: &Earth, _: usize, strength: &[f32]) -> Vec<f32> {
        strength.to_vec()
    }

    fn brightness(&self) -> f32 {
        1.0
    }
}
