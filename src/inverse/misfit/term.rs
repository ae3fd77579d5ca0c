//! What the user asks of the data's misfit.

use std::ops::Range;
use std::sync::Arc;

use super::encoding::Encoding;
use super::gathers::Gathers;
use crate::cluster::ranks::Ranks;
use crate::imaging::Blend;
use crate::inverse::norm::{L2, Norm};

/// The data of an objective, and all that says how their residual is measured.
#[derive(Clone)]
pub(crate) struct DataTerm {
    pub data: Gathers,
    /// The gathers of the whole job, over all ranks.
    pub gathers: Range<usize>,
    /// This rank's share of them, when they are not blended.
    pub own: Range<usize>,
    pub ranks: Ranks,
    pub weight: Option<Gathers>,
    pub reweights: Vec<Reweight>,
    pub norm: Arc<dyn Norm>,
    /// A trace has no weight until so many seconds after its arrival through the water.
    pub water_mute: Option<f64>,
    /// Reflections at a wider angle of incidence than so many degrees have no weight.
    pub widest_angle: Option<f64>,
    /// The share of each gather's traces that is left out of the fit.
    pub holdout: Option<f64>,
    /// Whether each gather's modelled data pass through a filter that is fitted too.
    pub is_matched: bool,
    pub encoding: Option<Encoding>,
    /// The last so many gathers are those of a later survey. Each is given with its twin in the first.
    pub twins: Vec<usize>,
}

/// A weight that multiplies the main one from some iteration on.
#[derive(Clone)]
pub(crate) struct Reweight {
    pub from: usize,
    pub weight: Gathers,
}

impl DataTerm {
    /// Plain least squares, in one process.
    pub fn new(data: Gathers, gathers: Range<usize>) -> Self {
        Self {
            data,
            own: gathers.clone(),
            gathers,
            ranks: Ranks::alone(),
            weight: None,
            reweights: Vec::new(),
            norm: Arc::new(L2),
            water_mute: None,
            widest_angle: None,
            holdout: None,
            is_matched: false,
            encoding: None,
            twins: Vec::new(),
        }
    }

    /// The blocks of the whole job: one for each gather, or for each supergather.
    pub fn block_count(&self) -> usize {
        self.encoding.map_or(self.gathers.len(), |encoding| encoding.supergathers)
    }

    /// Those of them that are this rank's. Supergathers all cost the same.
    pub fn own_blocks(&self) -> Range<usize> {
        match self.encoding {
            Some(encoding) => self.ranks.share(encoding.supergathers),
            None => self.own.start - self.gathers.start..self.own.end - self.gathers.start,
        }
    }

    /// The first gather of the later survey, if there is one.
    pub fn later_from(&self) -> Option<usize> {
        (!self.twins.is_empty()).then(|| self.gathers.end - self.twins.len())
    }

    /// The seed by which a block chooses its held-out traces. Twins hold out the same ones, or the gaps would pass for a
    /// change.
    pub fn holdout_seed(&self, block: usize) -> usize {
        self.later_from().and_then(|first| block.checked_sub(first)).map_or(block, |later| self.twins[later])
    }

    pub fn own_gathers(&self) -> Range<usize> {
        self.own.clone()
    }

    /// The gathers that make up a block. They lie as far apart as they can.
    pub fn members(&self, block: usize) -> impl Iterator<Item = usize> + use<> {
        (self.gathers.start + block..self.gathers.end).step_by(self.block_count())
    }

    /// The draw of codes that an iteration uses, counted from 1, if gathers are blended.
    pub fn draw_in(&self, iteration: usize) -> Option<usize> {
        self.encoding.map(|encoding| iteration.max(1).div_ceil(encoding.redraw))
    }

    /// This rank's supergathers in an iteration, if gathers are blended.
    pub fn blends_in(&self, iteration: usize) -> Option<Vec<Blend>> {
        let codes = self.encoding?.codes(self.draw_in(iteration)?, self.gathers.end);
        let blend = |block| self.members(block).map(|gather| (gather, codes[gather])).collect();
        Some(self.own_blocks().map(blend).collect())
    }

    /// The reweight that holds in an iteration. The start, numbered 0, is measured as the first iteration is.
    pub fn reweight_in(&self, iteration: usize) -> Option<&Reweight> {
        let begun = self.reweights.iter().filter(|reweight| reweight.from <= iteration.max(1));
        begun.max_by_key(|reweight| reweight.from)
    }

    /// Whether the weight of an iteration is not that of the one before.
    pub fn is_reweighted_in(&self, iteration: usize) -> bool {
        iteration > 1 && self.reweights.iter().any(|reweight| reweight.from == iteration)
    }
}
