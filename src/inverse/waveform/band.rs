//! The frequencies under one high cut: their filter, their wavelet and the fewest samples that hold them.
//!
//! The filter has no phase, and its gain is `2^-(f / cut)⁶`. It is a hundredth at 1.37 times the cut, and rings
//! for far less time than a Butterworth filter that is as steep.

use std::sync::Arc;

use super::mute::Mutes;
use crate::cube::curves::rise;
use crate::imaging::Settings;
use crate::inverse::misfit::{DataTerm, Gathers};
use crate::signal::fft::TraceFft;
use crate::{Axis, Result, Wavelet};

/// The filter rings for so many periods of the cut, and passes nothing above so many times the cut.
const RINGING: f64 = 3.0;
const STOP: f64 = 1.5;

pub(super) struct Band {
    pub wavelet: Wavelet,
    /// Every few samples of the data's axis.
    pub time: Axis,
    pub mutes: Mutes,
    high_cut: f64,
    recorded: Axis,
    every: usize,
    fft: TraceFft,
    gains: Vec<f32>,
}

impl Band {
    /// A norm of the residual needs so many samples in the shortest period.
    pub const SAMPLES_PER_PERIOD: f64 = 3.0;

    /// Its traces have at least so many samples in their shortest period, if the data do.
    pub fn new(high_cut: f64, settings: &Settings, samples_per_period: f64) -> Result<Arc<Self>> {
        let recorded = settings.time.clone();
        let gain = |frequency: f64| 0.5f64.powf((frequency / high_cut).powi(6)) as f32;
        let wavelet = settings.wavelet.filtered(RINGING / high_cut, gain)?;
        let highest = wavelet.highest_frequency().max(STOP * high_cut);
        let every = ((samples_per_period * highest * recorded.d).recip() as usize).max(1);
        let time = Axis { n: recorded.n.div_ceil(every), d: recorded.d * every as f64, ..recorded.clone() };
        let fft = TraceFft::new(recorded.n + (RINGING / (high_cut * recorded.d)) as usize);
        let gains = fft.frequencies(recorded.d).map(gain).collect();
        Ok(Arc::new(Self {
            wavelet,
            time,
            mutes: Mutes::new(settings),
            high_cut,
            recorded,
            every,
            fft,
            gains,
        }))
    }

    /// What it keeps of traces on the data's axis, under the mask of any mutes. Those that were modelled with its own
    /// wavelet need no filter.
    pub fn pass(&self, mut block: Vec<f32>, mask: Option<&[f32]>, needs_filter: bool) -> Vec<f32> {
        self.mutes.apply(&mut block, mask);
        if needs_filter {
            self.fft.filter_each(&mut block, self.recorded.n, &self.gains);
        }
        self.thinned(block)
    }

    /// The transpose of [`Self::pass`].
    pub fn pass_transposed(&self, thinned: &[f32], mask: Option<&[f32]>, needs_filter: bool) -> Vec<f32> {
        let mut block = vec![0.0; thinned.len() / self.time.n * self.recorded.n];
        let kept = block.chunks_mut(self.recorded.n).flat_map(|trace| trace.iter_mut().step_by(self.every));
        kept.zip(thinned).for_each(|(sample, given)| *sample = *given);
        if needs_filter {
            self.fft.filter_each(&mut block, self.recorded.n, &self.gains);
        }
        self.mutes.apply(&mut block, mask);
        block
    }

    /// Traces on the data's axis, on its own.
    pub fn thinned(&self, block: Vec<f32>) -> Vec<f32> {
        block.chunks(self.recorded.n).flat_map(|trace| trace.iter().step_by(self.every)).copied().collect()
    }

    /// The same fit, of what it keeps of the data.
    pub fn of(self: &Arc<Self>, term: &DataTerm) -> DataTerm {
        let through = |gathers: &Gathers, change: fn(&Self, Vec<f32>) -> Vec<f32>| {
            let band = self.clone();
            let source = gathers.clone();
            Gathers::new(&gathers.name, move |gather| Ok(change(&band, source.read(gather)?)))
        };
        let mut own = term.clone();
        own.data = through(&term.data, |band, block| {
            let mask = band.mutes.mask(&block);
            band.pass(block, mask.as_deref(), true)
        });
        for weight in own.weight.iter_mut().chain(own.reweights.iter_mut().map(|it| &mut it.weight)) {
            *weight = through(weight, Self::thinned);
        }
        own
    }

    /// A weight for each time that undoes the spreading of waves in so many dimensions, so that the direct wave
    /// does not drown the rest. It fades at the ends, where the filter lacks the samples beyond the record.
    pub fn time_weights(&self, dimensions: usize) -> Vec<f32> {
        let Axis { n, d, .. } = self.time;
        let fade = self.high_cut.recip().min(n as f64 * d / 8.0);
        let latest = self.time.last().max(d);
        let weight = |index: usize| {
            let from_end = (index.min(n - 1 - index) as f64 + 0.5) * d;
            let spreading = (self.time.at(index).max(0.0) / latest).powf(0.5 * (dimensions - 1) as f64);
            (spreading * rise(from_end / fade)) as f32
        };
        (0..n).map(weight).collect()
    }
}
