//! The short filter that turns the hydrophone's direct arrival into the geophone's.
//!
//! Corrected for obliquity, a geophone of response g records `Z = g (U - D)`, beside `P = U + D`. In the direct
//! arrival `U = R D`, over a floor of reflectivity R, so there
//!
//! ```text
//! Z = -s P,   s = g (1 - R) / (1 + R)
//! ```
//!
//! No other wave is nearly as strong, so s is known far better than g or R.

use std::f64::consts::TAU;

use rayon::prelude::*;
use rustfft::num_complex::Complex64;

use crate::Axis;
use crate::field::node::{NodeGather, Pulse};
use crate::signal::fft::narrowed;
use crate::signal::quantile::middle;
use crate::signal::smooth;
use crate::signal::spectra::Spectra;
use crate::solve::normal::{NormalEquations, add, dot};

/// The offsets that count, in water depths. Farther out, the floor reflects differently.
const WIDEST_OFFSET: f64 = 0.5;
const FEWEST_TRACES: usize = 5;
/// The samples that count, in dominant periods to each side of the arrival. Later ones hold reflections.
const WINDOW_PERIODS: f64 = 1.6;
/// The filter's reach before and after time zero, in dominant periods, and its least taps in each period.
const REACH_PERIODS: [f64; 2] = [0.75, 1.5];
const TAPS_PER_PERIOD: f64 = 12.0;
/// The share of the normal equations' diagonal that is added to it, for the frequencies that data lack.
const PREWHITENING: f64 = 1e-5;
/// The outermost taps take so many times more: of the filters that fit a brief window, the shortest wins.
const AT_THE_ENDS: f64 = 500.0;
/// The fit is judged on so many partial stacks. Noise alone would fit the whole stack, and spoil any one trace.
const GROUPS: usize = 4;
/// The inverse of s closes where it would make Z this many times stronger than P: that is noise.
const STRONGEST_RATIO: f64 = 10.0;

/// The filter s.
#[derive(Clone)]
pub(super) struct Response {
    taps: Vec<f64>,
    /// How many taps come before time zero.
    lead: usize,
    /// The time between taps, in seconds.
    step: f64,
    /// The share of the geophone's direct arrival that the filter explains, in a typical group of traces.
    pub fit: f64,
}

impl Response {
    /// From the stack of the nearest of these shots, in which noise counts for little. `None` if either sensor is
    /// silent there, or the record ends too soon.
    pub fn of(gather: NodeGather, pulse: Pulse, sensors: [&[f32]; 2], shots: &[usize]) -> Option<Self> {
        let time = gather.time;
        let mut shots = gather.within(shots, WIDEST_OFFSET * gather.node.z, FEWEST_TRACES).to_vec();
        shots.retain(|&shot| pulse.after(gather, shot, 0, Pulse::PERIODS) <= time.last());
        let stride = (pulse.period / TAPS_PER_PERIOD / time.d).floor().max(1.0) as usize;
        let [lead, lag] = REACH_PERIODS.map(|periods| (pulse.samples(time, periods) / stride).max(1));
        let arrivals = |samples: &[f32]| -> Vec<Vec<f64>> {
            let around = |&shot| pulse.around(gather, samples, shot, 0, WINDOW_PERIODS + REACH_PERIODS[1]);
            shots.iter().map(|shot| around(shot).into_iter().step_by(stride).collect()).collect()
        };
        let [pressure, vertical] = sensors.map(arrivals);
        let rows = lag..pressure.first()?.len().saturating_sub(lag);
        let row =
            |trace: &[f64], at: usize| trace[at - lag..=at + lead].iter().rev().copied().collect::<Vec<_>>();

        let [given, wanted] = [&pressure, &vertical].map(|traces| stack(traces.iter()));
        let mut normal = NormalEquations::new(lead + lag + 1);
        rows.clone().for_each(|at| normal.add(&row(&given, at), -wanted[at], 1.0));
        let outwards = |tap: usize| tap.abs_diff(lead) as f64 / if tap < lead { lead } else { lag } as f64;
        let taps = normal.damped(|tap| PREWHITENING * (1.0 + AT_THE_ENDS * outwards(tap).powi(2))).solve();

        let fit = middle((0..GROUPS.min(shots.len())).map(|group| {
            let [p, z] = [&pressure, &vertical].map(|traces| stack(traces[group..].iter().step_by(GROUPS)));
            let misfit: f64 = rows.clone().map(|at| (z[at] + dot(&taps, &row(&p, at))).powi(2)).sum();
            1.0 - misfit / rows.clone().map(|at| z[at] * z[at]).sum::<f64>().max(f64::MIN_POSITIVE)
        }))?;
        let step = stride as f64 * time.d;
        (dot(&taps, &taps) > 0.0).then(|| Self { taps, lead, step, fit: fit.max(0.0) })
    }

    /// Follows a change of the hydrophone's sign.
    pub fn turn_over(&mut self) {
        self.taps.iter_mut().for_each(|tap| *tap = -*tap);
    }

    /// The gain and phase at a frequency. Near the taps' own Nyquist frequency and beyond, it stays level.
    pub fn at(&self, hertz: f64) -> Complex64 {
        let phase = -TAU * (hertz * self.step).min(0.45);
        let taps = self.taps.iter().enumerate();
        taps.map(|(index, tap)| Complex64::from_polar(*tap, phase * (index as f64 - self.lead as f64))).sum()
    }

    /// Divides a geophone's traces by s, wherever the result is not far stronger than the pressure.
    pub fn undo(&self, time: &Axis, pressure: &[f32], vertical: &mut [f32]) {
        let mut spectra = Spectra::of(vertical, time);
        let [p, z] = [Spectra::of(pressure, time).power(), spectra.power()]
            .map(|power| smoothed(&power, 1.0 / spectra.hertz[1]));
        spectra.slices().enumerate().for_each(|(index, (hertz, slice))| {
            let gain = self.at(hertz);
            let floor = z[index] / p[index] / STRONGEST_RATIO.powi(2);
            let squared = gain.norm_sqr();
            let inverse = gain.conj() * squared / (squared.powi(2) + floor.powi(2)).max(f64::MIN_POSITIVE);
            slice.iter_mut().for_each(|value| *value *= narrowed(inverse));
        });
        spectra.write_to(vertical);
    }
}

fn stack<'a>(traces: impl Iterator<Item = &'a Vec<f64>>) -> Vec<f64> {
    traces.fold(Vec::new(), |mut sum, trace| {
        sum.resize(trace.len(), 0.0);
        add(&mut sum, 1.0, trace);
        sum
    })
}

/// Smooths the logarithm of a spectrum over so many samples.
fn smoothed(power: &[f64], samples: f64) -> Vec<f64> {
    let peak = power.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let mut levels: Vec<f32> = power.iter().map(|power| (power / peak + 1e-20).ln() as f32).collect();
    smooth::gaussian(&mut levels, &[power.len()], &[samples]);
    levels.into_iter().map(|level| peak * f64::from(level).exp()).collect()
}
