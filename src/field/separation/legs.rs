//! A node's legs, from its two sensors.
//!
//! Just above the floor `U = R D + B`: all that comes down is partly reflected straight back up. Only B came from
//! below, and only it is what a smooth migration velocity models. With `X = Z / s`,
//!
//! ```text
//! B = (1 - R) (P + X) / 2,   D = (P - B) / (1 + R)
//! ```
//!
//! The direct arrival cancels in `P + X` whatever the error of R, so it leaves no rings under the nodes.

use rayon::prelude::*;
use rustfft::num_complex::Complex64;

use super::calibration::Calibration;
use super::denoise::denoise;
use super::obliquity::Obliquity;
use super::response::Response;
use crate::Axis;
use crate::cube::curves::rise;
use crate::cube::statistics::is_live;
use crate::field::node::{NodeGather, Pulse};
use crate::signal::fft::{Complex32, TraceFft, narrowed};
use crate::solve::normal::NormalEquations;

/// No floor reflects more than this. It bounds R at the frequencies that the data lack.
const HARDEST_FLOOR: f64 = 0.85;
/// What is left of the direct arrival is taken out up to so many dominant periods from its middle.
const RING_PERIODS: (f64, f64) = (1.0, 1.6);

/// What is done beyond the sum and the difference.
#[derive(Clone, Copy)]
pub(crate) struct Steps {
    /// Takes out of the geophone what no sound wave left there.
    pub denoise: bool,
    /// Gives B in place of U.
    pub below_floor: bool,
}

/// Turns P into up = (P + Z) / 2, and Z into down = (P - Z) / 2.
pub(crate) fn sum_and_difference(pressure: &mut [f32], vertical: &mut [f32]) {
    for (p, z) in pressure.iter_mut().zip(vertical) {
        (*p, *z) = (0.5 * *p + 0.5 * *z, 0.5 * *p - 0.5 * *z);
    }
}

/// Makes a trace that is dead on one sensor dead on both, and counts those.
pub(crate) fn kill_lone_traces(nt: usize, pressure: &mut [f32], vertical: &mut [f32]) -> usize {
    let mut count = 0;
    for (p, z) in pressure.chunks_mut(nt).zip(vertical.chunks_mut(nt)) {
        if is_live(p) != is_live(z) {
            p.fill(0.0);
            z.fill(0.0);
            count += 1;
        }
    }
    count
}

/// Turns P into the up-going leg and Z into the down-going one. Without a calibration, Z is in pressure units.
/// Returns false if the steps had to be left out, for want of a direct arrival.
pub(crate) fn separate(
    whole: NodeGather,
    calibration: Option<&Calibration>,
    steps: Steps,
    [pressure, vertical]: [&mut [f32]; 2],
) -> bool {
    let live = whole.select(whole.live(&[pressure, vertical]));
    let gather = live.of(whole);
    let mut p = live.take(pressure);
    let mut z = live.take(vertical);
    let mut is_done = true;
    if !p.is_empty() {
        z = Obliquity::new(gather).corrected(&z);
        is_done = match calibration {
            Some(calibration) => separate_raw(gather, calibration, steps, &mut p, &mut z),
            None => separate_scaled(gather, steps, &mut p, &mut z),
        };
    }
    live.put(&p, pressure);
    live.put(&z, vertical);
    is_done
}

fn separate_raw(
    gather: NodeGather,
    calibration: &Calibration,
    steps: Steps,
    p: &mut [f32],
    z: &mut [f32],
) -> bool {
    let pulse = calibration.measurement.pulse;
    let reflectivity = |hertz: f64| calibration.floor.reflectivity(hertz * pulse.period);
    calibration.measurement.response.undo(gather.time, p, z);
    z.iter_mut().zip(&*p).for_each(|(x, p)| *x += p);
    filter(gather.time, z, &|hertz| 0.5 * (1.0 - reflectivity(hertz)));
    finish(gather, pulse, steps, &reflectivity, p, z);
    true
}

/// Here g is 1, so the direct arrival gives R.
fn separate_scaled(gather: NodeGather, steps: Steps, p: &mut [f32], z: &mut [f32]) -> bool {
    let is_plain = !(steps.denoise || steps.below_floor);
    let measure = || {
        let shots = gather.without_outliers(&[p, z], &gather.live(&[]));
        let pulse = Pulse::of(gather, p, &shots)?;
        Some((pulse, Response::of(gather, pulse, [p, z], &shots)?))
    };
    let Some((pulse, response)) = (!is_plain).then(measure).flatten() else {
        sum_and_difference(p, z);
        return is_plain;
    };
    let reflectivity = |hertz: f64| {
        let (size, phase) = ((1.0 - response.at(hertz)) / (1.0 + response.at(hertz))).to_polar();
        Complex64::from_polar(size.min(HARDEST_FLOOR), phase)
    };
    // B = U - R D
    let mut reflected: Vec<f32> = p.iter().zip(&*z).map(|(p, z)| 0.5 * (p - z)).collect();
    filter(gather.time, &mut reflected, &reflectivity);
    z.iter_mut().zip(&*p).zip(reflected).for_each(|((z, p), reflected)| *z = 0.5 * (p + *z) - reflected);
    finish(gather, pulse, steps, &reflectivity, p, z);
    true
}

/// Turns P into the up-going leg, and B into the down-going one.
fn finish(
    gather: NodeGather,
    pulse: Pulse,
    steps: Steps,
    reflectivity: &dyn Fn(f64) -> Complex64,
    pressure: &mut [f32],
    below: &mut [f32],
) {
    if steps.denoise {
        denoise(gather, pulse, pressure, below);
    }
    let mut down: Vec<f32> = pressure.iter().zip(&*below).map(|(p, below)| p - below).collect();
    filter(gather.time, &mut down, &|hertz| (1.0 + reflectivity(hertz)).inv());
    if steps.below_floor {
        remove_rings(gather, pulse, below, &down);
        pressure.copy_from_slice(below);
    } else {
        pressure.iter_mut().zip(&down).for_each(|(p, down)| *p -= down);
    }
    below.copy_from_slice(&down);
}

/// R is that of steep waves. What an oblique direct arrival leaves in B is fitted trace by trace, as a multiple
/// of the down-going pulse and of its slope.
fn remove_rings(gather: NodeGather, pulse: Pulse, below: &mut [f32], down: &[f32]) {
    let time = gather.time;
    let (flat, reach) = RING_PERIODS;
    let per_radian = pulse.period / time.d / std::f64::consts::TAU;
    below.par_chunks_mut(time.n).enumerate().for_each(|(shot, below)| {
        let down = gather.trace(down, shot);
        let middle = pulse.after(gather, shot, 0, 0.0);
        let [first, end] =
            [-reach, reach].map(|periods| time.position(middle + periods * pulse.period) as usize);
        let samples = first.max(1)..end.min(time.n - 1);
        let weight = |at: usize| rise((reach - (time.at(at) - middle).abs() / pulse.period) / (reach - flat));
        let row =
            |at: usize| [f64::from(down[at]), 0.5 * per_radian * f64::from(down[at + 1] - down[at - 1])];
        let mut normal = NormalEquations::new(2);
        samples.clone().for_each(|at| normal.add(&row(at), below[at].into(), weight(at)));
        let sizes = normal.damped(|_| 1e-3).solve();
        samples.for_each(|at| {
            below[at] -= (weight(at) * (sizes[0] * row(at)[0] + sizes[1] * row(at)[1])) as f32
        });
    });
}

fn filter(time: &Axis, traces: &mut [f32], response: &dyn Fn(f64) -> Complex64) {
    let fft = TraceFft::new(2 * time.n);
    let gains: Vec<Complex32> = fft.frequencies(time.d).map(response).map(narrowed).collect();
    fft.filter_each(traces, time.n, &gains);
}
