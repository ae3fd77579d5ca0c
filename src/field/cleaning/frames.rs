//! Traces as cells of `[trace, frame, frequency]`: the spectra of frames that overlap by half.

use std::f64::consts::{FRAC_PI_2, PI};

use ndarray::{Array3, ArrayView2, ArrayView3, ArrayViewMut2};

use crate::signal::fft::{Complex32, TraceFft};

/// A frame's length in seconds: a period or more of swell.
const SECONDS: f64 = 0.6;

pub(super) struct Frames {
    fft: TraceFft,
    /// The squares of overlapping windows sum to 1, so that the transform's adjoint is its inverse.
    window: Vec<f32>,
    nt: usize,
    dt: f64,
}

impl Frames {
    /// The fewest samples in a frame.
    pub const SHORTEST: usize = 16;

    /// For traces at least two frames long.
    pub fn new(nt: usize, dt: f64) -> Self {
        let fft = TraceFft::new(((SECONDS / dt) as usize).min(nt / 4).max(Self::SHORTEST));
        // A sine of a squared sine leaks less into far frequencies than a plain one.
        let weight =
            |at: usize| (FRAC_PI_2 * (PI * (at as f64 + 0.5) / fft.size() as f64).sin().powi(2)).sin();
        let window = (0..fft.size()).map(|at| weight(at) as f32).collect();
        Self { fft, window, nt, dt }
    }

    pub fn hertz(&self, bin: usize) -> f64 {
        bin as f64 / (self.fft.size() as f64 * self.dt)
    }

    fn hop(&self) -> usize {
        self.fft.size() / 2
    }

    /// The cells of the traces over `unit`. The first frame is centred on the first sample.
    pub fn analyse(&self, traces: ArrayView2<f32>, unit: f32) -> Array3<Complex32> {
        let count = self.nt.div_ceil(self.hop()) + 1;
        let mut cells = Array3::zeros((traces.nrows(), count, self.hop() + 1));
        let mut work = self.fft.workspace();
        let mut frame = self.window.clone();
        for (trace, mut cells) in traces.outer_iter().zip(cells.outer_iter_mut()) {
            // Zeros beyond the ends would make a step of the swell there, and spread it over all frequencies.
            let before = trace.iter().take(self.hop()).rev();
            let mirrored: Vec<f32> = before
                .chain(&trace)
                .chain(trace.iter().rev().take(frame.len()))
                .map(|it| it / unit)
                .collect();
            for (samples, mut spectrum) in
                mirrored.windows(frame.len()).step_by(self.hop()).zip(cells.outer_iter_mut())
            {
                for ((value, sample), weight) in frame.iter_mut().zip(samples).zip(&self.window) {
                    *value = sample * weight;
                }
                spectrum.assign(&ndarray::aview1(self.fft.forward(&frame, &mut work)));
            }
        }
        cells
    }

    /// Takes from the traces what these cells hold. Samples under frames of zeros keep their bits.
    pub fn subtract(&self, cells: ArrayView3<Complex32>, unit: f32, mut traces: ArrayViewMut2<f32>) {
        let mut work = self.fft.workspace();
        let mut frame = self.window.clone();
        for (mut trace, cells) in traces.outer_iter_mut().zip(cells.outer_iter()) {
            for (number, spectrum) in cells.outer_iter().enumerate() {
                if spectrum.iter().all(|cell| *cell == Complex32::ZERO) {
                    continue;
                }
                ndarray::aview_mut1(&mut work.spectrum).assign(&spectrum);
                self.fft.inverse(&mut work, &mut frame);
                let mirrored = if number == 0 { self.hop() } else { 0 };
                let change = frame.iter().zip(&self.window).skip(mirrored);
                let samples = trace.iter_mut().skip(number.saturating_sub(1) * self.hop());
                samples.zip(change).for_each(|(sample, (value, weight))| *sample -= unit * value * weight);
            }
        }
    }
}

#[test]
fn a_trace_less_its_own_cells_is_nothing() {
    for nt in [32, 33, 257, 600] {
        let mut random = fastrand::Rng::with_seed(1);
        let mut traces = ndarray::Array2::from_shape_simple_fn((2, nt), || random.f32());
        let frames = Frames::new(nt, 0.004);
        frames.subtract(frames.analyse(traces.view(), 3.0).view(), 3.0, traces.view_mut());
        assert!(traces.iter().all(|sample| sample.abs() < 1e-5));
    }
}
