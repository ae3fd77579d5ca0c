//! The share of the data that is ambient noise, from what was recorded before any wave could arrive.

use super::water::WaterPaths;
use super::{Misfit, Through};
use crate::solve::dot;
use crate::{Result, Vector};

impl Misfit {
    /// That share under the weights, or None if too few traces begin with a period of quiet. Each trace's quiet start
    /// is repeated, back and forth, to stand for the noise in all of it.
    pub fn ambient_noise(&self, paths: &WaterPaths, data: &Vector) -> Result<Option<f64>> {
        let time = &paths.settings.time;
        let shortest = (paths.settings.wavelet.peak_frequency() * time.d).recip() as usize + 1;
        let fastest = f64::from(paths.velocity.iter().copied().fold(0.0, f32::max));
        let mut sums = [0.0; 3];
        for (index, block) in self.term().own_blocks().enumerate() {
            let mut quiet_until = Vec::new();
            for gather in self.term().members(block) {
                let own = &paths.survey.gathers()[gather];
                let [start, ..] = paths.settings.wavelet.energy_times(gather);
                quiet_until.resize(own.receivers.len(), f64::INFINITY);
                for (until, point) in quiet_until.iter_mut().zip(own.receivers.iter()) {
                    *until = until.min(own.source.distance(*point) / fastest + start);
                }
            }
            let all = data.block(index)?.to_vec();
            let [mut noise, mut sampled] = [all.clone(), all.clone()];
            let traces = noise.chunks_mut(time.n).zip(sampled.chunks_mut(time.n));
            for ((noise, sampled), until) in traces.zip(quiet_until.iter().cycle()) {
                let quiet = &sampled[..(time.position(*until) as usize).min(time.n)];
                if quiet.len() >= shortest {
                    let repeated = quiet.iter().chain(quiet.iter().rev()).cycle();
                    noise.iter_mut().zip(repeated).for_each(|(sample, quiet)| *sample = *quiet);
                } else {
                    noise.fill(0.0);
                    sampled.fill(0.0);
                }
            }
            for (sum, block) in sums.iter_mut().zip([noise, sampled, all]) {
                let weighted = self.weights.weighed(Through::Half, index, block)?;
                *sum += dot(&weighted, &weighted);
            }
        }
        self.term().ranks.sum(&mut sums);
        let [noise, sampled, all] = sums;
        Ok((sampled > 0.1 * all).then(|| (noise / sampled).min(1.0)))
    }
}
