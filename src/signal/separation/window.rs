//! Where a geophone is compared with its hydrophone.
//!
//! An air gun's bubble goes on travelling down long after the direct arrival, which no rule of calibration
//! allows. But it keeps that arrival's moveout. So the traces are flattened on the direct arrival, and split
//! into what is then flat and the rest. The rest gives a first response; the flat part then counts in
//! inverse proportion to its misfit, which without a bubble is fully.

use std::f64::consts::TAU;
use std::ops::Range;

use super::response::{Equations, Response};
use crate::signal::areal::mute_until;
use crate::signal::fft::{Complex32, TraceFft};
use crate::signal::linear::{add, dot};
use crate::signal::node::NodeGather;

/// An arrival lasts this many dominant periods to each side of its peak.
pub(super) const PULSE_PERIODS: f64 = 1.2;
/// The offsets of the window, in water depths. A wide range tells reflections from the direct arrival.
const WIDEST_OFFSET: f64 = 1.3;
/// A window of fewer dominant periods than this is closed.
const LEAST_PERIODS: f64 = 3.0;
/// No window is longer than this many dominant periods.
const MOST_PERIODS: f64 = 40.0;
/// The filter's reach before and after time zero, in dominant periods, and its taps in each period.
const REACH_PERIODS: [f64; 2] = [1.0, 3.0];
const TAPS_PER_PERIOD: f64 = 12.0;
/// Traces are summed by offset into at most this many, which tames their noise.
const BINS: usize = 24;
const FEWEST_TRACES: usize = 12;
const REWEIGHTINGS: usize = 6;

/// The traces and times of a fit. Times are in seconds after the direct arrival.
pub(super) struct Window<'a> {
    pub gather: NodeGather<'a>,
    /// Nearest first.
    shots: Vec<usize>,
    /// The dominant period of the pressure.
    pub period: f64,
    /// How late the direct arrival peaks.
    pub delay: f64,
    start: f64,
    end: f64,
}

impl<'a> Window<'a> {
    /// From the end of the direct arrival to the start of its first bounce.
    pub fn before_bounce(gather: NodeGather<'a>, pressure: &[f32]) -> Option<Self> {
        let closest = gather.offset(*gather.nearest(pressure, 0.0, 1).first()?);
        let shots = gather.nearest(pressure, closest + WIDEST_OFFSET * gather.node.z, FEWEST_TRACES);
        let period = gather.dominant_period(pressure, &shots)?;
        let farthest = shots[shots.len() - 1];
        let until_bounce = gather.arrival(farthest, 1) - gather.arrival(farthest, 0);
        // The wavelet's own delay, and any error of the clock, show in the peak of the nearest trace.
        let (trace, first) = (gather.trace(pressure, shots[0]), gather.arrival(shots[0], 0));
        let lags =
            trace.iter().enumerate().map(|(index, sample)| (gather.time.at(index) - first, sample.abs()));
        let peak = lags.filter(|(lag, _)| lag.abs() < 3.0 * period).max_by(|a, b| a.1.total_cmp(&b.1));
        let (delay, pulse) = (peak.map_or(0.0, |(lag, _)| lag), PULSE_PERIODS * period);
        // The window may graze the bounce, which is weaker, and this early on the farthest trace only.
        Some(Self {
            gather,
            shots,
            period,
            delay,
            start: delay + pulse,
            end: delay + until_bounce - 0.6 * pulse,
        })
    }

    pub fn is_closed(&self) -> bool {
        self.end - self.start < LEAST_PERIODS * self.period
    }

    /// The traces muted up to the window, and multiplied by a power of time.
    pub fn onwards(&self, traces: &[f32], power: f64) -> Vec<f32> {
        let (time, mut muted) = (self.gather.time, self.gather.times_power(traces, power));
        for (shot, trace) in muted.chunks_mut(time.n).enumerate() {
            mute_until(
                trace,
                time,
                self.gather.arrival(shot, 0) + self.start - self.period,
                2.0 * self.period,
            );
        }
        muted
    }

    /// Traces with enough moveout to tell reflections from the bubble, once the steep waves have passed.
    pub fn after_ghost(&self, pressure: &[f32]) -> Self {
        let NodeGather { node, water_speed, .. } = self.gather;
        let shots = self.gather.nearest(pressure, node.z.max(2.0 * self.period * water_speed), FEWEST_TRACES);
        let farthest = self.gather.offset(shots[shots.len() - 1]);
        let start = self.start + (2.0 * node.z + farthest) / water_speed + REACH_PERIODS[1] * self.period;
        Self { shots, start, end: f64::MAX, ..*self }
    }

    /// The direct arrival on the nearer traces, and so many dominant periods after it.
    pub fn direct(&self, periods: f64) -> Self {
        let shots = self.shots[..self.shots.len().div_ceil(2)].to_vec();
        let start = self.start - 2.0 * PULSE_PERIODS * self.period;
        Self { shots, start, end: self.start + periods * self.period, ..*self }
    }

    /// The shortest filter that turns the one into the other.
    pub fn filter(&self, given: &[f32], wanted: &[f32]) -> Option<Response> {
        let [_, all] = self.equations(given, wanted, &[])?;
        all.solve(self.step())
    }

    /// The response that turns the one into the other, with about this shape.
    pub fn fit(&self, pressure: &[f32], vertical: &[f32], shape: &Response) -> Option<Response> {
        let patterns = self.flat_patterns();
        let [flat, rest] = self.equations(pressure, vertical, &patterns)?;
        let traces_ratio = patterns.len() as f64 / (self.bins().count() - patterns.len()) as f64;
        (0..REWEIGHTINGS).try_fold(rest.solve_like(shape)?, |response, _| {
            let weight = (traces_ratio * rest.misfit(&response) / flat.misfit(&response)).min(1.0);
            rest.clone().plus(weight, &flat).solve_like(shape)
        })
    }

    /// The time between the filter's taps: a whole number of samples.
    fn step(&self) -> f64 {
        (self.period / TAPS_PER_PERIOD / self.gather.time.d).floor().max(1.0) * self.gather.time.d
    }

    /// The time of the first sample that the filter reaches, the window's samples from there on, and the
    /// filter's taps before and after time zero. `None` if the record ends too soon.
    fn samples(&self) -> Option<(f64, Range<usize>, [usize; 2])> {
        let (time, period, step) = (self.gather.time, self.period, self.step());
        let [lead, lag] = REACH_PERIODS.map(|periods| (periods * period / step) as usize);
        let latest = self.gather.arrival(self.shots[self.shots.len() - 1], 0) + lead as f64 * step;
        let duration = (self.end.min(time.last() - latest) - self.start).min(MOST_PERIODS * period);
        let rows = lag..lag + (duration / step) as usize;
        (duration >= period).then_some((self.start - lag as f64 * step, rows, [lead, lag]))
    }

    /// The equations of what has these patterns, and of the rest.
    fn equations(&self, pressure: &[f32], vertical: &[f32], patterns: &[Vec<f64>]) -> Option<[Equations; 2]> {
        let (first, rows, [lead, lag]) = self.samples()?;
        let [(p_flat, p_rest), (z_flat, z_rest)] = [pressure, vertical]
            .map(|traces| split(self.flattened(traces, first, rows.end + lead), patterns));
        Some(
            [(p_flat, z_flat), (p_rest, z_rest)]
                .map(|(p, z)| Equations::of(&p, &z, rows.clone(), [lead, lag])),
        )
    }

    fn bins(&self) -> impl Iterator<Item = &[usize]> {
        self.shots.chunks(self.shots.len().div_ceil(BINS))
    }

    /// The mean trace of each bin: `count` samples, a step apart, from `first` after the direct arrival.
    fn flattened(&self, traces: &[f32], first: f64, count: usize) -> Vec<Vec<f64>> {
        let (time, stride) = (self.gather.time, (self.step() / self.gather.time.d).round() as usize);
        let fft = TraceFft::new(2 * (time.n + stride * count));
        let (mut work, mut shifted) = (fft.workspace(), vec![0.0; stride * count]);
        let mean = |bin: &[usize]| {
            let mut mean = vec![0.0; count];
            for &shot in bin {
                let advance = self.gather.arrival(shot, 0) + first - time.o;
                let spectrum = fft.forward(self.gather.trace(traces, shot), &mut work);
                for (value, hertz) in spectrum.iter_mut().zip(fft.frequencies(time.d)) {
                    *value *= Complex32::cis((TAU * (hertz * advance).fract()) as f32);
                }
                fft.inverse(&mut work, &mut shifted);
                let samples = mean.iter_mut().zip(shifted.iter().step_by(stride));
                samples.for_each(|(mean, sample)| *mean += f64::from(*sample) / bin.len() as f64);
            }
            mean
        };
        self.bins().map(mean).collect()
    }

    /// An orthonormal basis for the amplitudes of the direct arrival: low powers of 1 / distance.
    fn flat_patterns(&self) -> Vec<Vec<f64>> {
        let mut patterns: Vec<Vec<f64>> = Vec::new();
        for power in 1..=(self.bins().count() / 4).min(2) as i32 {
            let decay = |shot: &usize| (self.period + self.gather.arrival(*shot, 0)).powi(-power);
            let mut pattern: Vec<f64> =
                self.bins().map(|bin| bin.iter().map(decay).sum::<f64>() / bin.len() as f64).collect();
            let size = dot(&pattern, &pattern).sqrt();
            for earlier in &patterns {
                let share = dot(&pattern, earlier);
                add(&mut pattern, -share, earlier);
            }
            let left = dot(&pattern, &pattern).sqrt();
            if left > 1e-6 * size {
                patterns.push(pattern.iter().map(|value| value / left).collect());
            }
        }
        patterns
    }
}

/// A trace for each pattern, and what the patterns leave of the bins.
fn split(mut bins: Vec<Vec<f64>>, patterns: &[Vec<f64>]) -> (Vec<Vec<f64>>, Vec<Vec<f64>>) {
    let mut flat = vec![vec![0.0; bins[0].len()]; patterns.len()];
    for (trace, pattern) in flat.iter_mut().zip(patterns) {
        bins.iter().zip(pattern).for_each(|(bin, share)| add(trace, *share, bin));
        bins.iter_mut().zip(pattern).for_each(|(bin, share)| add(bin, -share, trace));
    }
    (flat, bins)
}
