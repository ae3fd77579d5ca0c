//! Rough picks of the direct arrival, as the rise of the strongest envelope near its expected time.

use std::f64::consts::TAU;
use std::ops::Range;

use super::trace::Trace;
use super::traveltime::Pick;
use crate::cube::statistics::peak;
use crate::signal::fft::{Complex32, TraceFft, Workspace};
use crate::survey::Point;

/// The search reaches so many seconds, plus this share of the traveltime, to each side.
const REACH: (f64, f64) = (0.3, 0.25);
/// The search moves to a trace's peak if that is so many times the peak near the expected time.
const STRAY: f32 = 3.0;
/// The onset is where the envelope rises through this share of its peak.
const RISE: f32 = 0.5;

pub(super) struct Onset {
    pub pick: Pick,
    /// The period at the envelope's peak, in seconds.
    pub period: f64,
    /// Whether it lies far from the expected time, as after a leap second.
    pub is_stray: bool,
}

/// The onsets of those traces that have any.
pub(super) fn find(traces: &[Trace], node: Point, speed: f64) -> Vec<Onset> {
    let windows: Vec<_> =
        traces.iter().map(|trace| window(trace, node.distance(trace.shot.at) / speed)).collect();
    let fft = TraceFft::new(windows.iter().map(|(window, _)| window.len()).max().unwrap_or(0) + 32);
    let mut work = fft.workspace();
    let onset = |(trace, (window, is_stray)): (&Trace, (Range<usize>, bool))| {
        let signal = analytic(&trace.samples[window.clone()], &fft, &mut work)?;
        let envelope: Vec<f32> = signal.iter().map(|value| value.norm_sqr().sqrt()).collect();
        let top = (0..envelope.len()).max_by(|a, b| envelope[*a].total_cmp(&envelope[*b]))?;
        let level = RISE * envelope[top];
        let (foot, rise) = match (0..top).rfind(|at| envelope[*at] < level) {
            Some(foot) => (foot, (level - envelope[foot]) / (envelope[foot + 1] - envelope[foot])),
            None => (0, 0.0),
        };
        let pulse = signal[foot..].windows(2).take(2 * (top - foot));
        let turn: Complex32 = pulse.map(|pair| pair[1] * pair[0].conj()).sum();
        let time = trace.time.at(window.start + foot) + f64::from(rise) * trace.time.d;
        let pick = Pick { shot: trace.shot, time, weight: 1.0 };
        (turn.arg() > 0.0).then(|| Onset {
            pick,
            period: TAU * trace.time.d / f64::from(turn.arg()),
            is_stray,
        })
    };
    traces.iter().zip(windows).filter_map(onset).collect()
}

/// The samples to search, and whether they lie far from the expected time.
fn window(trace: &Trace, expected: f64) -> (Range<usize>, bool) {
    let reach = REACH.0 + REACH.1 * expected;
    let around = |time: f64| {
        let [first, end] = [time - reach, time + reach].map(|time| trace.time.position(time) as usize);
        first.min(trace.time.n)..end.min(trace.time.n)
    };
    let greatest = peak(&trace.samples);
    match trace.samples.iter().position(|sample| sample.abs() == greatest) {
        Some(top) if greatest > STRAY * peak(&trace.samples[around(expected)]) => {
            (around(trace.time.at(top)), true)
        }
        _ => (around(expected), false),
    }
}

/// The analytic signal of samples less their mean, on a scale of about 1, unless they are all zero.
fn analytic(samples: &[f32], fft: &TraceFft, work: &mut Workspace) -> Option<Vec<Complex32>> {
    let unit = Some(peak(samples)).filter(|peak| *peak > 0.0)?;
    let mean = samples.iter().map(|sample| sample / unit).sum::<f32>() / samples.len() as f32;
    let real: Vec<f32> = samples.iter().map(|sample| sample / unit - mean).collect();
    let imaginary = fft.quadrature(&real, work);
    Some(real.into_iter().zip(imaginary).map(|(real, imaginary)| Complex32::new(real, imaginary)).collect())
}
