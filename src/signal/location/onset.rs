//! Rough picks of the direct arrival, as the rise of the strongest envelope near its expected time.

use std::f64::consts::TAU;

use super::trace::Trace;
use super::traveltime::Pick;
use crate::cube::statistics::peak;
use crate::signal::fft::{Complex32, TraceFft, Workspace};
use crate::survey::Point;

/// The search reaches so many seconds, plus this share of the traveltime, to each side.
const REACH: (f64, f64) = (0.3, 0.25);
/// The onset is where the envelope rises through this share of its peak.
const RISE: f32 = 0.5;

pub(super) struct Onset {
    pub pick: Pick,
    /// The period at the envelope's peak, in seconds.
    pub period: f64,
}

/// The onsets of those traces that hold anything when a wave should reach the node.
pub(super) fn find(traces: &[Trace], node: Point, speed: f64) -> Vec<Onset> {
    let window = |trace: &Trace| {
        let expected = node.distance(trace.shot.at) / speed;
        let reach = REACH.0 + REACH.1 * expected;
        let [first, end] =
            [expected - reach, expected + reach].map(|time| trace.time.position(time) as usize);
        first.min(trace.time.n)..end.min(trace.time.n)
    };
    let fft = TraceFft::new(traces.iter().map(|trace| window(trace).len()).max().unwrap_or(0) + 32);
    let mut work = fft.workspace();
    let onset = |trace: &Trace| {
        let window = window(trace);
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
        (turn.arg() > 0.0).then(|| Onset { pick, period: TAU * trace.time.d / f64::from(turn.arg()) })
    };
    traces.iter().filter_map(onset).collect()
}

/// The analytic signal of samples less their mean, on a scale of about 1, unless they are all zero.
fn analytic(samples: &[f32], fft: &TraceFft, work: &mut Workspace) -> Option<Vec<Complex32>> {
    let unit = Some(peak(samples)).filter(|peak| *peak > 0.0)?;
    let mean = samples.iter().map(|sample| sample / unit).sum::<f32>() / samples.len() as f32;
    let real: Vec<f32> = samples.iter().map(|sample| sample / unit - mean).collect();
    let imaginary = fft.quadrature(&real, work);
    Some(real.into_iter().zip(imaginary).map(|(real, imaginary)| Complex32::new(real, imaginary)).collect())
}
