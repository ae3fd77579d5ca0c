//! The size of a geophone's response, from the first water bounce.
//!
//! A dipping reflector sends its wave to the node more obliquely than the shots can tell, so a response that is
//! fitted to reflections has the right phase but comes out too small. The sea floor is nearly level, and its
//! bounce is its up-going reflection of the direct arrival, one round trip T later. So around the bounce
//!
//! ```text
//! (1 - T) Z = size · (1 + T) P
//! ```
//!
//! for a geophone Z that is calibrated but for its size. The strong direct arrival is on both sides, so this holds
//! over a soft floor too. T may be off by a lag, for neither the depth nor the water's speed is exact.

use std::ops::{Range, RangeInclusive};

use super::obliquity::Obliquity;
use super::window::Window;
use crate::signal::linear::dot;
use crate::signal::node::NodeGather;
use crate::signal::sinc::delay;

/// The offsets that count, in water depths. Farther out, the floor reflects the two arrivals differently.
const WIDEST_OFFSET: f64 = 0.5;
const TRACES: RangeInclusive<usize> = 3..=100;
/// The times that count, in dominant periods around the bounce.
const PERIODS: Range<f64> = -1.2..1.8;
/// Lags are tried up to one dominant period, in so many steps.
const LAGS: i32 = 60;
/// Dips cannot explain other sizes. A lag of half a period gives one, by turning the floor's sign.
const CREDIBLE: Range<f64> = 0.85..2.5;
/// The share by which the size errs even where the bounce obeys the rule.
const LEAST_ERROR: f64 = 0.02;

/// What the bounce says of a calibrated geophone.
#[derive(Clone, Copy)]
pub(super) struct Verdict {
    /// How many times too loud the geophone still is.
    size: f64,
    /// The share of the one side's energy that the other does not explain.
    misfit: f64,
}

impl Verdict {
    /// The size, drawn towards 1 by as much as it is in doubt.
    pub fn size(self) -> f64 {
        let (change, error) = (self.size.ln(), LEAST_ERROR + 0.5 * self.misfit);
        (change.powi(3) / (change.powi(2) + error.powi(2))).exp()
    }

    /// How far the bounce is from agreeing with the reflections.
    pub fn disagreement(self) -> f64 {
        self.size.ln().abs()
    }
}

/// `power` is that of the time by which the traces must be multiplied for f-k. `None` if the record ends too soon,
/// or no lag gives a credible size.
pub(super) fn judge(
    direct: &Window,
    obliquity: &Obliquity,
    sensors: [&[f32]; 2],
    power: f64,
) -> Option<Verdict> {
    let (gather, period) = (direct.gather, direct.period);
    let mut shots = gather.nearest(sensors[0], WIDEST_OFFSET * gather.node.z, *TRACES.start());
    shots.truncate(*TRACES.end());
    let index = |shot, periods: f64| {
        gather.time.position(gather.arrival(shot, 1) + direct.delay + periods * period) as usize
    };
    let windows: Vec<_> =
        shots.iter().map(|&shot| (shot, index(shot, PERIODS.start)..index(shot, PERIODS.end))).collect();
    if windows.iter().any(|(_, samples)| samples.end > gather.time.n) {
        return None;
    }
    let [p, z] = sensors.map(|traces| {
        let now = gather.times_power(traces, power);
        Sensor { late: obliquity.after_round_trip(&now), now, gather }
    });
    let verdicts = (-LAGS..=LAGS).map(|step| {
        let periods = f64::from(step) / f64::from(LAGS);
        let lag = periods * period / gather.time.d;
        let verdict = compare(&p.ghosted(&windows, 1.0, lag), &z.ghosted(&windows, -1.0, lag));
        // Of lags that fit alike, the shorter wins.
        (verdict, verdict.misfit * (1.0 + (2.0 * periods).powi(2)))
    });
    let credible = verdicts.filter(|(verdict, _)| CREDIBLE.contains(&verdict.size));
    credible.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(verdict, _)| verdict)
}

/// Traces, and the same one round trip later.
struct Sensor<'a> {
    gather: NodeGather<'a>,
    now: Vec<f32>,
    late: Vec<f32>,
}

impl Sensor<'_> {
    /// `1 + sign T` within each shot's window, where T is longer by a lag in samples.
    fn ghosted(&self, windows: &[(usize, Range<usize>)], sign: f32, lag: f64) -> Vec<f64> {
        let margin = lag.abs() as usize + 8;
        let mut ghosted = Vec::new();
        for (shot, samples) in windows {
            let [now, late] = [&self.now, &self.late].map(|traces| self.gather.trace(traces, *shot));
            let first = samples.start.saturating_sub(margin);
            let mut late = late[first..late.len().min(samples.end + margin)].to_vec();
            delay(&mut late, lag);
            ghosted.extend(samples.clone().map(|at| f64::from(now[at] + sign * late[at - first])));
        }
        ghosted
    }
}

/// Both sides err alike, so the size is the ratio of their norms: a regression would shrink it.
fn compare(p: &[f64], z: &[f64]) -> Verdict {
    let [pp, pz, zz] = [(p, p), (p, z), (z, z)].map(|(a, b)| dot(a, b));
    Verdict { size: (zz / pp).sqrt(), misfit: (1.0 - pz * pz.abs() / (pp * zz)).max(0.0) }
}
