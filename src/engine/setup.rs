//! What all the experiments of a job share.

use std::sync::Arc;

use super::physics::Physics;
use super::{Clock, Domain, Medium, Model, Scattering, Warp};
use crate::{Axis, Result};

#[derive(Clone)]
pub(crate) struct Setup {
    pub model: Arc<Model>,
    pub physics: Arc<dyn Physics>,
    pub clock: Clock,
    /// Receivers record this many steps apart.
    pub steps_per_sample: usize,
    /// The time axes of the data, of the wavelet, and of any areal source.
    pub time: Axis,
    pub wavelet_time: Axis,
    pub areal_time: Option<Axis>,
    /// Each experiment works only within so many metres of its points.
    pub aperture: Option<f64>,
    /// Without it, waves can only be recorded.
    pub scattering: Option<Arc<Scattering>>,
}

impl Setup {
    pub(super) fn medium(&self, domain: &Domain, clock: &Clock) -> Result<Medium> {
        Medium::new(&self.model, &*self.physics, domain, clock)
    }

    pub(super) fn scattering(&self) -> &Scattering {
        self.scattering.as_ref().expect("only a job that scatters makes images")
    }

    /// An areal source is injected this many steps apart. A staggered scheme must sum it over every step.
    pub(super) fn steps_per_areal_sample(&self) -> usize {
        if self.physics.arrays().is_staggered { 1 } else { self.steps_per_sample }
    }

    /// The bytes that its warps keep, and the most that one of them takes besides while it is used.
    pub fn warp_bytes(&self) -> [f64; 2] {
        let is_filtered = self.scattering.as_ref().is_some_and(|it| it.listened.is_some());
        let recorded = std::iter::repeat_n((self.steps_per_sample, &self.time), 1 + usize::from(is_filtered));
        let areal = self.areal_time.as_ref().map(|time| (self.steps_per_areal_sample(), time));
        let warps = recorded.chain(areal).chain([(1, &self.wavelet_time)]);
        let bytes = warps.map(|(every, time)| Warp::bytes_for(&self.clock, every, time));
        bytes.fold([0.0; 2], |[kept, used], [more, other]| [kept + more, other.max(used)])
    }
}
