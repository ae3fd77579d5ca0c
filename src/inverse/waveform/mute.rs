//! What of a recorded trace is no wave: the zeros of a mute, and a bias.
//!
//! Both are taken out of the recorded and the modelled traces alike, and before a band's filter. That would otherwise
//! spread a muted direct wave, or the ends of a bias, over the samples that are fitted.

use rayon::prelude::*;

use crate::Axis;
use crate::imaging::Settings;
use crate::inverse::misfit::Mute;
use crate::solve::normal::NormalEquations;

/// A taper turns a bias into a step, which no line removes. So mutes are widened by so many seconds, up to a period,
/// which covers the usual taper of `trace-mute`.
const MARGIN: f64 = 0.04;

/// Finds the mutes of traces on one time axis.
pub(super) struct Mutes {
    time: Axis,
    peak_frequency: f64,
}

impl Mutes {
    pub fn new(Settings { time, wavelet, .. }: &Settings) -> Self {
        Self { time: time.clone(), peak_frequency: wavelet.peak_frequency() }
    }

    /// For each sample, 0 in a mute and 1 far from any. None if there is no mute.
    pub fn mask(&self, recorded: &[f32]) -> Option<Vec<f32>> {
        let mut mask = None;
        let margin = MARGIN.min(self.peak_frequency.recip()) as f32;
        for mute in Mute::all_in(recorded, &self.time, self.peak_frequency) {
            let mute = Mute { from: mute.from - margin, until: mute.until + margin, ..mute };
            let mask = mask.get_or_insert_with(|| vec![1.0; recorded.len()]);
            mute.apply(&mut mask[mute.trace as usize * self.time.n..], &self.time, self.peak_frequency);
        }
        mask
    }

    /// Takes out of each trace the straight line that fits it best under the mask, and applies the mask. A trace that
    /// never changes is dead, and becomes zeros. It is its own transpose.
    pub fn apply(&self, block: &mut [f32], mask: Option<&[f32]>) {
        let nt = self.time.n;
        let time = |at: usize| at as f64 / nt as f64 - 0.5;
        block.par_chunks_mut(nt).enumerate().for_each(|(number, trace)| {
            if trace.iter().all(|sample| *sample == trace[0]) {
                return trace.fill(0.0);
            }
            let gain = |at: usize| mask.map_or(1.0, |mask| f64::from(mask[number * nt + at]));
            let mut line = NormalEquations::new(2);
            trace.iter().enumerate().for_each(|(at, it)| line.add(&[1.0, time(at)], (*it).into(), gain(at)));
            let line = line.damped(|_| 1e-12).solve();
            for (at, sample) in trace.iter_mut().enumerate() {
                *sample = (gain(at) * (f64::from(*sample) - line[0] - line[1] * time(at))) as f32;
            }
        });
    }
}
