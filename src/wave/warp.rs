//! Between traces on a user's time axis and series at the clock's steps.
//!
//! One banded matrix resamples, low-passes, and warps the frequency axis so that leapfrog's time dispersion
//! cancels (Koene and others 2018). Its transpose takes traces the other way, which keeps adjoints exact:
//!
//! ```text
//! M(t, τ) = Δτ / 2π ∫ H(ω̃) R(ω) exp(i ω t - i ω̃ τ) dω̃
//! ```
//!
//! H is a Kaiser low-pass. To record, R is `dω / dω̃`. To fire, it is `Δt / Δτ`, perhaps with a derivative.

use std::f64::consts::{PI, TAU};

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};
use rayon::prelude::*;

use super::Clock;
use super::field::SOURCE_PEAK;
use super::kernel::LEVEL;
use crate::Axis;
use crate::cube::statistics::peak;
use crate::signal::fft::{Complex32, TraceFft, Workspace};
use crate::signal::sinc::kaiser_sinc;

const BETA: f64 = 7.0;
/// This many traces are warped side by side.
const LANES: usize = 16;

/// Values at many points, every few steps from the first on.
pub(crate) struct Series {
    every: usize,
    /// The number of points, rounded up to whole lanes.
    width: usize,
    samples: Vec<f32>,
}

impl Series {
    /// The values at a step, if it has any.
    pub(super) fn at(&self, step: usize) -> Option<&[f32]> {
        step.is_multiple_of(self.every).then(|| self.samples.chunks(self.width).nth(step / self.every))?
    }

    pub(super) fn at_mut(&mut self, step: usize) -> Option<&mut [f32]> {
        step.is_multiple_of(self.every).then(|| self.samples.chunks_mut(self.width).nth(step / self.every))?
    }

    /// Silences each point until it first exceeds this share of the peak, and gives the steps at which they do.
    pub fn trim(&mut self, share: f32) -> Vec<Option<usize>> {
        let threshold = share * peak(&self.samples);
        let mut onsets = vec![None; self.width];
        for (sample, values) in self.samples.chunks_mut(self.width).enumerate() {
            for (onset, value) in onsets.iter_mut().zip(values).filter(|(onset, _)| onset.is_none()) {
                if value.abs() > threshold {
                    *onset = Some(sample * self.every);
                } else {
                    *value = 0.0;
                }
            }
        }
        onsets
    }

    /// Integrates over the steps by the trapezoid rule. What would be left at the end is a static force,
    /// so each point's samples give it up in proportion to their size.
    pub fn integrate(&mut self) {
        for point in 0..self.width {
            let values = || self.samples[point..].iter().step_by(self.width).map(|&value| f64::from(value));
            let excess = values().sum::<f64>() / values().map(f64::abs).sum::<f64>().max(f64::MIN_POSITIVE);
            let mut sum = 0.0;
            for value in self.samples[point..].iter_mut().step_by(self.width) {
                let half = 0.5 * self.every as f64 * (f64::from(*value) - excess * f64::from(value.abs()));
                *value = (sum + half) as f32;
                sum += 2.0 * half;
            }
        }
    }
}

pub(crate) struct Warp {
    every: usize,
    /// The length of a series.
    samples: usize,
    /// For each sample of a trace, the first sample of the series that it meets and the weights from there on.
    rows: Vec<(usize, Vec<f32>)>,
}

impl Warp {
    /// From a wave sampled `every` few steps to traces.
    pub fn recording(clock: &Clock, every: usize, time: &Axis) -> Self {
        Self::new(clock, every, time, |angle, _| (0.5 * angle).cos())
    }

    /// From traces, times this real function of the true angular frequency, to a force every few steps.
    /// The force comes as impulses, each as strong as those of all the steps that it stands for.
    pub fn firing(clock: &Clock, every: usize, time: &Axis, response: impl Fn(f64) -> f64 + Sync) -> Self {
        Self::new(clock, every, time, |_, omega| response(omega) * time.d / clock.step)
    }

    /// The most memory that a warp takes.
    pub fn bytes_for(clock: &Clock, every: usize, time: &Axis) -> f64 {
        time.n as f64 * (64.0 + 4.0 * longest_row(clock, every, time))
    }

    /// The memory that a series of so many points takes.
    pub fn series_bytes(clock: &Clock, every: usize, points: usize) -> f64 {
        4.0 * clock.steps().div_ceil(every) as f64 * points.next_multiple_of(LANES) as f64
    }

    fn new(clock: &Clock, every: usize, time: &Axis, response: impl Fn(f64, f64) -> f64) -> Self {
        let ([pass, stop], interval) = (clock.transition(time.d), clock.step * every as f64);
        let fft = TraceFft::new(2 * longest_row(clock, every, time) as usize);
        let angles =
            fft.frequencies(every as f64).map(|cycles| TAU * cycles).take_while(|&angle| angle < stop);
        let lowpass =
            lowpass(&fft, 0.5 * (pass + stop) * every as f64, clock.filter_reach(time.d) / interval);
        let spectrum: Vec<[f64; 3]> = angles
            .zip(lowpass)
            .map(|(angle, gain)| {
                let omega = 2.0 / clock.step * (0.5 * angle).sin();
                [angle / clock.step, omega, gain * response(angle, omega)]
            })
            .collect();

        let samples = clock.steps().div_ceil(every);
        let row = |work: &mut Workspace, index: usize| {
            let [first, last] =
                clock.support(time.at(index), time.d).map(|at| (at - clock.start()) / interval);
            let [first, end] = [first.ceil(), last.floor() + 1.0].map(|at| (at as usize).min(samples));
            let mut weights = vec![0.0; end - first];
            work.spectrum.fill(Complex32::ZERO);
            for (value, [stepped, omega, gain]) in work.spectrum.iter_mut().zip(&spectrum) {
                let cycles =
                    (stepped * (clock.start() + first as f64 * interval) - omega * time.at(index)) / TAU;
                *value = Complex32::from_polar(*gain as f32, (TAU * cycles.fract()) as f32);
            }
            fft.inverse(work, &mut weights);
            (first, weights)
        };
        let rows: Vec<_> =
            (0..time.n).into_par_iter().with_min_len(64).map_init(|| fft.workspace(), row).collect();
        let samples = rows.iter().map(|(first, weights)| first + weights.len()).max().unwrap_or(0);
        Self { every, samples, rows }
    }

    /// Zeros, to record into.
    pub fn series(&self, points: usize) -> Series {
        let width = points.max(1).next_multiple_of(LANES);
        Series { every: self.every, width, samples: vec![0.0; width * self.samples] }
    }

    /// `traces = scale M series`
    pub fn to_traces(&self, series: &Series, scale: f64, traces: &mut [f32]) {
        let (length, stride) = (self.rows.len(), series.width / LANES);
        for (batch, traces) in traces.chunks_mut(LANES * length).enumerate() {
            let lanes = series.samples.as_chunks::<LANES>().0;
            dispatch!(*LEVEL, simd => for (time, (first, weights)) in self.rows.iter().enumerate() {
                let mut sums = f32x16::splat(simd, 0.0);
                for (&weight, sample) in weights.iter().zip(*first..) {
                    sums += f32x16::load_array_ref(simd, &lanes[sample * stride + batch]) * weight;
                }
                for (trace, sum) in traces.chunks_exact_mut(length).zip(sums.to_array()) {
                    trace[time] = (scale * f64::from(sum)) as f32;
                }
            });
        }
    }

    /// `M' traces / unit`
    pub fn to_series(&self, traces: &[f32], unit: f64) -> Series {
        let (length, scale) = (self.rows.len(), if unit > 0.0 { 1.0 / unit } else { 0.0 });
        let mut series = self.series(traces.len() / length);
        let mut lanes = vec![[0.0; LANES]; self.samples];
        for (batch, traces) in traces.chunks(LANES * length).enumerate() {
            lanes.fill([0.0; LANES]);
            dispatch!(*LEVEL, simd => for (time, (first, weights)) in self.rows.iter().enumerate() {
                let mut values = [0.0; LANES];
                for (value, trace) in values.iter_mut().zip(traces.chunks_exact(length)) {
                    *value = (scale * f64::from(trace[time])) as f32;
                }
                let values = f32x16::load_array(simd, values);
                for (sums, &weight) in lanes[*first..].iter_mut().zip(weights) {
                    (f32x16::load_array_ref(simd, sums) + values * weight).store_array(sums);
                }
            });
            for (sample, sums) in series.samples.chunks_mut(series.width).zip(&lanes) {
                sample[batch * LANES..][..LANES].copy_from_slice(sums);
            }
        }
        series
    }

    /// The unit in which the series of these traces is about as loud as a field wants.
    pub fn unit_for(&self, traces: &[f32]) -> f64 {
        let gain = self.rows.iter().map(|(_, weights)| peak(weights)).fold(0.0, f32::max);
        f64::from(gain) * f64::from(peak(traces)) / SOURCE_PEAK
    }
}

fn longest_row(clock: &Clock, every: usize, time: &Axis) -> f64 {
    let [first, last] = clock.support(time.o.abs().max(time.last().abs()), time.d);
    (last - first) / (clock.step * every as f64) + 2.0
}

/// The gain of a windowed sinc with this cut-off, in radians per sample, at the transform's frequencies.
fn lowpass(fft: &TraceFft, cutoff: f64, half_length: f64) -> Vec<f64> {
    let (mut taps, width) = (vec![0.0; fft.size()], cutoff / PI);
    for lag in 0..=half_length as usize {
        let tap = (width * kaiser_sinc(width * lag as f64, width * half_length, BETA)) as f32;
        (taps[lag], taps[(fft.size() - lag) % fft.size()]) = (tap, tap);
    }
    fft.forward(&taps, &mut fft.workspace()).iter().map(|gain| gain.re.into()).collect()
}
