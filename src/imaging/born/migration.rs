//! The adjoint: each block migrated, and the sum of their images.

use std::ops::Range;
use std::sync::Arc;

use super::{Born, require_length};
use crate::Result;
use crate::cluster::ranks::Ranks;
use crate::cluster::threads::{Share, in_order};
use crate::engine::{Patch, Window};
use crate::imaging::Leg;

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
        self.migrate_blocks(self.gathers(), blocks, filter, ranks)
    }

    /// The same for the blocks of these numbers.
    pub(crate) fn migrate_blocks(
        &self,
        numbers: Range<usize>,
        blocks: impl Fn(usize) -> Result<Arc<Vec<f32>>> + Sync,
        filter: Option<&LegFilter>,
        ranks: Ranks,
    ) -> Result<Vec<f32>> {
        let legs = &self.settings().legs;
        let Some(filter) = filter else {
            let migrate =
                |block, threads: Share| self.migrate_legs(block, 0..legs.len(), &blocks(block)?, threads);
            let strengths =
                self.runner.sum(numbers, (&self.runner.whole(), self.strength_slices()), ranks, migrate)?;
            return Ok(self.scatterers.image(&self.runner.job.earth, strengths));
        };
        let slices = self.image.count()? / self.velocity().len();
        let whole = Window::whole(self.runner.job.earth.image_model());
        self.runner.sum(numbers, (&whole, slices), ranks, |block, threads| {
            let data = blocks(block)?;
            let experiments: Vec<_> = (0..legs.len()).map(|leg| self.runner.experiment(block, leg)).collect();
            // Strengths that are not the image itself become it only on the whole grid.
            let is_local = self.scatterers.is_local();
            let mut sum = if is_local {
                self.runner.patch(&experiments, slices)?
            } else {
                Patch::zeros(whole.clone(), slices)?
            };
            let columns = sum.window.columns_in(&whole);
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
        in_order(self.gathers(), self.runner.plan.workers, migrate, |block, patch| {
            sink(block, self.image_of(&patch))
        })
    }

    /// The strengths that some legs of a block migrate to, on the part of the model that they work on.
    fn migrate_legs(&self, block: usize, legs: Range<usize>, data: &[f32], threads: Share) -> Result<Patch> {
        let length = self.runner.leg_length(block);
        require_length("a gather", data.len(), self.settings().legs.len() * length)?;
        let experiments: Vec<_> = legs.clone().map(|leg| self.runner.experiment(block, leg)).collect();
        let mut strengths = self.runner.patch(&experiments, self.strength_slices())?;
        for (leg, experiment) in legs.zip(&experiments) {
            self.runner.engine.migrate(
                experiment,
                &data[leg * length..][..length],
                threads,
                &mut strengths,
            )?;
        }
        Ok(strengths)
    }

    fn image_of(&self, strengths: &Patch) -> Vec<f32> {
        self.scatterers.image(&self.runner.job.earth, strengths.on(&self.runner.whole()))
    }

    fn strength_slices(&self) -> usize {
        self.settings().half_offsets * self.scatterers.strength_count()
    }
}
