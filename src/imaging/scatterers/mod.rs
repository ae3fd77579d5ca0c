//! What an image is of, a file for each kind, and the source that it makes of an incident wave.
//!
//! Each kind turns its part of the image into one or more strengths on the stepping grid, which the engine scatters.

mod density;
mod elastic;
mod velocity;

use std::borrow::Cow;

use super::Parameter;
use super::earth::Earth;
use super::job::Job;
use super::runner::ImageBytes;
use crate::engine::physics::Port;
use crate::engine::{Component, Filter, Scattering};
use crate::{Error, Result};

pub(super) trait Scatterer: Send + Sync {
    /// The filter on the sources of its incident wave. Kinds with the same filter share that wave, and the strengths of
    /// the same number.
    fn filter(&self) -> Filter;

    /// Each port through which it scatters, and the number of the strength that acts there.
    fn ports(&self, earth: &Earth) -> Vec<(Port, usize)>;

    /// How many cells from a scatterer its strengths reach.
    fn reach(&self, earth: &Earth) -> usize;

    /// One of its strengths, from an image of one offset.
    fn strength(&self, earth: &Earth, number: usize, image: &[f32]) -> Vec<f32>;

    /// The transpose of that.
    fn image(&self, earth: &Earth, number: usize, strength: &[f32]) -> Vec<f32>;

    /// Its mean squared reflection over the usual angles, where a velocity's is 1.
    fn brightness(&self) -> f32;
}

/// From m to the change of its property's logarithm, `v² m / 2`. It is its own transpose.
fn relative(earth: &Earth, image: &[f32]) -> Vec<f32> {
    image.iter().zip(&earth.model.velocity).map(|(m, speed)| 0.5 * speed * speed * m).collect()
}

/// An image is `[h][part][y][x][z]`, and its strengths are `[h][strength][y][x][z]` on the stepping grid.
pub(super) struct Scatterers {
    pub parameters: Vec<Parameter>,
    pub parts: Vec<Box<dyn Scatterer>>,
    waves: Vec<Filter>,
    components: Vec<Component>,
    /// For each part: each of its own strengths, and which of the engine's that adds to.
    terms: Vec<Vec<(usize, usize)>>,
    strength_count: usize,
    first_rows: Vec<usize>,
}

/// The place of an item in a list, at whose end it is put if it is new.
fn place_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

impl Scatterers {
    pub fn new(parameters: &[Parameter], Job { earth, settings, .. }: &Job) -> Result<Self> {
        let part = |parameter: &Parameter| -> Result<Box<dyn Scatterer>> {
            match parameter {
                _ if earth.model.shear.is_some() => Ok(Box::new(elastic::Elastic(*parameter))),
                Parameter::Velocity => Ok(Box::new(velocity::Velocity)),
                Parameter::Density => Ok(Box::new(density::Density)),
                Parameter::Shear => Err(Error::usage(
                    "shear in scatter= or invert=",
                    "acoustic waves have none",
                    "add vs= and rho=",
                )),
            }
        };
        let parts: Vec<_> = parameters.iter().map(part).collect::<Result<_>>()?;
        let first_rows = earth.first_scatterers(settings.seabed.as_ref())?;
        let highest = first_rows.iter().copied().min().unwrap_or(0);
        let top = |reach: usize| match earth.resampling() {
            Some(resampling) => Some(resampling.first_row(highest).saturating_sub(reach)),
            None => (reach > 0).then(|| highest.saturating_sub(reach)),
        };
        let (mut waves, mut strengths, mut components) = (Vec::new(), Vec::new(), Vec::new());
        let mut terms = vec![Vec::new(); parts.len()];
        for (part, terms) in parts.iter().zip(&mut terms) {
            let wave = place_in(&mut waves, part.filter());
            for (port, number) in part.ports(earth) {
                let strength = place_in(&mut strengths, (wave, number));
                place_in(terms, (number, strength));
                place_in(&mut components, Component { wave, strength, port, top: top(part.reach(earth)) });
            }
        }
        Ok(Self {
            parameters: parameters.into(),
            parts,
            waves,
            components,
            terms,
            strength_count: strengths.len(),
            first_rows,
        })
    }

    /// What the engine needs to make Born data.
    pub fn for_born(&self, Job { earth, settings, .. }: &Job) -> Scattering {
        Scattering {
            waves: self.waves.clone(),
            listened: None,
            components: self.components.clone(),
            strengths: self.strength_count,
            half_offsets: settings.half_offsets,
            first_rows: self.first_rows.clone(),
            fade: settings.aperture.unwrap_or(0.0).min(2.0 * earth.longest_wavelength),
        }
    }

    /// The receivers must hear a plain wave. If no kind needs one, the only filter goes to the adjoint source instead.
    pub fn for_gradient(&self, job: &Job) -> Scattering {
        let scattering = self.for_born(job);
        match self.waves.iter().position(|filter| *filter == Filter::Plain) {
            Some(plain) => Scattering { listened: Some((plain, Filter::Plain)), ..scattering },
            None => {
                Scattering { waves: vec![Filter::Plain], listened: Some((0, self.waves[0])), ..scattering }
            }
        }
    }

    pub fn bytes(&self, Job { earth, settings, .. }: &Job) -> ImageBytes {
        let per_cell = (4 * settings.half_offsets * self.strength_count) as f64;
        let [stepped, given] = [&*earth.model, earth.image_model()].map(|model| model.velocity.len());
        // The sum of the strengths in f64, and then in f32; and what turns them into an image.
        let turned = if self.is_local() { 0 } else { stepped.max(given) };
        let shared = 3.0 * per_cell * (stepped + turned) as f64;
        let patches = (2.0 + f64::from(settings.filters_gathers)) * per_cell;
        match settings.filters_gathers && !self.is_local() {
            true => ImageBytes { shared, per_cell: 0.0, per_block: patches * given as f64 },
            false => ImageBytes { shared, per_cell: patches, per_block: 0.0 },
        }
    }

    pub fn strength_count(&self) -> usize {
        self.strength_count
    }

    /// For each column of the image, the first row that scatters.
    pub fn first_rows(&self) -> &[usize] {
        &self.first_rows
    }

    /// Whether the image is its own strength.
    pub fn is_local(&self) -> bool {
        self.parts.len() == 1 && self.components[0].top.is_none()
    }

    pub fn strengths<'a>(&self, earth: &Earth, image: &'a [f32]) -> Cow<'a, [f32]> {
        if self.is_local() {
            return image.into();
        }
        let [cells, stepped] = [earth.image_model(), &*earth.model].map(|model| model.velocity.len());
        let offsets = image.chunks(cells * self.parts.len());
        let mut strengths = vec![0.0; offsets.len() * self.strength_count * stepped];
        for (parts, strengths) in offsets.zip(strengths.chunks_mut(self.strength_count * stepped)) {
            for ((own, part), terms) in parts.chunks(cells).zip(&self.parts).zip(&self.terms) {
                let mut own = own.to_vec();
                self.mask(&mut own);
                let own = earth.resampling().map(|it| it.restrict(&own)).unwrap_or(own);
                for &(number, strength) in terms {
                    let sums = &mut strengths[strength * stepped..];
                    sums.iter_mut()
                        .zip(part.strength(earth, number, &own))
                        .for_each(|(sum, term)| *sum += term);
                }
            }
        }
        strengths.into()
    }

    /// The transpose of [`Self::strengths`].
    pub fn image(&self, earth: &Earth, strengths: Vec<f32>) -> Vec<f32> {
        if self.is_local() {
            return strengths;
        }
        let mut image = Vec::new();
        for strengths in strengths.chunks(earth.model.velocity.len() * self.strength_count) {
            for part in 0..self.parts.len() {
                let own = self.stepped_image(earth, part, strengths);
                let mut own = earth.resampling().map(|it| it.prolong(&own)).unwrap_or(own);
                self.mask(&mut own);
                image.extend(own);
            }
        }
        image
    }

    /// One part of that for one offset, while it is still on the stepping grid.
    pub fn stepped_image(&self, earth: &Earth, part: usize, strengths: &[f32]) -> Vec<f32> {
        let mut sums = vec![0.0; earth.model.velocity.len()];
        for &(number, strength) in &self.terms[part] {
            let own =
                self.parts[part].image(earth, number, &strengths[strength * sums.len()..][..sums.len()]);
            sums.iter_mut().zip(own).for_each(|(sum, term)| *sum += term);
        }
        sums
    }

    /// Empties the cells that do not scatter.
    pub fn mask(&self, image: &mut [f32]) {
        let rows = image.len() / self.first_rows.len();
        image.chunks_mut(rows).zip(&self.first_rows).for_each(|(column, &first)| column[..first].fill(0.0));
    }
}
