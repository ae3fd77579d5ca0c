//! This rank's share of the data and their weights: a block per gather, or per supergather.

use std::sync::Arc;

use rayon::prelude::*;

use super::gathers::Gathers;
use super::mutes::Mute;
use super::term::DataTerm;
use super::water::WaterMute;
use crate::cube::statistics::is_live;
use crate::imaging::{Blend, Settings};
use crate::solve::{Store, Vector, multiply};
use crate::survey::DataLayout;
use crate::{Error, Result, Survey};

pub(crate) struct Observed {
    pub term: DataTerm,
    layout: DataLayout,
    samples_per_trace: usize,
    /// For each supergather, its members' data, which every draw needs.
    members: Vec<Vector>,
    /// Without blending, the data that stand in for those in the file, until they are released.
    held: Option<Vector>,
    /// For each gather, whether it is a member that holds only zeros. Those are not injected.
    is_silent: Vec<bool>,
    empty: Vector,
}

impl Observed {
    /// Nothing is read yet.
    pub fn new(term: DataTerm, survey: &Survey, settings: &Settings) -> Self {
        Self {
            term,
            layout: DataLayout::new(survey, &settings.time, settings.legs.len()),
            samples_per_trace: settings.time.n,
            members: Vec::new(),
            held: None,
            is_silent: vec![false; survey.gathers().len()],
            empty: Vector::default(),
        }
    }

    /// Takes the store in which all vectors of the inversion will lie.
    pub fn settle_in(&mut self, store: &Store) -> Result<()> {
        self.empty = Vector::empty_in(store);
        for block in self.term.own_blocks().filter(|_| self.term.encoding.is_some()) {
            let members = self.read(self.term.members(block))?;
            let mut silent = Vec::new();
            for (gather, data) in self.term.members(block).zip(members.blocks()) {
                silent.extend((!is_live(&data?)).then_some(gather));
            }
            // A supergather of silent members alone is dead as a whole, and still needs something to inject.
            if silent.len() < members.lengths().len() {
                silent.into_iter().for_each(|gather| self.is_silent[gather] = true);
            }
            self.members.push(members);
        }
        Ok(())
    }

    /// A vector without blocks, in that store.
    pub fn empty(&self) -> &Vector {
        &self.empty
    }

    /// The samples in each of this rank's blocks.
    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.term.own_blocks().map(|block| self.layout.block_len(self.term.gathers.start + block))
    }

    /// The samples that are held besides those of the vectors that this hands out.
    pub fn held_samples(&self) -> usize {
        let blended = self.term.own_blocks().filter(|_| self.term.encoding.is_some());
        blended.flat_map(|block| self.term.members(block)).map(|gather| self.layout.block_len(gather)).sum()
    }

    /// This rank's supergathers in an iteration, if gathers are blended.
    pub fn blends_in(&self, iteration: usize) -> Option<Vec<Blend>> {
        let mut blends = self.term.blends_in(iteration)?;
        blends
            .iter_mut()
            .flatten()
            .filter(|member| self.is_silent[member.0])
            .for_each(|member| member.1 = 0.0);
        Some(blends)
    }

    /// The data that an iteration fits.
    pub fn data_in(&self, iteration: usize) -> Result<Vector> {
        let Some(blends) = self.blends_in(iteration) else {
            return self.held.clone().map_or_else(|| self.read(self.term.own_gathers()), Ok);
        };
        let blends = blends.into_iter().zip(&self.members).zip(self.lengths());
        self.empty.with_blocks(blends.map(|((blend, members), length)| {
            let mut sum = vec![0.0; length];
            for ((_, code), member) in blend.into_iter().zip(members.blocks()) {
                sum.par_chunks_mut(1 << 15).zip(member?.par_chunks(1 << 15)).for_each(|(sums, samples)| {
                    sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += code * sample);
                });
            }
            Ok(sum)
        }))
    }

    /// The gathers that make up this rank's blocks, and their data.
    pub fn unblended(&self) -> Result<(Vec<usize>, Vector)> {
        let gathers: Vec<usize> = self.term.own_blocks().flat_map(|block| self.term.members(block)).collect();
        let data = match self.term.encoding {
            Some(_) => self.members.iter().cloned().fold(self.empty.clone(), Vector::stacked_on),
            None => self.read(gathers.iter().copied())?,
        };
        Ok((gathers, data))
    }

    /// Fits these data in place of those that [`Self::unblended`] gave.
    pub fn hold(&mut self, mut data: Vector) {
        for members in self.members.iter_mut().rev() {
            (data, *members) = data.unstack(members.lengths().len());
        }
        self.held = Some(data);
    }

    /// Lets go of data that are not blended, once the fit has its residual.
    pub fn release(&mut self) {
        self.held = None;
    }

    /// The weight of one gather, which has these data: the user's, and none on zeros or in the tapers of mutes.
    pub fn own_weight(&self, gather: usize, data: &[f32], settings: &Settings) -> Result<Vec<f32>> {
        let Settings { time, wavelet, .. } = settings;
        let mut weight: Vec<f32> = data.iter().map(|sample| f32::from(*sample != 0.0)).collect();
        for mute in Mute::all_in(data, time, wavelet.peak_frequency()) {
            mute.apply(&mut weight[mute.trace as usize * time.n..][..time.n], time, wavelet.peak_frequency());
        }
        if let Some(given) = &self.term.weight {
            multiply(&mut weight, &self.read_from(given, gather)?);
        }
        Ok(weight)
    }

    /// The data of these gathers, unblended.
    pub fn read(&self, gathers: impl Iterator<Item = usize>) -> Result<Vector> {
        let (gathers, lengths): (Vec<_>, Vec<_>) = gathers.map(|it| (it, self.layout.block_len(it))).unzip();
        self.empty.with_blocks_from(&lengths, &|index| self.read_from(&self.term.data, gathers[index]))
    }

    fn read_from(&self, source: &Gathers, gather: usize) -> Result<Vec<f32>> {
        let block = source.read(gather)?;
        let needed = self.layout.block_len(gather);
        if block.len() != needed {
            let cause = format!("gather {} has {} samples, and needs {needed}", gather + 1, block.len());
            return Err(Error::input(&source.name, cause, "give the blocks that the operator makes"));
        }
        Ok(block)
    }

    /// For each trace of each block of `data`, the time until which it has no weight: infinite if it is dead.
    ///
    /// The modelled trace of a supergather holds the waves of all its members, so it can be fitted only where
    /// all of theirs count.
    pub fn onsets(&self, data: &Vector, mute: Option<&WaterMute>) -> Result<Vector> {
        let onsets = |(index, block): (usize, usize)| {
            let mut onsets = Vec::new();
            for (member, gather) in self.term.members(block).enumerate().filter(|it| !self.is_silent[it.1]) {
                let samples = self.member(data, index, member)?;
                let traces = samples.chunks(self.samples_per_trace);
                onsets.resize(traces.len(), f32::NEG_INFINITY);
                for (onset, end) in onsets.iter_mut().zip(mute.iter().flat_map(|mute| mute.ends(gather))) {
                    *onset = onset.max(end as f32);
                }
                onsets
                    .iter_mut()
                    .zip(traces)
                    .filter(|it| !is_live(it.1))
                    .for_each(|it| *it.0 = f32::INFINITY);
            }
            Ok(onsets)
        };
        self.empty.with_blocks(self.term.own_blocks().enumerate().map(onsets))
    }

    /// For each block of `data`, the mutes that its zeros show. A supergather has those of all its members.
    pub(super) fn mutes(&self, data: &Vector, settings: &Settings) -> Result<Vec<Vec<Mute>>> {
        let of_block = |index: usize| {
            let mut mutes = Vec::new();
            for member in 0..self.members.get(index).map_or(1, |members| members.lengths().len()) {
                let samples = self.member(data, index, member)?;
                mutes.extend(Mute::all_in(&samples, &settings.time, settings.wavelet.peak_frequency()));
            }
            Ok(mutes)
        };
        (0..data.lengths().len()).map(of_block).collect()
    }

    /// One of the gathers that make up a block of `data`.
    fn member(&self, data: &Vector, index: usize, member: usize) -> Result<Arc<Vec<f32>>> {
        self.members.get(index).map_or_else(|| data.block(index), |members| members.block(member))
    }

    /// The user's weight in an iteration, if there is any.
    pub fn weight_in(&self, iteration: usize) -> Result<Option<Vector>> {
        let reweight = self.term.reweight_in(iteration).map(|reweight| &reweight.weight);
        let factors: Vec<_> = self.term.weight.iter().chain(reweight).collect();
        let Some((first, others)) = factors.split_first() else { return Ok(None) };
        let product = |block| {
            let mut product = self.weight_of(first, block)?;
            for other in others {
                multiply(&mut product, &self.weight_of(other, block)?);
            }
            Ok(product)
        };
        self.empty.with_blocks(self.term.own_blocks().map(product)).map(Some)
    }

    /// Refuses a reweight that cannot be used, before the iteration that needs it.
    pub fn check_reweights(&self) -> Result<()> {
        let check =
            |weight| self.term.own_blocks().try_for_each(|block| self.weight_of(weight, block).map(drop));
        self.term.reweights.iter().try_for_each(|reweight| check(&reweight.weight))
    }

    /// The weight that a block's members share. That of a dead trace says nothing.
    fn weight_of(&self, weight: &Gathers, block: usize) -> Result<Vec<f32>> {
        let nt = self.samples_per_trace;
        let members = self.members.get(block - self.term.own_blocks().start);
        let mut shared = Vec::new();
        let mut givers: Vec<Option<usize>> = Vec::new();
        for (member, gather) in self.term.members(block).enumerate() {
            let own = self.read_from(weight, gather)?;
            if let Some(negative) = own.iter().find(|weight| **weight < 0.0) {
                let cause = format!("gather {} has a negative weight, {negative}", gather + 1);
                return Err(Error::input(&weight.name, cause, "give weights of 0 or more"));
            }
            let Some(members) = members else { return Ok(own) };
            shared.resize(own.len(), 0.0);
            givers.resize(own.len() / nt, None);
            let data = members.block(member)?;
            let traces = own.chunks(nt).zip(shared.chunks_mut(nt)).zip(&mut givers);
            for (((own, shared), giver), _) in traces.zip(data.chunks(nt)).filter(|it| is_live(it.1)) {
                match giver {
                    Some(first) if own != shared => return Err(unequal(weight, *first, gather)),
                    Some(_) => continue,
                    None => *giver = Some(gather),
                }
                shared.copy_from_slice(own);
            }
        }
        Ok(shared)
    }
}

fn unequal(weight: &Gathers, first: usize, second: usize) -> Error {
    let cause = format!(
        "gathers {} and {} have different weights, and encode= adds their traces before any weight acts",
        first + 1,
        second + 1
    );
    Error::input(&weight.name, cause, "give all gathers the same weight, or leave out encode=")
}
