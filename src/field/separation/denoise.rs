//! Takes out of a geophone what no sound wave left there: shear waves, and the ringing of its case.
//!
//! P is the sum of B, from below the floor, and of the waves from above; `X = 2 B - P` is their difference. So in
//! each bin of a local f-k transform, sound gives both the same power, and
//!
//! ```text
//! X = c P + e,   c = Re <X P*> / <P P*>,   <e e*> = (1 - c²) <P P*>
//! ```
//!
//! where c runs from -1, if all comes from above, to 1. Any more power in e is noise, and Wiener's filter takes it
//! out. The stronger that noise, the more c keeps to what is expected: 1 before the first water bounce, and 0 after.
//!
//! Such a filter moves a share of each leg into the other, which would dim the image. That share is known from c and
//! the filter's gain, so each leg is scaled back up by it, at each frequency of each window.

use std::f64::consts::PI;

use itertools::Itertools;
use ndarray::{Array2, Array4, ArrayView1, ArrayView2, ArrayViewMut1, ArrayViewMut2, Axis, Zip, s};
use ordered_float::OrderedFloat;
use rayon::prelude::*;

use crate::cube::curves::rise;
use crate::cube::statistics::peak;
use crate::field::areal::ShotPattern;
use crate::field::node::{NodeGather, Pulse};
use crate::signal::fft::{Complex32, good_size};
use crate::signal::quantile::middle;
use crate::signal::spectra::PlaneFft;

/// A window's length in dominant periods, and its width in wavelengths, within these numbers of traces.
const WINDOW_PERIODS: f64 = 3.4;
const WINDOW_WAVELENGTHS: f64 = 6.0;
const WINDOW_TRACES: (f64, f64) = (16.0, 64.0);
/// Frequencies above so many times the dominant one are left alone.
const HIGHEST: f64 = 4.0;
/// The weight of the neighbours in a mean: of windows along the line and in time, of frequencies, of wavenumbers.
const NEIGHBOURS: [f32; 4] = [0.135, 0.135, 0.36, 0.36];
/// Such a mean holds about so many independent values.
const INDEPENDENT: f32 = 4.0;
/// The filter sets in over this range of X's power over P's, at a frequency of a window. Chance gives less.
const ONSET: (f32, f32) = (1.15, 1.75);
/// The most by which a leg is scaled back up.
const MOST_GAIN: f32 = 1.5;
/// Shots within this share of the spacing, across the lines, are one line.
const LINE_WIDTH: f64 = 0.7;

/// What is expected of c, and the variance of that.
#[derive(Clone, Copy)]
struct Expected {
    share: f32,
    variance: f32,
}

const BEFORE_BOUNCE: Expected = Expected { share: 1.0, variance: 0.02 };
const AFTER_BOUNCE: Expected = Expected { share: 0.0, variance: 0.3 };

/// Cleans B and `P - B`, a line of shots at a time. The direct arrival stays as it is.
pub(super) fn denoise(gather: NodeGather, pulse: Pulse, pressure: &mut [f32], below: &mut [f32]) {
    let scale = peak(pressure).max(f32::MIN_POSITIVE);
    let lines = lines(&ShotPattern::of(gather.shots));
    let changes = |line: &Line| {
        let windows = Windows::new(gather, pulse, line.step);
        let mut sums = [(); 2].map(|()| Array2::zeros((line.slots.len(), gather.time.n)));
        for (is_late, expected) in [(false, BEFORE_BOUNCE), (true, AFTER_BOUNCE)] {
            let [p, b] =
                [&*pressure, &*below].map(|traces| zone(gather, pulse, line, traces, is_late) / scale);
            let x = 2.0 * b - &p;
            let changes = windows.changes(p.view(), x.view(), expected);
            sums.iter_mut().zip(changes).for_each(|(sum, change)| sum.scaled_add(scale, &change));
        }
        sums
    };
    let changes = lines.par_iter().map(changes).collect::<Vec<_>>();
    for (line, changes) in lines.iter().zip(changes) {
        for (traces, change) in [&mut *pressure, &mut *below].into_iter().zip(changes) {
            for (shot, change) in line.slots.iter().zip(change.rows()) {
                let Some(shot) = shot else { continue };
                traces[shot * gather.time.n..]
                    .iter_mut()
                    .zip(change)
                    .for_each(|(sample, change)| *sample += change);
            }
        }
    }
}

/// The part of a line's traces between the direct arrival and its bounce, or the part after that.
fn zone(gather: NodeGather, pulse: Pulse, line: &Line, traces: &[f32], is_late: bool) -> Array2<f32> {
    let mut part = Array2::zeros((line.slots.len(), gather.time.n));
    for (shot, mut row) in line.slots.iter().zip(part.rows_mut()) {
        let Some(shot) = *shot else { continue };
        let starts = [pulse.after(gather, shot, 0, 0.8), pulse.after(gather, shot, 1, -Pulse::PERIODS)];
        for (at, (value, sample)) in row.iter_mut().zip(gather.trace(traces, shot)).enumerate() {
            let [direct, bounce] =
                starts.map(|start| rise(2.0 * (gather.time.at(at) - start) / pulse.period));
            *value = sample * (direct * if is_late { bounce } else { 1.0 - bounce }) as f32;
        }
    }
    part
}

/// Shots in order, about a step apart, with empty slots for those that are missing.
struct Line {
    slots: Vec<Option<usize>>,
    step: f64,
}

fn lines(layout: &ShotPattern) -> Vec<Line> {
    let place = |shot: usize| layout.places[layout.place_of_shot[shot]];
    let shots = (0..layout.place_of_shot.len())
        .sorted_by_cached_key(|&shot| OrderedFloat(place(shot)[1]))
        .collect_vec();
    let width = if layout.is_areal() { LINE_WIDTH * layout.spacing } else { f64::INFINITY };
    let mut lines = Vec::new();
    let mut rest = &shots[..];
    while let Some(&first) = rest.first() {
        let count = rest.partition_point(|shot| place(*shot)[1] <= place(first)[1] + width);
        let members = rest[..count]
            .iter()
            .copied()
            .sorted_by_cached_key(|&shot| OrderedFloat(place(shot)[0]))
            .collect_vec();
        rest = &rest[count..];
        let steps: Vec<f64> = members.windows(2).map(|pair| place(pair[1])[0] - place(pair[0])[0]).collect();
        let step = middle(steps.iter().copied().filter(|step| *step > 0.0)).unwrap_or(1.0);
        let mut slots = vec![Some(members[0])];
        for (&shot, gap) in members[1..].iter().zip(steps) {
            let missing = ((gap / step).round() - 1.0).min(WINDOW_TRACES.0) as usize;
            slots.extend(std::iter::repeat_n(None, missing).chain([Some(shot)]));
        }
        lines.push(Line { slots, step });
    }
    lines
}

/// Windows that overlap by half, under a sine taper whose squares add up to 1.
struct Windows {
    fft: PlaneFft,
    /// `[trace, time]`
    taper: Array2<f32>,
    frequencies: usize,
}

impl Windows {
    fn new(gather: NodeGather, pulse: Pulse, step: f64) -> Self {
        let traces = WINDOW_WAVELENGTHS * pulse.period * gather.water_speed / step;
        let width = good_size(traces.clamp(WINDOW_TRACES.0, WINDOW_TRACES.1) as usize);
        let length = good_size(pulse.samples(gather.time, WINDOW_PERIODS).max(8));
        let sine = |at: usize, count: usize| (PI * (at as f64 + 0.5) / count as f64).sin() as f32;
        let taper =
            Array2::from_shape_fn((width, length), |(trace, at)| sine(trace, width) * sine(at, length));
        let highest = HIGHEST * length as f64 * gather.time.d / pulse.period;
        Self {
            fft: PlaneFft::new([length, width]),
            taper,
            frequencies: (highest as usize + 1).min(length / 2),
        }
    }

    /// What to add to P and to B.
    fn changes(&self, p: ArrayView2<f32>, x: ArrayView2<f32>, expected: Expected) -> [Array2<f32>; 2] {
        let shape = p.dim();
        let [mut p, mut x] = [self.analyse(p), self.analyse(x)];
        let mean = |a: &Array4<Complex32>, b: &Array4<Complex32>| {
            smoothed(Zip::from(a).and(b).map_collect(|a, b| (a * b.conj()).re))
        };
        let pp = mean(&p, &p);
        let xx = mean(&x, &x);
        let px = mean(&p, &x);
        let powers = Zip::from(pp.rows()).and(xx.rows()).and(px.rows());
        powers
            .and(p.rows_mut())
            .and(x.rows_mut())
            .for_each(|pp, xx, px, p, x| clean([pp, xx, px], expected, [p, x]));
        [p, x].map(|change| self.synthesise(&change, shape))
    }

    /// Traces with half a window of zeros before them, and enough after them to fill the last.
    fn padded(&self, (traces, samples): (usize, usize)) -> Array2<f32> {
        let (width, length) = self.taper.dim();
        let size = |count: usize, hop: usize| (count.div_ceil(hop) + 2) * hop;
        Array2::zeros((size(traces, width / 2), size(samples, length / 2)))
    }

    fn inner<'a>(
        &self,
        padded: &'a mut Array2<f32>,
        (traces, samples): (usize, usize),
    ) -> ArrayViewMut2<'a, f32> {
        let (width, length) = self.taper.dim();
        padded.slice_mut(s![width / 2..width / 2 + traces, length / 2..length / 2 + samples])
    }

    fn window<'a>(
        &self,
        padded: &'a mut Array2<f32>,
        (along, down): (usize, usize),
    ) -> ArrayViewMut2<'a, f32> {
        let (width, length) = self.taper.dim();
        padded.slice_mut(s![along * width / 2.., down * length / 2..]).slice_move(s![..width, ..length])
    }

    /// `[window along the line, window in time, frequency, wavenumber]`
    fn analyse(&self, traces: ArrayView2<f32>) -> Array4<Complex32> {
        let (width, length) = self.taper.dim();
        let mut padded = self.padded(traces.dim());
        self.inner(&mut padded, traces.dim()).assign(&traces);
        let counts = (2 * padded.nrows() / width - 1, 2 * padded.ncols() / length - 1);
        let mut spectra = Array4::zeros((counts.0, counts.1, self.frequencies, width));
        for place in ndarray::indices(counts) {
            let window = &self.window(&mut padded, place) * &self.taper;
            if window.iter().any(|sample| *sample != 0.0) {
                let mut grid: Vec<Complex32> = window.iter().map(Complex32::from).collect();
                self.fft.forward(&mut grid);
                let mut spectrum = spectra.slice_mut(s![place.0, place.1, .., ..]);
                spectrum.iter_mut().zip(grid).for_each(|(kept, value)| *kept = value);
            }
        }
        spectra
    }

    fn synthesise(&self, spectra: &Array4<Complex32>, shape: (usize, usize)) -> Array2<f32> {
        let (along, down, _, width) = spectra.dim();
        let mut padded = self.padded(shape);
        for place in ndarray::indices((along, down)) {
            let spectrum = spectra.slice(s![place.0, place.1, .., ..]);
            if spectrum.iter().all(|value| *value == Complex32::ZERO) {
                continue;
            }
            let mut grid = self.fft.zeros();
            // Each frequency but zero stands for its negative too.
            let values =
                spectrum.iter().enumerate().map(|(at, value)| value * if at < width { 1.0 } else { 2.0 });
            grid.iter_mut().zip(values).for_each(|(cell, value)| *cell = value);
            self.fft.inverse(&mut grid);
            let tapered = grid.iter().zip(&self.taper).map(|(value, taper)| value.re * taper);
            self.window(&mut padded, place).iter_mut().zip(tapered).for_each(|(sum, term)| *sum += term);
        }
        self.inner(&mut padded, shape).to_owned()
    }
}

/// Turns the wavenumbers of P and X, at one frequency of one window, into the changes of P and B.
fn clean(
    [pp, xx, px]: [ArrayView1<f32>; 3],
    expected: Expected,
    [mut p, mut x]: [ArrayViewMut1<Complex32>; 2],
) {
    let ratio = xx.sum() / pp.sum().max(f32::MIN_POSITIVE);
    let onset = rise(((ratio - ONSET.0) / (ONSET.1 - ONSET.0)).into()) as f32;
    let filter = Zip::from(pp).and(xx).and(px).map_collect(|pp, xx, px| {
        let (share, kept) = wiener([*pp, *xx, *px].map(f64::from), expected);
        (share, (1.0 - kept) * onset)
    });
    // The legs have the powers `<P P*> (1 ± c) / 2`, and lose `(1 ∓ c) / 2` of the share that is cut from e.
    let sum = |term: &dyn Fn(f32, f32) -> f32| -> f32 {
        pp.iter().zip(&filter).map(|(pp, &(share, cut))| pp * term(share, cut)).sum()
    };
    let lost = sum(&|share, cut| 0.5 * cut * (1.0 - share * share));
    let [up_gain, down_gain] = [1.0, -1.0].map(|sign: f32| {
        let power = sum(&|share, _| 1.0 + sign * share).max(f32::MIN_POSITIVE);
        (1.0 - lost / power).max(MOST_GAIN.recip()).recip()
    });
    Zip::from(&mut p).and(&mut x).and(&filter).for_each(|p, x, &(share, cut)| {
        let noise = (*x - *p * share) * cut;
        let up = 0.5 * ((*p + *x - noise) * up_gain - (*p + *x));
        let down = 0.5 * ((*p - *x + noise) * down_gain - (*p - *x));
        (*p, *x) = (up + down, up);
    });
}

/// c, and the share of e that is sound, from the means of `P P*`, `X X*` and `Re X P*`.
fn wiener([pp, xx, px]: [f64; 3], expected: Expected) -> (f32, f32) {
    if pp <= 0.0 {
        return (0.0, 0.0);
    }
    let doubt = (xx - pp).max(0.0) / pp / f64::from(INDEPENDENT);
    let pull = doubt / (doubt + f64::from(expected.variance));
    let share = ((1.0 - pull) * px / pp + pull * f64::from(expected.share)).clamp(-1.0, 1.0);
    let rest = (xx - 2.0 * share * px + share * share * pp).max(f64::MIN_POSITIVE);
    (share as f32, (pp * (1.0 - share * share) / rest).min(1.0) as f32)
}

/// Adds to each value its neighbours, but for a factor that is the same for all powers. Wavenumbers wrap around.
fn smoothed(mut values: Array4<f32>) -> Array4<f32> {
    for (axis, weight) in (0..4).map(Axis).zip(NEIGHBOURS) {
        let given = values.clone();
        let mut pairs = vec![(ndarray::Slice::from(1..), ndarray::Slice::from(..-1))];
        pairs.extend((axis == Axis(3)).then_some((ndarray::Slice::from(..1), ndarray::Slice::from(-1..))));
        for (to, from) in pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
            values.slice_axis_mut(axis, to).scaled_add(weight, &given.slice_axis(axis, from));
        }
    }
    values
}
