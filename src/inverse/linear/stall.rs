//! Holding a fit back once it has left mostly noise.
//!
//! Whatever hastens the fit of signal hastens that of noise. So after a stall the illumination is no longer evened
//! out, which would only fill the shadows with noise, and deblurring ends.

use super::Inversion;
use crate::Result;
use crate::solve::Step;

/// An iteration that explains less than this share of the misfit has left mostly noise.
const STALL: f64 = 0.02;

/// A deblurred fit stalls about at its best image. From there the directions start again so often. That keeps them
/// from gathering speed towards what the data hardly tell, and still fits what signal is left.
const RESTART_EVERY: usize = 4;

impl Inversion {
    /// Whether the latest iteration explained little.
    pub(super) fn is_slow(&self) -> bool {
        matches!(self.history.records(), [.., before, last] if last.misfit > (1.0 - STALL) * before.misfit)
    }

    /// A penalty holds noise back by itself, and new weights or codes bring new signal.
    pub(super) fn watch_for_stall(&mut self, iteration: usize) -> Result<()> {
        let term = self.misfit.term();
        let has_new_weights = (2..=iteration).any(|iteration| term.is_reweighted_in(iteration));
        let is_steady = term.encoding.is_none() && self.penalties.is_empty() && !has_new_weights;
        let is_hastened = self.chosen.illumination || self.chosen.deblur;
        let is_stalled = is_hastened && is_steady && (self.is_slow() || self.stalled_from.is_some());
        if is_stalled != self.stalled_from.is_some() {
            self.stalled_from = is_stalled.then_some(iteration);
            if let Some(preconditioner) = self.preconditioner.as_mut().filter(|_| self.chosen.illumination) {
                self.descent.model = preconditioner.converted(&self.descent.model)?;
                self.descent.last.model = preconditioner.converted(&self.descent.last.model)?;
                preconditioner.set_scaled(!is_stalled);
            }
        }
        let is_due = |from: usize| iteration.saturating_sub(from).is_multiple_of(RESTART_EVERY);
        if self.chosen.deblur && self.stalled_from.is_some_and(is_due) {
            self.descent.last = Step::default();
        }
        Ok(())
    }
}
