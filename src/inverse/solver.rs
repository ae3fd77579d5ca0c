//! What every iterative fit offers to the tool that runs it.

use super::checkpoint::Checkpoint;
use super::history::History;
use crate::{Cube, Result};

/// A fit between two iterations. All ranks call its methods together.
pub(crate) trait Solver {
    /// Does one iteration, and adds its record to the history.
    fn step(&mut self) -> Result<()>;

    fn history(&self) -> &History;

    /// Whether further iterations would be of no use.
    fn is_finished(&self) -> bool;

    /// The model after the latest iteration.
    fn model(&self) -> Result<Cube>;

    /// Replaces the checkpoint by the present state.
    fn save(&self, checkpoint: &Checkpoint) -> Result<()>;

    /// What the first iteration has settled, in lines for the user.
    fn findings(&self) -> Vec<String>;
}
