//! Saving a fit, and going on from a saved one.
//!
//! A checkpoint holds only what iterations change: the job's identity, its history, the solver's own numbers,
//! and the solver's vectors. Weights and preconditioners follow from the inputs, and are made again.

mod checksum;
mod identity;
mod version_1;

use std::path::PathBuf;

pub(crate) use identity::Identity;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use version_1::OldIdentity;

use super::history::History;
use super::misfit::Observed;
use crate::cluster::ranks::Ranks;
use crate::formats::checkpoint::{CheckpointReader, CheckpointWriter};
use crate::{Result, Vector};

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
}

#[derive(Deserialize)]
struct Identified<I> {
    identity: I,
}

/// A saved state of this very job. Its vectors come in the order in which they were written.
pub(crate) struct Saved {
    pub(super) history: History,
    summary: toml::Table,
    pub(super) blocks: CheckpointReader,
}

/// A new state. A failure is kept for the end, since other ranks go on sending their blocks.
pub(super) struct Saving {
    /// The first rank's.
    file: Option<Result<CheckpointWriter>>,
    ranks: Ranks,
}

impl Checkpoint {
    /// None if there is no such file yet. The job will end after so many iterations.
    pub fn open(&self, iterations: usize) -> Result<Option<Saved>> {
        let Some((summary, blocks)) = CheckpointReader::open::<toml::Table>(&self.path)? else {
            return Ok(None);
        };
        let history: History = parse(&summary, &blocks)?;
        let done = history.records().len().checked_sub(1).ok_or_else(|| blocks.damaged())?;
        let differences = match blocks.version() {
            1 => parse::<Identified<OldIdentity>>(&summary, &blocks)?
                .identity
                .differences(&self.identity, done),
            _ => parse::<Identified<Identity>>(&summary, &blocks)?.identity.differences(&self.identity, done),
        };
        if !differences.is_empty() {
            let parts = differences.join("; ");
            return Err(blocks.refuse(&format!("it is the checkpoint of a job that differs in its {parts}")));
        }
        if done > iterations {
            return Err(
                blocks.refuse(&format!("it has done {done} iterations, more than niter={iterations}"))
            );
        }
        Ok(Some(Saved { history, summary, blocks }))
    }

    /// Starts a state with a solver's own numbers. All ranks take part, and the first writes.
    pub(super) fn create(&self, state: &impl Serialize, history: &History, ranks: Ranks) -> Saving {
        let summary = Summary { state, history, identity: &self.identity };
        Saving { file: ranks.is_first().then(|| CheckpointWriter::create(&self.path, &summary)), ranks }
    }
}

fn parse<T: DeserializeOwned>(summary: &toml::Table, blocks: &CheckpointReader) -> Result<T> {
    summary.clone().try_into().map_err(|_| blocks.damaged())
}

impl Saving {
    /// Writes a vector that every rank has whole.
    pub fn write_shared(&mut self, vector: &Vector) -> Result<()> {
        vector.blocks().try_for_each(|block| self.write(&block?))
    }

    /// Writes a vector of which every rank has its own gathers' blocks.
    pub fn write_gathers(&mut self, vector: &Vector) -> Result<()> {
        self.ranks.deliver(vector.blocks(), |block| self.write(block))
    }

    /// Writes a block that every rank has whole.
    pub fn write(&mut self, block: &[f32]) -> Result<()> {
        self.file = self.file.take().map(|file| file.and_then(|mut file| file.write(block).map(|()| file)));
        Ok(())
    }

    /// Replaces the old state.
    pub fn finish(self) -> Result<()> {
        self.file.map_or(Ok(()), |file| file?.finish())
    }
}

impl Saved {
    /// The solver's own numbers.
    pub(super) fn state<S: DeserializeOwned>(&self) -> Result<S> {
        parse(&self.summary, &self.blocks)
    }

    /// Reads a vector that every rank has whole, with blocks of these lengths.
    pub(super) fn read_shared(&mut self, observed: &Observed, lengths: &[usize]) -> Result<Vector> {
        observed.empty().with_blocks(lengths.iter().map(|length| self.blocks.read(*length)))
    }

    /// Reads this rank's blocks, of these lengths, and passes over those of the others.
    pub(super) fn read_gathers(&mut self, observed: &Observed, lengths: &[usize]) -> Result<Vector> {
        let own = observed.term.own_blocks();
        self.blocks.skip(own.start)?;
        let vector = self.read_shared(observed, lengths)?;
        self.blocks.skip(observed.term.block_count() - own.end)?;
        Ok(vector)
    }
}
