//! The floor's impedance, from the reflections.
//!
//! Divided by the response of its direct arrival, a geophone records `X = κ (U - D)`, where
//! `κ = (1 + R) / (1 - R)` is the floor's impedance over the water's.
//!
//! - In deep water nothing travels down between the direct arrival and its first bounce, so there
//!   `X = κ P` (Schalkwijk and others 2003).
//! - In shallow water that window closes. But after the direct arrival `D = -T U`, where T is the round trip
//!   to the sea surface, so `(1 - T) X = κ (1 + T) P` (Soubaras 1996).
//!
//! Noise on P would shrink a least-squares κ. So both sides are also correlated with the pressure of the
//! neighbouring shots, which has the same signal and other noise.

use std::ops::Range;

use clap::ValueEnum;
use itertools::Itertools;
use ndarray::{Array2, Axis, Zip};
use ordered_float::OrderedFloat;
use rustfft::num_complex::Complex64;

use super::obliquity::Obliquity;
use crate::cube::curves::rise;
use crate::field::areal::mute_until;
use crate::field::node::{NodeGather, Pulse};
use crate::signal::fft::{TraceFft, widened};
use crate::solve::normal::{add, dot};

/// The offsets of the window, in water depths. A wide range tells reflections from the direct arrival.
const WIDEST_OFFSET: f64 = 1.3;
const FEWEST_TRACES: usize = 12;
const MOST_TRACES: usize = 600;
/// The shortest and the longest window, in dominant periods.
const LEAST_PERIODS: f64 = 1.5;
const MOST_PERIODS: f64 = 40.0;
/// The width of the band around the dominant frequency, in its natural logarithm.
const BAND: f64 = 0.35;
const NEIGHBOURS: usize = 4;
/// The scatter of κ is measured among so many groups of traces, by so many of frequencies.
const GROUPS: [usize; 2] = [4, 3];
/// What a rule leaves unexplained may bias it too, by about this share of its ratio to what is explained.
const BIAS: f64 = 0.3;
/// A window with less error than this needs no second opinion.
const SURE: f64 = 0.03;

/// The rule by which a geophone is matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Method {
    /// Nothing travels down before the first water bounce
    Window,
    /// What travels down is the ghost of what travelled up
    Ghost,
}

/// What a rule says of κ, at the dominant frequency.
#[derive(Clone, Copy, Debug)]
pub(super) struct Impedance {
    pub method: Method,
    pub logarithm: Complex64,
    /// The standard error of each part of the logarithm.
    pub error: f64,
}

/// A gather whose shots come nearest first, with its P and X.
pub(super) struct Rules<'a> {
    pub gather: NodeGather<'a>,
    pub pulse: Pulse,
    pub sensors: [&'a [f32]; 2],
}

impl Rules<'_> {
    /// By the given method, or else by the one with the smaller error. `None` if the record ends too soon.
    pub fn impedance(
        &self,
        method: Option<Method>,
        obliquity: &Obliquity,
        powers: &[f64],
    ) -> Option<Impedance> {
        let window = self.in_window().filter(|_| method != Some(Method::Ghost));
        if method == Some(Method::Window) || window.is_some_and(|window| window.error < SURE) {
            return window;
        }
        best(powers.iter().filter_map(|&power| self.through_ghost(obliquity, power)).chain(window))
    }

    fn in_window(&self) -> Option<Impedance> {
        let Self { gather, pulse, sensors } = *self;
        let count = self.traces_within(WIDEST_OFFSET * gather.node.z);
        let trip = gather.arrival(count - 1, 1) - gather.arrival(count - 1, 0);
        // The window may graze the bounce, which is weaker, and this early on the farthest trace only.
        let end = trip / pulse.period - 0.6 * Pulse::PERIODS;
        self.compare(Method::Window, sensors, count, Pulse::PERIODS..end)
    }

    fn through_ghost(&self, obliquity: &Obliquity, power: f64) -> Option<Impedance> {
        let Self { gather, pulse, sensors } = *self;
        let ghosted = |traces: &[f32], sign: f32| -> Vec<f32> {
            let mut muted = gather.times_power(traces, power);
            for (shot, trace) in muted.chunks_mut(gather.time.n).enumerate() {
                let until = pulse.after(gather, shot, 0, Pulse::PERIODS - 1.0);
                mute_until(trace, gather.time, until, 2.0 * pulse.period);
            }
            let late = obliquity.after_round_trip(&muted);
            muted.iter().zip(late).map(|(now, late)| now + sign * late).collect()
        };
        // Traces with enough moveout to tell reflections from a bubble, once the steep waves have passed.
        let count = self.traces_within(gather.node.z.max(2.0 * pulse.period * gather.water_speed));
        let passed = (2.0 * gather.node.z + gather.offset(count - 1)) / gather.water_speed / pulse.period;
        let sides = [ghosted(sensors[0], 1.0), ghosted(sensors[1], -1.0)];
        self.compare(Method::Ghost, [&sides[0], &sides[1]], count, passed + 2.0 * Pulse::PERIODS..f64::MAX)
    }

    fn traces_within(&self, reach: f64) -> usize {
        let shots: Vec<usize> = (0..self.gather.shots.len().min(MOST_TRACES)).collect();
        self.gather.within(&shots, reach, FEWEST_TRACES).len()
    }

    /// The second side over the first, on so many traces, and within these periods after the direct arrival.
    ///
    /// An air gun's bubble goes on travelling down, which neither rule allows. But it keeps the direct arrival's
    /// moveout, so the ratio is also taken without all that has this moveout.
    fn compare(
        &self,
        method: Method,
        sides: [&[f32]; 2],
        count: usize,
        periods: Range<f64>,
    ) -> Option<Impedance> {
        let Self { gather, pulse, .. } = *self;
        let recorded = (gather.time.last() - pulse.after(gather, count - 1, 0, 0.0)) / pulse.period;
        let length = (periods.end.min(recorded) - periods.start).min(MOST_PERIODS);
        if length < LEAST_PERIODS {
            return None;
        }
        let whole = sides.map(|side| self.spectra(side, count, periods.start, length));
        let flat = self.flat_patterns(count);
        let curved = whole.each_ref().map(|side| side - flat.t().dot(&flat.dot(side)));
        let ratios = [whole, curved].into_iter().flat_map(|[given, wanted]| {
            let [near_given, near_wanted] = [&given, &wanted].map(|side| self.of_neighbours(side));
            let plain = ratio(&given, &wanted, &given, misfit(&given, &wanted));
            [plain, ratio(&given, &wanted, &near_given, misfit(&near_given, &near_wanted))]
        });
        best(ratios.map(|(logarithm, error)| Impedance { method, logarithm, error }))
    }

    /// `[trace, frequency]` of a window, weighted towards the dominant frequency.
    fn spectra(&self, traces: &[f32], count: usize, start: f64, periods: f64) -> Array2<Complex64> {
        let Self { gather, pulse, .. } = *self;
        let length = pulse.samples(gather.time, periods);
        let ramp = pulse.samples(gather.time, 0.7).max(1) as f64;
        let fft = TraceFft::new(2 * length);
        let mut work = fft.workspace();
        let distances = fft.frequencies(gather.time.d).map(|hertz| (hertz * pulse.period).ln() / BAND);
        let band: Vec<(usize, f64)> = distances.enumerate().filter(|(_, far)| far.abs() < 2.0).collect();
        let mut spectra = Array2::zeros((count, band.len()));
        for (shot, mut row) in spectra.rows_mut().into_iter().enumerate() {
            let mut window = gather.excerpt(traces, shot, pulse.after(gather, shot, 0, start), length);
            for (at, sample) in window.iter_mut().enumerate() {
                *sample *= rise((at + 1).min(length - at) as f64 / ramp) as f32;
            }
            let spectrum = fft.forward(&window, &mut work);
            for (value, &(at, far)) in row.iter_mut().zip(&band) {
                *value = widened(spectrum[at]) * (-0.25 * far * far).exp();
            }
        }
        spectra
    }

    /// Orthonormal rows that span the amplitudes of the direct arrival: low powers of 1 / distance.
    fn flat_patterns(&self, count: usize) -> Array2<Complex64> {
        let mut patterns: Vec<Vec<f64>> = Vec::new();
        for power in 1..=(count / 4).min(2) as i32 {
            let decay = |shot: usize| (self.pulse.period + self.gather.arrival(shot, 0)).powi(-power);
            let mut pattern: Vec<f64> = (0..count).map(decay).collect();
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
        Array2::from_shape_fn((patterns.len(), count), |(pattern, shot)| patterns[pattern][shot].into())
    }

    /// Each row becomes the sum of those of the shots around it.
    fn of_neighbours(&self, spectra: &Array2<Complex64>) -> Array2<Complex64> {
        let shots = self.gather.shots;
        let mut sums = Array2::zeros(spectra.dim());
        for (shot, mut sum) in sums.rows_mut().into_iter().enumerate() {
            let others = (0..spectra.nrows()).filter(|other| *other != shot);
            let nearest_first = others
                .into_iter()
                .sorted_by_cached_key(|&other| OrderedFloat(shots[shot].distance(shots[other])))
                .collect_vec();
            nearest_first.iter().take(NEIGHBOURS).for_each(|&other| sum += &spectra.row(other));
        }
        sums
    }
}

fn best(found: impl Iterator<Item = Impedance>) -> Option<Impedance> {
    let known = found.filter(|it| it.logarithm.is_finite() && it.error.is_finite());
    known.min_by(|a, b| a.error.total_cmp(&b.error))
}

fn correlation(a: &Array2<Complex64>, b: &Array2<Complex64>) -> Complex64 {
    Zip::from(a).and(b).fold(Complex64::ZERO, |sum, a, b| sum + a * b.conj())
}

/// The energy of the one side that the other does not explain, over that which it does.
fn misfit(given: &Array2<Complex64>, wanted: &Array2<Complex64>) -> f64 {
    let energies = correlation(given, given).re * correlation(wanted, wanted).re;
    (energies / correlation(wanted, given).norm_sqr() - 1.0).abs()
}

/// `ln κ` and its error, where `wanted - κ given` does not correlate with the instrument.
fn ratio(
    given: &Array2<Complex64>,
    wanted: &Array2<Complex64>,
    instrument: &Array2<Complex64>,
    misfit: f64,
) -> (Complex64, f64) {
    let explained = correlation(wanted, instrument);
    let ratio = explained / correlation(given, instrument);
    let residual = (wanted - given * ratio) * instrument.mapv(|value| value.conj());
    let [rows, columns] = [0, 1].map(|axis| residual.len_of(Axis(axis)).div_ceil(GROUPS[axis]).max(1));
    let mut scatter = 0.0;
    for traces in residual.axis_chunks_iter(Axis(0), rows) {
        scatter += traces.axis_chunks_iter(Axis(1), columns).map(|cell| cell.sum().norm_sqr()).sum::<f64>();
    }
    (ratio.ln(), (0.5 * scatter).sqrt() / explained.norm() + BIAS * misfit)
}
