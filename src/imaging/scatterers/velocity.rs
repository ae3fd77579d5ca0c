//! A change of velocity, `m = 1/v0² - 1/v²`, with every other property of the rock held fixed. Its source is
//!
//! ```text
//! m v² M(ω) C⁻¹ u_tt
//! ```
//!
//! which in plain rock is `m p_tt`. C⁻¹ is diagonal in the pressure along the axis and the anelliptic one.

use super::Scatterer;
use crate::engine::Filter;
use crate::engine::physics::{Port, Pressure};
use crate::imaging::earth::Earth;

pub(super) struct Velocity;

impl Scatterer for Velocity {
    fn filter(&self) -> Filter {
        Filter::Derivative
    }

    fn ports(&self, earth: &Earth) -> Vec<(Port, usize)> {
        let pressures =
            [Pressure::Along, Pressure::Anelliptic].into_iter().take(earth.physics.arrays().fields);
        pressures.map(|which| (Port::Pressure { which, sees_inertia: true }, 0)).collect()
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
