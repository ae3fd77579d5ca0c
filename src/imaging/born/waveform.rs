//! The gradient of a misfit of whole records, in two propagations.
//!
//! The incident wave is fired with the plain wavelet, so that the receivers record the modelled data while its
//! snapshots are taken. The second derivative in time, which scattering needs, goes to the adjoint source instead.

use super::Born;
use super::propagation::Propagation;
use crate::Result;
use crate::cluster::ranks::Ranks;
use crate::cluster::threads::{Share, in_order};
use crate::engine::{Channel, Direction, Warp};
use crate::imaging::experiment::Experiment;
use crate::imaging::incident::{Listener, Resources};
use crate::imaging::scatterers::second_derivative;
use crate::imaging::window::{Patch, Window};

impl Born {
    /// The derivative of a misfit with respect to m on the stepping grid, summed over all ranks' blocks. The job must
    /// have been set up with `fits_waveforms`, and with one leg.
    ///
    /// `adjoint_source` is given a block's number and what `wave-model` would write for it, perhaps on several
    /// threads at once. It gives the misfit's derivative with respect to those samples.
    pub(crate) fn gradient(
        &self,
        ranks: Ranks,
        adjoint_source: &(dyn Fn(usize, Vec<f32>) -> Result<Vec<f32>> + Sync),
    ) -> Result<Vec<f32>> {
        let job = &self.job;
        assert!(job.settings.fits_waveforms && !job.settings.reuse && job.settings.legs.len() == 1);
        let curving =
            Warp::recording(&job.clock, job.steps_per_sample, &job.settings.time, second_derivative);
        let mut gradient = self.sum(1, ranks, |block, threads: Share| {
            let experiment = self.experiment(block, 0);
            let listener = self.listener(&experiment)?;
            let resources = Resources { listener: Some(&listener), ..self.resources(threads) };
            let propagation = self.propagation(block, 0, &experiment, resources)?;
            let traces = || adjoint_source(block, self.heard(block, &listener, &propagation)).map(Into::into);
            let mut gradient = Patch::zeros(Window::around([experiment.whole()].into_iter()), 1)?;
            propagation.migrate(&curving, traces, &mut gradient)?;
            Ok(gradient)
        })?;
        job.earth.hold_at_limit(&mut gradient);
        Ok(gradient)
    }

    /// Gives `sink` those same modelled data alone, block after block.
    pub(crate) fn record(&self, mut sink: impl FnMut(Vec<f32>) -> Result<()> + Send) -> Result<()> {
        let record = |block, threads: Share| {
            let experiment = self.experiment(block, 0);
            let listener = self.listener(&experiment)?;
            let resources = Resources { listener: Some(&listener), ..self.resources(threads) };
            let propagation = self.propagation(block, 0, &experiment, resources)?;
            propagation.incident.play(Direction::Forward, resources, &mut |_| Ok(()))?;
            Ok(self.heard(block, &listener, &propagation))
        };
        in_order(self.gathers(), self.cache.plan.workers, record, |_, block| sink(block))
    }

    /// 1 in each cell that the gradient reaches, and 0 in the water and the air.
    pub(crate) fn scattering_cells(&self) -> Vec<f32> {
        let mut cells = vec![1.0; self.velocity().len()];
        self.scatterers.mask(&mut cells);
        cells
    }

    fn listener(&self, experiment: &Experiment) -> Result<Listener> {
        let taps = self.last_spread.of(&self.job, experiment, experiment.whole())?.taps.clone();
        Ok(Listener::new(Channel { taps, series: self.recorder.series(experiment.receivers.len()) }))
    }

    fn heard(&self, block: usize, listener: &Listener, propagation: &Propagation) -> Vec<f32> {
        let mut traces = vec![0.0; self.leg_length(block)];
        self.recorder.to_traces(&listener.channel().series, propagation.incident.units[0], &mut traces);
        traces
    }
}
