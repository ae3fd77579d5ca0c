//! A zero-phase filter that flattens the data's spectrum.
//!
//! Modelling and migration each apply the wavelet, so plain iterations fit the peak frequencies first and
//! reach the flanks of the band late. With the power spectrum `S` scaled to a peak of 1, the filter is
//!
//! ```text
//! F = 1 / sqrt(S + level²)
//! ```
//!
//! `S` comes from the data, not the wavelet, so a band that noise fills is not raised.

use rayon::prelude::*;

use crate::cluster::ranks::Ranks;
use crate::signal::fft::{TraceFft, Workspace};
use crate::signal::smooth;
use crate::{Axis, Result};

/// No frequency is raised by more than one over this.
const WATER_LEVEL: f64 = 0.15;

/// About so many traces of each gather give the spectrum.
const SAMPLED_TRACES: usize = 100;

pub(super) struct Whitening {
    fft: TraceFft,
    /// `F`, and `F²`.
    responses: [Vec<f32>; 2],
}

impl Whitening {
    pub fn of(
        gathers: impl Iterator<Item = Result<Vec<f32>>>,
        time: &Axis,
        peak_frequency: f64,
        ranks: Ranks,
    ) -> Result<Self> {
        // A spectrum this smooth makes a filter a few periods long, so little padding keeps it from wrapping.
        let smoothing_in_hertz = peak_frequency / 8.0;
        let padding = 4.0 / (peak_frequency * time.d);
        let fft = TraceFft::new(time.n + time.n.min(padding as usize));
        let mut power = vec![0.0; fft.size() / 2 + 1];
        for block in gathers {
            add_power(&mut power, &block?, time.n, &fft);
        }
        ranks.sum(&mut power);

        let mut power = over_peak(&power);
        let bins = power.len();
        let sigma = smoothing_in_hertz * fft.size() as f64 * time.d;
        smooth::gaussian(&mut power, &[bins], &[sigma]);
        let squared: Vec<f32> =
            over_peak(&power).iter().map(|s| 1.0 / (s + WATER_LEVEL.powi(2) as f32)).collect();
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

/// Adds a gather's power spectrum. The loudest quarter of its traces count as the next does, for they may be bad.
fn add_power(power: &mut [f64], block: &[f32], nt: usize, fft: &TraceFft) {
    let spectrum = |work: &mut Workspace, trace: &[f32]| {
        let bins = fft.forward(trace, work).iter();
        let power: Vec<f64> = bins.map(|bin| f64::from(bin.re).powi(2) + f64::from(bin.im).powi(2)).collect();
        (power.iter().sum(), power)
    };
    let traces = block.par_chunks(nt).step_by((block.len() / nt / SAMPLED_TRACES).max(1));
    let mut spectra: Vec<(f64, Vec<f64>)> = traces.map_init(|| fft.workspace(), spectrum).collect();
    spectra.retain(|(energy, _)| *energy > 0.0);
    spectra.sort_by(|a, b| a.0.total_cmp(&b.0));
    let Some(&(usual, _)) = spectra.get(3 * spectra.len() / 4) else { return };
    for (energy, spectrum) in &spectra {
        let share = (usual / energy).min(1.0);
        power.iter_mut().zip(spectrum).for_each(|(sum, bin)| *sum += share * bin);
    }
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
    fn a_weak_band_is_raised_and_one_loud_trace_does_not_hide_it() {
        let mut traces = vec![tone(10.0, 1.0); 200];
        traces[0] = tone(60.0, 1e3);
        let data = [Ok(traces.concat())].into_iter();
        let whitening = Whitening::of(data, &Axis::new(250, 0.0, 0.004), 10.0, Ranks::alone()).unwrap();
        let gain = |hertz| {
            let (before, mut after) = (tone(hertz, 1.0), tone(hertz, 1.0));
            whitening.apply(1, &mut after, &mut whitening.workspace());
            dot(&after, &before) / dot(&before, &before)
        };
        assert!((1.0..1.3).contains(&gain(10.0)), "{}", gain(10.0));
        assert!((gain(35.0) * WATER_LEVEL - 1.0).abs() < 0.01, "{}", gain(35.0));
        assert!(gain(60.0) > 4.0, "{}", gain(60.0));
    }
}
