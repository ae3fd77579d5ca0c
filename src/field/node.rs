//! One node's gather as the water layer shapes it.

mod outliers;
mod pulse;

use itertools::Itertools;
use ordered_float::OrderedFloat;
pub(crate) use pulse::Pulse;

use crate::Axis;
use crate::cube::statistics::is_live;
use crate::earth::sound_speed::SoundSpeed;
use crate::signal::sinc;
use crate::survey::{Gather, Point};

/// The geometry and the clock of one gather, whose samples are `[shot][time]`.
#[derive(Clone, Copy)]
pub(crate) struct NodeGather<'a> {
    pub node: Point,
    pub shots: &'a [Point],
    pub time: &'a Axis,
    /// In m/s.
    pub water_speed: f64,
}

/// Some of a gather's shots, such as the live ones, which make a smaller gather.
pub(crate) struct Subset {
    numbers: Vec<usize>,
    shots: Vec<Point>,
    nt: usize,
}

impl Subset {
    /// The smaller gather.
    pub(crate) fn of<'a>(&'a self, gather: NodeGather<'a>) -> NodeGather<'a> {
        NodeGather { shots: &self.shots, ..gather }
    }

    /// Its traces, from those of the whole gather.
    pub(crate) fn take(&self, samples: &[f32]) -> Vec<f32> {
        self.numbers.iter().flat_map(|shot| &samples[shot * self.nt..][..self.nt]).copied().collect()
    }

    /// Puts its traces in their places in the whole gather, whose other traces become dead.
    pub(crate) fn put(&self, traces: &[f32], samples: &mut [f32]) {
        samples.fill(0.0);
        for (shot, trace) in self.numbers.iter().zip(traces.chunks(self.nt)) {
            samples[shot * self.nt..][..self.nt].copy_from_slice(trace);
        }
    }
}

impl<'a> NodeGather<'a> {
    /// A gather in this water, which has the mean speed down to its deeper end.
    pub(crate) fn in_water(water: &SoundSpeed, gather: &'a Gather, time: &'a Axis) -> Self {
        let water_speed = water.mean_to(gather.deepest().z);
        Self { node: gather.source, shots: &gather.receivers, time, water_speed }
    }
}

impl NodeGather<'_> {
    pub(crate) fn select(&self, numbers: Vec<usize>) -> Subset {
        let shots = numbers.iter().map(|&shot| self.shots[shot]).collect();
        Subset { numbers, shots, nt: self.time.n }
    }

    /// The shots that are live on every sensor, nearest first.
    pub(crate) fn live(&self, sensors: &[&[f32]]) -> Vec<usize> {
        let on_all = |shot: &usize| sensors.iter().all(|samples| is_live(self.trace(samples, *shot)));
        (0..self.shots.len())
            .filter(on_all)
            .sorted_by_cached_key(|&shot| OrderedFloat(self.offset(shot)))
            .collect_vec()
    }

    /// Of shots that come nearest first, those up to `reach` beyond the first, and `fewest` in any case.
    pub(crate) fn within<'s>(&self, shots: &'s [usize], reach: f64, fewest: usize) -> &'s [usize] {
        let closest = shots.first().map_or(0.0, |&shot| self.offset(shot));
        let count = shots.partition_point(|shot| self.offset(*shot) <= closest + reach);
        &shots[..count.max(fewest).min(shots.len())]
    }

    /// The cosine of the direct ray's angle with the vertical.
    pub(crate) fn cosine(&self, shot: usize) -> f64 {
        (self.node.z - self.shots[shot].z).abs() / self.node.distance(self.shots[shot]).max(f64::MIN_POSITIVE)
    }

    /// `count` samples of a trace, from any time on. Beyond the record they are zero.
    pub(crate) fn excerpt(&self, samples: &[f32], shot: usize, start: f64, count: usize) -> Vec<f32> {
        const MARGIN: usize = 8;
        let position = self.time.position(start);
        let first = position.floor() - MARGIN as f64;
        let trace = self.trace(samples, shot);
        let sample = |index: usize| {
            let at = Some(first + index as f64).filter(|at| *at >= 0.0);
            at.and_then(|at| trace.get(at as usize)).copied().unwrap_or(0.0)
        };
        let mut excerpt: Vec<f32> = (0..count + 2 * MARGIN).map(sample).collect();
        sinc::delay(&mut excerpt, position.floor() - position);
        excerpt[MARGIN..MARGIN + count].to_vec()
    }

    /// The horizontal distance to a shot.
    pub(crate) fn offset(&self, shot: usize) -> f64 {
        self.shots[shot].offset(self.node)
    }

    /// The time of the direct arrival, after so many round trips through water as deep as the deeper end.
    pub(crate) fn arrival(&self, shot: usize, bounces: u32) -> f64 {
        let one = self.node.z;
        let other = self.shots[shot].z;
        let height = f64::from(2 * bounces + 1) * one.max(other) - one.min(other);
        self.offset(shot).hypot(height) / self.water_speed
    }

    /// The shots whose traces are not silent, nearest first: all within `radius`, and `fewest` in any case.
    pub(crate) fn nearest(&self, samples: &[f32], radius: f64, fewest: usize) -> Vec<usize> {
        let mut shots = self.live(&[samples]);
        shots.truncate(shots.partition_point(|shot| self.offset(*shot) <= radius).max(fewest));
        shots
    }

    pub(crate) fn trace<'s>(&self, samples: &'s [f32], shot: usize) -> &'s [f32] {
        &samples[shot * self.time.n..][..self.time.n]
    }

    /// The samples, multiplied by a power of time.
    pub(crate) fn times_power(&self, samples: &[f32], power: f64) -> Vec<f32> {
        let gains: Vec<f32> =
            (0..self.time.n).map(|at| self.time.at(at).max(0.0).powf(power) as f32).collect();
        samples.iter().zip(gains.iter().cycle()).map(|(sample, gain)| sample * gain).collect()
    }
}
