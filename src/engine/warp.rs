//! Between traces on a user's time axis and series at the clock's steps.
//!
//! One banded matrix resamples, low-passes, and warps the frequency axis so that leapfrog's time dispersion
//! cancels (Koene and others 2018). Its transpose takes traces the other way, which keeps adjoints exact:
//!
//! ```text
//! M(t, τ) = Δτ / 2π ∫ H(ω̃) R(ω) exp(i ω t - i ω̃ τ) dω̃
//! ```
//!
//! H is a Kaiser low-pass. To record, R is `dω / dω̃`. To inject, it is `Δt / Δτ`, perhaps with a derivative.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use ndarray::{ArrayViewMut2, s};
use rayon::prelude::*;
use rustfft::num_complex::Complex64;

use super::scheme::SOURCE_PEAK;
use super::vectors::{LEVEL, dispatch};
use super::{Clock, Series};
use crate::Axis;
use crate::cube::memory;
use crate::cube::statistics::peak;
use crate::signal::fft::{Complex32, TraceFft, Workspace, narrowed};
use crate::signal::sinc::kaiser_sinc;

const BETA: f64 = 7.0;
/// This many traces are warped side by side.
const LANES: usize = 16;
/// Rows lengthen with time, so all of them take memory as the square of the record. Beyond this many bytes they
/// are made anew at each use, so many at a time.
const MOST_KEPT: f64 = 16e6;
const BLOCK: usize = 256;

pub(crate) struct Warp {
    every: usize,
    /// The length of a series.
    samples: usize,
    clock: Clock,
    time: Axis,
    fft: TraceFft,
    /// For each frequency that passes: its stepped and its true angular frequency, and its gain.
    spectrum: Vec<([f64; 2], Complex64)>,
    /// All the rows, unless there are too many to keep.
    kept: Option<Vec<Row>>,
}

/// For one sample of a trace, the first sample of the series that it meets and the weights from there on.
type Row = (usize, Vec<f32>);

impl Warp {
    /// From a wave sampled `every` few steps to traces, whose transpose filters by this function of the true
    /// angular frequency.
    pub fn recording(clock: &Clock, every: usize, time: &Axis, response: impl Fn(f64) -> Complex64) -> Self {
        Self::new(clock, every, time, |angle, omega| response(omega) * (0.5 * angle).cos())
    }

    /// From traces, times such a function, to a force every few steps. The force comes as impulses, each as
    /// strong as those of all the steps that it stands for.
    pub fn injecting(clock: &Clock, every: usize, time: &Axis, response: impl Fn(f64) -> Complex64) -> Self {
        Self::new(clock, every, time, |_, omega| response(omega) * time.d / clock.step)
    }

    /// The most memory that a warp keeps, and the most that it takes besides while it is used.
    pub fn bytes_for(clock: &Clock, every: usize, time: &Axis) -> [f64; 2] {
        let row = 64.0 + 4.0 * longest_row(clock, every, time);
        let all = time.n as f64 * row;
        if all <= MOST_KEPT { [all, 0.0] } else { [8.0 * row, BLOCK as f64 * row] }
    }

    /// The memory that a series of so many points takes.
    pub fn series_bytes(clock: &Clock, every: usize, points: usize) -> f64 {
        4.0 * clock.steps().div_ceil(every) as f64 * points.next_multiple_of(LANES) as f64
    }

    fn new(clock: &Clock, every: usize, time: &Axis, response: impl Fn(f64, f64) -> Complex64) -> Self {
        let [pass, stop] = clock.transition(time.d);
        let interval = clock.step * every as f64;
        let fft = TraceFft::new(2 * longest_row(clock, every, time) as usize);
        let angles =
            fft.frequencies(every as f64).map(|cycles| TAU * cycles).take_while(|&angle| angle < stop);
        let lowpass =
            lowpass(&fft, 0.5 * (pass + stop) * every as f64, clock.filter_reach(time.d) / interval);
        let frequency = |(angle, gain): (f64, f64)| {
            let omega = 2.0 / clock.step * (0.5 * angle).sin();
            ([angle / clock.step, omega], gain * response(angle, omega))
        };
        let spectrum = angles.zip(lowpass).map(frequency).collect();
        let samples = clock.steps().div_ceil(every);
        let mut warp =
            Self { every, samples, clock: clock.clone(), time: time.clone(), fft, spectrum, kept: None };
        warp.samples = warp.support(time.n - 1).end;
        if Self::bytes_for(clock, every, time)[1] == 0.0 {
            warp.kept = Some(warp.rows(0..time.n));
        }
        warp
    }

    /// The samples of the series that a sample of a trace meets.
    fn support(&self, index: usize) -> Range<usize> {
        let Self { clock, time, .. } = self;
        let interval = clock.step * self.every as f64;
        let [first, last] = clock.support(time.at(index), time.d).map(|at| (at - clock.start()) / interval);
        let [first, end] = [first.ceil(), last.floor() + 1.0].map(|at| (at as usize).min(self.samples));
        first..end
    }

    fn rows(&self, indices: Range<usize>) -> Vec<Row> {
        let row = |work: &mut Workspace, index: usize| {
            let support = self.support(index);
            let start = self.clock.start() + support.start as f64 * (self.clock.step * self.every as f64);
            let mut weights = vec![0.0; support.len()];
            work.spectrum.fill(Complex32::ZERO);
            for (value, ([stepped, omega], gain)) in work.spectrum.iter_mut().zip(&self.spectrum) {
                let cycles = (stepped * start - omega * self.time.at(index)) / TAU;
                *value = narrowed(*gain) * Complex32::cis((TAU * cycles.fract()) as f32);
            }
            self.fft.inverse(work, &mut weights);
            (support.start, weights)
        };
        indices.into_par_iter().map_init(|| self.fft.workspace(), row).collect::<Vec<_>>()
    }

    /// Visits runs of rows in order, each with the number of its first.
    fn for_each_block(&self, mut visit: impl FnMut(usize, &[Row])) {
        match &self.kept {
            Some(rows) => visit(0, rows),
            None => (0..self.time.n)
                .step_by(BLOCK)
                .for_each(|first| visit(first, &self.rows(first..self.time.n.min(first + BLOCK)))),
        }
    }

    /// Zeros, to record into.
    pub fn series(&self, points: usize) -> Series {
        let width = points.max(1).next_multiple_of(LANES);
        let mut samples = vec![0.0; width * self.samples];
        memory::touch(&mut samples);
        Series { every: self.every, width, samples }
    }

    /// `traces = scale M series`
    pub fn to_traces(&self, series: &Series, scale: f64, traces: &mut [f32]) {
        let length = self.time.n;
        let stride = series.width / LANES;
        let lanes = series.samples.as_chunks::<LANES>().0;
        self.for_each_block(|first_time, rows| {
            traces.par_chunks_mut(LANES * length).enumerate().for_each(|(batch, traces)| {
                dispatch!(*LEVEL, simd => for ((first, weights), time) in rows.iter().zip(first_time..) {
                    let mut sums = f32x16::splat(simd, 0.0);
                    for (&weight, sample) in weights.iter().zip(*first..) {
                        sums += f32x16::load_array_ref(simd, &lanes[sample * stride + batch]) * weight;
                    }
                    for (trace, sum) in traces.chunks_exact_mut(length).zip(sums.to_array()) {
                        trace[time] = (scale * f64::from(sum)) as f32;
                    }
                });
            });
        });
    }

    /// `M' traces / unit`
    pub fn to_series(&self, traces: &[f32], unit: f64) -> Series {
        let length = self.time.n;
        let scale = if unit > 0.0 { 1.0 / unit } else { 0.0 };
        let mut series = self.series(traces.len() / length);
        let shape = (self.samples, series.width);
        let mut all = ArrayViewMut2::from_shape(shape, &mut series.samples).expect("a series is a rectangle");
        self.for_each_block(|first_time, rows| {
            let met = self.support(first_time).start..self.support(first_time + rows.len() - 1).end;
            let mut part = all.slice_mut(s![met.clone(), ..]);
            let batches = part
                .axis_chunks_iter_mut(ndarray::Axis(1), LANES)
                .into_par_iter()
                .zip(traces.par_chunks(LANES * length));
            batches.for_each(|(mut own, traces)| {
                let mut copy = own.to_owned();
                let lanes = copy.as_slice_mut().unwrap_or_default().as_chunks_mut::<LANES>().0;
                dispatch!(*LEVEL, simd => for ((first, weights), time) in rows.iter().zip(first_time..) {
                    let mut values = [0.0; LANES];
                    for (value, trace) in values.iter_mut().zip(traces.chunks_exact(length)) {
                        *value = (scale * f64::from(trace[time])) as f32;
                    }
                    let values = f32x16::load_array(simd, values);
                    for (sums, &weight) in lanes[*first - met.start..].iter_mut().zip(weights) {
                        (f32x16::load_array_ref(simd, sums) + values * weight).store_array(sums);
                    }
                });
                own.assign(&copy);
            });
        });
        series
    }

    /// The unit in which the series of these traces has a peak that suits f32.
    pub fn unit_for(&self, traces: &[f32]) -> f64 {
        let greatest = |rows: &[Row]| rows.iter().map(|(_, weights)| peak(weights)).fold(0.0, f32::max);
        // The rows that lie nearest to t = 0 are the sharpest.
        let gain =
            self.kept.as_deref().map_or_else(|| greatest(&self.rows(0..BLOCK.min(self.time.n))), greatest);
        let strongest = peak(&traces.par_chunks(1 << 18).map(peak).collect::<Vec<_>>());
        f64::from(gain) * f64::from(strongest) / SOURCE_PEAK
    }
}

fn longest_row(clock: &Clock, every: usize, time: &Axis) -> f64 {
    let [first, last] = clock.support(time.o.abs().max(time.last().abs()), time.d);
    (last - first) / (clock.step * every as f64) + 2.0
}

/// The gain of a windowed sinc with this cut-off, in radians per sample, at the transform's frequencies.
fn lowpass(fft: &TraceFft, cutoff: f64, half_length: f64) -> Vec<f64> {
    let mut taps = vec![0.0; fft.size()];
    let width = cutoff / PI;
    for lag in 0..=half_length as usize {
        let tap = (width * kaiser_sinc(width * lag as f64, width * half_length, BETA)) as f32;
        (taps[lag], taps[(fft.size() - lag) % fft.size()]) = (tap, tap);
    }
    fft.forward(&taps, &mut fft.workspace()).iter().map(|gain| gain.re.into()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_record_keeps_no_rows_and_gives_the_same_bits() {
        let clock = Clock::new(0.004, [10.0, 28.0]).covering(-0.3..=40.3);
        let time = Axis::new(8000, 0.0, 0.005);
        let lean = Warp::recording(&clock, 1, &time, |_| 1.0.into());
        assert!(lean.kept.is_none() && Warp::bytes_for(&clock, 1, &time).iter().sum::<f64>() < 4e6);
        let full =
            Warp { kept: Some(lean.rows(0..time.n)), ..Warp::recording(&clock, 1, &time, |_| 1.0.into()) };
        let trace: Vec<f32> = (0..time.n).map(|sample| (0.3 * sample as f32).sin()).collect();
        let [lean, full] = [lean, full].map(|warp| {
            let mut back = vec![0.0; time.n];
            warp.to_traces(&warp.to_series(&trace, 1.0), 1.0, &mut back);
            back
        });
        assert!(lean == full && peak(&lean) > 0.5);
    }
}
