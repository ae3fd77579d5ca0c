//! Adaptive subtraction: a short filter for the whole gather, then a smaller change that varies with place and time.
//!
//! Multiples and primaries have much the same moveout, so a filter with much freedom takes out primaries too. The
//! change is therefore held back wherever the prediction is a small part of the data.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::cube::curves::rise;
use crate::field::areal::ShotPattern;
use crate::field::node::{NodeGather, Pulse};
use crate::solve::normal::{NormalEquations, dot};

/// The taps of the gather's filter, and of the change, and the time between them in dominant periods.
const TAPS: usize = 5;
const LOCAL_TAPS: usize = 3;
const TAP_PERIODS: f64 = 1.0 / 6.0;
/// The gather's filter is fitted up to this offset, in water depths.
const WIDEST_OFFSET: f64 = 1.5;
const FEWEST_TRACES: usize = 12;
/// The change is fitted at knots, so many dominant periods and wavelengths apart, and interpolated between them.
const KNOT_PERIODS: f64 = 8.0;
const KNOT_WAVELENGTHS: f64 = 4.0;
const PREWHITENING: f64 = 1e-3;
/// The damping of the change, where what is left of the data is as strong as the prediction.
const CAUTION: f64 = 0.1;
/// Nothing is fitted or subtracted until so many dominant periods after the direct arrival.
const START_PERIODS: f64 = 1.5;

pub(super) struct AdaptiveFilter<'a> {
    gather: NodeGather<'a>,
    pulse: Pulse,
    /// Samples between taps, and between knots.
    stride: usize,
    span: usize,
    /// For each shot, the knots around it and their weights; and for each knot, those shots and their weights.
    knots: Vec<Vec<(usize, f64)>>,
    members: Vec<Vec<(usize, f64)>>,
}

/// The fit of the change at one knot.
#[derive(Clone)]
struct Fit {
    normal: NormalEquations,
    /// The energies of the prediction, and of the data less the prediction.
    predicted: f64,
    left: f64,
}

impl<'a> AdaptiveFilter<'a> {
    pub fn new(gather: NodeGather<'a>, pulse: Pulse) -> Self {
        let layout = ShotPattern::of(gather.shots);
        let spacing = KNOT_WAVELENGTHS * pulse.period * gather.water_speed;
        let corners = |shot| {
            let [along, across] = layout.place(shot).map(|metres| metres / spacing);
            let across = if layout.is_areal() { across } else { 0.0 };
            [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|[i, j]| {
                let knot = [along.floor() + i, across.floor() + j];
                let weight = (1.0 - (along - knot[0]).abs()) * (1.0 - (across - knot[1]).abs());
                (knot.map(|number| number as i64), weight)
            })
        };
        let mut numbers = HashMap::new();
        let mut knots = vec![Vec::new(); gather.shots.len()];
        let mut members: Vec<Vec<(usize, f64)>> = Vec::new();
        for (shot, &point) in gather.shots.iter().enumerate() {
            for (corner, weight) in corners(point).into_iter().filter(|(_, weight)| *weight > 0.0) {
                let knot = *numbers.entry(corner).or_insert(members.len());
                members.resize_with(numbers.len(), Vec::new);
                members[knot].push((shot, weight));
                knots[shot].push((knot, weight));
            }
        }
        Self {
            gather,
            pulse,
            stride: pulse.samples(gather.time, TAP_PERIODS).max(1),
            span: pulse.samples(gather.time, KNOT_PERIODS).max(1),
            knots,
            members,
        }
    }

    /// The filter that turns the prediction into the data, on the near traces. The shots come nearest first.
    pub fn filter(&self, data: &[f32], predicted: &[f32]) -> Vec<f64> {
        let gather = self.gather;
        let shots: Vec<usize> = (0..gather.shots.len()).collect();
        let mut normal = NormalEquations::new(TAPS);
        for &shot in gather.within(&shots, WIDEST_OFFSET * gather.node.z, FEWEST_TRACES) {
            for (at, sample) in gather.trace(data, shot).iter().enumerate() {
                let row = self.row::<TAPS>(gather.trace(predicted, shot), at);
                normal.add(&row, f64::from(*sample), self.weight(shot, at));
            }
        }
        normal.damped(|_| PREWHITENING).solve()
    }

    pub fn subtract(&self, data: &mut [f32], filter: &[f64], predicted: &[f32]) {
        let nt = self.gather.time.n;
        let mut matched = vec![0.0; predicted.len()];
        matched.par_chunks_mut(nt).enumerate().for_each(|(shot, matched)| {
            let predicted = self.gather.trace(predicted, shot);
            for (at, sample) in matched.iter_mut().enumerate() {
                *sample = (self.weight(shot, at) * dot(filter, &self.row::<TAPS>(predicted, at))) as f32;
            }
        });
        data.iter_mut().zip(&matched).for_each(|(sample, matched)| *sample -= matched);

        let changes =
            self.members.par_iter().map(|members| self.changes(members, data, &matched)).collect::<Vec<_>>();
        data.par_chunks_mut(nt).enumerate().for_each(|(shot, trace)| {
            for &(knot, weight) in &self.knots[shot] {
                let changes = &changes[knot];
                for (at, sample) in trace.iter_mut().enumerate() {
                    let row = self.row::<LOCAL_TAPS>(self.gather.trace(&matched, shot), at);
                    let change: f64 =
                        self.in_time(at).iter().map(|(it, share)| share * dot(&changes[*it], &row)).sum();
                    *sample -= (weight * change) as f32;
                }
            }
        });
    }

    /// For each knot in time at one place, the filter that turns the matched prediction into what it left.
    fn changes(&self, members: &[(usize, f64)], left: &[f32], matched: &[f32]) -> Vec<Vec<f64>> {
        let blank = Fit { normal: NormalEquations::new(LOCAL_TAPS), predicted: 0.0, left: 0.0 };
        let mut fits = vec![blank; self.gather.time.n / self.span + 2];
        for &(shot, weight) in members {
            for (at, sample) in self.gather.trace(left, shot).iter().map(|it| f64::from(*it)).enumerate() {
                let row = self.row::<LOCAL_TAPS>(self.gather.trace(matched, shot), at);
                for (index, share) in self.in_time(at) {
                    let weight = weight * share * self.weight(shot, at);
                    fits[index].normal.add(&row, sample, weight);
                    fits[index].predicted += weight * row[LOCAL_TAPS / 2].powi(2);
                    fits[index].left += weight * sample * sample;
                }
            }
        }
        let solve = |Fit { normal, predicted, left }| {
            normal.damped(|_| PREWHITENING + CAUTION * (left / predicted).min(1e12)).solve()
        };
        fits.into_iter().map(solve).collect()
    }

    /// The knots before and after a sample, and their weights.
    fn in_time(&self, at: usize) -> [(usize, f64); 2] {
        let share = (at % self.span) as f64 / self.span as f64;
        [(at / self.span, 1.0 - share), (at / self.span + 1, share)]
    }

    /// The samples under a filter's taps.
    fn row<const COUNT: usize>(&self, trace: &[f32], at: usize) -> [f64; COUNT] {
        std::array::from_fn(|tap| {
            let index = (at + tap * self.stride).checked_sub(COUNT / 2 * self.stride);
            index.and_then(|index| trace.get(index)).map_or(0.0, |sample| f64::from(*sample))
        })
    }

    fn weight(&self, shot: usize, at: usize) -> f64 {
        let start = self.pulse.after(self.gather, shot, 0, START_PERIODS);
        rise((self.gather.time.at(at) - start) / self.pulse.period)
    }
}
