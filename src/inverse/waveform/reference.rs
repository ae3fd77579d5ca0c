//! The recorded data of a band, and the accurately modelled ones with which a round begins.

use std::sync::Arc;

use super::band::Band;
use super::comparison::Comparison;
use super::problem::Problem;
use crate::imaging::{Blend, Settings};
use crate::inverse::misfit::Through;
use crate::inverse::norm::Traveltime;
use crate::solve::multiply;
use crate::{Result, Vector};

/// The data of a band, which serve all rounds of a stage.
pub(super) struct BandData {
    pub band: Arc<Band>,
    pub comparison: Comparison,
    /// The supergathers of the round, if gathers are blended.
    pub blends: Option<Vec<Blend>>,
}

/// The data of one velocity in a band, for each of this rank's blocks.
pub(super) struct Reference {
    /// Muted as the recorded data are.
    pub fitted: Vector,
    /// None if no rank's data are muted.
    pub muting: Option<Arc<Muting>>,
}

/// What takes modelled traces on the recorded time axis through the data's mutes and into a band.
pub(super) struct Muting {
    band: Arc<Band>,
    /// Whether they were modelled with the whole wavelet.
    needs_filter: bool,
    /// For each block that has a mute: its mask, and the reference's data without it.
    blocks: Vec<Option<Vector>>,
}

impl BandData {
    pub fn new(problem: &Problem, high_cut: f64, fits_traveltimes: bool) -> Result<Self> {
        let samples_per_period =
            if fits_traveltimes { Traveltime::SAMPLES_PER_PERIOD } else { Band::SAMPLES_PER_PERIOD };
        let band = Band::new(high_cut, &problem.settings, samples_per_period)?;
        let settings = Settings {
            legs: problem.settings.legs.clone(),
            ..Settings::new(band.wavelet.clone(), band.time.clone())
        };
        let time_weights = band.time_weights(problem.grid().axes.len());
        let comparison =
            Comparison::new(problem, band.of(&problem.term), &settings, time_weights, fits_traveltimes)?;
        Ok(Self { band, comparison, blends: None })
    }

    /// Takes up the codes and the weight of an iteration, and models this velocity on the fine grid.
    pub fn turn_to(&mut self, problem: &Problem, iteration: usize, model: &[f32]) -> Result<Reference> {
        self.blends = self.comparison.turn_to(iteration)?;
        let (mut settings, is_whole) = problem.on_fine_grid(&self.band, model);
        settings.blends.clone_from(&self.blends);
        let (mut fitted, mut blocks) = (problem.empty(), Vec::new());
        let (band, term) = (&self.band, &problem.term);
        let empty = problem.empty();
        problem.modelling(model, settings)?.record(None, |_, block| {
            // A supergather is muted wherever any of its members is.
            let mut mask: Option<Vec<f32>> = None;
            for gather in term.members(term.own_blocks().start + blocks.len()) {
                if let Some(own) = band.mutes.mask(&term.data.read(gather)?) {
                    multiply(mask.get_or_insert_with(|| vec![1.0; own.len()]), &own);
                }
            }
            let unmuted = mask.is_some().then(|| band.pass(block.clone(), None, is_whole));
            fitted.push(band.pass(block, mask.as_deref(), is_whole))?;
            let muted = mask.zip(unmuted).map(|(mask, unmuted)| empty.with_blocks([Ok(mask), Ok(unmuted)]));
            blocks.push(muted.transpose()?);
            Ok(())
        })?;
        let mut muted = [blocks.iter().flatten().count() as f64];
        term.ranks.sum(&mut muted);
        let muting = Muting { band: band.clone(), needs_filter: is_whole, blocks };
        Ok(Reference { fitted, muting: (muted[0] > 0.0).then(|| muting.into()) })
    }

    /// The weight of each sample of a block, from the user and from any mute.
    pub fn weights(&self, problem: &Problem, modelled: &Reference, index: usize) -> Result<Vec<f32>> {
        let ones = vec![1.0; modelled.fitted.block(index)?.len()];
        let mask = modelled.muting.as_ref().map_or(Ok(None), |muting| muting.mask(index))?;
        let mask = mask.map_or(ones, |mask| self.band.thinned(mask.to_vec()));
        let mut weights = self.comparison.weighed(Through::Half, index, mask)?;
        let in_time = self.band.time_weights(problem.grid().axes.len());
        for (weight, in_time) in weights.iter_mut().zip(in_time.iter().cycle()) {
            *weight /= in_time.max(f32::MIN_POSITIVE);
        }
        Ok(weights)
    }
}

impl Reference {
    /// A block as it would be without the mutes.
    pub fn unmuted(&self, index: usize) -> Result<Arc<Vec<f32>>> {
        let muted = self.muting.as_ref().and_then(|muting| muting.blocks[index].as_ref());
        muted.map_or_else(|| self.fitted.block(index), |muted| muted.block(1))
    }
}

impl Muting {
    pub fn apply(&self, index: usize, modelled: Vec<f32>) -> Result<Vec<f32>> {
        Ok(self.band.pass(modelled, self.mask(index)?.as_ref().map(|it| &it[..]), self.needs_filter))
    }

    pub fn transposed(&self, index: usize, derivative: &[f32]) -> Result<Vec<f32>> {
        Ok(self.band.pass_transposed(
            derivative,
            self.mask(index)?.as_ref().map(|it| &it[..]),
            self.needs_filter,
        ))
    }

    fn mask(&self, index: usize) -> Result<Option<Arc<Vec<f32>>>> {
        self.blocks[index].as_ref().map(|muted| muted.block(0)).transpose()
    }
}
