//! An air gun's bubble, and the short filter that removes it.
//!
//! Each pulse of the bubble is a weaker, smoother copy of the one before, so a few taps around the bubble's period
//! predict the signature's tail from what came earlier. They are fitted to the signature alone: a filter that is
//! designed on whole traces also takes out the water's bounces and any beds of that period.

use super::node::{NodeGather, Pulse};
use super::reverberation::{NearTraces, Radiation, Signature};
use crate::cube::curves::rise;
use crate::signal::quantile::middle;
use crate::solve::normal::{NormalEquations, dot};
use crate::{Axis, Point};

/// The offsets that are read, in water depths. Reflections stack out over a wide range.
const WIDEST_OFFSET: f64 = 1.7;
/// The periods that a bubble may have, in s, and the least in dominant periods of the pulse.
const PERIODS: (f64, f64) = (0.06, 0.32);
const SHORTEST: f64 = 0.8;
/// The tail sets in over this range of dominant periods after the middle of the pulse.
const TAIL: (f64, f64) = (1.1, 1.6);
/// The time between taps, in dominant periods, and their reach to each side, in periods of the bubble.
const TAP_PERIODS: f64 = 1.0 / 6.0;
const REACH: f64 = 0.125;
const PREWHITENING: f64 = 0.01;
/// A bubble is at least these shares of the signature's energy, and of its tail's. On synthetic guns in 65 to 450 m
/// of water, the ringing of a recording filter was under 0.01 of the energy, and a bubble over 0.85 of the tail.
const LEAST_SHARES: (f64, f64) = (0.02, 0.4);

pub(crate) struct Bubble {
    /// In s.
    pub period: f64,
    /// The rms of what is removed, over that of the signature.
    pub size: f64,
    /// The predictor: lags in samples, and their weights.
    taps: Vec<(usize, f32)>,
}

impl Bubble {
    /// The bubble that these signatures share, if they have one. Their sizes and signs may differ.
    pub fn of(signatures: &[Signature], dt: f64) -> Option<Self> {
        let pulse_period = middle(signatures.iter().map(|it| it.period))?;
        let longest = signatures.iter().map(|it| it.samples.len()).max()?;
        let tails: Vec<Tail> = signatures.iter().filter_map(Tail::of).collect();
        let product = |one: usize, other: usize| tails.iter().map(|it| it.product(one, other)).sum::<f64>();

        let first = (PERIODS.0 / dt).max(SHORTEST * pulse_period) as usize;
        let explained = |lag: usize| (lag, product(0, lag).max(0.0).powi(2) / product(lag, lag).max(1e-30));
        let scan: Vec<(usize, f64)> =
            (first..longest.min((PERIODS.1 / dt) as usize + 2)).map(explained).collect();
        let peaks = scan.windows(3).filter(|it| it[1].1 > it[0].1 && it[1].1 >= it[2].1).map(|it| it[1]);
        let (lag, _) = peaks.max_by(|a, b| a.1.total_cmp(&b.1))?;

        let stride = ((TAP_PERIODS * pulse_period).round() as usize).max(1);
        let reach = stride * ((REACH * lag as f64 / stride as f64).round() as usize).max(1);
        let lags: Vec<usize> = (lag.checked_sub(reach + 1)? + 1..=lag + reach).step_by(stride).collect();
        let mut normal = NormalEquations::new(lags.len());
        for tail in &tails {
            tail.rows(&lags).for_each(|(row, sample, weight)| normal.add(&row, sample, weight));
        }
        let weights = normal.damped(|_| PREWHITENING).solve();
        let rows = tails.iter().flat_map(|tail| tail.rows(&lags));
        let left: f64 =
            rows.map(|(row, sample, weight)| weight * (sample - dot(&row, &weights)).powi(2)).sum();
        let removed = product(0, 0) - left;
        let share = removed / tails.len() as f64;
        (share >= LEAST_SHARES.0 && removed >= LEAST_SHARES.1 * product(0, 0)).then(|| Self {
            period: lag as f64 * dt,
            size: share.sqrt(),
            taps: lags.into_iter().zip(weights.into_iter().map(|weight| weight as f32)).collect(),
        })
    }

    pub fn remove(&self, trace: &mut [f32]) {
        let given = trace.to_vec();
        for &(lag, weight) in &self.taps {
            trace.iter_mut().skip(lag).zip(&given).for_each(|(sample, earlier)| *sample -= weight * earlier);
        }
    }
}

/// The signature that a node's hydrophone heard, unless it is silent. `ghost` is what is known of the shots'.
pub(crate) fn recorded_signature(
    gather: NodeGather,
    pressure: &[f32],
    ghost: Option<bool>,
) -> Option<Signature> {
    let near = NearTraces::of(gather, pressure, WIDEST_OFFSET)?;
    let ghosts = [true, false].into_iter().filter(|it| ghost.is_none_or(|known| known == *it));
    let (radiation, floor) =
        near.fit(ghosts.flat_map(|ghost| [2, 3].map(|count| Radiation::in_dimensions(count, ghost))))?;
    Some(near.signature(radiation, floor))
}

/// A far-field signature at the data's interval, unless it is silent.
pub(crate) fn supplied_signature(trace: &[f32], dt: f64) -> Option<Signature> {
    // The slope stands in for the ghost, without which the bubble may set the dominant period.
    let slope: Vec<f32> = trace.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let peak = (0..slope.len()).max_by(|a, b| slope[*a].abs().total_cmp(&slope[*b].abs()))?;
    let time = Axis::new(slope.len(), -(peak as f64) * dt, dt);
    let here = Point::new(0.0, 0.0, 0.0);
    let pulse =
        Pulse::of(NodeGather { node: here, shots: &[here], time: &time, water_speed: 1.0 }, &slope, &[0])?;
    let samples = slope.into_iter().map(f64::from).collect();
    Some(Signature { samples, middle: time.position(pulse.delay), period: pulse.period / dt })
}

/// A signature, and weights that select its tail and give the whole an energy of 1.
struct Tail<'a> {
    samples: &'a [f64],
    weights: Vec<f64>,
}

impl<'a> Tail<'a> {
    fn of(Signature { samples, middle, period }: &'a Signature) -> Option<Self> {
        let energy = Some(dot(samples, samples)).filter(|energy| energy.is_normal())?;
        let weight = |at: usize| rise(((at as f64 - middle) / period - TAIL.0) / (TAIL.1 - TAIL.0)) / energy;
        Some(Self { samples, weights: (0..samples.len()).map(weight).collect() })
    }

    fn earlier(&self, at: usize, lag: usize) -> f64 {
        at.checked_sub(lag).map_or(0.0, |at| self.samples[at])
    }

    /// Of the signature with itself, at two lags.
    fn product(&self, one: usize, other: usize) -> f64 {
        self.weights
            .iter()
            .enumerate()
            .map(|(at, weight)| weight * self.earlier(at, one) * self.earlier(at, other))
            .sum()
    }

    /// For each sample, those at these lags before it, itself, and its weight.
    fn rows(&self, lags: &[usize]) -> impl Iterator<Item = (Vec<f64>, f64, f64)> {
        let row = |at: usize| lags.iter().map(|lag| self.earlier(at, *lag)).collect();
        (0..self.samples.len()).map(move |at| (row(at), self.samples[at], self.weights[at]))
    }
}
