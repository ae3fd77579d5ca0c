//! What a waveform inversion saves.
//!
//! Its blocks are the round's first velocity, the latest, its gradient, any velocity of the least held-out misfit,
//! and the pairs of L-BFGS.

use serde::{Deserialize, Serialize};

use super::examination::examine;
use super::findings::{Findings, Remark};
use super::inversion::WaveformInversion;
use super::problem::Problem;
use super::stages::Progress;
use crate::Result;
use crate::inverse::checkpoint::{Checkpoint, Saved};
use crate::solve::MEMORY;

#[derive(Deserialize, Serialize)]
struct State {
    place: Progress,
    /// A release that made no examination has saved none.
    findings: Option<Findings>,
    /// The bands that have been begun, and the iterations that each was allowed.
    bands: Vec<f64>,
    iterations: usize,
    value: f64,
    pairs: usize,
}

impl<'a> WaveformInversion<'a> {
    pub(super) fn write(&self, checkpoint: &Checkpoint) -> Result<()> {
        let state = State {
            place: self.place.clone(),
            findings: Some(self.problem.findings),
            bands: self.problem.choices.bands[..=self.place.band_number].to_vec(),
            iterations: self.problem.choices.iterations,
            value: self.descent.value,
            pairs: self.descent.pairs.len(),
        };
        let mut file = checkpoint.create(&state, &self.history, self.problem.term.ranks, 0);
        for block in [&self.anchor, &self.descent.model, &self.descent.gradient, &self.best] {
            file.write(block);
        }
        self.descent.pairs.iter().try_for_each(|pair| file.write_shared(pair))?;
        file.finish()
    }

    /// Goes on from a checkpoint. Later bands may have been changed, and in the first the iterations too.
    pub fn resume(mut problem: Problem, mut saved: Saved, tell: &'a dyn Fn(Remark)) -> Result<Self> {
        let State { place, findings, bands, iterations, value, pairs } = saved.state()?;
        let records = saved.history.records().len();
        let is_in_order = (1..=place.round_from).contains(&place.stage_from) && place.round_from <= records;
        if !is_in_order
            || place.best_iteration >= records
            || place.band_number + 1 != bands.len()
            || findings.is_some_and(|it| it.first_band > place.band_number)
            || pairs > MEMORY
        {
            return Err(saved.blocks.damaged());
        }
        let wanted = problem.choices.iterations;
        let is_in_first_band = place.band_number == findings.map_or(0, |it| it.first_band);
        let done = if place.is_delay_stage { 0 } else { records - place.stage_from };
        if findings.and_then(|it| it.top).is_some_and(|top| !problem.choices.tops.contains(&top)) {
            return Err(saved
                .blocks
                .refuse("it is the checkpoint of a job that differs in its surface= or ghost="));
        } else if !problem.choices.bands.starts_with(&bands) {
            return Err(saved.blocks.refuse("it is the checkpoint of a job that differs in its bands="));
        } else if wanted != iterations && (!is_in_first_band || wanted < done) {
            return Err(saved
                .blocks
                .refuse(&format!("its bands had niter={iterations}, and not niter={wanted}")));
        }
        let is_outdated = saved.is_of_earlier_method();
        let findings = match findings {
            Some(findings) => findings,
            None => Findings { first_band: 0, ..examine(&problem)? },
        };
        problem.adopt(findings, tell)?;
        let cells = problem.start.len();
        let best_cells = if problem.term.holdout.is_some() { cells } else { 0 };
        let mut inversion = Self::at(problem, place, tell)?;
        inversion.anchor = saved.blocks.read(cells)?;
        inversion.descent.model = saved.blocks.read(cells)?;
        inversion.descent.gradient = saved.blocks.read(cells)?;
        inversion.best = saved.blocks.read(best_cells)?;
        for _ in 0..pairs {
            let pair =
                inversion.problem.empty().with_blocks([cells; 2].map(|cells| saved.blocks.read(cells)))?;
            inversion.descent.pairs.push_back(pair);
        }
        if is_outdated {
            inversion.is_outdated = true;
            for velocity in [&mut inversion.descent.model, &mut inversion.best] {
                inversion.problem.restore_fixed_cells(velocity);
            }
        }
        inversion.descent.value = value;
        inversion.history = saved.finish()?;
        Ok(inversion)
    }
}
