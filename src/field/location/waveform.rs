//! Direct arrivals timed against their own stack.
//!
//! Around its arrival, a trace's spectrum is `a G(ω) W(ω) exp(-iωτ)`. The wavelet W belongs to the node, and the
//! size a and the delay τ to the trace. G is what the shot's ghost does to the wave, at the trace's angle.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use super::trace::Trace;
use super::traveltime::{NodeState, Pick, Water};
use crate::cube::curves::rise;
use crate::signal::quantile::median;
use crate::survey::Point;

/// The window's start and end, in periods after the onset. It is short, to keep reflections out.
const WINDOW: (f64, f64) = (-0.9, 1.8);
/// The periods over which it fades in and out.
const TAPER: f64 = 0.6;
/// The spectra have so many frequencies, at these multiples of the dominant one.
const FREQUENCIES: usize = 12;
const SPACING: f64 = 0.25;
/// The delays that are tried are so many periods apart.
const STEP: f64 = 1.0 / 16.0;

type Spectrum = [Complex64; FREQUENCIES];

/// A node's wavelet.
pub(super) struct Stack {
    wavelet: Spectrum,
    /// The share of a typical arrival's energy that it explains.
    pub likeness: f64,
}

/// One trace around its arrival.
struct Arrival<'a> {
    trace: &'a Trace,
    expected: f64,
    /// The spectra of the data and of the ghost each have an energy of 1.
    data: Spectrum,
    ghost: Spectrum,
}

/// The times of the arrivals, which are within half a period of those at this place, and their stack.
pub(super) fn stack_arrivals<'a>(traces: &'a [Trace], place: &NodeState, water: Water) -> (Vec<Pick>, Stack) {
    let cut = |trace: &'a Trace| cut(trace, place.arrival(&trace.shot, water), place.node, water);
    let arrivals: Vec<Arrival> = traces.iter().filter_map(cut).collect();
    let mut wavelet = [Complex64::ZERO; FREQUENCIES];
    for (bin, value) in wavelet.iter_mut().enumerate() {
        let cross: Complex64 = arrivals.iter().map(|it| it.ghost[bin].conj() * it.data[bin]).sum();
        let power: f64 = arrivals.iter().map(|it| it.ghost[bin].norm_sqr()).sum();
        // The water level acts in a notch that all the ghosts share.
        *value = cross / (power + 1e-4 * arrivals.len() as f64 + f64::MIN_POSITIVE);
    }
    let matches: Vec<Match> = arrivals.iter().map(|arrival| arrival.against(&wavelet, 0.5)).collect();
    let stack = Stack { wavelet: normalised(wavelet), likeness: median(matches.iter().map(Match::likeness)) };
    (arrivals.iter().zip(matches).map(|(arrival, found)| stack.pick(arrival, found, water)).collect(), stack)
}

impl Stack {
    /// The times of the arrivals that it explains at least so well. A window that is off centre draws a time toward
    /// itself, which would shrink the tides, so each arrival is cut out again at the time that was found.
    pub fn time_arrivals(
        &self,
        traces: &[Trace],
        place: &NodeState,
        water: Water,
        least_likeness: f64,
    ) -> Vec<Pick> {
        let time = |trace: &Trace| {
            let first = cut(trace, place.arrival(&trace.shot, water), place.node, water)?;
            let rough = self.pick(&first, first.against(&self.wavelet, 0.5), water);
            let centred = cut(trace, rough.time, place.node, water)?;
            let found = centred.against(&self.wavelet, STEP);
            (found.likeness() >= least_likeness).then(|| self.pick(&centred, found, water))
        };
        traces.iter().filter_map(time).collect()
    }

    /// A time's variance goes as the noise over the signal. No trace is trusted for its luck.
    fn pick(&self, arrival: &Arrival, found: Match, water: Water) -> Pick {
        Pick {
            shot: arrival.trace.shot,
            time: arrival.expected + found.delay * water.period,
            weight: (found.likeness() + 1e-3) / (1.0 - found.likeness().min(self.likeness) + 1e-3),
        }
    }
}

impl Arrival<'_> {
    /// How late it is on a wavelet with its ghost, within so many periods.
    fn against(&self, wavelet: &Spectrum, reach: f64) -> Match {
        Match::of(&self.data, &normalised(std::array::from_fn(|bin| self.ghost[bin] * wavelet[bin])), reach)
    }
}

fn cut(trace: &Trace, expected: f64, node: Point, water: Water) -> Option<Arrival<'_>> {
    let period = water.period;
    let [first, end] =
        [WINDOW.0, WINDOW.1].map(|edge| trace.time.position(expected + edge * period).ceil() as usize);
    let mut data = [Complex64::ZERO; FREQUENCIES];
    for (at, sample) in trace.samples.iter().enumerate().take(end).skip(first) {
        let periods = (trace.time.at(at) - expected) / period;
        let taper = rise((periods - WINDOW.0).min(WINDOW.1 - periods) / TAPER);
        data.iter_mut()
            .zip(delay(periods))
            .for_each(|(sum, phase)| *sum += taper * f64::from(*sample) * phase);
    }
    // Beyond Nyquist the sums only repeat what lies under it.
    data.iter_mut()
        .skip((0.5 * period / trace.time.d / SPACING) as usize)
        .for_each(|it| *it = Complex64::ZERO);
    let ghost = normalised(ghost(trace.shot.at, node, water));
    data.iter().any(|it| *it != Complex64::ZERO).then(|| Arrival {
        trace,
        expected,
        data: normalised(data),
        ghost,
    })
}

/// The waves of a shot and of its image, timed from midway between them.
fn ghost(shot: Point, node: Point, water: Water) -> Spectrum {
    if !water.ghost {
        return [Complex64::ONE; FREQUENCIES];
    }
    // A shot that is listed at the surface was just under it.
    let shot = Point { z: shot.z.max(0.1), ..shot };
    let [near, far] = [shot, shot.mirrored()].map(|source| source.distance(node).max(0.1));
    let late = delay(0.5 * (far - near) / (water.speed * water.period));
    late.map(|late| late.conj() / near - late / far)
}

/// `exp(-iωτ)` for a delay in periods.
fn delay(periods: f64) -> Spectrum {
    let step = Complex64::cis(-TAU * SPACING * periods);
    let mut phase = Complex64::ONE;
    std::array::from_fn(|_| {
        phase *= step;
        phase
    })
}

fn normalised(spectrum: Spectrum) -> Spectrum {
    let size = spectrum.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
    spectrum.map(|value| value / (size + f64::MIN_POSITIVE))
}

/// The peak of a correlation.
#[derive(Clone, Copy)]
struct Match {
    /// In periods.
    delay: f64,
    correlation: f64,
}

impl Match {
    /// How late some data are on a model, within so many periods. Both have an energy of 1.
    fn of(data: &Spectrum, model: &Spectrum, reach: f64) -> Self {
        let cross: Spectrum = std::array::from_fn(|bin| data[bin].conj() * model[bin]);
        let correlation =
            |periods: f64| cross.iter().zip(delay(periods)).map(|(a, b)| (a * b).re).sum::<f64>();
        let steps = (reach / STEP) as i32;
        let tried = (-steps..=steps).map(|step| STEP * f64::from(step)).map(|at| (correlation(at), at));
        let mut best = tried.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |best| best.1);
        // Each parabola through three points is ten times narrower than the last.
        for width in [STEP, 0.1 * STEP] {
            let [before, middle, after] = [-width, 0.0, width].map(|aside| correlation(best + aside));
            let curvature = (2.0 * middle - before - after).max(f64::MIN_POSITIVE);
            best += width * (0.5 * (after - before) / curvature).clamp(-1.0, 1.0);
        }
        Self { delay: best, correlation: correlation(best) }
    }

    fn likeness(&self) -> f64 {
        self.correlation.max(0.0).powi(2)
    }
}

/// How many seconds each stack is late on the stack of them all.
pub(super) fn delays(stacks: &[&Stack], period: f64) -> Vec<f64> {
    /// A sensor is taken to be wired in reverse only if that fits better by so much.
    const REVERSED: f64 = 1.03;
    let Some(best) = stacks.iter().max_by(|a, b| a.likeness.total_cmp(&b.likeness)) else {
        return Vec::new();
    };
    let mut common = best.wavelet;
    let mut delays = Vec::new();
    for _ in 0..2 {
        let mut sum = [Complex64::ZERO; FREQUENCIES];
        delays.clear();
        for stack in stacks {
            let [plain, reversed] =
                [1.0, -1.0].map(|sign| Match::of(&stack.wavelet, &common.map(|it| sign * it), 1.0));
            let is_reversed = reversed.correlation > REVERSED * plain.correlation;
            let (found, sign) = if is_reversed { (reversed, -1.0) } else { (plain, 1.0) };
            for ((sum, value), phase) in sum.iter_mut().zip(stack.wavelet).zip(delay(-found.delay)) {
                *sum += sign * found.likeness() * value * phase;
            }
            delays.push(found.delay * period);
        }
        common = normalised(sum);
    }
    delays
}
