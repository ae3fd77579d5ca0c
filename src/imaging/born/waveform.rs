//! The gradient of a misfit of whole records, in two propagations.
//!
//! The incident wave is fired with the plain wavelet, so that the receivers record the modelled data while its
//! snapshots are taken. The second derivative in time, which scattering needs, goes to the adjoint source instead.

use super::Born;
use crate::Result;
use crate::cluster::threads::Share;
use crate::imaging::incident::{Listener, Resources};
use crate::imaging::scatterers::second_derivative;
use crate::imaging::window::{Patch, Window};
use crate::wave::{Channel, Warp};

impl Born {
    /// The derivative of a misfit with respect to m, summed over the blocks. The job must have been set up with
    /// `fits_waveforms`, and with one leg.
    ///
    /// `adjoint_source` is given a block's number and what `wave-model` would write for it, perhaps on several
    /// threads at once. It gives the misfit's derivative with respect to those samples.
    pub(crate) fn gradient(
        &self,
        adjoint_source: impl Fn(usize, Vec<f32>) -> Result<Vec<f32>> + Sync,
    ) -> Result<Vec<f32>> {
        let job = &self.job;
        assert!(job.settings.fits_waveforms && !job.settings.reuse && job.settings.legs.len() == 1);
        let curving =
            Warp::recording(&job.clock, job.steps_per_sample, &job.settings.time, second_derivative);
        self.sum(1, |block, threads: Share| {
            let experiment = self.experiment(block, 0);
            let taps = self.last_spread.of(job, &experiment, experiment.whole())?.taps.clone();
            let listener =
                Listener::new(Channel { taps, series: self.recorder.series(experiment.receivers.len()) });
            let resources = Resources { listener: Some(&listener), ..self.resources(threads) };
            let propagation = self.propagation(block, 0, &experiment, resources)?;
            let traces = || {
                let mut modelled = vec![0.0; self.leg_length(block)];
                self.recorder.to_traces(
                    &listener.channel().series,
                    propagation.incident.units[0],
                    &mut modelled,
                );
                adjoint_source(block, modelled).map(Into::into)
            };
            let mut gradient = Patch::zeros(Window::around([experiment.whole()].into_iter()), 1)?;
            propagation.migrate(&curving, traces, &mut gradient)?;
            Ok(gradient)
        })
    }
}
