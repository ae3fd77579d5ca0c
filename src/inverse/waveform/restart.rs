//! What a waveform inversion saves.
//!
//! Its blocks are the round's first velocity, the latest, its gradient, any velocity of the least held-out misfit,
//! and the pairs of L-BFGS.

use serde::{Deserialize, Serialize};

use super::{Place, Problem, WaveformInversion};
use crate::Result;
use crate::inverse::checkpoint::{Checkpoint, Saved};
use crate::solve::MEMORY;

#[derive(Deserialize, Serialize)]
struct State {
    place: Place,
    /// The bands that have been begun, and the iterations that each was allowed.
    bands: Vec<f64>,
    iterations: usize,
    value: f64,
    pairs: usize,
}

impl WaveformInversion {
    pub(super) fn write(&self, checkpoint: &Checkpoint) -> Result<()> {
        let state = State {
            place: self.place.clone(),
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
    pub fn resume(problem: Problem, mut saved: Saved) -> Result<Self> {
        let State { place, bands, iterations, value, pairs } = saved.state()?;
        let records = saved.history.records().len();
        let is_in_order = (1..=place.round_from).contains(&place.band_from) && place.round_from <= records;
        if !is_in_order
            || place.best_iteration >= records
            || place.band_number + 1 != bands.len()
            || pairs > MEMORY
        {
            return Err(saved.blocks.damaged());
        }
        let wanted = problem.choices.iterations;
        if !problem.choices.bands.starts_with(&bands) {
            return Err(saved.blocks.refuse("it is the checkpoint of a job that differs in its bands="));
        } else if wanted != iterations && (bands.len() > 1 || wanted < records - 1) {
            return Err(saved
                .blocks
                .refuse(&format!("its bands had niter={iterations}, and not niter={wanted}")));
        }
        let cells = problem.start.len();
        let best_cells = if problem.term.holdout.is_some() { cells } else { 0 };
        let mut inversion = Self::at(problem, place)?;
        inversion.anchor = saved.blocks.read(cells)?;
        inversion.descent.model = saved.blocks.read(cells)?;
        inversion.descent.gradient = saved.blocks.read(cells)?;
        inversion.best = saved.blocks.read(best_cells)?;
        for _ in 0..pairs {
            let pair =
                inversion.problem.empty().with_blocks([cells; 2].map(|cells| saved.blocks.read(cells)))?;
            inversion.descent.pairs.push_back(pair);
        }
        inversion.descent.value = value;
        inversion.history = saved.finish()?;
        Ok(inversion)
    }
}
