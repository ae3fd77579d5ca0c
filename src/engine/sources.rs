//! From an experiment's wavelets and areal data to the forces of each step.

use rustfft::num_complex::Complex64;

use super::device::{Channel, Device};
use super::model::WATER_DENSITY;
use super::{Clock, Experiment, Filter, Setup, Taps, Transducer, Warp};
use crate::Result;

/// A source is silent until it first exceeds this share of its peak.
const ONSET: f32 = 2e-4;

/// The warps of a job's sources under one filter, for hydrophones or for geophones.
pub(super) struct SourceWarps {
    filter: Filter,
    wavelet: Warp,
    areal: Option<Warp>,
}

/// The sources, ready to be injected.
pub(super) struct SourceTerm<D: Device> {
    pub channels: Vec<Channel<D>>,
    /// The pressure that 1 stands for in their wave.
    pub unit: f64,
    /// Each transducer that emits, and the step at which it begins.
    pub onsets: Vec<(Transducer, usize)>,
}

impl SourceWarps {
    pub fn new(setup: &Setup, clock: &Clock, filter: Filter, has_geophones: bool) -> Self {
        let response = |omega: f64| {
            let gain = if has_geophones { clock.trapezoid_correction(omega) } else { 1.0 };
            gain * match (filter, setup.physics.arrays().is_staggered) {
                (Filter::Plain, _) => Complex64::ONE,
                (Filter::Derivative, false) => (-omega * omega).into(),
                // A staggered scheme takes the sum of the earlier forces, whose difference is the last of them.
                (Filter::Derivative, true) => Complex64::cis(-clock.angle(omega)),
            }
        };
        let areal = |time| Warp::injecting(clock, setup.steps_per_areal_sample(), time, response);
        Self {
            filter,
            wavelet: Warp::injecting(clock, 1, &setup.wavelet_time, response),
            areal: setup.areal_time.as_ref().map(areal),
        }
    }

    pub fn source_term<D: Device>(
        &self,
        device: &D,
        setup: &Setup,
        clock: &Clock,
        experiment: &Experiment,
        medium: &D::Medium,
    ) -> Result<SourceTerm<D>> {
        let model = &setup.model;
        let mut parts = Vec::new();
        if experiment.sources.iter().any(|transducers| !transducers.is_empty()) {
            parts.push((&experiment.sources, &self.wavelet, experiment.wavelets.clone()));
        }
        if let Some(warp) = self.areal.as_ref().filter(|_| !experiment.areal.is_empty()) {
            parts.push((&experiment.areal, warp, (experiment.areal_traces)()?));
        }
        let unit = parts.iter().map(|(_, warp, traces)| warp.unit_for(traces)).fold(0.0, f64::max);
        let per_cell = model.spacing[0].powi(2) / model.cell_volume();
        let sensed = if experiment.has_geophones { -clock.step / WATER_DENSITY } else { 1.0 };
        let mut term =
            SourceTerm { channels: Vec::new(), unit: unit * per_cell * sensed, onsets: Vec::new() };
        let is_staggered = setup.physics.arrays().is_staggered;
        for (points, warp, traces) in parts {
            let mut series = warp.to_series(&traces, unit);
            for (transducers, onset) in points.iter().zip(series.trim(ONSET)) {
                term.onsets.extend(transducers.iter().filter_map(|&transducer| Some((transducer, onset?))));
            }
            // The warp and the trim leave a slight net force, which Born data would integrate twice.
            if self.filter == Filter::Derivative && !is_staggered {
                series.balance();
            }
            if experiment.has_geophones {
                series.integrate();
            }
            if self.filter == Filter::Plain && is_staggered {
                series.accumulate(clock.steps() + 1);
            }
            let taps = Taps::new(model, &*setup.physics, &medium.as_ref().domain, points);
            let taps = device.taps(medium, taps.of_shots(!experiment.is_reciprocal))?.into();
            term.channels.push(Channel { taps, series: device.upload(series)? });
        }
        Ok(term)
    }
}

/// The warp through which an adjoint source gets the derivative that its incident wave lacks.
pub(super) fn adjoint_warp(setup: &Setup, filter: Filter) -> Warp {
    let clock = &setup.clock;
    let response = |omega: f64| match (filter, setup.physics.arrays().is_staggered) {
        (Filter::Plain, _) => Complex64::ONE,
        (Filter::Derivative, false) => (-omega * omega).into(),
        (Filter::Derivative, true) => 1.0 - Complex64::cis(clock.angle(omega)),
    };
    Warp::recording(clock, setup.steps_per_sample, &setup.time, response)
}
