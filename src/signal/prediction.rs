//! Gapped prediction-error filters (Peacock and Treitel 1969).
//!
//! What a trace's past predicts from `gap` samples ahead, such as a bubble or a reverberation, is taken out.
//! The predictor `p` solves the normal equations `Σ_j r(i - j) p_j = r(gap + i)`, for the autocorrelation `r`.

use std::ops::Range;

use super::fft::{Complex32, TraceFft, Workspace};
use crate::cube::statistics::peak;

pub(crate) struct Deconvolution {
    gap: usize,
    length: usize,
    /// The share by which the zero lag is raised.
    prewhitening: f64,
    /// The samples from which a filter is designed.
    window: Range<usize>,
    fft: TraceFft,
}

impl Deconvolution {
    pub fn new(samples: usize, gap: usize, length: usize, prewhitening: f64, window: Range<usize>) -> Self {
        Self { gap, length, prewhitening, window, fft: TraceFft::new(samples + gap + length) }
    }

    pub fn workspace(&self) -> Workspace {
        self.fft.workspace()
    }

    /// The lags of an autocorrelation that a design needs.
    pub fn lags(&self) -> usize {
        self.gap + self.length
    }

    pub fn autocorrelation(&self, trace: &[f32], work: &mut Workspace) -> Vec<f64> {
        // Squares of field data in any unit must fit an f32.
        let window = &trace[self.window.clone()];
        let peak = peak(window).max(f32::MIN_POSITIVE);
        let scaled: Vec<f32> = window.iter().map(|sample| sample / peak).collect();
        self.fft.forward(&scaled, work).iter_mut().for_each(|value| *value = value.norm_sqr().into());
        let mut lags = vec![0.0; self.lags()];
        self.fft.inverse(work, &mut lags);
        lags.into_iter().map(|lag| f64::from(lag) * f64::from(peak).powi(2)).collect()
    }

    /// The spectrum of the filter `1, 0, ..., 0, -p`.
    pub fn design(&self, mut autocorrelation: Vec<f64>, work: &mut Workspace) -> Vec<Complex32> {
        let wanted = autocorrelation[self.gap..].to_vec();
        autocorrelation[0] *= 1.0 + self.prewhitening;
        let mut filter = vec![0.0; self.gap];
        filter[0] = 1.0;
        filter.extend(levinson(&autocorrelation, &wanted).into_iter().map(|p| -p as f32));
        self.fft.forward(&filter, work).to_vec()
    }

    pub fn apply(&self, filter: &[Complex32], trace: &mut [f32], work: &mut Workspace) {
        self.fft.filter(trace, filter, work);
    }

    /// The same for each trace of `nt` samples, on all threads.
    pub fn apply_to_each(&self, filter: &[Complex32], traces: &mut [f32], nt: usize) {
        self.fft.filter_each(traces, nt, filter);
    }
}

/// Solves the symmetric Toeplitz system with the first row `r`, one order after another. Where the matrix turns
/// out singular, as for a dead trace, it gives the solution of the order before.
pub(crate) fn levinson(r: &[f64], wanted: &[f64]) -> Vec<f64> {
    // The spiking filter of each order, and its error.
    let mut spiking = vec![1.0];
    let mut error = r[0];
    let mut solution = Vec::new();
    for (order, wanted) in wanted.iter().enumerate() {
        let against_lags =
            |filter: &[f64]| filter.iter().zip(r[1..=order].iter().rev()).map(|(a, r)| a * r).sum::<f64>();
        if order > 0 {
            let reflection = -against_lags(&spiking) / error;
            spiking.push(0.0);
            spiking = spiking.iter().zip(spiking.iter().rev()).map(|(a, b)| a + reflection * b).collect();
            error *= 1.0 - reflection * reflection;
        }
        if error <= 1e-7 * r[0] {
            break;
        }
        let step = (wanted - against_lags(&solution)) / error;
        solution.push(0.0);
        solution.iter_mut().zip(spiking.iter().rev()).for_each(|(p, a)| *p += step * a);
    }
    solution
}

#[test]
fn levinson_solves_its_system() {
    let r = [4.0, 1.5, -0.5, 0.25];
    let wanted = [1.0, -2.0, 0.5, 3.0];
    let solution = levinson(&r, &wanted);
    for (row, wanted) in wanted.iter().enumerate() {
        let got: f64 = solution.iter().enumerate().map(|(column, p)| r[row.abs_diff(column)] * p).sum();
        approx::assert_abs_diff_eq!(got, wanted, epsilon = 1e-12);
    }
    assert!(levinson(&[0.0; 4], &[0.0; 4]).is_empty());
}
