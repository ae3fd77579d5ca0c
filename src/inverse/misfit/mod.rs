//! The data's part of an objective: the size of a residual `d - u`, and its derivative.
//!
//! Whatever modelled `u` is unknown here. Residuals come without weights, so new weights cost no modelling.

mod ambient;
mod encoding;
mod filter;
mod gathers;
mod holdout;
mod incidence;
mod matching;
mod mutes;
mod observed;
mod term;
mod threshold;
mod water;
mod weights;
mod whitening;

use std::sync::{Arc, OnceLock};

pub(crate) use encoding::{CommonSpread, Encoding};
pub(super) use filter::Lags;
pub(crate) use gathers::Gathers;
pub(crate) use incidence::WidestAngle;
use matching::Matching;
pub(super) use mutes::Mute;
pub(super) use observed::Observed;
use rayon::prelude::*;
pub(crate) use term::{DataTerm, Reweight};
pub(super) use water::{WaterMute, WaterPaths};
use weights::add_by_leg;
pub(super) use weights::{Through, Weights};

use super::preconditioner::Preconditioning;
use crate::imaging::Settings;
use crate::{Error, Result, Vector};

/// All ranks call its methods together.
pub(super) struct Misfit {
    pub observed: Observed,
    pub weights: Weights,
    pub matching: Option<Matching>,
    /// That of a robust norm. It never rises under one weight.
    pub threshold: f32,
    /// `ρ'(e) / 2e` for each sample of the latest residual, under which its square stands in for the norm.
    robust: Option<Vector>,
}

/// The size of a residual, over all ranks.
#[derive(Clone, Default)]
pub(crate) struct Measure {
    pub legs: Vec<f64>,
    pub held_out: Option<f64>,
    /// The sum of `legs` under the threshold that held before, if that has fallen.
    pub under_last_threshold: Option<f64>,
}

impl Measure {
    pub fn total(&self) -> f64 {
        self.legs.iter().sum()
    }
}

impl Misfit {
    /// Reads and checks the weights.
    pub fn new(observed: Observed, settings: &Settings) -> Result<Self> {
        observed.check_reweights()?;
        let mut weights = Weights::new(settings, observed.term.ranks);
        let term = &observed.term;
        weights.holdout =
            term.holdout.map(|share| (share, term.own_blocks().map(|it| term.holdout_seed(it)).collect()));
        weights.diagonal = observed.weight_in(0)?;
        Ok(Self { observed, weights, matching: None, threshold: f32::INFINITY, robust: None })
    }

    pub fn term(&self) -> &DataTerm {
        &self.observed.term
    }

    /// Before the start: gives no weight to what reflects more widely, in any member of a block.
    pub fn mute_wide_angles(&mut self, paths: &WaterPaths, widest: WidestAngle) {
        let term = &self.observed.term;
        let of_block = |block| {
            term.members(block).flat_map(|it| incidence::wide_angle_mutes(paths, it, widest)).collect()
        };
        self.weights.mutes = term.own_blocks().into_par_iter().map(of_block).collect::<Vec<_>>();
    }

    /// Sets all that follows from the data themselves, and gives those of the first iteration.
    pub fn start(
        &mut self,
        settings: &Settings,
        mute: Option<&WaterMute>,
        chosen: Preconditioning,
    ) -> Result<Vector> {
        let data = self.observed.data_in(0)?;
        self.weights.onsets = Some(self.observed.onsets(&data, mute)?);
        self.weights.mutes.resize(data.lengths().len(), Vec::new());
        for (mutes, shown) in self.weights.mutes.iter_mut().zip(self.observed.mutes(&data, settings)?) {
            mutes.extend(shown);
            mutes.sort_by_key(|mute| mute.trace);
        }
        self.weights.condition(chosen, data.lengths().len(), |index| Ok(data.block(index)?.to_vec()))?;
        if self.term().is_matched {
            self.matching = Some(Matching::new(data.clone(), settings, self.term().ranks)?);
        }
        Ok(data)
    }

    /// The share of all traces that are dead.
    pub fn dead_share(&self) -> Result<f64> {
        let mut counts = [0.0; 2];
        for onsets in self.weights.onsets.iter().flat_map(Vector::blocks) {
            let onsets = onsets?;
            counts[0] += onsets.iter().filter(|onset| **onset == f32::INFINITY).count() as f64;
            counts[1] += onsets.len() as f64;
        }
        self.term().ranks.sum(&mut counts);
        Ok(counts[0] / counts[1].max(1.0))
    }

    /// Takes up the user's weight of an iteration.
    pub fn reweight(&mut self, iteration: usize) -> Result<()> {
        self.weights.diagonal = None;
        self.weights.diagonal = self.observed.weight_in(iteration)?;
        self.threshold = f32::INFINITY;
        Ok(())
    }

    /// Fits each gather's filter to this residual, if there are filters.
    pub fn match_gathers(&mut self, residual: &Vector) -> Result<()> {
        let Some(matching) = &mut self.matching else { return Ok(()) };
        matching.fit(residual, &self.weights, self.robust.as_ref())
    }

    /// The residual once the modelled data have passed through any filters.
    pub fn matched(&self, residual: &Vector) -> Result<Vector> {
        self.matching.as_ref().map_or_else(|| Ok(residual.clone()), |matching| matching.residual(residual))
    }

    /// Gives the size of a residual, and half the size's derivative with respect to it. A robust norm's
    /// threshold and weights follow the residual first.
    pub fn measure(&mut self, residual: &Vector) -> Result<(Measure, Vector)> {
        let residual = self.matched(residual)?;
        self.robust = None;
        let before = self.follow(&residual)?;
        let found: Vec<OnceLock<_>> = residual.lengths().map(|_| OnceLock::new()).collect();
        let empty = residual.empty_like();
        let derivative = residual.par_map(&|index, block| {
            let (measure, robust) = self.of_gather(index, block, self.threshold)?;
            let robust = empty.with_blocks(robust.map(Ok))?;
            found[index].get_or_init(|| (measure, robust));
            Ok(())
        })?;
        let (measures, robust): (Vec<_>, Vec<_>) = found.into_iter().filter_map(OnceLock::into_inner).unzip();
        self.robust =
            (!self.term().norm.is_quadratic()).then(|| robust.into_iter().fold(empty, Vector::stacked_on));
        Ok((
            Measure { under_last_threshold: before, ..self.total(measures)? },
            self.through_filters(derivative, -1)?,
        ))
    }

    /// The size of one gather's residual, which becomes half the size's derivative. Every fit is measured here. A robust
    /// norm also gives `ρ'(e) / 2e` for each sample.
    pub fn of_gather(
        &self,
        index: usize,
        residual: &mut [f32],
        threshold: f32,
    ) -> Result<(Measure, Option<Vec<f32>>)> {
        let weighed = |through| self.weights.weighed(through, index, residual.to_vec());
        let held_out = self.term().holdout.map(|_| weighed(Through::HalfHeldOut)).transpose()?;
        let held_out = held_out.map(|mut weighted| self.norms(&mut weighted, threshold).iter().sum());
        let mut robust = (!self.term().norm.is_quadratic()).then(|| weighed(Through::Half)).transpose()?;
        let legs = robust.as_mut().map(|weighted| self.norms(weighted, threshold));
        let derivative = self.weights.weighed_under(robust.as_deref(), index, residual.to_vec())?;
        let legs = legs.unwrap_or_else(|| {
            let mut legs = vec![0.0; self.weights.gains().len()];
            add_by_leg(&mut legs, residual, &derivative);
            legs
        });
        residual.copy_from_slice(&derivative);
        Ok((Measure { legs, held_out, under_last_threshold: None }, robust))
    }

    /// Adds the measures of the gathers, in order and over all ranks.
    pub fn total(&self, gathers: impl IntoIterator<Item = Measure>) -> Result<Measure> {
        let mut sums = vec![0.0; self.weights.gains().len() + 1];
        for Measure { legs, held_out, .. } in gathers {
            sums.iter_mut()
                .zip(held_out.or(Some(0.0)).into_iter().chain(legs))
                .for_each(|(sum, term)| *sum += term);
        }
        self.term().ranks.sum(&mut sums);
        let measure = Measure {
            legs: sums.split_off(1),
            held_out: self.term().holdout.map(|_| sums[0]),
            under_last_threshold: None,
        };
        self.require_finite(&measure).map(|()| measure)
    }

    fn require_finite(&self, measure: &Measure) -> Result<()> {
        if measure.total().is_finite() {
            return Ok(());
        }
        let cause = "its weighted residual overflows";
        Err(Error::input(&self.term().data.name, cause, "scale the data or the weights down"))
    }

    /// Sets a robust norm's threshold for this weighted residual, whatever it was.
    pub fn set_threshold(&mut self, weighted: &Vector) -> Result<()> {
        self.threshold = threshold::threshold(weighted, self.term().ranks)?;
        Ok(())
    }

    /// Gives the norm of a weighted trace, and replaces each sample by `ρ'(e) / 2e`. `derivative` is room to work in.
    pub fn to_robust_weights(&self, trace: &mut [f32], threshold: f32, derivative: &mut Vec<f32>) -> f64 {
        trace.as_ref().clone_into(derivative);
        let size = self.term().norm.measure(derivative, threshold);
        for (sample, derivative) in trace.iter_mut().zip(derivative) {
            *sample = if *sample == 0.0 { 1.0 } else { *derivative / *sample };
        }
        size
    }

    /// A change of the modelled data, times half the second derivative of the square that stands in for the size.
    pub fn weigh(&self, change: Vector) -> Result<Vector> {
        let weighted =
            self.weights.apply(Through::Whole(self.robust.as_ref()), &self.through_filters(change, 1)?)?;
        self.through_filters(weighted, -1)
    }

    /// Whether [`Self::weigh`] changes with every residual.
    pub fn follows_residual(&self) -> bool {
        self.matching.is_some() || !self.term().norm.is_quadratic()
    }

    fn through_filters(&self, data: Vector, direction: isize) -> Result<Vector> {
        match &self.matching {
            Some(matching) => matching.filter(data, direction),
            None => Ok(data),
        }
    }

    /// Lowers a robust norm's threshold for this residual. If it falls, gives the residual's size under the last one.
    fn follow(&mut self, residual: &Vector) -> Result<Option<f64>> {
        if self.term().norm.is_quadratic() {
            return Ok(None);
        }
        let weighted = self.weights.apply(Through::Half, residual)?;
        let last = self.threshold;
        self.threshold = last.min(threshold::threshold(&weighted, self.term().ranks)?);
        if !(self.threshold < last && last.is_finite()) {
            return Ok(None);
        }
        let size = |block: Result<Arc<Vec<f32>>>| {
            Ok(Measure { legs: self.norms(&mut block?.to_vec(), last), ..Measure::default() })
        };
        Ok(Some(self.total(weighted.blocks().map(size).collect::<Result<Vec<_>>>()?)?.total()))
    }

    /// The norm of each leg of a gather's weighted residual, each of whose samples becomes `ρ'(e) / 2e`.
    fn norms(&self, weighted: &mut [f32], threshold: f32) -> Vec<f64> {
        let of_leg = |leg: &mut [f32]| {
            let traces = leg.par_chunks_mut(self.weights.time.n);
            let sizes: Vec<f64> = traces
                .map_init(Vec::new, |work, trace| self.to_robust_weights(trace, threshold, work))
                .collect();
            sizes.iter().sum()
        };
        weighted.chunks_mut((weighted.len() / self.weights.gains().len()).max(1)).map(of_leg).collect()
    }
}
