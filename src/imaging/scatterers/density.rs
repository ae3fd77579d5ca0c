//! A change of density, `m = 2 δρ / (ρ v²)`, with the velocity held fixed. In a smooth background its source is
//!
//! ```text
//! ¼ ∇²(v² m) p
//! ```
//!
//! as seen from outside the scatterer. A sheet of it reflects alike at every angle.

use super::{Response, Scatterer};
use crate::engine::physics::{DensityChange, Moduli, Port};
use crate::imaging::earth::Earth;

pub(super) struct Density;

fn change(earth: &Earth) -> DensityChange<'_> {
    DensityChange { model: &earth.model, physics: &*earth.physics }
}

/// From m to `δρ / ρ`.
fn relative(earth: &Earth, image: &[f32]) -> Vec<f32> {
    image.iter().zip(&earth.model.velocity).map(|(m, speed)| 0.5 * speed * speed * m).collect()
}

impl Scatterer for Density {
    fn source_filter(&self) -> Response {
        |_| 1.0
    }

    fn ports(&self, earth: &Earth) -> Vec<(Port, usize)> {
        change(earth)
            .pressures()
            .iter()
            .map(|&pressure| Port { pressure, sees_inertia: false })
            .zip(0..)
            .collect()
    }

    fn weight(&self, _: Port, _: &Moduli) -> f64 {
        1.0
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
