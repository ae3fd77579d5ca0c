//! Gathers frequency by frequency, and the transform of one frequency over the sea surface.

use std::sync::Arc;

use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};

use super::fft::{Complex32, TraceFft, good_size, widened};
use crate::Axis;

/// The spectra of some traces, as `[frequency][trace]`.
pub(crate) struct Spectra {
    pub hertz: Vec<f64>,
    pub values: Vec<Complex32>,
    pub traces: usize,
    fft: TraceFft,
    nt: usize,
}

impl Spectra {
    /// The traces are padded to twice their length.
    pub(crate) fn of(samples: &[f32], time: &Axis) -> Self {
        let fft = TraceFft::new(2 * time.n);
        let traces = samples.len() / time.n;
        let hertz: Vec<f64> = fft.frequencies(time.d).collect();
        let mut work = fft.workspace();
        let mut values = vec![Complex32::ZERO; hertz.len() * traces];
        for (index, trace) in samples.chunks(time.n).enumerate() {
            let places = values[index..].iter_mut().step_by(traces);
            places.zip(fft.forward(trace, &mut work)).for_each(|(place, value)| *place = *value);
        }
        Self { hertz, values, traces, fft, nt: time.n }
    }

    /// Each frequency, with its value at every trace. The few low ones may be all the work, so threads take them singly.
    pub(crate) fn slices(&mut self) -> impl IndexedParallelIterator<Item = (f64, &mut [Complex32])> {
        self.hertz.par_iter().copied().zip(self.values.par_chunks_mut(self.traces)).with_max_len(1)
    }

    /// The mean power of the traces at each frequency.
    pub(crate) fn power(&self) -> Vec<f64> {
        self.values.chunks(self.traces).map(|slice| energy(slice) / self.traces as f64).collect()
    }

    /// The period of the mean frequency, in seconds, or `None` for traces that are constant or silent.
    pub(crate) fn dominant_period(&self) -> Option<f64> {
        // Squared power lets the band of the signal outweigh a floor of white noise.
        let weights: Vec<f64> = self.power().iter().map(|power| power * power).collect();
        let moment: f64 = weights.iter().zip(&self.hertz).map(|(weight, hertz)| weight * hertz).sum();
        let longest = 0.5 / self.hertz[1];
        (moment > 0.0).then(|| (weights.iter().sum::<f64>() / moment).min(longest))
    }

    pub(crate) fn write_to(&self, samples: &mut [f32]) {
        samples.par_chunks_mut(self.nt).enumerate().for_each_init(
            || self.fft.workspace(),
            |work, (index, trace)| {
                let values = self.values[index..].iter().step_by(self.traces);
                work.spectrum.iter_mut().zip(values).for_each(|(place, value)| *place = *value);
                self.fft.inverse(work, trace);
            },
        );
    }
}

pub(crate) fn energy(values: &[Complex32]) -> f64 {
    values.iter().map(|value| widened(*value).norm_sqr()).sum()
}

/// The Fourier transform over a regular grid, `[y][x]`. A line is a grid with one y.
pub(crate) struct PlaneFft {
    pub sizes: [usize; 2],
    forward: [Arc<dyn Fft<f32>>; 2],
    inverse: [Arc<dyn Fft<f32>>; 2],
}

impl PlaneFft {
    /// A grid of at least these sizes. An axis of one sample stays so.
    pub(crate) fn new(least: [usize; 2]) -> Self {
        let sizes = least.map(|n| if n > 1 { good_size(n) } else { 1 });
        let mut planner = FftPlanner::new();
        let forward = sizes.map(|n| planner.plan_fft_forward(n));
        Self { sizes, forward, inverse: sizes.map(|n| planner.plan_fft_inverse(n)) }
    }

    pub(crate) fn zeros(&self) -> Vec<Complex32> {
        vec![Complex32::ZERO; self.sizes[0] * self.sizes[1]]
    }

    /// The length of each wavenumber of the spectrum, in cycles per unit of the spacings.
    pub(crate) fn wavenumbers(&self, spacings: [f64; 2]) -> impl Iterator<Item = f64> + use<> {
        let along =
            |n: usize, spacing: f64| (0..n).map(move |at| at.min(n - at) as f64 / (n as f64 * spacing));
        let [nx, ny] = self.sizes;
        along(nx, spacings[0])
            .flat_map(move |kx| along(ny, spacings[1]).map(move |ky| (kx * kx + ky * ky).sqrt()))
    }

    /// Leaves the spectrum as `[k_x][k_y]`.
    pub(crate) fn forward(&self, grid: &mut Vec<Complex32>) {
        along_both(&self.forward[0], &self.forward[1], grid);
    }

    /// Undoes [`forward`](Self::forward), scale included.
    pub(crate) fn inverse(&self, spectrum: &mut Vec<Complex32>) {
        along_both(&self.inverse[1], &self.inverse[0], spectrum);
        let scale = 1.0 / spectrum.len() as f32;
        spectrum.iter_mut().for_each(|value| *value *= scale);
    }
}

/// Transforms rows, transposes, and transforms the new rows.
fn along_both(first: &Arc<dyn Fft<f32>>, second: &Arc<dyn Fft<f32>>, grid: &mut Vec<Complex32>) {
    if first.len() > 1 {
        first.process(grid);
    }
    if second.len() > 1 {
        let mut turned = Vec::with_capacity(grid.len());
        (0..first.len()).for_each(|column| turned.extend(grid[column..].iter().step_by(first.len())));
        second.process(&mut turned);
        *grid = turned;
    }
}
