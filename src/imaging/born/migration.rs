//! The adjoint: each block migrated, and the sum of their images.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Born, require_length};
use crate::Result;
use crate::cluster::ranks::Ranks;
use crate::cluster::threads::{Share, in_order};
use crate::engine::Pages;
use crate::imaging::Leg;
use crate::imaging::experiment::Experiment;
use crate::imaging::window::{Patch, Window};

/// Changes the image of one leg of one gather before it is summed. The image holds only the listed columns.
pub(crate) type LegFilter<'a> = dyn Fn(usize, &Leg, &[usize], &mut [f32]) -> Result<()> + Sync + 'a;

impl Born {
    /// The sum of all blocks' images, over these ranks.
    pub(crate) fn migrate(
        &self,
        blocks: impl Fn(usize) -> Result<Arc<Vec<f32>>> + Sync,
        filter: Option<&LegFilter>,
        ranks: Ranks,
    ) -> Result<Vec<f32>> {
        let legs = &self.settings().legs;
        let Some(filter) = filter else {
            let migrate =
                |block, threads: Share| self.migrate_legs(block, 0..legs.len(), &blocks(block)?, threads);
            let strengths = self.sum(self.strength_slices(), ranks, migrate)?;
            return Ok(self.scatterers.image(&self.job.earth, strengths));
        };
        let slices = self.image.count()? / self.velocity().len();
        let whole = Window::whole(self.job.earth.image_model());
        self.sum_on(&whole, slices, ranks, |block, threads| {
            let data = blocks(block)?;
            let experiments: Vec<_> = (0..legs.len()).map(|leg| self.experiment(block, leg)).collect();
            // Strengths that are not the image itself become it only on the whole grid.
            let is_local = self.scatterers.is_local();
            let window = if is_local {
                Window::around(experiments.iter().map(Experiment::whole))
            } else {
                whole.clone()
            };
            let columns = window.columns_in(&whole);
            let mut sum = Patch::zeros(window, slices)?;
            for (number, leg) in legs.iter().enumerate() {
                let strengths = self.migrate_legs(block, number..number + 1, &data, threads)?;
                let mut image = if is_local { strengths.on(&sum.window) } else { self.image_of(&strengths) };
                drop(strengths);
                filter(block, leg, &columns, &mut image)?;
                sum.samples.iter_mut().zip(image).for_each(|(sum, part)| *sum += part);
            }
            Ok(sum)
        })
    }

    /// Gives each block's image to `sink`, in order.
    pub(crate) fn migrate_each(
        &self,
        blocks: impl Fn(usize) -> Result<Arc<Vec<f32>>> + Sync,
        mut sink: impl FnMut(usize, Vec<f32>) -> Result<()> + Send,
    ) -> Result<()> {
        let legs = 0..self.settings().legs.len();
        let migrate =
            |block, threads: Share| self.migrate_legs(block, legs.clone(), &blocks(block)?, threads);
        in_order(self.gathers(), self.cache.plan.workers, migrate, |block, patch| {
            sink(block, self.image_of(&patch))
        })
    }

    /// The strengths that some legs of a block migrate to, on the part of the model that they work on.
    fn migrate_legs(&self, block: usize, legs: Range<usize>, data: &[f32], threads: Share) -> Result<Patch> {
        let length = self.leg_length(block);
        require_length("a gather", data.len(), self.settings().legs.len() * length)?;
        let experiments: Vec<_> = legs.clone().map(|leg| self.experiment(block, leg)).collect();
        let window = Window::around(experiments.iter().map(Experiment::whole));
        let mut strengths = Patch::zeros(window, self.strength_slices())?;
        for (leg, experiment) in legs.zip(&experiments) {
            let propagation = self.propagation(block, leg, experiment, self.resources(threads))?;
            propagation.migrate(
                &self.recorder,
                || Ok(data[leg * length..][..length].into()),
                &mut strengths,
            )?;
        }
        Ok(strengths)
    }

    fn image_of(&self, strengths: &Patch) -> Vec<f32> {
        self.scatterers.image(&self.job.earth, strengths.on(&self.whole()))
    }

    /// Adds a stack of so many slices from each block, in f64 and in order. The ranks' sums are added before
    /// any is rounded, since an inversion would amplify a rounding that depends on their number.
    pub(super) fn sum(
        &self,
        slices: usize,
        ranks: Ranks,
        patch: impl Fn(usize, Share) -> Result<Patch> + Sync,
    ) -> Result<Vec<f32>> {
        self.sum_on(&self.whole(), slices, ranks, patch)
    }

    fn sum_on(
        &self,
        whole: &Window,
        slices: usize,
        ranks: Ranks,
        patch: impl Fn(usize, Share) -> Result<Patch> + Sync,
    ) -> Result<Vec<f32>> {
        let mut sums = Pages::<f64>::zeros(slices * whole.cells())?;
        in_order(self.gathers(), self.cache.plan.workers, patch, |_, patch| {
            patch.add_to(whole, &mut sums);
            Ok(())
        })?;
        ranks.sum(&mut sums);
        Ok(sums.par_iter().map(|sum| *sum as f32).collect())
    }
}
