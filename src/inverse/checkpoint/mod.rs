//! Saving a fit, and going on from a saved one.
//!
//! A checkpoint holds only what iterations change: the job's identity, its history, the solver's own numbers,
//! and the solver's vectors. Weights and preconditioners follow from the inputs, and are made again.
//! Of several ranks, each writes its own gathers to a part, and the first writes the rest.

mod checksum;
mod identity;
mod parts;
mod version_1;

use std::path::{Path, PathBuf};

pub(crate) use identity::Identity;
use identity::METHOD;
use parts::{Part, Parts};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use version_1::OldIdentity;

use super::history::History;
use super::misfit::Observed;
use crate::cluster::ranks::Ranks;
use crate::formats::checkpoint::{CheckpointReader, CheckpointWriter};
use crate::{Result, Vector};

/// Files of earlier versions hold residuals and gradients of other waves and weights than today's.
const PRESENT_METHOD: u32 = 4;

/// The file in which one job keeps its state.
pub(crate) struct Checkpoint {
    pub path: PathBuf,
    pub identity: Identity,
}

#[derive(Serialize)]
struct Summary<'a, S> {
    #[serde(flatten)]
    state: &'a S,
    #[serde(flatten)]
    history: &'a History,
    identity: &'a Identity,
    parts: Option<&'a Parts>,
}

#[derive(Deserialize)]
struct WithParts {
    parts: Option<Parts>,
}

#[derive(Deserialize)]
struct Identified<I> {
    identity: I,
}

/// A saved state of this very job. Its vectors come in the order in which they were written.
pub(crate) struct Saved {
    pub(super) history: History,
    pub(super) blocks: CheckpointReader,
    path: PathBuf,
    /// Those that hold this rank's gathers, once any have been read.
    parts: Option<Vec<Part>>,
}

/// A new state. A failure is kept for the end, where the ranks meet.
pub(super) struct Saving<'a> {
    path: &'a Path,
    /// The first rank's.
    file: Option<Result<CheckpointWriter>>,
    /// That of the parts, if there are any, and this rank's.
    stamp: Option<u32>,
    part: Option<Result<CheckpointWriter>>,
    ranks: Ranks,
}

impl Checkpoint {
    /// None if there is no such file yet. The job will end after so many iterations.
    pub fn open(&self, iterations: usize) -> Result<Option<Saved>> {
        match self.inspect(iterations)? {
            Some((saved, Some(obstacle))) => Err(saved.blocks.refuse(&obstacle)),
            other => Ok(other.map(|(saved, _)| saved)),
        }
    }

    /// The same, but None too for the file of another job, or of one that has gone further.
    pub fn open_if_own(&self, iterations: usize) -> Result<Option<Saved>> {
        Ok(self.inspect(iterations)?.filter(|(_, obstacle)| obstacle.is_none()).map(|(saved, _)| saved))
    }

    /// The saved state, and why this job cannot go on from it.
    fn inspect(&self, iterations: usize) -> Result<Option<(Saved, Option<String>)>> {
        let Some(blocks) = CheckpointReader::open(&self.path)? else {
            return Ok(None);
        };
        let history: History = blocks.summary()?;
        let done = history.records().len().checked_sub(1).ok_or_else(|| blocks.damaged())?;
        let mut differences = match blocks.version() {
            1 => blocks.summary::<Identified<OldIdentity>>()?.identity.differences(&self.identity, done),
            _ => blocks.summary::<Identified<Identity>>()?.identity.differences(&self.identity, done),
        };
        differences.retain(|part| blocks.version() >= PRESENT_METHOD || !METHOD.contains(&part.as_str()));
        let obstacle = match differences.is_empty() {
            false => {
                Some(format!("it is the checkpoint of a job that differs in its {}", differences.join("; ")))
            }
            true => (done > iterations)
                .then(|| format!("it has done {done} iterations, more than niter={iterations}")),
        };
        Ok(Some((Saved { history, blocks, path: self.path.clone(), parts: None }, obstacle)))
    }

    /// Starts a state with a solver's own numbers. All ranks take part, each with so many blocks of its own in a vector.
    pub(super) fn create(
        &self,
        state: &impl Serialize,
        history: &History,
        ranks: Ranks,
        own_blocks: usize,
    ) -> Saving<'_> {
        let parts =
            Parts { stamp: ranks.each(fastrand::u32(..) as usize)[0] as u32, blocks: ranks.each(own_blocks) };
        let parts = Some(&parts).filter(|parts| parts.blocks[1..].iter().any(|blocks| *blocks > 0));
        let summary = Summary { state, history, identity: &self.identity, parts };
        Saving {
            path: &self.path,
            file: ranks.is_first().then(|| CheckpointWriter::create(&self.path, &summary)),
            stamp: parts.map(|parts| parts.stamp),
            part: parts.filter(|_| own_blocks > 0).map(|parts| parts.create(&self.path, ranks.own())),
            ranks,
        }
    }
}

fn append(file: &mut Option<Result<CheckpointWriter>>, block: &[f32]) {
    *file = file.take().map(|file| file.and_then(|mut file| file.write(block).map(|()| file)));
}

impl Saving<'_> {
    /// Writes a vector that every rank has whole.
    pub fn write_shared(&mut self, vector: &Vector) -> Result<()> {
        vector.blocks().try_for_each(|block| block.map(|block| self.write(&block)))
    }

    /// Writes a vector of which every rank has its own gathers' blocks.
    pub fn write_gathers(&mut self, vector: &Vector) -> Result<()> {
        let file = if self.stamp.is_some() { &mut self.part } else { &mut self.file };
        vector.blocks().try_for_each(|block| block.map(|block| append(file, &block)))
    }

    /// Writes a block that every rank has whole.
    pub fn write(&mut self, block: &[f32]) {
        append(&mut self.file, block);
    }

    /// Replaces the old state, if all ranks have saved theirs. Only the first is told of a failure.
    pub fn finish(self) -> Result<()> {
        let own = self.part.map_or(Ok(()), |part| parts::finish(self.path, part?));
        let all = self.ranks.report_to_first(own);
        let Some(file) = self.file else { return all };
        let outcome = all.and_then(|()| file?.finish());
        parts::remove(self.path, |stamp| (Some(stamp) == self.stamp) == outcome.is_err());
        outcome
    }
}

impl Saved {
    /// Whether only its model and its history still hold, so that all else must be worked out from them.
    pub(super) fn is_of_earlier_method(&self) -> bool {
        self.blocks.version() < PRESENT_METHOD
    }

    /// The solver's own numbers.
    pub(super) fn state<S: DeserializeOwned>(&self) -> Result<S> {
        self.blocks.summary()
    }

    /// Reads a vector that every rank has whole, with blocks of these lengths.
    pub(super) fn read_shared(&mut self, observed: &Observed, lengths: &[usize]) -> Result<Vector> {
        observed.empty().with_blocks(lengths.iter().map(|length| self.blocks.read(*length)))
    }

    /// Reads this rank's blocks, of these lengths, and passes over those of the others.
    pub(super) fn read_gathers(&mut self, observed: &Observed, lengths: &[usize]) -> Result<Vector> {
        let own = observed.term.own_blocks();
        let count = observed.term.block_count();
        let WithParts { parts: Some(listed) } = self.state()? else {
            self.blocks.skip(own.start)?;
            let vector = self.read_shared(observed, lengths)?;
            return self.blocks.skip(count - own.end).map(|()| vector);
        };
        if listed.blocks.iter().copied().try_fold(0, usize::checked_add) != Some(count) {
            return Err(self.blocks.damaged());
        }
        let parts = self.parts.take().map_or_else(|| listed.open(&self.path, own), Ok)?;
        let mut vector = observed.empty().clone();
        let mut lengths = lengths.iter();
        for Part { file, counts: [before, wanted, after] } in self.parts.insert(parts) {
            file.skip(*before)?;
            lengths.by_ref().take(*wanted).try_for_each(|length| vector.push(file.read(*length)?))?;
            file.skip(*after)?;
        }
        Ok(vector)
    }

    /// Refuses files that go on past their last blocks, and gives the history.
    pub(super) fn finish(self) -> Result<History> {
        self.parts.into_iter().flatten().try_for_each(|part| part.file.finish())?;
        self.blocks.finish().map(|()| self.history)
    }
}
