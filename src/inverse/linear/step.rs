//! One iteration, and the changes of codes, weights and preconditioner that come before it.

use std::mem::take;

use super::operator::Stacked;
use super::{Inversion, lapse};
use crate::inverse::checkpoint::Checkpoint;
use crate::inverse::driver::{Outcome, Solver, Stop, Turn};
use crate::inverse::history::History;
use crate::inverse::misfit::DataTerm;
use crate::inverse::preconditioner::Remigration;
use crate::solve::{Gradient, Step};
use crate::{Cube, Result, Vector};

/// At least this share of what a fit leaves counts as noise, since multiples and elastic waves are no less foreign to the
/// image. On a sloping elastic floor it lifts the score from 0.76 to 0.81, and over Marmousi2 it keeps the faults.
const UNMODELLED: f64 = 0.7;

impl Solver for Inversion {
    fn term(&self) -> &DataTerm {
        self.misfit.term()
    }

    fn step(&mut self, turn: Turn) -> Result<Outcome> {
        let iteration = turn.iteration;
        self.prepare(turn)?;

        let below = self.penalties.weigh(self.residuals().1)?;
        let derivative = take(&mut self.derivative).stacked_on(below);
        let operator = self.penalties.under(&self.modelling, &self.preconditioner);
        let metric = Stacked { misfit: &self.misfit, penalties: &self.penalties };
        let before = self.last_gradient.take();
        let mut kept = None;
        let descent = take(&mut self.descent);
        let descent = descent.advance(&operator, &metric, derivative, |gradient, variable, step| {
            kept = (self.chosen.deblur && self.stalled_from.is_none()).then(|| gradient.clone());
            let direction = self.deblurred(gradient, before, step)?;
            let misfit = self.history.latest().misfit;
            let noise = self.noise.max(UNMODELLED * misfit).min(misfit);
            let direction = match &self.preconditioner {
                Some(preconditioner) => preconditioner.steered(direction, variable, noise)?,
                None => direction,
            };
            if self.modelling.has_later_survey() {
                lapse::focused(self.born(), direction, variable)
            } else {
                Ok(direction)
            }
        });
        drop(operator);
        self.descent = descent?;
        self.last_gradient = kept;

        self.misfit.match_gathers(&self.residuals().0)?;
        self.measure()?;
        if iteration == 1 && !self.penalties.is_empty() {
            self.complete_first_step()?;
            self.penalties.take_shares(&self.residuals().1, &self.descent.model, self.measure.total())?;
        }
        if iteration == 1 && self.modelling.has_later_survey() {
            self.first_nrms = lapse::nrms(self.born(), &self.latest_image()?.block(0)?);
        }
        let dropped = if self.chosen.illumination { "illumination" } else { "deblur" };
        let notes =
            vec![(self.stalled_from == Some(iteration)).then(|| format!("stalled: {dropped} dropped"))];
        Ok(Outcome {
            measure: self.measure.clone(),
            penalty: self.penalties.size(&self.residuals().1)?,
            notes,
        })
    }

    fn record(&mut self, outcome: Outcome) -> Result<()> {
        self.history.record(&outcome.measure, outcome.penalty, &outcome.notes);
        if self.term().holdout.is_some() && self.best_iteration() == self.history.latest().iteration {
            self.best_image = self.latest_image()?;
        }
        Ok(())
    }

    fn history(&self) -> &History {
        &self.history
    }

    fn is_finished(&self, stop: Stop) -> bool {
        stop.has_come(self.term(), &self.history, self.history.latest().iteration, self.best_iteration())
    }

    fn work_left(&self, stop: Stop) -> u64 {
        stop.iterations.saturating_sub(self.history.latest().iteration) as u64
    }

    fn model(&self) -> Result<Cube> {
        self.cube_of(&self.latest_image()?)
    }

    fn save(&self, checkpoint: &Checkpoint) -> Result<()> {
        self.write(checkpoint)
    }

    fn findings(&self) -> Vec<String> {
        let strengths = self.penalties.iter().zip(&self.penalties.strengths);
        strengths
            .map(|(penalty, squared)| format!("{}: epsilon = {:.6e}", penalty.name(), squared.sqrt()))
            .collect()
    }
}

impl Inversion {
    /// The residual of the data, and the penalties' blocks under it.
    pub(super) fn residuals(&self) -> (Vector, Vector) {
        self.descent.residual.unstack(self.penalties.len())
    }

    fn prepare(&mut self, Turn { iteration, is_reweighted, is_redrawn }: Turn) -> Result<()> {
        self.watch_for_stall(iteration)?;
        if is_redrawn || is_reweighted || self.is_slow() {
            self.last_gradient = None;
        }
        self.blend_for(iteration)?;
        if is_redrawn {
            self.restart_directions(iteration)?;
        }
        if is_reweighted {
            let before = self.measure.total();
            self.misfit.reweight(iteration)?;
            self.measure()?;
            self.penalties.follow(before, self.measure.total());
        }
        let penalties_begin = iteration == 2 && !self.penalties.is_empty();
        if is_reweighted || penalties_begin || self.misfit.follows_residual() {
            self.remeasure_last_step()?;
        }
        Ok(())
    }

    /// The gradient, deblurred if there is one from before the last step.
    fn deblurred(&self, gradient: Gradient, before: Option<Gradient>, step: &Step) -> Result<Vector> {
        let Some((preconditioner, before)) =
            self.preconditioner.as_ref().zip(before.filter(|it| it.length > 0.0))
        else {
            return Ok(gradient.unit);
        };
        let change = before.unit.plus(-gradient.length / before.length, &gradient.unit)?;
        let remigration = Remigration {
            step: &step.model.clone().normalised()?.block(0)?,
            change: &change.normalised()?.block(0)?,
            unexplained: self.history.latest().misfit,
        };
        preconditioner.deblurred(&gradient.unit, &remigration)?.normalised()
    }

    /// A reweighted step falls short of the least robust norm along it. The penalties take their strength from the
    /// size of the first image, and would be far too strong if that were left small.
    fn complete_first_step(&mut self) -> Result<()> {
        const MOST_ROUNDS: usize = 30;
        const CLOSE_ENOUGH: f64 = 0.005;
        let rounds = if self.misfit.term().norm.is_quadratic() { 0 } else { MOST_ROUNDS };
        let mut length = 1.0;
        for _ in 0..rounds {
            let below = self.penalties.weigh(self.residuals().1)?;
            let metric = Stacked { misfit: &self.misfit, penalties: &self.penalties };
            let further = self.descent.extend(&metric, &take(&mut self.derivative).stacked_on(below))?;
            self.measure()?;
            length += further;
            if further.abs() < CLOSE_ENOUGH * length {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn blend_for(&mut self, iteration: usize) -> Result<()> {
        let draw = self.misfit.term().draw_in(iteration);
        if draw != self.draw {
            self.misfit.observed.blends_in(iteration).map_or(Ok(()), |it| self.modelling.born.blend(it))?;
            self.draw = draw;
        }
        Ok(())
    }

    /// Models the image afresh, and forgets the last step, whose data belong to other codes or another operator.
    pub(super) fn restart_directions(&mut self, iteration: usize) -> Result<()> {
        self.descent.last = Step::default();
        self.derivative = Vector::default();
        let below = take(&mut self.descent.residual).unstack(self.penalties.len()).1;
        let data = self.unexplained(self.misfit.observed.data_in(iteration)?, &self.latest_image()?)?;
        self.descent.residual = data.stacked_on(below);
        self.measure()
    }

    pub(super) fn measure(&mut self) -> Result<()> {
        self.derivative = Vector::default();
        (self.measure, self.derivative) = self.misfit.measure(&self.residuals().0)?;
        if let Some(before) = self.measure.under_last_threshold {
            self.penalties.follow(before, self.measure.total());
        }
        Ok(())
    }

    /// Must follow any change of the weights or of the penalties' strengths.
    pub(super) fn remeasure_last_step(&mut self) -> Result<()> {
        self.descent.remeasure(&Stacked { misfit: &self.misfit, penalties: &self.penalties })
    }
}
