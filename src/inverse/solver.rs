//! What every iterative fit offers to the tool that runs it.

use super::checkpoint::Checkpoint;
use super::history::History;
use crate::{Cube, Result};

/// So many iterations, or draws of codes, without a lower held-out misfit end a fit.
pub(super) const PATIENCE: usize = 3;

/// A fit ends after so many iterations, or at this misfit.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub iterations: usize,
    pub tolerance: f64,
}

/// A fit between two iterations. All ranks call its methods together.
pub(crate) trait Solver {
    /// Does one iteration, and adds its record to the history.
    fn step(&mut self) -> Result<()>;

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
