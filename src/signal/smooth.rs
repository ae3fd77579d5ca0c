//! Gaussian smoothing, at a cost that does not depend on its width.
//!
//! Deriche (1993) fits the Gaussian, to under 0.1% of its peak, with two damped oscillations,
//!
//! ```text
//! exp(-x² / 2σ²) ≈ Re Σ gain · exp(rate · |x| / σ)
//! ```
//!
//! and each of them is a one-pole recursion, run down the line and back.

use rayon::prelude::*;
use rustfft::num_complex::Complex64;

const GAINS: [Complex64; 2] = [Complex64::new(1.68, -3.735), Complex64::new(-0.6803, 0.2598)];
const RATES: [Complex64; 2] = [Complex64::new(-1.783, 0.6318), Complex64::new(-1.723, 1.997)];

/// Lines are filtered side by side, so that the recursion runs on vector instructions.
const LANES: usize = 16;
/// The lines that a thread takes at a time, across a slow axis.
const BAND: usize = 16 * LANES;

/// Smooths an array whose `shape` is given fastest axis first. An axis whose sigma is 0 is left alone.
///
/// The weights are renormalised at the edges, so a constant stays constant, and no result leaves the
/// range of the input.
pub(crate) fn gaussian(samples: &mut [f32], shape: &[usize], sigmas_in_samples: &[f64]) {
    let mut stride = 1;
    for (&n, &sigma) in shape.iter().zip(sigmas_in_samples) {
        if n > 1 && sigma > 0.1 {
            let bell = Bell::new(n, sigma);
            match stride {
                1 => samples.par_chunks_mut(n * LANES).for_each(|lines| bell.smooth_along(lines)),
                _ => samples.par_chunks_mut(n * stride).for_each(|slab| bell.smooth_across(slab, stride)),
            }
        }
        stride *= n;
    }
}

/// The filter for lines of one length.
struct Bell {
    poles: [Complex64; 2],
    /// One over the sum of the weights that fall inside the line, at each sample.
    scales: Vec<f64>,
}

impl Bell {
    fn new(n: usize, sigma: f64) -> Self {
        let poles = RATES.map(|rate| (rate / sigma).exp());
        let scales = convolve(poles, &vec![[1.0]; n]).iter().map(|[sum]| 1.0 / sum).collect();
        Self { poles, scales }
    }

    /// Smooths up to `LANES` lines that lie one after another.
    fn smooth_along(&self, lines: &mut [f32]) {
        let n = self.scales.len();
        let mut panel = vec![[0.0; LANES]; n];
        for (lane, line) in lines.chunks(n).enumerate() {
            panel.iter_mut().zip(line).for_each(|(row, sample)| row[lane] = *sample);
        }
        self.smooth_panel(&mut panel);
        for (lane, line) in lines.chunks_mut(n).enumerate() {
            panel.iter().zip(line).for_each(|(row, sample)| *sample = row[lane]);
        }
    }

    /// Smooths from row to row of a slab.
    fn smooth_across(&self, slab: &mut [f32], row_length: usize) {
        let mut bands: Vec<Vec<&mut [f32]>> = (0..row_length.div_ceil(BAND)).map(|_| Vec::new()).collect();
        for row in slab.chunks_mut(row_length) {
            bands.iter_mut().zip(row.chunks_mut(BAND)).for_each(|(band, part)| band.push(part));
        }
        bands.into_par_iter().for_each(|mut band| {
            let mut panel = vec![[0.0; LANES]; band.len()];
            for first in (0..band[0].len()).step_by(LANES) {
                for (lanes, row) in panel.iter_mut().zip(&band) {
                    lanes.iter_mut().zip(&row[first..]).for_each(|(lane, sample)| *lane = *sample);
                }
                self.smooth_panel(&mut panel);
                for (lanes, row) in panel.iter().zip(&mut band) {
                    lanes.iter().zip(&mut row[first..]).for_each(|(lane, sample)| *sample = *lane);
                }
            }
        });
    }

    fn smooth_panel(&self, panel: &mut [[f32; LANES]]) {
        let mut least = panel[0];
        let mut most = panel[0];
        for row in panel.iter() {
            for lane in 0..LANES {
                least[lane] = least[lane].min(row[lane]);
                most[lane] = most[lane].max(row[lane]);
            }
        }
        let sums = convolve(self.poles, panel);
        for ((row, sum), scale) in panel.iter_mut().zip(sums).zip(&self.scales) {
            // The fit's tails dip just below zero, which must not turn a positive field negative.
            *row = std::array::from_fn(|lane| ((sum[lane] * scale) as f32).max(least[lane]).min(most[lane]));
        }
    }
}

/// Convolves `N` lines, taken as zero past their ends, with the unscaled bell.
fn convolve<const N: usize>(poles: [Complex64; 2], panel: &[[f32; N]]) -> Vec<[f64; N]> {
    // Both passes count the centre sample.
    let centre = GAINS[0].re + GAINS[1].re;
    let mut sums: Vec<_> = panel.iter().map(|row| row.map(|sample| -centre * f64::from(sample))).collect();
    for (pole, gain) in poles.into_iter().zip(GAINS) {
        recurse(pole, gain, panel.iter().zip(sums.iter_mut()));
        recurse(pole, gain, panel.iter().zip(sums.iter_mut()).rev());
    }
    sums
}

/// `state = pole · state + sample`, then `sum += Re(gain · state)`.
fn recurse<'a, const N: usize>(
    pole: Complex64,
    gain: Complex64,
    rows: impl Iterator<Item = (&'a [f32; N], &'a mut [f64; N])>,
) {
    /// Too small to show in an f32, and keeps a decaying state clear of slow subnormal numbers.
    const FLOOR: f64 = 1e-200;
    let mut real = [0.0; N];
    let mut imaginary = [0.0; N];
    for (row, sum) in rows {
        for lane in 0..N {
            let state = pole * Complex64::new(real[lane], imaginary[lane]) + (f64::from(row[lane]) + FLOOR);
            (real[lane], imaginary[lane]) = (state.re, state.im);
            sum[lane] += (gain * state).re;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_becomes_a_gaussian_on_every_axis() {
        let shape = [21, 301, 41];
        let sigmas = [1.0, 17.0, 2.5];
        let mut samples = vec![0.0; shape.iter().product()];
        let centre = samples.len() / 2;
        samples[centre] = 1.0;
        gaussian(&mut samples, &shape, &sigmas);
        let peak = 1.0 / (sigmas.iter().product::<f64>() * std::f64::consts::TAU.powf(1.5));
        for (index, sample) in samples.iter().enumerate() {
            let place = [index % 21, index / 21 % 301, index / (21 * 301)];
            let distance = |axis: usize| (place[axis] as f64 - (shape[axis] / 2) as f64) / sigmas[axis];
            let want = peak * (-0.5 * (0..3).map(|axis| distance(axis).powi(2)).sum::<f64>()).exp();
            assert!(*sample >= 0.0 && (f64::from(*sample) - want).abs() < 2e-3 * peak, "{place:?}");
        }
    }

    #[test]
    fn edges_are_renormalised() {
        let mut constant = vec![1500.0; 7 * 300];
        gaussian(&mut constant, &[7, 300], &[3.0, 40.0]);
        assert!(constant.iter().all(|sample| *sample == 1500.0));

        let mut ramp = [1.0, 2.0, 3.0, 11.0, 12.0, 13.0];
        gaussian(&mut ramp, &[3, 2], &[1e9, 0.0]);
        assert_eq!(ramp, [2.0, 2.0, 2.0, 12.0, 12.0, 12.0]);
    }
}
