//! The waves of the migration velocity itself, which records hold and no image makes.

use super::Born;
use crate::Result;
use crate::cluster::threads::{Share, in_order};
use crate::imaging::Quantity;
use crate::imaging::modelling::Recording;

impl Born {
    /// Models these gathers in the migration velocity, as `wave-model` does, and gives what `then` makes of each to
    /// `sink`, in order. `then` is told the gather's place in the list. The path `double` is left out, since its source
    /// lies among its receivers.
    pub(crate) fn model_background<T: Send>(
        &self,
        gathers: &[usize],
        then: impl Fn(usize, Vec<f32>) -> Result<T> + Sync,
        mut sink: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        let legs: Vec<_> = self.settings().legs.iter().map(|leg| leg.without_double()).collect();
        let recording = Recording::new(&self.job, Quantity::Pressure);
        let model =
            |index: usize, threads: Share| then(index, recording.block(gathers[index], &legs, threads)?);
        in_order(0..gathers.len(), self.cache.plan.workers, model, |_, made| sink(made))
    }
}
