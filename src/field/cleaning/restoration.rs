//! The signal in noisy cells, from what they hold and from the same cells of the neighbouring traces.
//!
//! At one frame and frequency, the signal `√S u` goes from trace to trace as a plane wave that slowly changes:
//!
//! ```text
//! u[j + 1] = ρ u[j] + innovation of power 1 - |ρ|²
//! ```
//!
//! S and ρ are measured around each trace. Given the data and their noise power N, the likeliest u solves a
//! tridiagonal system. A cell with little noise keeps its value, a drowned one is interpolated, and where
//! neighbours have nothing in common this is the Wiener gain `S / (S + N)`.

use ndarray::{Array3, ArrayView3, s};
use rustfft::num_complex::Complex64;

use crate::signal::fft::{Complex32, narrowed, widened};

/// The traces to each side that bear on the cleaning of one.
pub(crate) const NEIGHBOURS: usize = 8;
/// The most that |ρ| is taken to be.
const COHERENCE: f64 = 0.98;
/// Power counts as signal where it exceeds the noise's so many times, which chance alone seldom does.
const MARGIN: f64 = 1.5;

/// One frame and frequency of one place in the file. A dead trace has the default, with no trust.
#[derive(Clone, Copy, Default)]
struct Cell {
    value: Complex64,
    noise: f64,
    /// Its weight in the measures of the signal, from 0 to 1.
    trust: f64,
}

/// The part of each cell that is noise. The traces have these places in the file, and dead ones lie between.
pub(super) fn noise_in(
    cells: ArrayView3<Complex32>,
    noise: ArrayView3<f32>,
    usual: ArrayView3<f32>,
    places: &[usize],
) -> Array3<Complex32> {
    let mut estimate = Array3::zeros(cells.raw_dim());
    let (_, frames, bins) = cells.dim();
    let mut row = vec![Cell::default(); places.last().map_or(0, |last| last + 1)];
    for (frame, bin) in ndarray::indices((frames, bins)) {
        if noise.slice(s![.., frame, bin]).iter().all(|noise| *noise == 0.0) {
            continue;
        }
        for (trace, &place) in places.iter().enumerate() {
            let at = [trace, frame, bin];
            let [noise, usual] = [noise[at], usual[at]].map(f64::from);
            let trust = if noise > 0.0 { (usual / (usual + noise)).powi(2) } else { 1.0 };
            row[place] = Cell { value: widened(cells[at]), noise, trust };
        }
        let signal = likeliest_signal(&row);
        for (trace, &place) in places.iter().enumerate().filter(|(_, place)| row[**place].noise > 0.0) {
            estimate[[trace, frame, bin]] = narrowed(row[place].value - signal[place]);
        }
    }
    estimate
}

/// S and ρ, from some neighbouring cells.
fn signal_model(cells: &[Cell]) -> (f64, Complex64) {
    let mut weights = [f64::MIN_POSITIVE; 2];
    let mut power = 0.0;
    let mut noise = 0.0;
    for cell in cells {
        weights[0] += cell.trust;
        power += cell.trust * cell.value.norm_sqr();
        noise += cell.trust * cell.noise;
    }
    let mut lagged = Complex64::ZERO;
    for pair in cells.windows(2) {
        weights[1] += pair[0].trust * pair[1].trust;
        lagged += pair[0].trust * pair[1].trust * pair[1].value * pair[0].value.conj();
    }
    let signal = (power - MARGIN * noise).max(0.0) / weights[0];
    let shared = lagged / weights[1];
    (signal, shared / (signal.max(shared.norm_sqr().sqrt() / COHERENCE) + f64::MIN_POSITIVE))
}

fn likeliest_signal(cells: &[Cell]) -> Vec<Complex64> {
    let around = |at: usize| &cells[at.saturating_sub(NEIGHBOURS)..cells.len().min(at + NEIGHBOURS + 1)];
    let models: Vec<(f64, Complex64)> = (0..cells.len()).map(|at| signal_model(around(at))).collect();
    // A Kalman filter runs forward, and keeps the mean and the variance of each u.
    let mut states: Vec<(Complex64, f64)> = Vec::with_capacity(cells.len());
    let predict = |(mean, variance): (Complex64, f64), step: Complex64| {
        (step * mean, 1.0 - step.norm_sqr() * (1.0 - variance))
    };
    for (cell, &(power, step)) in cells.iter().zip(&models) {
        let (mean, variance) = predict(states.last().copied().unwrap_or((Complex64::ZERO, 1.0)), step);
        states.push(if cell.trust > 0.0 && power > 0.0 {
            let gain = power * variance / (power * variance + cell.noise);
            (mean + gain * (cell.value / power.sqrt() - mean), variance * (1.0 - gain))
        } else {
            (mean, variance)
        });
    }
    // The way back brings in what the later traces tell.
    for at in (1..cells.len()).rev() {
        let step = models[at].1;
        let (mean, variance) = predict(states[at - 1], step);
        let correction = states[at - 1].1 / variance * step.conj() * (states[at].0 - mean);
        states[at - 1].0 += correction;
    }
    states.iter().zip(&models).map(|(state, model)| state.0 * model.0.sqrt()).collect()
}

#[test]
fn a_drowned_cell_of_a_plane_wave_is_interpolated() {
    let wave = |at: usize| 3.0 * Complex64::cis(0.9 * at as f64);
    let mut cells: Vec<Cell> = (0..20).map(|at| Cell { value: wave(at), noise: 0.0, trust: 1.0 }).collect();
    cells[9] = Cell { value: 1000.0.into(), noise: 1e6, trust: 1e-10 };
    cells[10] = Cell::default();
    let signal = likeliest_signal(&cells);
    assert!((0..20).all(|at| (signal[at] - wave(at)).norm() < 0.01));
}
