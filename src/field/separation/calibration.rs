//! Matches geophones to their hydrophones.
//!
//! A geophone's response is `g = s κ`. The direct arrival gives s, node by node. κ belongs to the sea floor: the
//! reflections, the first water bounce and the neighbouring nodes all have a say in it.

use itertools::Itertools;
use ordered_float::OrderedFloat;
use rayon::prelude::*;
use rustfft::num_complex::Complex64;

use super::bounce::{self, Bounce};
use super::floor::{self, Belief, Evidence, Floors, Guess};
use super::obliquity::Obliquity;
use super::response::Response;
use super::rules::{Impedance, Method, Rules};
use crate::field::node::{NodeGather, Pulse};
use crate::signal::quantile::middle;
use crate::solve::normal::{add, dot};
use crate::survey::Point;

/// The offsets that are read, in water depths or in pairs of wavelengths. f-k needs more than the fits do.
const WIDEST_OFFSET: f64 = 2.5;
const FEWEST_TRACES: usize = 24;
/// So many of the nearest nodes are a node's neighbours.
const NEIGHBOURS: usize = 8;
/// A geophone whose direct arrival fits worse than this says nothing of the floor.
const POOR_FIT: f64 = 0.7;
/// The error of the power by which the direct arrival is seen to fade.
const SPREADING_ERROR: f64 = 0.15;

/// What the user may know better than the data tell.
#[derive(Clone, Copy)]
pub(crate) struct Choices {
    /// Without one, the method with the smaller error.
    pub method: Option<Method>,
    /// In how many dimensions the waves spread. Without a number, the one that fits better.
    pub dimensions: Option<u8>,
}

/// What one node's near traces say.
#[derive(Clone)]
pub(crate) struct Measurement {
    node: Point,
    pub(super) pulse: Pulse,
    pub(super) response: Response,
    /// The hydrophone's direct arrival, on a stack of the nearest traces.
    pub(super) arrival: Vec<f64>,
    impedance: Option<Impedance>,
    /// For each number of dimensions in which the waves may spread.
    bounces: Vec<(u8, Option<Bounce>)>,
    /// The power of the distance by which the direct arrival fades.
    spreading: Option<f64>,
    /// The frequency up to which the shots were dense enough for f-k, in Hz.
    pub unaliased_hertz: f64,
    /// The power of cos θ that a correction for obliquity leaves in the hydrophone over the geophone. It is near 0,
    /// but 1 for two hydrophones, and 2 if the sensors are swapped.
    pub(super) excess_obliquity: Option<f64>,
}

impl Measurement {
    /// `None` if no trace holds the direct arrival on both sensors.
    pub fn of(whole: NodeGather, choices: Choices, sensors: [&[f32]; 2]) -> Option<Self> {
        let live = whole.live(&sensors);
        let pulse = Pulse::of(whole, sensors[0], &live)?;
        let reach = WIDEST_OFFSET * whole.node.z.max(2.0 * pulse.period * whole.water_speed);
        let near = whole.select(whole.without_outliers(&sensors, whole.within(&live, reach, FEWEST_TRACES)));
        let gather = near.of(whole);
        let obliquity = Obliquity::new(gather);
        let pressure = near.take(sensors[0]);
        let mut vertical = obliquity.corrected(&near.take(sensors[1]));

        let shots: Vec<usize> = (0..gather.shots.len()).collect();
        let response = Response::of(gather, pulse, [&pressure, &vertical], &shots)?;
        response.undo(gather.time, &pressure, &mut vertical);
        let sensors = [&pressure[..], &vertical[..]];
        let dimensions = obliquity.dimensions(choices.dimensions);
        let powers: Vec<f64> = dimensions.iter().map(|&count| obliquity.power(count)).collect();
        let impedance = Rules { gather, pulse, sensors }.impedance(choices.method, &obliquity, &powers);
        let down = bounce::down_going(gather, sensors, as_felt(impedance));
        let bounce = |dimensions: u8| match Bounce::overlaps(gather, pulse) {
            true => Bounce::of_reverberation(gather, pulse, &pressure, dimensions),
            false => Bounce::of(gather, pulse, &down, dimensions),
        };
        Some(Self {
            node: gather.node,
            pulse,
            response,
            arrival: stacked_arrival(gather, pulse, &pressure),
            impedance,
            bounces: dimensions.iter().map(|&count| (count, bounce(count))).collect(),
            spreading: bounce::spreading(gather, pulse, &down),
            unaliased_hertz: obliquity.unaliased_hertz(),
            excess_obliquity: excess_obliquity(gather, pulse, sensors),
        })
    }

    /// The dominant frequency, in Hz.
    pub fn hertz(&self) -> f64 {
        self.pulse.period.recip()
    }

    /// The share of the geophone's direct arrival that the hydrophone explains.
    pub fn fit(&self) -> f64 {
        self.response.fit
    }

    pub fn is_healthy(&self) -> bool {
        self.fit() >= POOR_FIT
    }

    /// The rule that the reflections obeyed better, if the record holds any.
    pub fn method(&self) -> Option<Method> {
        self.impedance.map(|impedance| impedance.method)
    }

    fn evidence(&self, dimensions: u8) -> Evidence {
        let chosen = self.bounces.iter().find(|(count, _)| *count == dimensions).or(self.bounces.first());
        let bounce = chosen.and_then(|(_, bounce)| *bounce);
        Evidence { impedance: self.impedance, bounce }
    }
}

/// The κ that cancels the reflections, dips and all, drawn towards a usual floor's by as much as it is in doubt.
fn as_felt(impedance: Option<Impedance>) -> Complex64 {
    const USUAL: f64 = 0.4;
    const DOUBT: f64 = 0.2;
    let excess = impedance.map(|it| (it.logarithm - USUAL) / (1.0 + (it.error / DOUBT).powi(2)));
    (USUAL + excess.unwrap_or_default()).exp()
}

fn stacked_arrival(gather: NodeGather, pulse: Pulse, pressure: &[f32]) -> Vec<f64> {
    const TRACES: usize = 5;
    let mut stack = vec![0.0; 2 * pulse.samples(gather.time, Pulse::PERIODS) + 1];
    for shot in 0..gather.shots.len().min(TRACES) {
        add(&mut stack, 1.0, &pulse.around(gather, pressure, shot, 0, Pulse::PERIODS));
    }
    stack
}

fn excess_obliquity(gather: NodeGather, pulse: Pulse, sensors: [&[f32]; 2]) -> Option<f64> {
    let steepness = |shot: usize| gather.cosine(shot) / gather.cosine(0);
    let oblique = (0..gather.shots.len()).filter(|&shot| (0.6..0.8).contains(&steepness(shot)));
    let powers = oblique.map(|shot| {
        let [p, x] = sensors.map(|traces| pulse.around(gather, traces, shot, 0, Pulse::PERIODS));
        (-dot(&p, &x) / dot(&p, &p)).max(0.01).ln() / -steepness(shot).ln()
    });
    middle(powers)
}

/// A geophone's response, and the floor under it.
pub(crate) struct Calibration {
    pub measurement: Measurement,
    pub(super) floor: Belief,
    /// In how many dimensions the waves were taken to spread, where the data left a choice that matters.
    pub dimensions: Option<u8>,
    has_bounce: bool,
}

impl Calibration {
    /// Z over P for a wave that travels up, at the dominant frequency.
    pub fn response(&self) -> Complex64 {
        self.measurement.response.at(self.measurement.hertz())
            * floor::impedance(self.floor.reflectivity(1.0))
    }

    /// The standard error of its size, as a share of it.
    pub fn error(&self) -> f64 {
        self.floor.error()
    }

    /// The size of the floor's reflectivity.
    pub fn reflectivity(&self) -> f64 {
        self.floor.size.value
    }

    /// The gain over that which the node's reflections alone give, if its first water bounce had a say.
    pub fn bounce(&self) -> Option<f64> {
        let of_reflections = self.measurement.impedance.filter(|_| self.has_bounce)?.logarithm.re.exp();
        Some(floor::impedance(self.floor.reflectivity(1.0)).norm() / of_reflections)
    }
}

/// Weighs the measurements of all nodes together.
pub(crate) fn calibrate(measurements: &[Option<Measurement>]) -> Vec<Option<Calibration>> {
    let floors = Floors::new();
    let healthy: Vec<&Measurement> = measurements.iter().flatten().filter(|it| it.is_healthy()).collect();
    let surprise = |dimensions: u8| -> f64 {
        let each = healthy
            .par_iter()
            .map(|node| {
                let power = Guess::new(0.5 * f64::from(dimensions - 1), SPREADING_ERROR);
                floors.surprise(node.evidence(dimensions))
                    + node.spreading.map_or(0.0, |found| power.cost(found))
            })
            .collect::<Vec<_>>();
        each.iter().sum()
    };
    let is_open = healthy.iter().any(|node| node.bounces.len() > 1);
    let dimensions = if is_open && surprise(2) < surprise(3) { 2 } else { 3 };
    let calibrate = |node: &Measurement| {
        let others = healthy.iter().filter(|other| !std::ptr::eq(**other, node));
        let others = others
            .into_iter()
            .sorted_by_cached_key(|&other| OrderedFloat(other.node.distance(node.node)))
            .collect_vec();
        let neighbours: Vec<_> = others.iter().take(NEIGHBOURS).map(|it| it.evidence(dimensions)).collect();
        let own = node.evidence(dimensions);
        Calibration {
            measurement: node.clone(),
            floor: floors.under(own, &neighbours),
            dimensions: (is_open && own.bounce.is_some()).then_some(dimensions),
            has_bounce: own.bounce.is_some(),
        }
    };
    measurements.par_iter().map(|node| node.as_ref().map(calibrate)).collect::<Vec<_>>()
}
