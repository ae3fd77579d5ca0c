//! Matches a geophone to its hydrophone.
//!
//! Corrected for obliquity, a geophone of response g records `Z = g (U - D)`, beside `P = U + D`.
//!
//! - In deep water nothing travels down between the direct arrival and its first bounce, so there
//!   `Z = g P` (Schalkwijk and others 2003).
//! - In shallow water that window closes. But after the direct arrival `D = -T U`, where T is the round trip
//!   to the sea surface, so `(1 - T) Z = g (1 + T) P` (Soubaras 1996).
//!
//! An air gun's bubble breaks both rules: it goes on travelling down. It keeps the moveout of the direct
//! arrival, however, so all that does so is projected out of both sides before g is fitted.

use std::f64::consts::TAU;

use rayon::prelude::*;
use rustfft::num_complex::Complex64;

use super::obliquity::Obliquity;
use super::response::{Response, dot};
use crate::signal::fft::{Complex32, TraceFft};
use crate::signal::node::NodeGather;
use crate::signal::smooth;
use crate::signal::spectra::Spectra;

/// An arrival lasts this many dominant periods to each side of its peak.
const PULSE_PERIODS: f64 = 1.2;
/// A window of fewer dominant periods than this is closed.
const LEAST_PERIODS: f64 = 3.0;
/// No window is longer than this many dominant periods.
const MOST_PERIODS: f64 = 40.0;
/// The filter's reach before and after time zero, in dominant periods, and its taps in each period.
const REACH_PERIODS: (f64, f64) = (1.0, 3.0);
const TAPS_PER_PERIOD: f64 = 12.0;
/// Traces are summed by offset into at most this many, which tames their noise.
const BINS: usize = 24;
const FEWEST_TRACES: usize = 12;
/// The inverse of g closes where it would make Z this many times stronger than P: that is noise.
const LOUDEST_RATIO: f64 = 5.0;

/// The rule by which a geophone is matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Method {
    /// Nothing travels down before the first water bounce
    Window,
    /// What travels down is the ghost of what travelled up
    Ghost,
}

/// What the calibration found of one geophone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quality {
    pub method: Method,
    /// The dominant frequency, in Hz, and the geophone's response there: Z over P for a wave that travels up.
    pub hertz: f64,
    pub response: Complex64,
    /// The share of the geophone's energy in the window that the hydrophone explains.
    pub fit: f64,
    /// The frequency up to which the shots were dense enough for f-k, in Hz.
    pub unaliased_hertz: f64,
}

/// Turns a geophone's traces into `U - D`, in the units of the pressure. If either sensor is dead, or the
/// record ends too soon, they become zero and there is no quality. Without a method, the depth chooses.
pub(crate) fn calibrate(
    gather: NodeGather,
    method: Option<Method>,
    pressure: &[f32],
    vertical: &mut [f32],
) -> Option<Quality> {
    let quality = try_to_calibrate(gather, method, pressure, vertical);
    if quality.is_none() {
        vertical.fill(0.0);
    }
    quality
}

fn try_to_calibrate(
    gather: NodeGather,
    method: Option<Method>,
    pressure: &[f32],
    vertical: &mut [f32],
) -> Option<Quality> {
    let near = gather.nearest(pressure, gather.node.z, FEWEST_TRACES);
    let period = gather.dominant_period(pressure, &near)?;
    let obliquity = Obliquity::new(gather);
    let corrected = obliquity.corrected(vertical);
    let window = Window::after_direct(gather, near, period, pressure);
    let is_shallow = window.end - window.start < LEAST_PERIODS * period;
    let method = method.unwrap_or(if is_shallow { Method::Ghost } else { Method::Window });
    let response = if method == Method::Ghost {
        let ghosted = |traces: &[f32], sign: f32| -> Vec<f32> {
            traces
                .iter()
                .zip(obliquity.after_round_trip(traces))
                .map(|(now, late)| now + sign * late)
                .collect()
        };
        window.for_shallow_water(pressure).fit(&ghosted(pressure, 1.0), &ghosted(&corrected, -1.0))?
    } else {
        window.fit(pressure, &corrected)?
    };
    undo(
        &response,
        Spectra::of(pressure, gather.time).power(),
        Spectra::of(&corrected, gather.time),
        vertical,
    );
    let (hertz, unaliased_hertz) = (period.recip(), obliquity.unaliased_hertz());
    Some(Quality { method, hertz, response: response.at(hertz), fit: response.fit, unaliased_hertz })
}

/// Divides by the response, wherever the result is not far louder than the pressure.
fn undo(response: &Response, pressure_power: Vec<f64>, mut vertical: Spectra, calibrated: &mut [f32]) {
    // A hertz of smoothing steadies the estimates. Each is scaled to fit in f32.
    let smoothed = |power: Vec<f64>, step: f64| {
        let peak = power.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let mut levels: Vec<f32> = power.iter().map(|power| (power / peak + 1e-20).ln() as f32).collect();
        smooth::gaussian(&mut levels, &[power.len()], &[1.0 / step]);
        levels.into_iter().map(|level| peak * f64::from(level).exp()).collect::<Vec<_>>()
    };
    let [p, z] = [pressure_power, vertical.power()].map(|power| smoothed(power, vertical.hertz[1]));
    vertical.slices().enumerate().for_each(|(index, (hertz, slice))| {
        let (g, floor) = (response.at(hertz), z[index] / p[index] / LOUDEST_RATIO.powi(2));
        let inverse = g.conj() * g.norm_sqr() / (g.norm_sqr().powi(2) + floor.powi(2)).max(f64::MIN_POSITIVE);
        slice.iter_mut().for_each(|value| *value *= Complex32::new(inverse.re as f32, inverse.im as f32));
    });
    vertical.write_to(calibrated);
}

/// The traces and times of a fit. Times are in seconds after the direct arrival.
struct Window<'a> {
    gather: NodeGather<'a>,
    /// Nearest first.
    shots: Vec<usize>,
    period: f64,
    start: f64,
    end: f64,
}

impl<'a> Window<'a> {
    /// From the end of the direct arrival to the start of its first bounce.
    fn after_direct(gather: NodeGather<'a>, shots: Vec<usize>, period: f64, pressure: &[f32]) -> Self {
        let farthest = shots[shots.len() - 1];
        let until_bounce = gather.arrival(farthest, 1) - gather.arrival(farthest, 0);
        // The wavelet's own delay, and any error of the clock, show in the peak of the nearest trace.
        let (trace, first) = (gather.trace(pressure, shots[0]), gather.arrival(shots[0], 0));
        let lags =
            trace.iter().enumerate().map(|(index, sample)| (gather.time.at(index) - first, sample.abs()));
        let peak = lags.filter(|(lag, _)| lag.abs() < 3.0 * period).max_by(|a, b| a.1.total_cmp(&b.1));
        let (delay, pulse) = (peak.map_or(0.0, |(lag, _)| lag), PULSE_PERIODS * period);
        Self { gather, shots, period, start: delay + pulse, end: delay + until_bounce - pulse }
    }

    /// Traces with enough moveout to tell reflections from the bubble, once the steep waves have passed.
    fn for_shallow_water(self, pressure: &[f32]) -> Self {
        let NodeGather { node, water_speed, .. } = self.gather;
        let shots = self.gather.nearest(pressure, node.z.max(2.0 * self.period * water_speed), FEWEST_TRACES);
        let farthest = self.gather.offset(shots[shots.len() - 1]);
        let start = self.start + (2.0 * node.z + farthest) / water_speed + REACH_PERIODS.1 * self.period;
        Self { shots, start, end: f64::MAX, ..self }
    }

    fn fit(&self, pressure: &[f32], vertical: &[f32]) -> Option<Response> {
        let (time, period) = (self.gather.time, self.period);
        let stride = ((period / TAPS_PER_PERIOD / time.d) as usize).max(1);
        let step = stride as f64 * time.d;
        let [lead, lag] =
            [REACH_PERIODS.0, REACH_PERIODS.1].map(|periods| (periods * period / step) as usize);
        let recorded =
            time.last() - self.gather.arrival(self.shots[self.shots.len() - 1], 0) - lead as f64 * step;
        let duration = (self.end.min(recorded) - self.start).min(MOST_PERIODS * period);
        if duration < period {
            return None;
        }
        let rows = lag..lag + (duration / step) as usize;
        let [given, wanted] = [pressure, vertical].map(|traces| {
            let mut bins = self.flattened(traces, self.start - lag as f64 * step, stride, rows.end + lead);
            self.remove_flat_events(&mut bins);
            bins
        });
        Response::between(&given, &wanted, rows, (lead, lag), step)
    }

    fn bins(&self) -> impl Iterator<Item = &[usize]> {
        self.shots.chunks(self.shots.len().div_ceil(BINS))
    }

    /// The mean trace of each bin: `count` samples, `stride` apart, from `first` after the direct arrival.
    fn flattened(&self, traces: &[f32], first: f64, stride: usize, count: usize) -> Vec<Vec<f64>> {
        let time = self.gather.time;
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

    /// Removes what is flat across the bins, with any amplitude that is a low polynomial in 1 / distance.
    fn remove_flat_events(&self, bins: &mut [Vec<f64>]) {
        let mut patterns: Vec<Vec<f64>> = Vec::new();
        for power in 1..=(bins.len() / 4).min(3) as i32 {
            let decay = |shot: &usize| (self.period + self.gather.arrival(*shot, 0)).powi(-power);
            let mut pattern: Vec<f64> =
                self.bins().map(|bin| bin.iter().map(decay).sum::<f64>() / bin.len() as f64).collect();
            let size = dot(&pattern, &pattern).sqrt();
            patterns.iter().for_each(|earlier| project_out(&mut pattern, earlier));
            let left = dot(&pattern, &pattern).sqrt();
            if left > 1e-6 * size {
                patterns.push(pattern.iter().map(|value| value / left).collect());
            }
        }
        for at in 0..bins[0].len() {
            let mut across: Vec<f64> = bins.iter().map(|bin| bin[at]).collect();
            patterns.iter().for_each(|pattern| project_out(&mut across, pattern));
            bins.iter_mut().zip(across).for_each(|(bin, value)| bin[at] = value);
        }
    }
}

fn project_out(vector: &mut [f64], unit: &[f64]) {
    let share = dot(vector, unit);
    vector.iter_mut().zip(unit).for_each(|(value, unit)| *value -= share * unit);
}
