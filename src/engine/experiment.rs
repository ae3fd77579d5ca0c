//! One propagation: the points that inject, the points that record, and the boxes of cells that hold them.

use super::{Domain, Setup, Taps, Transducer, Warp, Window};
use crate::Result;

/// Each point is the sum of its transducers.
pub(crate) type Points = Vec<Vec<Transducer>>;

pub(crate) struct Experiment<'a> {
    /// The block of data that it belongs to, which picks its device, and its place in that block. Together they name
    /// its incident wave.
    pub name: (usize, usize),
    pub sources: Points,
    /// A trace for each source.
    pub wavelets: Vec<f32>,
    pub areal: Points,
    /// A trace for each of those points. It is asked for only when the incident wave must be stepped.
    pub areal_traces: Box<dyn Fn() -> Result<Vec<f32>> + Sync + 'a>,
    pub receivers: Points,
    /// Whether the sources are the survey's receivers, and the receivers its shots.
    pub is_reciprocal: bool,
    /// Whether the survey's receivers are geophones. They are dipoles, which see an acceleration that must be integrated.
    pub has_geophones: bool,
}

/// The domains of an experiment's incident and scattered waves. They differ at most in the water on top.
#[derive(Clone)]
pub(super) struct Domains {
    pub incident: Domain,
    pub scattered: Domain,
}

impl Domains {
    /// The one that holds all the points.
    pub fn whole(&self) -> &Domain {
        if self.incident.size[0] > self.scattered.size[0] { &self.incident } else { &self.scattered }
    }
}

impl Experiment<'_> {
    pub(super) fn domains(&self, setup: &Setup) -> Domains {
        let injecting: Vec<&Transducer> = self.sources.iter().chain(&self.areal).flatten().collect();
        let recording: Vec<&Transducer> = self.receivers.iter().flatten().collect();
        let all = [&injecting[..], &recording].concat();
        let domain = Domain::around(&setup.model, &all, setup.aperture, setup.physics.margin());
        // For a gradient the receivers listen to the incident wave too.
        let is_one = setup.scattering.as_ref().is_some_and(|it| it.listened.is_some());
        let holding = |own| domain.raised_for(&setup.model, if is_one { &all } else { own });
        Domains { incident: holding(&injecting), scattered: holding(&recording) }
    }

    /// The columns of the model that it works on.
    pub fn window(&self, setup: &Setup) -> Window {
        Window::of(self.domains(setup).whole())
    }

    /// The most memory that the points and their series take.
    pub(super) fn bytes(&self, setup: &Setup) -> f64 {
        let areal_samples = setup.areal_time.as_ref().map_or(0, |time| time.n);
        let sets = [
            (&self.sources, 1),
            (&self.areal, setup.steps_per_areal_sample()),
            (&self.receivers, setup.steps_per_sample),
        ];
        let bytes = |(points, every): (&Points, usize)| {
            Taps::bytes_for(&setup.model, points) + Warp::series_bytes(&setup.clock, every, points.len())
        };
        sets.into_iter().map(bytes).sum::<f64>() + 12.0 * (areal_samples * self.areal.len()) as f64
    }
}
