//! One node's gather as the water layer shapes it.

use super::spectra::Spectra;
use crate::Axis;
use crate::survey::Point;

/// So many traces give a steady spectrum.
const ENOUGH_TRACES: usize = 200;

/// The geometry and the clock of one gather, whose samples are `[shot][time]`.
#[derive(Clone, Copy)]
pub(crate) struct NodeGather<'a> {
    pub node: Point,
    pub shots: &'a [Point],
    pub time: &'a Axis,
    /// In m/s.
    pub water_speed: f64,
}

impl NodeGather<'_> {
    /// The horizontal distance to a shot.
    pub(crate) fn offset(&self, shot: usize) -> f64 {
        (self.shots[shot].x - self.node.x).hypot(self.shots[shot].y - self.node.y)
    }

    /// The time of the direct arrival, after so many round trips through water as deep as the deeper end.
    pub(crate) fn arrival(&self, shot: usize, bounces: u32) -> f64 {
        let (one, other) = (self.node.z, self.shots[shot].z);
        let height = f64::from(2 * bounces + 1) * one.max(other) - one.min(other);
        self.offset(shot).hypot(height) / self.water_speed
    }

    /// The shots whose traces are not silent, nearest first: all within `radius`, and `fewest` in any case.
    pub(crate) fn nearest(&self, samples: &[f32], radius: f64, fewest: usize) -> Vec<usize> {
        let is_live = |shot: &usize| self.trace(samples, *shot).iter().any(|sample| *sample != 0.0);
        let mut shots: Vec<usize> = (0..self.shots.len()).filter(is_live).collect();
        shots.sort_by(|a, b| self.offset(*a).total_cmp(&self.offset(*b)));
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

    /// The dominant period of these shots' traces, in seconds, unless they are silent.
    pub(crate) fn dominant_period(&self, samples: &[f32], shots: &[usize]) -> Option<f64> {
        let traces = shots.iter().take(ENOUGH_TRACES).flat_map(|&shot| self.trace(samples, shot));
        let traces: Vec<f32> = traces.copied().collect();
        Spectra::of(Some(&traces).filter(|it| !it.is_empty())?, self.time).dominant_period()
    }
}
