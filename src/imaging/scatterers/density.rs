//! A change of density, `m = 2 δρ / (ρ v²)`, with the velocity held fixed. In a smooth background its source is
//!
//! ```text
//! ¼ ∇²(v² m) p
//! ```
//!
//! as seen from outside the scatterer. A sheet of it reflects alike at every angle.

use super::{Scatterer, relative};
use crate::engine::Filter;
use crate::engine::physics::{DensityChange, Port};
use crate::imaging::earth::Earth;

pub(super) struct Density;

fn change(earth: &Earth) -> DensityChange<'_> {
    DensityChange { model: &earth.model, physics: &*earth.physics }
}

impl Scatterer for Density {
    fn filter(&self) -> Filter {
        Filter::Plain
    }

    fn ports(&self, earth: &Earth) -> Vec<(Port, usize)> {
        change(earth)
            .pressures()
            .iter()
            .map(|&which| Port::Pressure { which, sees_inertia: false })
            .zip(0..)
            .collect()
    }

    fn reach(&self, earth: &Earth) -> usize {
        2 * earth.model.differences.radius()
    }

    fn strength(&self, earth: &Earth, number: usize, image: &[f32]) -> Vec<f32> {
        change(earth).forward(number, &relative(earth, image))
    }

    fn image(&self, earth: &Earth, number: usize, strength: &[f32]) -> Vec<f32> {
        relative(earth, &change(earth).adjoint(number, strength))
    }

    /// Beside a velocity it reflects as cos² of the angle. This is the mean of cos⁴ up to 55 degrees.
    fn brightness(&self) -> f32 {
        0.6
    }
}
