//! How the residual is measured: `r' Q r`, with
//!
//! ```text
//! Q = W B F H F B W   on the data,     Q = ε²   on each penalty below them
//! ```
//!
//! `W` is the user's weight, `B` balances the legs, `F` whitens and `H` holds the weights of the Huber norm.

use rayon::prelude::*;

use super::huber;
use super::penalty::PENALTIES;
use super::whitening::Whitening;
use crate::cluster::ranks::Ranks;
use crate::solve::{Metric, Vector, dot};
use crate::{Axis, Result};

/// A leg that is weaker still holds little but noise, and is raised by no more than this.
const MOST_GAIN: f64 = 30.0;

pub(super) struct Weights {
    /// `W`.
    pub diagonal: Option<Vector>,
    /// `B`, for each leg.
    pub gains: Vec<f32>,
    whitening: Option<Whitening>,
    /// The threshold of the Huber norm, if that is the norm. It never rises.
    pub threshold: Option<f32>,
    /// `H`.
    robust: Option<Vector>,
    /// ε² of each penalty.
    pub strengths: [f64; PENALTIES],
    time: Axis,
    ranks: Ranks,
}

/// The size of a residual, over all ranks.
pub(super) struct Measure {
    pub legs: Vec<f64>,
    /// Without their ε².
    pub penalties: [f64; PENALTIES],
}

/// How far through `Q` a residual goes.
#[derive(Clone, Copy, PartialEq)]
enum Through {
    /// `F B W`, the residual whose samples are squared and summed.
    Half,
    Whole,
}

impl Weights {
    pub fn new(time: &Axis, legs: usize, ranks: Ranks) -> Self {
        let (gains, strengths, time) = (vec![1.0; legs], [0.0; PENALTIES], time.clone());
        Self { diagonal: None, gains, whitening: None, threshold: None, robust: None, strengths, time, ranks }
    }

    /// From now on, flattens the spectrum of these data.
    pub fn whiten(&mut self, data: &Vector, peak_frequency: f64) -> Result<()> {
        let weighted = self.apply(Through::Half, data)?;
        self.whitening = Some(Whitening::of(&weighted, &self.time, peak_frequency, self.ranks)?);
        Ok(())
    }

    /// From now on, gives each leg of these data the energy of the strongest.
    pub fn balance(&mut self, data: &Vector) -> Result<()> {
        if self.gains.len() > 1 {
            let energies = self.by_leg(data, &self.apply(Through::Whole, data)?)?;
            let most = energies.iter().fold(0.0, |most, energy| energy.max(most));
            let gain = |&energy: &f64| if energy > 0.0 { (most / energy).sqrt().min(MOST_GAIN) } else { 1.0 };
            self.gains = energies.iter().map(|energy| gain(energy) as f32).collect();
        }
        Ok(())
    }

    /// Gives the size of a residual, and `Q r` for its data. The weights of the Huber norm follow it first.
    pub fn measure(&mut self, residual: &Vector) -> Result<(Measure, Vector)> {
        let (data, below) = residual.unstack(PENALTIES);
        let huber_sums = self.threshold.map(|threshold| self.follow(&data, threshold)).transpose()?;
        let weighted = self.apply(Through::Whole, &data)?;
        let legs = huber_sums.map_or_else(|| self.by_leg(&data, &weighted), Ok)?;
        let mut penalties = [0.0; PENALTIES];
        for (energy, block) in penalties.iter_mut().zip(below.blocks()) {
            *energy = block.map(|block| dot(&block, &block))?;
        }
        Ok((Measure { legs, penalties }, weighted))
    }

    /// `Q r` for the penalties. Every rank has them whole, and answers for an equal part.
    pub fn weigh_penalties(&self, residual: &Vector) -> Result<Vector> {
        residual.unstack(PENALTIES).1.map(|penalty, block| {
            let strength = self.strengths[penalty] / self.ranks.count() as f64;
            block.iter_mut().for_each(|sample| *sample = (strength * f64::from(*sample)) as f32);
            Ok(())
        })
    }

    /// Sets `H` for this residual, and gives each leg's Huber norm.
    fn follow(&mut self, residual: &Vector, threshold: f32) -> Result<Vec<f64>> {
        self.robust = None;
        let residual = self.apply(Through::Half, residual)?;
        let threshold = threshold.min(huber::threshold(&residual, self.ranks)?);
        let mut sums = vec![0.0; self.gains.len()];
        let robust = residual.map(|_, block| {
            let legs = block.chunks_mut(block.len() / sums.len());
            legs.zip(&mut sums).for_each(|(leg, sum)| *sum += huber::turn_into_weights(leg, threshold));
            Ok(())
        })?;
        (self.threshold, self.robust) = (Some(threshold), Some(robust));
        self.ranks.sum(&mut sums);
        Ok(sums)
    }

    /// The inner product of each leg.
    fn by_leg(&self, a: &Vector, b: &Vector) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; self.gains.len()];
        for (a, b) in a.blocks().zip(b.blocks()) {
            let (a, b) = (a?, b?);
            let length = a.len() / sums.len();
            a.chunks(length).zip(b.chunks(length)).zip(&mut sums).for_each(|((a, b), sum)| *sum += dot(a, b));
        }
        self.ranks.sum(&mut sums);
        Ok(sums)
    }

    /// Takes each trace through all the factors at once, while it is in the cache.
    fn apply(&self, through: Through, data: &Vector) -> Result<Vector> {
        let (nt, whitening) = (self.time.n, self.whitening.as_ref());
        data.clone().map(|index, block| {
            let block_of = |vector: &Option<Vector>| vector.as_ref().map(|it| it.block(index)).transpose();
            let (diagonal, robust) = (block_of(&self.diagonal)?, block_of(&self.robust)?);
            let traces_per_leg = block.len() / nt / self.gains.len();
            let traces = block.par_chunks_mut(nt).enumerate().with_min_len(32);
            traces.for_each_init(
                || whitening.map(Whitening::workspace),
                |work, (number, trace)| {
                    let gain = self.gains[number / traces_per_leg];
                    let scale = |trace: &mut [f32]| {
                        trace.iter_mut().for_each(|sample| *sample *= gain);
                        diagonal.iter().for_each(|weights| multiply(trace, &weights[number * nt..]));
                    };
                    let mut whiten = |times, trace: &mut [f32]| {
                        if let Some((whitening, work)) = whitening.zip(work.as_mut()) {
                            whitening.apply(times, trace, work);
                        }
                    };
                    scale(trace);
                    match (through, &robust) {
                        (Through::Half, _) => return whiten(1, trace),
                        (Through::Whole, None) => whiten(2, trace),
                        (Through::Whole, Some(robust)) => {
                            whiten(1, trace);
                            multiply(trace, &robust[number * nt..]);
                            whiten(1, trace);
                        }
                    }
                    scale(trace);
                },
            );
            Ok(())
        })
    }
}

pub(super) fn multiply(samples: &mut [f32], factors: &[f32]) {
    samples.iter_mut().zip(factors).for_each(|(sample, factor)| *sample *= factor);
}

impl Metric for Weights {
    fn weigh(&self, residual: &Vector) -> Result<Vector> {
        let data = self.apply(Through::Whole, &residual.unstack(PENALTIES).0)?;
        Ok(data.stacked_on(self.weigh_penalties(residual)?))
    }

    fn dot(&self, a: &Vector, b: &Vector) -> Result<f64> {
        let mut sum = [a.dot(b)?];
        self.ranks.sum(&mut sum);
        Ok(sum[0])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::testing::noise;

    const DATA: [usize; 2] = [2 * 3 * 50, 2 * 5 * 50];
    const STACKED: [usize; 4] = [DATA[0], DATA[1], 7, 0];

    fn weights(diagonal: Option<Vector>) -> Weights {
        Weights { diagonal, ..Weights::new(&Axis::new(50, 0.0, 0.004), 2, Ranks::alone()) }
    }

    #[test]
    fn all_the_factors_together_are_symmetric_and_positive() -> Result<()> {
        let mut weights = weights(Some(noise(&DATA, 1)));
        weights.whiten(&noise(&DATA, 2), 20.0)?;
        weights.balance(&noise(&DATA, 2))?;
        (weights.threshold, weights.strengths) = (Some(f32::INFINITY), [3.0, 0.0]);
        weights.measure(&noise(&STACKED, 3))?;
        let (a, b) = (noise(&STACKED, 4), noise(&STACKED, 5));
        let energy = a.dot(&weights.weigh(&a)?)?;
        assert!((a.dot(&weights.weigh(&b)?)? - b.dot(&weights.weigh(&a)?)?).abs() < 1e-6 * energy);
        Ok(())
    }

    #[test]
    fn balanced_legs_have_the_same_energy() -> Result<()> {
        let data = noise(&DATA, 1).map(|_, block| {
            let mirror = block.len() / 2;
            block[mirror..].iter_mut().for_each(|sample| *sample *= 0.1);
            Ok(())
        })?;
        let mut weights = weights(None);
        weights.balance(&data)?;
        let legs = weights.measure(&data.stacked_on(noise(&[0, 0], 1)))?.0.legs;
        assert!((legs[0] / legs[1] - 1.0).abs() < 1e-5 && weights.gains[0] == 1.0, "{legs:?}");
        Ok(())
    }
}
