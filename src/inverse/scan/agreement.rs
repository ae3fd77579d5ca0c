//! The semblance of the images of several gathers, and some of their columns to look at.

use crate::signal::gain::automatic_gain;
use crate::signal::smooth::gaussian;
use crate::{Axis, Born, Cube, Header, Point, Result};

/// So many image gathers are shown.
const SHOWN: usize = 7;
/// Each place counts by its semblance within so many peak wavelengths, so that no strong bed rules the rest.
const WINDOW: f64 = 2.0;
/// Places with under this share of the mean energy count for less.
const FAINT: f32 = 0.3;

pub(super) struct Agreement {
    axes: [Axis; 3],
    wavelength: f64,
    /// The sum of the images, and of their squares.
    sum: Vec<f32>,
    squares: Vec<f32>,
    count: usize,
    /// For each shown column, its number, and its trace in each image.
    shown: Vec<(usize, Vec<f32>)>,
}

impl Agreement {
    pub fn bytes_for(velocity: &Cube) -> u64 {
        5 * size_of_val(&velocity.samples[..]) as u64
    }

    /// For the images of gathers whose sources lie here.
    pub fn new(born: &Born, sources: &[Point]) -> Self {
        let axes = [0, 1, 2].map(|axis| born.grid().axis(axis).clone());
        let cells = born.velocity().len();
        let slowness =
            born.velocity().iter().map(|speed| f64::from(speed.recip())).sum::<f64>() / cells as f64;
        let [first, last] = [sources[0], sources[sources.len() - 1]].map(|source| source.x);
        let y = sources.iter().map(|source| source.y).sum::<f64>() / sources.len() as f64;
        let nearest = |axis: &Axis, at: f64| (axis.position(at).round() as usize).min(axis.n - 1);
        let column = |number: usize| {
            let x = first + (last - first) * (number + 1) as f64 / (SHOWN + 1) as f64;
            (nearest(&axes[1], x) + axes[1].n * nearest(&axes[2], y), Vec::new())
        };
        Self {
            shown: (0..SHOWN).map(column).collect(),
            wavelength: (slowness * born.settings().wavelet.peak_frequency()).recip(),
            sum: vec![0.0; cells],
            squares: vec![0.0; cells],
            count: 0,
            axes,
        }
    }

    /// Takes in an image, less its smooth part: what is left is its second derivative in depth.
    pub fn add(&mut self, mut image: Vec<f32>) {
        let rows = self.axes[0].n;
        let scale = (self.wavelength / self.axes[0].d).powi(2) as f32;
        for column in image.chunks_mut(rows) {
            let bend = |three: &[f32]| {
                if three[0] == 0.0 { 0.0 } else { scale * (2.0 * three[1] - three[0] - three[2]) }
            };
            let bends: Vec<f32> = column.windows(3).map(bend).collect();
            column.fill(0.0);
            column.iter_mut().skip(1).zip(bends).for_each(|(sample, bend)| *sample = bend);
        }
        // The data of every gather have length 1, but the image's unit is the wavelet's.
        let size = crate::solve::dot(&image, &image).sqrt().max(f64::MIN_POSITIVE);
        for ((sum, square), sample) in self.sum.iter_mut().zip(&mut self.squares).zip(&mut image) {
            *sample = (f64::from(*sample) / size) as f32;
            *sum += *sample;
            *square += *sample * *sample;
        }
        self.shown.iter_mut().for_each(|(column, traces)| traces.extend(&image[*column * rows..][..rows]));
        self.count += 1;
    }

    /// From about 0 for images that have nothing in common, to 1 for equal ones.
    pub fn semblance(&self) -> f64 {
        let mut energy = self.squares.clone();
        let sigmas = self.axes.each_ref().map(|axis| WINDOW * self.wavelength / axis.d);
        gaussian(&mut energy, &self.axes.each_ref().map(|axis| axis.n), &sigmas);
        let faint = FAINT * self.count as f32 / energy.len() as f32;
        let [mut shared, mut own] = [0.0, f64::MIN_POSITIVE];
        for ((sum, square), energy) in self.sum.iter().zip(&self.squares).zip(energy) {
            shared += f64::from((sum * sum - square) / (energy + faint));
            own += f64::from(square / (energy + faint));
        }
        shared / own / (self.count.max(2) - 1) as f64
    }

    /// Each shown column's traces, in the order in which the images came, with a blank one after them.
    pub fn into_gathers(self) -> Result<Cube> {
        let depth = self.axes[0].clone();
        let mut samples = Vec::new();
        for (_, traces) in self.shown {
            samples.extend(traces);
            samples.extend(vec![0.0; depth.n]);
        }
        let reach = (WINDOW * self.wavelength / depth.d) as usize + 1;
        samples.chunks_mut(depth.n).for_each(|trace| automatic_gain(trace, reach));
        let traces = Axis::new(SHOWN * (self.count + 1), 1.0, 1.0).labelled("Trace", "");
        Cube::new(Header::new(vec![depth, traces]).measuring("Image gathers", ""), samples)
    }
}
