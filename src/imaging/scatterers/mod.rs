//! What an image is of, a file for each kind, and the source that it makes of an incident wave.
//!
//! Each kind turns its part of the image into one or more strengths on the same grid. At each frame, a strength
//! times what a port sees of the incident wave is a force on the same port of the scattered wave.

mod density;
mod velocity;

use std::borrow::Cow;

use super::Scatter;
use super::earth::Earth;
use crate::engine::physics::{Moduli, Port};

/// A filter, as a function of angular frequency.
pub(super) type Response = fn(f64) -> f64;

pub(super) fn second_derivative(omega: f64) -> f64 {
    -omega * omega
}

pub(super) trait Scatterer: Send + Sync {
    /// The filter on the sources of its incident wave.
    fn source_filter(&self) -> Response;

    /// Each port through which it scatters, and the number of the strength that acts there.
    fn ports(&self, earth: &Earth) -> Vec<(Port, usize)>;

    /// What the rock multiplies a port's strength by.
    fn weight(&self, port: Port, moduli: &Moduli) -> f64;

    /// How many cells from a scatterer its strengths reach.
    fn reach(&self, earth: &Earth) -> usize;

    /// One of its strengths, from an image of one offset.
    fn strength(&self, earth: &Earth, number: usize, image: &[f32]) -> Vec<f32>;

    /// The transpose of that.
    fn image(&self, earth: &Earth, number: usize, strength: &[f32]) -> Vec<f32>;

    /// Its mean squared reflection over the usual angles, where a velocity's is 1.
    fn brightness(&self) -> f32;
}

/// One array of a snapshot, and how it scatters.
#[derive(Clone, Copy)]
pub(super) struct Component {
    /// The scatterer, which has an incident wave of its own.
    pub part: usize,
    /// Among the strengths of all scatterers.
    pub strength: usize,
    pub port: Port,
}

/// An image is `[h][part][y][x][z]`, and its strengths are `[h][strength][y][x][z]` on the stepping grid.
pub(super) struct Scatterers {
    pub parts: Vec<Box<dyn Scatterer>>,
    pub components: Vec<Component>,
    /// Each strength's part, and its number within that part.
    strengths: Vec<(usize, usize)>,
    first_rows: Vec<usize>,
    /// For each part, the row at which its strengths begin everywhere, if they reach beyond its scatterers.
    tops: Vec<Option<usize>>,
    highest: usize,
}

impl Scatterers {
    /// In a fit of whole waveforms the incident wave is also the modelled one, so its sources take no filter.
    pub fn new(scatter: Scatter, fits_waveforms: bool, earth: &Earth, first_rows: Vec<usize>) -> Self {
        let velocity = || Box::new(velocity::Velocity { is_filtered: !fits_waveforms });
        let parts: Vec<Box<dyn Scatterer>> = match scatter {
            Scatter::Velocity => vec![velocity()],
            Scatter::Density => vec![Box::new(density::Density)],
            Scatter::Both => vec![velocity(), Box::new(density::Density)],
        };
        let mut components = Vec::new();
        let mut strengths = Vec::new();
        for (part, scatterer) in parts.iter().enumerate() {
            for (port, number) in scatterer.ports(earth) {
                if strengths.last() != Some(&(part, number)) {
                    strengths.push((part, number));
                }
                components.push(Component { part, strength: strengths.len() - 1, port });
            }
        }
        let highest = first_rows.iter().copied().min().unwrap_or(0);
        let top = |reach: usize| match earth.resampling() {
            Some(resampling) => Some(resampling.first_row(highest).saturating_sub(reach)),
            None => (reach > 0).then(|| highest.saturating_sub(reach)),
        };
        let tops: Vec<_> = parts.iter().map(|part| top(part.reach(earth))).collect();
        let highest = tops.iter().map(|top| top.unwrap_or(highest)).min().unwrap_or(0);
        Self { parts, components, strengths, first_rows, tops, highest }
    }

    pub fn strength_count(&self) -> usize {
        self.strengths.len()
    }

    /// For each column of the image, the first row that scatters.
    pub fn first_rows(&self) -> &[usize] {
        &self.first_rows
    }

    /// The first row of a column at which a part may have any strength.
    pub fn first_row(&self, part: usize, column: usize) -> usize {
        self.tops[part].unwrap_or_else(|| self.first_rows[column])
    }

    /// The first row at which any has.
    pub fn highest(&self) -> usize {
        self.highest
    }

    /// Whether the image is its own strength.
    pub fn is_local(&self) -> bool {
        self.tops == [None]
    }

    pub fn strengths<'a>(&self, earth: &Earth, image: &'a [f32]) -> Cow<'a, [f32]> {
        if self.is_local() {
            return image.into();
        }
        let cells = earth.image_model().velocity.len();
        let mut strengths = Vec::new();
        for parts in image.chunks(cells * self.parts.len()) {
            for &(part, number) in &self.strengths {
                let mut own = parts[part * cells..][..cells].to_vec();
                self.mask(&mut own);
                let own = earth.resampling().map(|it| it.restrict(&own)).unwrap_or(own);
                strengths.extend(self.parts[part].strength(earth, number, &own));
            }
        }
        strengths.into()
    }

    /// The transpose of [`Self::strengths`].
    pub fn image(&self, earth: &Earth, strengths: Vec<f32>) -> Vec<f32> {
        if self.is_local() {
            return strengths;
        }
        let cells = earth.image_model().velocity.len();
        let stepped = earth.model.velocity.len();
        let offsets = strengths.chunks(stepped * self.strengths.len());
        let mut image = vec![0.0; offsets.len() * self.parts.len() * cells];
        let offsets = image.chunks_mut(cells * self.parts.len()).zip(offsets);
        for (parts, strengths) in offsets {
            for (&(part, number), strength) in self.strengths.iter().zip(strengths.chunks(stepped)) {
                let own = self.parts[part].image(earth, number, strength);
                let own = earth.resampling().map(|it| it.prolong(&own)).unwrap_or(own);
                parts[part * cells..].iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
            }
        }
        image.chunks_mut(cells).for_each(|part| self.mask(part));
        image
    }

    /// Empties the cells that do not scatter.
    pub fn mask(&self, image: &mut [f32]) {
        let rows = image.len() / self.first_rows.len();
        image.chunks_mut(rows).zip(&self.first_rows).for_each(|(column, &first)| column[..first].fill(0.0));
    }
}
