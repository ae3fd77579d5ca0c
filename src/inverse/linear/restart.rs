//! What a least-squares migration saves.
//!
//! Its blocks are the variable and its last step; the residual and its last step, each with every rank's gathers
//! in order and then the penalties; any matching filters; any image of the least held-out misfit; and any
//! gradient that deblurring keeps.

use std::mem::take;

use serde::{Deserialize, Serialize};

use super::Inversion;
use crate::inverse::checkpoint::{Checkpoint, Saved};
use crate::inverse::misfit::Measure;
use crate::solve::{Descent, Gradient, Step};
use crate::{Result, Vector};

#[derive(Deserialize, Serialize)]
struct State {
    step_energy: f64,
    strengths: Vec<f64>,
    threshold: Option<f64>,
    stalled_from: Option<usize>,
    mean_gain: Option<f64>,
    gradient_length: Option<f64>,
    first_nrms: Option<f64>,
}

/// Files of version 1 have a strength and a block for each of these penalties, and the block of one that is off
/// is empty.
const VERSION_1_PENALTIES: [&str; 2] = ["damp", "dso"];

/// If today's operator leaves this many times the saved misfit, the data were modelled by the one that saved it. They
/// then hold its errors, which the saved residual is rid of, and which no image makes today.
const OWN_DATA: f64 = 1.5;

impl Inversion {
    pub(super) fn write(&self, checkpoint: &Checkpoint) -> Result<()> {
        let Descent { model, residual, last } = &self.descent;
        let matching = self.misfit.matching.as_ref();
        let state = State {
            step_energy: last.energy,
            strengths: self.penalties.strengths.clone(),
            threshold: Some(f64::from(self.misfit.threshold)).filter(|threshold| threshold.is_finite()),
            stalled_from: self.stalled_from,
            mean_gain: matching.map(|matching| matching.mean_gain),
            gradient_length: self.last_gradient.as_ref().map(|gradient| gradient.length),
            first_nrms: self.first_nrms,
        };
        let term = self.misfit.term();
        let mut file = checkpoint.create(&state, &self.history, term.ranks, term.own_blocks().len());
        file.write_shared(model)?;
        file.write_shared(&last.model)?;
        for vector in [residual, &last.data] {
            let (data, below) = vector.unstack(self.penalties.len());
            file.write_gathers(&data)?;
            file.write_shared(&below)?;
        }
        matching.iter().try_for_each(|matching| file.write_gathers(&matching.filters))?;
        file.write_shared(&self.best_image)?;
        self.last_gradient.iter().try_for_each(|gradient| file.write_shared(&gradient.unit))?;
        file.finish()
    }

    /// Takes the place of a start from `m0`, whose penalties' blocks have these lengths.
    pub(super) fn resume(&mut self, mut saved: Saved, below: Vec<usize>) -> Result<()> {
        let state: State = saved.state()?;
        let is_version_1 = saved.blocks.version() == 1;
        let is_on = |name| self.penalties.iter().any(|penalty| penalty.name() == name);
        let slots =
            if is_version_1 { VERSION_1_PENALTIES.map(is_on).into() } else { vec![true; below.len()] };
        if state.strengths.len() != slots.len() {
            return Err(saved.blocks.damaged());
        }
        let observed = &self.misfit.observed;
        let image = [self.modelling.model_len()?];
        let stacked = |saved: &mut Saved| -> Result<Vector> {
            let mut vector = saved.read_gathers(observed, &observed.lengths().collect::<Vec<_>>())?;
            let mut lengths = below.iter();
            for is_on in &slots {
                match is_on.then(|| lengths.next()).flatten() {
                    Some(length) => vector.push(saved.blocks.read(*length)?)?,
                    None => saved.blocks.skip(1)?,
                }
            }
            Ok(vector)
        };
        let model = saved.read_shared(observed, &image)?;
        let step = saved.read_shared(observed, &image)?;
        let residual = stacked(&mut saved)?;
        let last = Step { model: step, data: stacked(&mut saved)?, energy: state.step_energy };
        self.descent = Descent { model, residual, last };
        if let Some(matching) = &mut self.misfit.matching {
            matching.filters =
                saved.read_gathers(observed, &matching.filters.lengths().collect::<Vec<_>>())?;
            matching.mean_gain = state.mean_gain.unwrap_or(1.0);
        }
        if observed.term.holdout.is_some() {
            self.best_image = saved.read_shared(observed, &image)?;
        }
        if let Some(length) = state.gradient_length {
            self.last_gradient = Some(Gradient { unit: saved.read_shared(observed, &image)?, length });
        }
        self.history = saved.finish()?;
        self.penalties.strengths =
            state.strengths.into_iter().zip(slots).filter(|it| it.1).map(|it| it.0).collect();
        self.stalled_from = state.stalled_from;
        self.first_nrms = state.first_nrms;
        self.misfit.reweight(self.history.latest().iteration)?;
        self.misfit.threshold = state.threshold.map_or(f32::INFINITY, |threshold| threshold as f32);
        self.measure()
    }

    /// Goes on from a resumed image under today's operator and weights. `start` measures today's starting residual.
    pub(super) fn renew(&mut self, start: &Measure) -> Result<()> {
        let iteration = self.history.latest().iteration;
        self.penalties.follow(self.history.starting_misfit(), start.total());
        self.history.scale_by(start);
        self.blend_for(iteration)?;
        let saved_misfit = self.measure.total();
        let saved = (self.descent.residual.clone(), take(&mut self.descent.last));
        self.restart_directions(iteration)?;
        if self.background.explained.is_some() || self.measure.total() < OWN_DATA * saved_misfit {
            self.last_gradient = None;
            return Ok(());
        }
        (self.descent.residual, self.descent.last) = saved;
        self.measure()?;
        self.remeasure_last_step()
    }
}
