//! One propagation's sources and receivers. Legs differ only in these.
//!
//! Ghosts belong to the physical sources, and mirrors to the physical receivers. Which of the two is fired
//! depends on the survey.

use super::earth::WATER_DENSITY;
use super::job::Job;
use super::{Blend, Leg, Path, areal};
use crate::Result;
use crate::engine::{Channel, Clock, Domain, Medium, Reach, Taps, Transducer, Warp};
use crate::survey::Point;

/// A source is silent until it first exceeds this share of its peak.
const ONSET: f32 = 2e-4;

/// What the physical receivers record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    Pressure,
    /// Positive down: `-∫ (∂p/∂z) / ρ dt`.
    VerticalVelocity,
}

pub(super) struct Experiment {
    blend: Blend,
    quantity: Quantity,
    /// The transducers of each gather's source, of each point of the areal source, and of each receiver.
    sources: Vec<Vec<Transducer>>,
    areal: Vec<Vec<Transducer>>,
    pub receivers: Vec<Vec<Transducer>>,
    /// The domains that hold the sources and the receivers. They differ at most in the water on top.
    pub source_domain: Domain,
    pub receiver_domain: Domain,
}

/// The warps that turn a wavelet and areal data into forces.
pub(super) struct SourceWarps {
    wavelet: Warp,
    areal: Option<Warp>,
    have_no_mean: bool,
}

impl SourceWarps {
    /// Both are filtered by this function of angular frequency.
    pub fn new(job: &Job, clock: &Clock, response: impl Fn(f64) -> f64 + Sync + Copy) -> Self {
        let areal = job.settings.areal.as_ref().filter(|_| job.settings.legs.has(Path::Double));
        Self {
            have_no_mean: response(0.0) == 0.0,
            wavelet: Warp::injecting(clock, 1, &job.settings.wavelet.time, response),
            areal: areal.map(|areal| Warp::injecting(clock, job.steps_per_sample, &areal.time, response)),
        }
    }
}

/// The sources, ready to be fed to a wave.
pub(super) struct SourceTerm {
    pub channels: Vec<Channel>,
    /// The pressure that 1 stands for in that wave.
    pub unit: f64,
    /// Each transducer that sounds, and the step at which it begins.
    onsets: Vec<(Transducer, usize)>,
}

impl Experiment {
    pub fn new(job: &Job, blend: Blend, leg: &Leg, quantity: Quantity) -> Self {
        let earth = &job.earth;
        let model = &earth.model;
        let gathers = job.survey.gathers();
        let shot = |point: Point| {
            let at = earth.position(point);
            let transducer = Transducer { at, strength: 1.0 / model.density_at(at), is_dipole: false };
            [transducer].into_iter().chain(job.settings.ghost.then(|| transducer.mirrored(model))).collect()
        };
        let node = |point: Point, is_direct: bool| {
            let transducer = Transducer {
                at: earth.position(point),
                strength: 1.0,
                is_dipole: quantity != Quantity::Pressure,
            };
            is_direct
                .then_some(transducer)
                .into_iter()
                .chain(leg.has(Path::Mirror).then(|| transducer.mirrored(model)))
                .collect()
        };
        let fired = blend.iter().map(|member| gathers[member.0].source);
        let others = &gathers[blend[0].0].receivers;
        let (sources, receivers): (Vec<Vec<Transducer>>, Vec<Vec<Transducer>>) = if job.survey.is_reciprocal()
        {
            (
                fired.map(|at| node(at, leg.has(Path::Primary))).collect(),
                others.iter().map(|&at| shot(at)).collect(),
            )
        } else {
            let sources = fired
                .map(|at| if leg.has(Path::Primary) || leg.has(Path::Mirror) { shot(at) } else { vec![] });
            (
                sources.collect(),
                others.iter().map(|&at| node(at, !leg.has(Path::Mirror) || leg.has(Path::Primary))).collect(),
            )
        };
        let refired = others.iter().filter(|_| leg.has(Path::Double));
        let areal: Vec<_> = refired.map(|&shot| vec![areal::transducer(job, shot)]).collect();

        let fired: Vec<&Transducer> = sources.iter().chain(&areal).flatten().collect();
        let listening: Vec<&Transducer> = receivers.iter().flatten().collect();
        let domain = Domain::around(
            model,
            &[&fired[..], &listening].concat(),
            job.settings.aperture,
            earth.physics.margin(),
        );
        // In a fit of whole records the receivers listen to the very wave that the sources make.
        let both = job.settings.fits_waveforms.then(|| [&fired[..], &listening].concat());
        let source_domain = domain.raised_for(model, both.as_ref().unwrap_or(&fired));
        let receiver_domain = domain.raised_for(model, both.as_ref().unwrap_or(&listening));
        Self { blend, quantity, sources, areal, receivers, source_domain, receiver_domain }
    }

    /// The domain that holds both the sources and the receivers.
    pub fn whole(&self) -> &Domain {
        if self.source_domain.size[0] > self.receiver_domain.size[0] {
            &self.source_domain
        } else {
            &self.receiver_domain
        }
    }

    /// The sources, for a wave in this domain.
    pub fn source_term(
        &self,
        job: &Job,
        clock: &Clock,
        warps: &SourceWarps,
        domain: &Domain,
    ) -> Result<SourceTerm> {
        let model = &job.earth.model;
        let wavelet = &job.settings.wavelet;
        let coded =
            |&(gather, code): &(usize, f32)| wavelet.of_gather(gather).iter().map(move |it| code * it);
        let mut parts: Vec<(_, _, Vec<f32>)> = Vec::new();
        if self.sources.iter().any(|transducers| !transducers.is_empty()) {
            parts.push((&self.sources, &warps.wavelet, self.blend.iter().flat_map(coded).collect()));
        }
        if let (Some(data), Some(warp), false) = (&job.settings.areal, &warps.areal, self.areal.is_empty()) {
            parts.push((&self.areal, warp, areal::traces(job, data, &self.blend)?));
        }
        let unit = parts.iter().map(|(_, warp, traces)| warp.unit_for(traces)).fold(0.0, f64::max);
        let scale = model.spacing[0].powi(2) / model.cell_volume();
        let mut source_term = SourceTerm { channels: Vec::new(), unit: unit * scale, onsets: Vec::new() };
        for (points, warp, traces) in parts {
            let mut series = warp.to_series(&traces, unit);
            for (transducers, onset) in points.iter().zip(series.trim(ONSET)) {
                source_term
                    .onsets
                    .extend(transducers.iter().filter_map(|&transducer| Some((transducer, onset?))));
            }
            // The warp and the trim leave a slight net force, which Born data would integrate twice.
            if warps.have_no_mean {
                series.balance();
            }
            if self.quantity == Quantity::VerticalVelocity {
                series.integrate();
            }
            source_term.channels.push(Channel {
                taps: Taps::new(model, domain, points).of_shots(!job.survey.is_reciprocal()).into(),
                series,
            });
        }
        if self.quantity == Quantity::VerticalVelocity {
            source_term.unit *= -clock.step / WATER_DENSITY;
        }
        Ok(source_term)
    }

    /// The cells that matter to the receivers. `medium` is that of [`Self::whole`].
    pub fn reach(&self, job: &Job, medium: &Medium, source_terms: &[SourceTerm], leap: f64) -> Reach {
        let onsets: Vec<_> = source_terms.iter().flat_map(|term| term.onsets.iter().copied()).collect();
        let receivers: Vec<&Transducer> = self.receivers.iter().flatten().collect();
        Reach::new((&job.earth.model, medium, &job.clock), &onsets, Some(&receivers), leap)
    }

    /// The most memory that the points and their series take.
    pub fn bytes(&self, job: &Job) -> f64 {
        let model = &job.earth.model;
        let every = job.steps_per_sample;
        let areal_samples = job.settings.areal.as_ref().map_or(0, |areal| areal.time.n);
        let points = [(&self.sources, 1), (&self.areal, every), (&self.receivers, every)];
        let bytes = |(points, every): (&Vec<Vec<Transducer>>, usize)| {
            Taps::bytes_for(model, points) + Warp::series_bytes(&job.clock, every, points.len())
        };
        points.into_iter().map(bytes).sum::<f64>() + 12.0 * (areal_samples * self.areal.len()) as f64
    }
}

impl SourceTerm {
    /// The cells that the wave has reached.
    pub fn reach(&self, job: &Job, medium: &Medium, clock: &Clock) -> Reach {
        Reach::new((&job.earth.model, medium, clock), &self.onsets, None, 0.0)
    }
}
