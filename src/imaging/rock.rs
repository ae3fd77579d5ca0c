//! The properties of the rock besides its velocity.

use std::sync::Arc;

use crate::earth::{Background, CutCell, Property};
use crate::engine::WATER_DENSITY;
use crate::{Cube, Result};

/// Shear, anisotropy and attenuation. The default has none.
///
/// ```
/// use seamirror::{Property, Rock};
///
/// let mut shale = Rock::default();
/// shale.epsilon = Some(Property::Number(0.2));
/// shale.quality = Some(Property::Number(60.0));
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Rock {
    /// The shear speed in m/s, which is 0 in water. It makes the waves elastic, and needs a density.
    pub shear: Option<Property>,
    /// Thomsen's ε. With it or δ, the velocity is that along the symmetry axis.
    pub epsilon: Option<Property>,
    /// Thomsen's δ. Where it exceeds ε it is lowered to that.
    pub delta: Option<Property>,
    /// The axis's angle t from the vertical, in degrees.
    pub tilt: Option<Property>,
    /// Its angle a from x toward y, in degrees: the axis is (sin t cos a, sin t sin a, cos t) in x, y and z.
    pub tilt_azimuth: Option<Property>,
    /// A Q that is constant over the band. From 10,000 up, rock loses nothing.
    pub quality: Option<Property>,
    /// The frequency in hertz at which the velocity is the phase speed. The default is the wavelet's peak.
    pub reference_frequency: Option<f64>,
    /// One density for all the rock, in place of a cube.
    pub(crate) density: Option<f64>,
    /// Whether the density is Gardner's for the velocity instead.
    pub(crate) follows_gardner: bool,
    /// Whether the shear speed is that of the mudrock line.
    pub(crate) follows_mudrock: bool,
    /// The least shear speed of a solid, if that is not to follow from the wavelet.
    pub(crate) least_shear: Option<f32>,
    /// The cells that the sea floor cuts, if they are not to follow from the velocity.
    pub(crate) cut_cells: Option<Arc<[CutCell]>>,
}

impl Rock {
    pub(crate) fn is_elastic(&self) -> bool {
        self.shear.is_some() || self.follows_mudrock
    }

    /// Those that the rules for density and shear treat as mixtures.
    pub(crate) fn cut_cells(&self, background: &Background, velocity: &[f32]) -> Arc<[CutCell]> {
        self.cut_cells.clone().unwrap_or_else(|| background.cut_cells(velocity).into())
    }

    /// The density that Gardner's rule gives this velocity.
    pub(super) fn gardner(&self, background: &Background, velocity: &[f32]) -> Result<Cube> {
        background.gardner(velocity, WATER_DENSITY as f32, &self.cut_cells(background, velocity))
    }

    /// Whether it needs to know where the sea floor lies.
    pub(crate) fn has_numbers(&self) -> bool {
        let properties = [&self.shear, &self.epsilon, &self.delta, &self.quality];
        self.density.is_some()
            || self.follows_gardner
            || self.follows_mudrock
            || properties.iter().any(|it| matches!(it, Some(Property::Number(_))))
    }
}
