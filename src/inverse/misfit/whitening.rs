//! A zero-phase filter that flattens the data's spectrum.
//!
//! Modelling and migration each apply the wavelet, so plain iterations fit the peak frequencies first and
//! reach the flanks of the band late. With the power spectrum `S` scaled to a peak of 1, the filter is
//!
//! ```text
//! F = G / sqrt(S + level²)
//! ```
//!
//! `G` is the share of `S` that can be signal. It is 1 up to the wavelet's peak. Above, the signal fades as the
//! wavelet does, and what the data hold beyond that is noise, which migration would sharpen most of all.

use itertools::Itertools;
use ordered_float::OrderedFloat;
use rayon::prelude::*;

use crate::cluster::ranks::Ranks;
use crate::signal::fft::{TraceFft, Workspace, widened};
use crate::signal::smooth;
use crate::{Axis, Result, Wavelet};

/// No frequency is raised by more than one over this.
const WATER_LEVEL: f64 = 0.15;

/// Where the wavelet has this share of its peak power, it is strong.
const STRONG: f32 = 0.4;

/// The signal may exceed its smooth model by this factor, in power.
const SLACK: f64 = 1.2;

/// About so many traces of each gather give the spectrum.
const SAMPLED_TRACES: usize = 100;

pub(super) struct Whitening {
    fft: TraceFft,
    /// `F`, and `F²`.
    responses: [Vec<f32>; 2],
}

impl Whitening {
    pub fn of(
        gathers: &mut dyn Iterator<Item = Result<Vec<f32>>>,
        time: &Axis,
        wavelet: &Wavelet,
        ranks: Ranks,
    ) -> Result<Self> {
        let peak_frequency = wavelet.peak_frequency();
        // A spectrum this smooth makes a filter a few periods long, so little padding keeps it from wrapping.
        let smoothing_in_hertz = peak_frequency / 8.0;
        let padding = 4.0 / (peak_frequency * time.d);
        let fft = TraceFft::new(time.n + time.n.min(padding as usize));
        let mut power = vec![0.0; fft.size() / 2 + 1];
        for block in gathers {
            add_power(&mut power, &block?, time.n, &fft);
        }
        ranks.sum(&mut power);

        let smoothed = |power: &[f64]| {
            let mut power = over_peak(power);
            let bins = power.len();
            smooth::gaussian(&mut power, &[bins], &[smoothing_in_hertz * fft.size() as f64 * time.d]);
            over_peak(&power)
        };
        let power = smoothed(&power);
        let frequencies: Vec<f64> = fft.frequencies(time.d).collect();
        let emitted = smoothed(&wavelet_power(wavelet, &frequencies));
        let shares = signal_shares(&power, &emitted, &frequencies, peak_frequency);
        let squared = |(power, share): (&f32, f32)| share * share / (power + WATER_LEVEL.powi(2) as f32);
        let squared: Vec<f32> = power.iter().zip(shares).map(squared).collect();
        Ok(Self { fft, responses: [squared.iter().map(|gain| gain.sqrt()).collect(), squared] })
    }

    pub fn workspace(&self) -> Workspace {
        self.fft.workspace()
    }

    /// Applies `F` to a trace once or twice. Either is its own transpose.
    pub fn apply(&self, times: usize, trace: &mut [f32], work: &mut Workspace) {
        self.fft.filter(trace, &self.responses[times - 1], work);
    }
}

/// Adds a gather's power spectrum. The strongest quarter of its traces count as the next does, for they may be bad.
fn add_power(power: &mut [f64], block: &[f32], nt: usize, fft: &TraceFft) {
    let spectrum = |work: &mut Workspace, trace: &[f32]| {
        let bins = fft.forward(trace, work).iter();
        let power: Vec<f64> = bins.map(|bin| widened(*bin).norm_sqr()).collect();
        (power.iter().sum(), power)
    };
    let traces = block.par_chunks(nt).step_by((block.len() / nt / SAMPLED_TRACES).max(1));
    let spectra: Vec<(f64, Vec<f64>)> = traces.map_init(|| fft.workspace(), spectrum).collect::<Vec<_>>();
    let spectra = spectra
        .iter()
        .filter(|(energy, _)| *energy > 0.0)
        .sorted_by_cached_key(|&(energy, _)| OrderedFloat(*energy))
        .collect_vec();
    let Some(&(usual, _)) = spectra.get(3 * spectra.len() / 4) else { return };
    for (energy, spectrum) in spectra {
        let share = (usual / energy).min(1.0);
        power.iter_mut().zip(spectrum).for_each(|(sum, bin)| *sum += share * bin);
    }
}

/// At these frequencies, summed over a few of its traces.
fn wavelet_power(wavelet: &Wavelet, frequencies: &[f64]) -> Vec<f64> {
    let fft = TraceFft::new((4 * wavelet.time.n).max(4096));
    let mut power = vec![0.0; fft.size() / 2 + 1];
    let gathers = (0..wavelet.traces()).step_by(wavelet.traces().div_ceil(SAMPLED_TRACES));
    let traces: Vec<f32> = gathers.flat_map(|gather| wavelet.of_gather(gather)).copied().collect();
    add_power(&mut power, &traces, wavelet.time.n, &fft);
    let at = |hertz: &f64| power.get((hertz * fft.size() as f64 * wavelet.time.d).round() as usize);
    frequencies.iter().map(|hertz| at(hertz).copied().unwrap_or(0.0)).collect()
}

/// The signal's power is taken to be the wavelet's times `a fᵏ`. Ghosts, spreading, loss and the beds' own
/// spectrum all tilt it, so `a` and `k` are fitted where the wavelet is strong and noise matters least.
fn signal_shares(power: &[f32], emitted: &[f32], frequencies: &[f64], peak_frequency: f64) -> Vec<f32> {
    let is_strong = |bin: &usize| emitted[*bin] > STRONG && power[*bin] > 0.0;
    let logarithms = |bin: usize| [frequencies[bin].ln(), f64::from(power[bin] / emitted[bin]).ln()];
    let points: Vec<[f64; 2]> = (1..power.len()).filter(is_strong).map(logarithms).collect();
    if points.len() < 3 {
        return vec![1.0; power.len()];
    }
    let mean = |value: &dyn Fn(&[f64; 2]) -> f64| points.iter().map(value).sum::<f64>() / points.len() as f64;
    let [x0, y0] = [0, 1].map(|axis| mean(&|point| point[axis]));
    let tilt = mean(&|[x, y]| (x - x0) * (y - y0)) / mean(&|[x, _]| (x - x0).powi(2));
    let share = |((power, emitted), hertz): ((&f32, &f32), &f64)| {
        let most_signal = SLACK * f64::from(*emitted) * (y0 + tilt * (hertz.ln() - x0)).exp();
        let is_signal = *hertz <= peak_frequency || f64::from(*power) <= most_signal;
        if is_signal { 1.0 } else { (most_signal / f64::from(*power)) as f32 }
    };
    power.iter().zip(emitted).zip(frequencies).map(share).collect()
}

fn over_peak<T: Copy + Into<f64>>(values: &[T]) -> Vec<f32> {
    let peak = values.iter().fold(f64::MIN_POSITIVE, |peak, value| peak.max((*value).into()));
    values.iter().map(|value| ((*value).into() / peak) as f32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::dot;

    /// A tone under a bell, of so many hertz.
    fn tone(hertz: f32, amplitude: f32) -> Vec<f32> {
        let at = |t: f32| amplitude * (-(t / 0.15).powi(2)).exp() * (std::f32::consts::TAU * hertz * t).cos();
        (0..250).map(|sample| at(0.004 * sample as f32 - 0.5)).collect()
    }

    #[test]
    fn a_weak_band_is_raised_and_one_strong_trace_does_not_hide_it() {
        let mut traces = vec![tone(10.0, 1.0); 200];
        traces[0] = tone(50.0, 1e3);
        let mut data = [Ok(traces.concat())].into_iter();
        let wavelet = Wavelet::ricker(60.0);
        let whitening =
            Whitening::of(&mut data, &Axis::new(250, 0.0, 0.004), &wavelet, Ranks::alone()).unwrap();
        let gain = |hertz| {
            let before = tone(hertz, 1.0);
            let mut after = before.clone();
            whitening.apply(1, &mut after, &mut whitening.workspace());
            dot(&after, &before) / dot(&before, &before)
        };
        assert!((1.0..1.3).contains(&gain(10.0)), "{}", gain(10.0));
        assert!((gain(95.0) * WATER_LEVEL - 1.0).abs() < 0.01, "{}", gain(95.0));
        assert!(gain(50.0) > 4.0, "{}", gain(50.0));
    }

    #[test]
    fn a_band_above_the_wavelet_is_raised_when_clean_and_lowered_when_noisy() {
        let time = Axis::new(250, 0.0, 0.004);
        let wavelet = Wavelet::ricker(10.0);
        let pulse: Vec<f32> =
            (0..250).map(|at| crate::cube::curves::ricker(time.at(at) - 0.5, 10.0) as f32).collect();
        let [clean, noisy] = [0.0, 0.3].map(|noise| {
            let mut data = [Ok(pulse.clone()), Ok(tone(22.0, noise))].into_iter();
            let whitening = Whitening::of(&mut data, &time, &wavelet, Ranks::alone()).unwrap();
            let mut probe = tone(22.0, 1.0);
            whitening.apply(1, &mut probe, &mut whitening.workspace());
            dot(&probe, &tone(22.0, 1.0)) / dot(&tone(22.0, 1.0), &tone(22.0, 1.0))
        });
        assert!(clean > 4.0 && noisy < 0.5, "{clean} {noisy}");
    }
}
