//! One propagation's sources and receivers. Legs differ only in these.
//!
//! Ghosts belong to the physical sources, and mirrors to the physical receivers. Which of the two is fired
//! depends on the survey.

use super::earth::WATER_DENSITY;
use super::stage::Stage;
use super::{Leg, Path, areal};
use crate::Result;
use crate::survey::Point;
use crate::wave::{Channel, Clock, Domain, Medium, Pole, Reach, Taps, Warp};

/// A source is silent until it first exceeds this share of its peak.
const ONSET: f32 = 2e-4;

/// What the physical receivers record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    Pressure,
    /// Positive down: `-∫ (∂p/∂z) / ρ dt`.
    VerticalVelocity,
}

/// Gathers that are fired together, each times its code. They share their receivers.
pub(super) type Blend = Vec<(usize, f32)>;

pub(super) struct Firing {
    blend: Blend,
    quantity: Quantity,
    /// The poles of each gather's source, of each point of the areal source, and of each receiver.
    sources: Vec<Vec<Pole>>,
    areal: Vec<Vec<Pole>>,
    pub receivers: Vec<Vec<Pole>>,
    /// The domains that hold the sources and the receivers. They differ at most in the water on top.
    pub lit: Domain,
    pub heard: Domain,
}

/// The warps that turn a wavelet and areal data into forces.
pub(super) struct Triggers {
    wavelet: Warp,
    areal: Option<Warp>,
}

impl Triggers {
    /// Both are filtered by this function of angular frequency.
    pub fn new(stage: &Stage, clock: &Clock, response: impl Fn(f64) -> f64 + Sync + Copy) -> Self {
        let areal = stage.settings.areal.as_ref().filter(|_| stage.settings.legs.has(Path::Double));
        Self {
            wavelet: Warp::firing(clock, 1, &stage.settings.wavelet.time, response),
            areal: areal.map(|areal| Warp::firing(clock, stage.steps_per_sample, &areal.time, response)),
        }
    }
}

/// The sources, ready to be fed to a wave.
pub(super) struct Charge {
    pub channels: Vec<Channel>,
    /// The pressure that 1 stands for in that wave.
    pub unit: f64,
    /// Each pole that sounds, and the step at which it begins.
    onsets: Vec<(Pole, usize)>,
}

impl Firing {
    pub fn new(stage: &Stage, blend: Blend, leg: &Leg, quantity: Quantity) -> Self {
        let (earth, model, gathers) = (&stage.earth, &stage.earth.model, stage.survey.gathers());
        let shot = |point: Point| {
            let at = earth.position(point);
            let pole = Pole { at, strength: 1.0 / model.density_at(at), is_dipole: false };
            [pole].into_iter().chain(stage.settings.ghost.then(|| pole.mirrored(model))).collect()
        };
        let node = |point: Point, is_direct: bool| {
            let pole =
                Pole { at: earth.position(point), strength: 1.0, is_dipole: quantity != Quantity::Pressure };
            is_direct
                .then_some(pole)
                .into_iter()
                .chain(leg.has(Path::Mirror).then(|| pole.mirrored(model)))
                .collect()
        };
        let (fired, others) =
            (blend.iter().map(|member| gathers[member.0].source), &gathers[blend[0].0].receivers);
        let (sources, receivers): (Vec<Vec<Pole>>, Vec<Vec<Pole>>) = if stage.survey.is_reciprocal() {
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
        let areal: Vec<_> = refired.map(|&shot| vec![areal::pole(stage, shot)]).collect();

        let fired: Vec<&Pole> = sources.iter().chain(&areal).flatten().collect();
        let listening: Vec<&Pole> = receivers.iter().flatten().collect();
        let domain = Domain::around(model, &[&fired[..], &listening].concat(), stage.settings.aperture);
        let (lit, heard) = (domain.raised_for(model, &fired), domain.raised_for(model, &listening));
        Self { blend, quantity, sources, areal, receivers, lit, heard }
    }

    /// The domain that holds both the sources and the receivers.
    pub fn whole(&self) -> &Domain {
        if self.lit.size[0] > self.heard.size[0] { &self.lit } else { &self.heard }
    }

    /// The sources, for a wave in this domain.
    pub fn charge(
        &self,
        stage: &Stage,
        clock: &Clock,
        triggers: &Triggers,
        domain: &Domain,
    ) -> Result<Charge> {
        let (model, wavelet) = (&stage.earth.model, &stage.settings.wavelet);
        let coded =
            |&(gather, code): &(usize, f32)| wavelet.of_gather(gather).iter().map(move |it| code * it);
        let mut parts: Vec<(_, _, Vec<f32>)> = Vec::new();
        if self.sources.iter().any(|poles| !poles.is_empty()) {
            parts.push((&self.sources, &triggers.wavelet, self.blend.iter().flat_map(coded).collect()));
        }
        if let (Some(data), Some(warp), false) =
            (&stage.settings.areal, &triggers.areal, self.areal.is_empty())
        {
            parts.push((&self.areal, warp, areal::traces(stage, data, &self.blend)?));
        }
        let unit = parts.iter().map(|(_, warp, traces)| warp.unit_for(traces)).fold(0.0, f64::max);
        let scale = model.spacing[0].powi(2) / model.cell_volume();
        let mut charge = Charge { channels: Vec::new(), unit: unit * scale, onsets: Vec::new() };
        for (points, warp, traces) in parts {
            let mut series = warp.to_series(&traces, unit);
            for (poles, onset) in points.iter().zip(series.trim(ONSET)) {
                charge.onsets.extend(poles.iter().filter_map(|&pole| Some((pole, onset?))));
            }
            if self.quantity == Quantity::VerticalVelocity {
                series.integrate();
            }
            charge.channels.push(Channel { taps: Taps::new(model, domain, points).into(), series });
        }
        if self.quantity == Quantity::VerticalVelocity {
            charge.unit *= -clock.step / WATER_DENSITY;
        }
        Ok(charge)
    }

    /// The cells that matter to the receivers. `medium` is that of [`Self::whole`].
    pub fn reach(&self, stage: &Stage, medium: &Medium, charge: &Charge, leap: f64) -> Reach {
        let receivers: Vec<&Pole> = self.receivers.iter().flatten().collect();
        Reach::new((&stage.earth.model, medium, &stage.clock), &charge.onsets, Some(&receivers), leap)
    }

    /// The most memory that the points and their series take.
    pub fn bytes(&self, stage: &Stage) -> f64 {
        let (model, every) = (&stage.earth.model, stage.steps_per_sample);
        let areal_samples = stage.settings.areal.as_ref().map_or(0, |areal| areal.time.n);
        let points = [(&self.sources, 1), (&self.areal, every), (&self.receivers, every)];
        let bytes = |(points, every): (&Vec<Vec<Pole>>, usize)| {
            Taps::bytes_for(model, points) + Warp::series_bytes(&stage.clock, every, points.len())
        };
        points.into_iter().map(bytes).sum::<f64>() + 12.0 * (areal_samples * self.areal.len()) as f64
    }
}

impl Charge {
    /// The cells that the wave has reached.
    pub fn reach(&self, stage: &Stage, medium: &Medium, clock: &Clock) -> Reach {
        Reach::new((&stage.earth.model, medium, clock), &self.onsets, None, 0.0)
    }
}
