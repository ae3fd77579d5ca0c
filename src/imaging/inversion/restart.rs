//! Saving an inversion, and going on from a saved one.
//!
//! A checkpoint holds only what iterations change. The weights and the preconditioner follow from the
//! inputs, and are made again. Its blocks are the variable and its last step, then the residual and its last
//! step, each with every rank's gathers in order and then the penalties.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::penalty::PENALTIES;
use super::{Identity, Inversion, Record};
use crate::Result;
use crate::formats::checkpoint::{CheckpointReader, CheckpointWriter};
use crate::solve::{Descent, Step, Vector};

#[derive(Deserialize, Serialize)]
struct Summary {
    step_energy: f64,
    strengths: [f64; PENALTIES],
    threshold: Option<f64>,
    stalled_from: Option<usize>,
    starting_legs: Vec<f64>,
    identity: Identity,
    history: Vec<Record>,
}

/// A checkpoint of this very job.
pub(crate) struct Saved {
    summary: Summary,
    blocks: CheckpointReader,
}

impl Saved {
    /// None if there is no such file yet. The job will end after `iterations`.
    pub fn open(path: &Path, identity: &Identity, iterations: usize) -> Result<Option<Self>> {
        let Some((summary, blocks)) = CheckpointReader::open::<Summary>(path)? else { return Ok(None) };
        let done = summary.history.len().checked_sub(1).ok_or_else(|| blocks.damaged())?;
        let differences = identity.differences(&summary.identity, done).join("; ");
        if !differences.is_empty() {
            return Err(
                blocks.refuse(&format!("it is the checkpoint of a job that differs in its {differences}"))
            );
        }
        if done > iterations {
            return Err(
                blocks.refuse(&format!("it has done {done} iterations, more than niter={iterations}"))
            );
        }
        Ok(Some(Self { summary, blocks }))
    }
}

impl Inversion {
    /// Replaces the checkpoint. All ranks take part, and the first writes.
    pub fn save(&self, path: &Path, identity: &Identity) -> Result<()> {
        let Descent { model, residual, last } = &self.descent;
        let summary = Summary {
            step_energy: last.energy,
            strengths: self.weights.strengths,
            threshold: self.weights.threshold.map(f64::from),
            stalled_from: self.stalled_from,
            starting_legs: self.starting_legs.clone(),
            identity: identity.clone(),
            history: self.history.clone(),
        };
        let mut file = self.ranks.is_first().then(|| CheckpointWriter::create(path, &summary)).transpose()?;
        let mut write = |block: &[f32]| file.as_mut().map_or(Ok(()), |file| file.write(block));
        model.blocks().chain(last.model.blocks()).try_for_each(|block| write(&block?))?;
        for vector in [residual, &last.data] {
            let (data, penalties) = vector.unstack(PENALTIES);
            self.ranks.deliver(data.blocks(), &mut write)?;
            penalties.blocks().try_for_each(|block| write(&block?))?;
        }
        file.map_or(Ok(()), CheckpointWriter::finish)
    }

    pub(super) fn resume(&mut self, Saved { summary, mut blocks }: Saved) -> Result<()> {
        let (observed, image) = (&self.observed, self.modelling.born.image_header().count()?);
        let read = |file: &mut CheckpointReader, lengths: &[usize]| {
            observed.empty().with_blocks(lengths.iter().map(|length| file.read(*length)))
        };
        let penalties = self.penalties.each_ref().map(|penalty| if penalty.is_on() { image } else { 0 });
        let stacked = |file: &mut CheckpointReader| -> Result<Vector> {
            file.skip(observed.own.start)?;
            let data = read(file, &observed.lengths().collect::<Vec<_>>())?;
            file.skip(observed.blocks - observed.own.end)?;
            Ok(data.stacked_on(read(file, &penalties)?))
        };
        let (model, step) = (read(&mut blocks, &[image])?, read(&mut blocks, &[image])?);
        let (residual, data) = (stacked(&mut blocks)?, stacked(&mut blocks)?);
        blocks.finish()?;

        self.descent =
            Descent { model, residual, last: Step { model: step, data, energy: summary.step_energy } };
        self.weights.strengths = summary.strengths;
        self.weights.threshold = summary.threshold.map(|threshold| threshold as f32);
        (self.starting_legs, self.history) = (summary.starting_legs, summary.history);
        self.stalled_from = summary.stalled_from;
        self.earlier_seconds = self.latest().seconds;
        self.adopt_weight(self.latest().iteration)?;
        self.measure().map(drop)
    }
}
