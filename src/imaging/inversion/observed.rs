//! This rank's share of the data and their weights: a block per gather, or per supergather.
//!
//! A supergather is a sum of gathers, each with a random sign. Its members lie as far apart as they can,
//! and stay the same while the signs are drawn again.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::recipe::{Encoding, Recipe};
use crate::cluster::ranks::Ranks;
use crate::imaging::Blend;
use crate::solve::{Store, Vector};
use crate::survey::GatherFile;
use crate::{Error, Result};

pub(super) struct Observed {
    pub file: Arc<GatherFile>,
    /// The gathers of the whole job.
    pub gathers: Range<usize>,
    /// The blocks of the whole job, and which of them are this rank's.
    pub blocks: usize,
    pub own: Range<usize>,
    encoding: Option<Encoding>,
    /// For each supergather, its members' data, which every draw needs.
    members: Vec<Vector>,
    empty: Vector,
}

impl Observed {
    pub fn new(file: Arc<GatherFile>, recipe: &Recipe, ranks: Ranks) -> Self {
        let (gathers, encoding) = (recipe.gathers.clone(), recipe.encoding);
        let blocks = encoding.map_or(gathers.len(), |encoding| encoding.supergathers);
        let own = ranks.share(blocks);
        Self { file, gathers, blocks, own, encoding, members: Vec::new(), empty: Vector::default() }
    }

    /// Takes the store in which all vectors of the inversion will lie.
    pub fn settle_in(&mut self, store: &Store) -> Result<()> {
        self.empty = Vector::empty_in(store);
        if self.encoding.is_some() {
            self.members =
                self.own.clone().map(|block| self.read(self.gathers_in(block))).collect::<Result<_>>()?;
        }
        Ok(())
    }

    /// A vector without blocks, in that store.
    pub fn empty(&self) -> &Vector {
        &self.empty
    }

    /// The gathers that make up a block.
    pub fn gathers_in(&self, block: usize) -> impl Iterator<Item = usize> + use<> {
        (self.gathers.start + block..self.gathers.end).step_by(self.blocks)
    }

    /// The samples in each of this rank's blocks.
    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.own.clone().map(|block| self.file.layout().block_len(self.gathers.start + block))
    }

    /// The samples that are held besides those of the vectors that this hands out.
    pub fn held_samples(&self) -> usize {
        let members =
            self.own.clone().filter(|_| self.encoding.is_some()).flat_map(|block| self.gathers_in(block));
        members.map(|gather| self.file.layout().block_len(gather)).sum()
    }

    /// The draw of codes that an iteration uses, counted from 1, if gathers are blended.
    pub fn draw_in(&self, iteration: usize) -> Option<usize> {
        self.encoding.map(|encoding| iteration.max(1).div_ceil(encoding.redraw))
    }

    /// This rank's supergathers in a draw. A gather's code does not depend on who holds it.
    pub fn blends(&self, draw: usize) -> Vec<Blend> {
        let seed = self.encoding.map_or(0, |encoding| encoding.seed);
        let mut random =
            fastrand::Rng::with_seed(fastrand::Rng::with_seed(seed).u64(..) ^ draw as u64).fork();
        let codes: Vec<f32> = (0..self.gathers.end).map(|_| if random.bool() { 1.0 } else { -1.0 }).collect();
        let blend = |block| self.gathers_in(block).map(|gather| (gather, codes[gather])).collect();
        self.own.clone().map(blend).collect()
    }

    /// The data that an iteration fits.
    pub fn data_in(&self, iteration: usize) -> Result<Vector> {
        let Some(draw) = self.draw_in(iteration) else {
            return self.read(self.own.clone().flat_map(|block| self.gathers_in(block)));
        };
        let blends = self.blends(draw).into_iter().zip(&self.members).zip(self.lengths());
        self.empty.with_blocks(blends.map(|((blend, members), length)| {
            let mut sum = vec![0.0; length];
            for ((_, code), member) in blend.into_iter().zip(members.blocks()) {
                let pieces = sum.par_chunks_mut(1 << 15);
                pieces.zip(member?.par_chunks(1 << 15)).for_each(|(sums, samples)| {
                    sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += code * sample);
                });
            }
            Ok(sum)
        }))
    }

    /// The data of these gathers, unblended.
    pub fn read(&self, gathers: impl Iterator<Item = usize>) -> Result<Vector> {
        self.empty.with_blocks(gathers.map(|gather| self.file.read(gather)))
    }

    /// The product of these weights, if there are any.
    pub fn weight<'a>(&self, files: impl IntoIterator<Item = &'a GatherFile>) -> Result<Option<Vector>> {
        let files: Vec<_> = files.into_iter().collect();
        let Some((first, others)) = files.split_first() else { return Ok(None) };
        let product = |block| {
            let mut product = self.weight_of(first, block)?;
            for other in others {
                product.iter_mut().zip(self.weight_of(other, block)?).for_each(|(a, b)| *a *= b);
            }
            Ok(product)
        };
        self.empty.with_blocks(self.own.clone().map(product)).map(Some)
    }

    /// Refuses a weight that cannot be used, without keeping it.
    pub fn check_weight(&self, file: &GatherFile) -> Result<()> {
        self.own.clone().try_for_each(|block| self.weight_of(file, block).map(drop))
    }

    fn weight_of(&self, file: &GatherFile, block: usize) -> Result<Vec<f32>> {
        let (name, first) = (&file.header().name, self.gathers.start + block);
        let weight = file.read(first)?;
        if let Some(negative) = weight.iter().find(|weight| **weight < 0.0) {
            let cause = format!("gather {} has a negative weight, {negative}", first + 1);
            return Err(Error::input(name, cause, "give weights of 0 or more"));
        }
        for gather in self.gathers_in(block).skip(1) {
            if file.read(gather)? != weight {
                let cause = format!(
                    "gathers {} and {} have different weights, and encode= adds their traces before any weight acts",
                    first + 1,
                    gather + 1
                );
                return Err(Error::input(
                    name,
                    cause,
                    "give all gathers the same weight, or leave out encode=",
                ));
            }
        }
        Ok(weight)
    }
}
