//! The weights of a residual. Its squared size is `r' Q r`, with
//!
//! ```text
//! Q = T W B F H F B W T
//! ```
//!
//! `T` leaves out dead traces, those held out, and what any mute covers. `W` is the user's weight, `B`
//! balances the legs, `F` whitens, and `H` holds the weights that stand in for a robust norm.

use rayon::prelude::*;

use super::holdout::held_out;
use super::mutes::Mute;
use super::whitening::Whitening;
use crate::cluster::ranks::Ranks;
use crate::imaging::{Sensor, Settings};
use crate::inverse::preconditioner::Preconditioning;
use crate::solve::{Vector, dot, multiply};
use crate::{Axis, Result, Wavelet};

/// A leg that is weaker still holds little but noise, and is raised by no more than this.
const MOST_GAIN: f64 = 30.0;
/// That of water, in Pa s/m, which brings a particle velocity to the size of its pressure.
const IMPEDANCE: f32 = 1.5e6;

pub(crate) struct Weights {
    /// For each trace, the time until which it has no weight.
    pub(super) onsets: Option<Vector>,
    /// For each block, the mutes that its data show and those of wide angles, in the order of their traces.
    pub(super) mutes: Vec<Vec<Mute>>,
    /// The share of traces that are held out, and the seed of each of this rank's blocks.
    pub(super) holdout: Option<(f64, Vec<usize>)>,
    /// `W`.
    pub(super) diagonal: Option<Vector>,
    /// A further factor of `W` for each time.
    pub in_time: Option<Vec<f32>>,
    /// `B`, for each leg.
    gains: Vec<f32>,
    whitening: Option<Whitening>,
    pub(super) time: Axis,
    wavelet: Wavelet,
    ranks: Ranks,
}

/// How far through `Q` a residual goes.
#[derive(Clone, Copy)]
pub(crate) enum Through<'a> {
    /// `F B W T`, which gives the samples that the norm measures.
    Half,
    /// The same for the traces that are held out, in place of the others.
    HalfHeldOut,
    /// With this `H`, if any.
    Whole(Option<&'a Vector>),
}

impl Weights {
    /// Weights of 1, but for the unit of any geophones.
    pub fn new(settings: &Settings, ranks: Ranks) -> Self {
        Self {
            onsets: None,
            mutes: Vec::new(),
            holdout: None,
            diagonal: None,
            in_time: None,
            gains: settings
                .legs
                .iter()
                .map(|leg| if leg.sensor == Sensor::Pressure { 1.0 } else { IMPEDANCE })
                .collect(),
            whitening: None,
            time: settings.time.clone(),
            wavelet: settings.wavelet.clone(),
            ranks,
        }
    }

    pub fn gains(&self) -> &[f32] {
        &self.gains
    }

    /// Sets `F` and `B`, where they are chosen, for the data that `read` gives in so many blocks.
    pub fn condition(
        &mut self,
        chosen: Preconditioning,
        blocks: usize,
        read: impl Fn(usize) -> Result<Vec<f32>>,
    ) -> Result<()> {
        if chosen.whiten {
            let mut weighted = (0..blocks).map(|index| self.weighed(Through::Half, index, read(index)?));
            self.whitening = Some(Whitening::of(&mut weighted, &self.time, &self.wavelet, self.ranks)?);
        }
        if chosen.balance && self.gains.len() > 1 {
            let mut energies = vec![0.0; self.gains.len()];
            for index in 0..blocks {
                let data = read(index)?;
                add_by_leg(&mut energies, &data, &self.weighed(Through::Whole(None), index, data.clone())?);
            }
            self.ranks.sum(&mut energies);
            let most = energies.iter().fold(0.0, |most, energy| energy.max(most));
            let gain = |&energy: &f64| if energy > 0.0 { (most / energy).sqrt().min(MOST_GAIN) } else { 1.0 };
            self.gains.iter_mut().zip(&energies).for_each(|(own, energy)| *own *= gain(energy) as f32);
        }
        Ok(())
    }

    pub fn apply(&self, through: Through, data: &Vector) -> Result<Vector> {
        data.clone().par_map(&|index, block| self.weigh(through, index, block))
    }

    /// One of this rank's blocks, counted from 0, under the weights.
    pub fn weighed(&self, through: Through, index: usize, mut block: Vec<f32>) -> Result<Vec<f32>> {
        self.weigh(through, index, &mut block).map(|()| block)
    }

    /// The same under all of `Q`, with this block of `H`, if any.
    pub fn weighed_under(
        &self,
        robust: Option<&[f32]>,
        index: usize,
        mut block: Vec<f32>,
    ) -> Result<Vec<f32>> {
        self.weigh_under(Through::Whole(None), robust, index, &mut block).map(|()| block)
    }

    fn weigh(&self, through: Through, index: usize, block: &mut [f32]) -> Result<()> {
        let robust =
            if let Through::Whole(Some(robust)) = through { Some(robust.block(index)?) } else { None };
        self.weigh_under(through, robust.as_ref().map(|it| &it[..]), index, block)
    }

    /// Takes each trace through all the factors at once, while it is in the cache.
    fn weigh_under(
        &self,
        through: Through,
        robust: Option<&[f32]>,
        index: usize,
        block: &mut [f32],
    ) -> Result<()> {
        let nt = self.time.n;
        let block_of = |vector: Option<&Vector>| vector.map(|vector| vector.block(index)).transpose();
        let onsets = block_of(self.onsets.as_ref())?;
        let diagonal = block_of(self.diagonal.as_ref())?;
        let mutes = self.mutes.get(index).map_or(&[][..], Vec::as_slice);
        let traces_per_leg = block.len() / nt / self.gains.len();
        let marks =
            self.holdout.as_ref().map(|(share, seeds)| held_out(*share, seeds[index], traces_per_leg));

        let workspace = || self.whitening.as_ref().map(Whitening::workspace);
        block.par_chunks_mut(nt).enumerate().for_each_init(workspace, |work, (number, trace)| {
            let onset = onsets.as_ref().map_or(f32::NEG_INFINITY, |onsets| onsets[number]);
            let is_held_out = marks.as_ref().is_some_and(|marks| marks[number % traces_per_leg]);
            if onset == f32::INFINITY || is_held_out != matches!(through, Through::HalfHeldOut) {
                return trace.fill(0.0);
            }
            let gain = self.gains[number / traces_per_leg];
            let first = mutes.partition_point(|mute| (mute.trace as usize) < number);
            let own = mutes[first..].iter().copied().take_while(|mute| mute.trace as usize == number);
            let own = own.chain([Mute::between(0, f64::NEG_INFINITY, onset.into())]);
            let scale = |trace: &mut [f32]| {
                own.clone().for_each(|mute| mute.apply(trace, &self.time, self.wavelet.peak_frequency()));
                trace.iter_mut().for_each(|sample| *sample *= gain);
                self.in_time.iter().for_each(|weights| multiply(trace, weights));
                diagonal.iter().for_each(|weights| multiply(trace, &weights[number * nt..]));
            };
            let mut whiten = |times, trace: &mut [f32]| {
                if let Some((whitening, work)) = self.whitening.as_ref().zip(work.as_mut()) {
                    whitening.apply(times, trace, work);
                }
            };
            scale(trace);
            match (through, &robust) {
                (Through::Half | Through::HalfHeldOut, _) => return whiten(1, trace),
                (Through::Whole(_), None) => whiten(2, trace),
                (Through::Whole(_), Some(robust)) => {
                    whiten(1, trace);
                    multiply(trace, &robust[number * nt..]);
                    whiten(1, trace);
                }
            }
            scale(trace);
        });
        Ok(())
    }
}

/// Adds the inner product of each leg of two blocks.
pub(super) fn add_by_leg(sums: &mut [f64], a: &[f32], b: &[f32]) {
    let length = (a.len() / sums.len()).max(1);
    a.chunks(length).zip(b.chunks(length)).zip(sums).for_each(|((a, b), sum)| *sum += dot(a, b));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::testing::{noise, samples};

    const DATA: [usize; 2] = [2 * 3 * 50, 2 * 5 * 50];

    fn weights() -> Weights {
        let mut settings = Settings::new(Wavelet::ricker(20.0), Axis::new(50, 0.0, 0.004));
        settings.legs = "primary,mirror".parse().unwrap();
        Weights::new(&settings, Ranks::alone())
    }

    #[test]
    fn all_the_factors_together_are_symmetric_and_positive() -> Result<()> {
        let mut weights = weights();
        weights.diagonal = Some(noise(&DATA, 1));
        weights.onsets = Some(Vector::new([vec![0.05; 6], [0.1, f32::INFINITY].repeat(5)])?);
        weights.holdout = Some((0.3, (0..9).collect()));
        weights.condition(Preconditioning::USUAL, 2, |index| Ok(noise(&DATA, 2).block(index)?.to_vec()))?;
        let robust = noise(&DATA, 3).map(|_, block| {
            block.iter_mut().for_each(|weight| *weight = weight.abs());
            Ok(())
        })?;
        let weigh = |vector| weights.apply(Through::Whole(Some(&robust)), vector);
        let [a, b] = [4, 5].map(|seed| noise(&DATA, seed));
        let energy = a.dot(&weigh(&a)?)?;
        assert!((a.dot(&weigh(&b)?)? - b.dot(&weigh(&a)?)?).abs() < 1e-6 * energy);
        Ok(())
    }

    #[test]
    fn balanced_legs_have_the_same_energy() -> Result<()> {
        let mut data = samples(&noise(&[600], 1));
        data[300..].iter_mut().for_each(|sample| *sample *= 0.1);
        let mut weights = weights();
        weights.condition("balance".parse().unwrap(), 1, |_| Ok(data.clone()))?;
        let mut legs = [0.0; 2];
        add_by_leg(&mut legs, &data, &weights.weighed(Through::Whole(None), 0, data.clone())?);
        assert!((legs[0] / legs[1] - 1.0).abs() < 1e-5 && weights.gains[0] == 1.0, "{legs:?}");
        Ok(())
    }
}
