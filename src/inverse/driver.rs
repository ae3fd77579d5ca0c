//! The one loop of every fit, and the rules that it follows whatever is fitted: when the codes and the weight change,
//! what the log says of that, and when held-out traces end it.

use super::checkpoint::Checkpoint;
use super::history::History;
use super::misfit::{DataTerm, Measure};
use crate::{Cube, Error, Result};

/// So many iterations, or draws of codes, without a lower held-out misfit end a fit.
const PATIENCE: usize = 3;

/// Steps a solver that has started until it is to stop, or until `watch` says so. That sees it after each iteration.
pub(crate) fn drive(
    solver: &mut dyn Solver,
    stop: Stop,
    watch: &mut dyn FnMut(&dyn Solver) -> Result<bool>,
) -> Result<()> {
    while !solver.is_finished(stop) {
        let iteration = solver.history().records().len();
        let term = solver.term();
        let is_reweighted = term.is_reweighted_in(iteration);
        let draw = term.draw_in(iteration);
        let turn = Turn { iteration, is_reweighted, is_redrawn: draw != term.draw_in(iteration - 1) };
        let outcome = solver.step(turn)?;
        let outcome = outcome.noting(solver.term(), iteration);
        solver.record(outcome)?;
        if watch(solver)? {
            break;
        }
    }
    Ok(())
}

/// An iteration that is about to be done, and what changes with it.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    pub iteration: usize,
    pub is_reweighted: bool,
    pub is_redrawn: bool,
}

/// What an iteration, or the start, has to put on record.
pub(crate) struct Outcome {
    pub(super) measure: Measure,
    pub(super) penalty: f64,
    pub(super) notes: Vec<Option<String>>,
}

impl Outcome {
    fn noting(mut self, term: &DataTerm, iteration: usize) -> Self {
        self.notes.push(term.is_reweighted_in(iteration).then(|| "reweighted".to_string()));
        self.notes
            .push(term.draw_in(iteration).map(|draw| format!("misfit of the supergathers of draw {draw}")));
        self
    }

    /// That of the start, unless no traces are held out although some should be.
    pub(super) fn of_start(measure: Measure, penalty: f64, term: &DataTerm) -> Result<Self> {
        if measure.held_out == Some(0.0) && measure.total() > 0.0 {
            return Err(Error::input("holdout=", "it leaves out no live trace", "give a larger share"));
        }
        Ok(Self { measure, penalty, notes: Vec::new() }.noting(term, 0))
    }
}

/// A fit ends after so many iterations, or at this misfit.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub iterations: usize,
    pub tolerance: f64,
}

impl Stop {
    pub(super) const NEVER: Self = Self { iterations: usize::MAX, tolerance: f64::NEG_INFINITY };

    /// Whether it has come, after so many iterations of which this one explained the held-out traces best.
    pub(super) fn has_come(
        self,
        term: &DataTerm,
        history: &History,
        done: usize,
        best_iteration: usize,
    ) -> bool {
        let latest = history.latest();
        let patience = PATIENCE * term.encoding.map_or(1, |encoding| encoding.redraw);
        done >= self.iterations
            || latest.misfit <= self.tolerance
            || term.holdout.is_some() && latest.iteration - best_iteration >= patience
    }
}

/// A fit between two iterations. All ranks call its methods together.
pub(crate) trait Solver {
    fn term(&self) -> &DataTerm;

    /// Does one iteration.
    fn step(&mut self, turn: Turn) -> Result<Outcome>;

    /// Adds that to the history, and keeps the model if it is the best so far.
    fn record(&mut self, outcome: Outcome) -> Result<()>;

    fn history(&self) -> &History;

    /// Whether it has come to its stop, or further iterations would be of no use.
    fn is_finished(&self, stop: Stop) -> bool;

    /// The most work that is left until then, in any unit that is in proportion to time.
    fn work_left(&self, stop: Stop) -> u64;

    /// The model after the latest iteration.
    fn model(&self) -> Result<Cube>;

    /// Replaces the checkpoint by the present state.
    fn save(&self, checkpoint: &Checkpoint) -> Result<()>;

    /// What the first iteration has settled, in lines for the user.
    fn findings(&self) -> Vec<String>;
}
