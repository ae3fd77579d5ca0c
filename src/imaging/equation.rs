//! The wave equation that a rock's properties call for.

use super::Rock;
use super::angle::Fabric;
use super::false_shear::Thomsen;
use super::resampling::Resampling;
use crate::Result;
use crate::earth::{Background, Property};
use crate::engine::Model;
use crate::engine::physics::{Acoustic, Attenuation, Elastic, LOSSLESS, Physics, Tti, VariableDensity, Vti};
use crate::formats::digits::figure;
use crate::signal::sinc::Kernel;
use crate::signal::wavelet::RICKER_BAND;
use crate::survey::Survey;

impl Rock {
    /// Each cell's anisotropy, unless none is given.
    pub(crate) fn into_fabric(
        self,
        background: &Background,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Vec<Fabric>>> {
        if self.epsilon.is_none() && self.delta.is_none() {
            return Ok(None);
        }
        let epsilon = background.thomsen("epsilon", self.epsilon)?;
        let delta = background.thomsen("delta", self.delta)?;
        let axis = background.symmetry_axis(self.tilt, self.tilt_azimuth, warnings)?;
        let axis = |cell: usize| axis.as_ref().map_or([1.0, 0.0], |[z, x, _]| [z[cell], x[cell]]);
        Ok(Some((0..epsilon.len()).map(|cell| Fabric::new(epsilon[cell], delta[cell], axis(cell))).collect()))
    }

    /// The cheapest equation that serves. The models are on the velocity's grid and on the stepping one, and the band is
    /// the wavelet's peak and highest frequency.
    pub(super) fn into_physics(
        self,
        background: &Background,
        survey: &Survey,
        [given, model]: [&Model; 2],
        resampling: Option<&Resampling>,
        [peak, highest]: [f64; 2],
        warnings: &mut Vec<String>,
    ) -> Result<Box<dyn Physics>> {
        let is_elastic = model.shear.is_some();
        let stepped = |values: Vec<f32>, kernel| {
            resampling.map(|it| it.averaging(kernel).apply(&values)).unwrap_or(values)
        };
        let thomsen = anisotropy(background, self.epsilon, self.delta, warnings)?;
        let upright = thomsen.map(|[epsilon, mut delta]| {
            let mut thomsen =
                Thomsen { grid: background.grid, model: given, epsilon: &epsilon, delta: &mut delta };
            thomsen.make_elliptical_around(survey, peak);
            Vti::new(stepped(epsilon, Kernel::Average), stepped(delta, Kernel::Average))
        });
        let axis = background.symmetry_axis(self.tilt, self.tilt_azimuth, warnings)?;
        let axis = axis.map(|parts| parts.map(|part| stepped(part, Kernel::Nearest)));
        let mut physics: Box<dyn Physics> = match (upright, axis) {
            (Some(upright), Some(axis)) => Box::new(Tti::new(upright, axis, model)),
            (Some(upright), None) => Box::new(upright),
            (None, _) if is_elastic => Box::new(Elastic { dimensions: model.dimensions() }),
            (None, axis) => {
                warnings.extend(axis.map(|_| "tilt= changes nothing without epsilon= or delta=".to_string()));
                Box::new(Acoustic)
            }
        };
        if model.root_density.is_some() && !is_elastic {
            physics = Box::new(VariableDensity(physics));
        }
        let quality = self.quality.map(|quality| background.quality(quality)).transpose()?;
        if let Some(quality) = quality.filter(|quality| quality.iter().any(|it| *it < LOSSLESS)) {
            let reference = self.reference_frequency.unwrap_or(peak);
            if !(1e-6..1e6).contains(&(reference / peak)) {
                let cause = format!("it is far from the wavelet's peak at {} Hz", figure(peak));
                return Err(crate::Error::input(
                    format!("fref={}", figure(reference)),
                    cause,
                    "give it in hertz",
                ));
            }
            // That is the peak of a Ricker wavelet, and lies higher in a band that is wider.
            let centre = (peak * highest / RICKER_BAND).sqrt();
            let losses = quality.iter().map(|&it| if it < LOSSLESS { it.recip() } else { 0.0 }).collect();
            physics =
                Box::new(Attenuation::new(physics, &stepped(losses, Kernel::Average), reference, centre));
        }
        Ok(physics)
    }
}

/// ε and δ, or None if the rock is isotropic everywhere.
fn anisotropy(
    background: &Background,
    epsilon: Option<Property>,
    delta: Option<Property>,
    warnings: &mut Vec<String>,
) -> Result<Option<[Vec<f32>; 2]>> {
    if epsilon.is_none() && delta.is_none() {
        return Ok(None);
    }
    let epsilon = background.thomsen("epsilon", epsilon)?;
    let mut delta = background.thomsen("delta", delta)?;
    let excesses =
        || delta.iter().zip(&epsilon).map(|(delta, epsilon)| delta - epsilon).filter(|it| *it > 1e-6);
    if let Some(worst) = excesses().reduce(f32::max) {
        warnings.push(format!(
            "delta exceeds epsilon in {} of {} cells, by up to {}; waves would grow there, so it is lowered to epsilon",
            excesses().count(),
            delta.len(),
            figure(worst.into()),
        ));
    }
    delta.iter_mut().zip(&epsilon).for_each(|(delta, epsilon)| *delta = delta.min(*epsilon));
    Ok(epsilon.iter().chain(&delta).any(|it| *it != 0.0).then_some([epsilon, delta]))
}
