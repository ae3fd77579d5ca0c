//! Clipped samples, which are restored from the band-limited signal around them.
//!
//! A prediction-error filter is designed on the stretches of the traces that hold no clipped sample. The clipped
//! samples then take the values that leave the least error: with Q the filter's autocorrelation as a matrix, C those
//! samples and K the known ones, `Q_CC x_C = -Q_CK x_K`. Their covariance is `Q_CC⁻¹` times the error's variance.

use itertools::Itertools;
use ndarray::{ArrayView1, ArrayView2, ArrayViewMut1, ArrayViewMut2};
use ordered_float::OrderedFloat;

use super::spikes;
use crate::solve::normal::{NormalEquations, add, dot};

/// A trace is clipped if so many samples equal its extremes. Two can be equal by symmetry.
const PLATEAU: usize = 3;
/// Both signs are clipped if their extremes agree to this share.
const SAME_LEVEL: f32 = 0.99;
/// The samples from which one is predicted.
const ORDER: usize = 24;
/// The share by which the filter's design is damped.
const DAMPING: f64 = 1e-10;
/// So many of the strongest traces give the filter.
const DESIGN_TRACES: usize = 64;
/// More clipped samples than this, with no stretch of the filter's length between them, cannot be restored.
const MOST_TOGETHER: usize = 100;
/// A restored sample may be uncertain by this share of the clipping level. On modelled air-gun and Ricker arrivals
/// with white noise, the error of a trace was then under a fifth.
const MOST_UNCERTAINTY: f64 = 0.15;
/// Samples that would rise by less than this share of the level were not clipped, but equal by chance or by rounding.
const LEAST_RISE: f64 = 0.01;

/// What became of one trace.
#[derive(Clone, Copy, Default)]
pub(crate) struct Clipping {
    pub samples: usize,
    /// Whether they could not be restored, so that the trace is now dead.
    pub is_killed: bool,
}

/// Restores the clipped samples of neighbouring traces, and zeroes the traces where that is not reliable.
pub(super) fn restore(mut traces: ArrayViewMut2<f32>) -> Vec<Clipping> {
    let clipped = find(traces.view());
    if traces.ncols() < 2 * ORDER || clipped.iter().all(Vec::is_empty) {
        return vec![Clipping::default(); clipped.len()];
    }
    let filter = ErrorFilter::design(traces.view(), &clipped);
    traces.outer_iter_mut().zip(&clipped).map(|(trace, clipped)| filter.restore(trace, clipped)).collect()
}

fn level(trace: ArrayView1<f32>) -> f32 {
    trace.fold(0.0, |most, sample| sample.abs().max(most))
}

/// The clipped samples of each trace. One that only touches the level of a clipped neighbour is clipped too.
fn find(traces: ArrayView2<f32>) -> Vec<Vec<usize>> {
    let at_extremes = |trace: ArrayView1<f32>| {
        let [low, high] =
            trace.fold([0.0f32; 2], |[low, high], sample| [low.min(*sample), high.max(*sample)]);
        let least = (SAME_LEVEL * high.max(-low)).max(f32::MIN_POSITIVE);
        let is_extreme = |at: &usize| [low, high].contains(&trace[*at]) && trace[*at].abs() >= least;
        // A trace that is mostly level is no recording.
        Some((0..trace.len()).filter(is_extreme).collect::<Vec<_>>()).filter(|it| 2 * it.len() < trace.len())
    };
    let mut extremes: Vec<Vec<usize>> =
        traces.outer_iter().map(|it| at_extremes(it).unwrap_or_default()).collect();
    let plateaus =
        traces.outer_iter().zip(&extremes).filter(|(trace, samples)| piles_up(*trace, samples.len()));
    let levels: Vec<f32> = plateaus.map(|(trace, _)| level(trace)).collect();
    for (trace, samples) in traces.outer_iter().zip(&mut extremes) {
        if levels.is_empty() || !levels.contains(&level(trace)) {
            samples.clear();
        }
    }
    extremes
}

/// Whether so many samples at a trace's level are a plateau. Small whole numbers tie too, but more often further down.
fn piles_up(trace: ArrayView1<f32>, count: usize) -> bool {
    let sizes = || trace.iter().map(|sample| sample.abs());
    let under = SAME_LEVEL * level(trace);
    let next = sizes().filter(|size| *size < under).fold(0.0, f32::max);
    count >= PLATEAU && count > 2 * sizes().filter(|size| *size == next).count()
}

struct ErrorFilter {
    taps: Vec<f64>,
    /// Its autocorrelation, from lag 0 on.
    lags: Vec<f64>,
}

impl ErrorFilter {
    /// Least squares on the samples themselves, forward and backward. An autocorrelation would blur the empty part
    /// of the spectrum, on which the restoration rests.
    fn design(traces: ArrayView2<f32>, clipped: &[Vec<usize>]) -> Self {
        let mut despiked = traces.to_owned();
        spikes::remove(despiked.view_mut());
        let strongest = (0..clipped.len())
            .sorted_by_cached_key(|&trace| OrderedFloat(-f64::from(level(despiked.row(trace)))))
            .collect_vec();
        let mut normal = NormalEquations::new(ORDER);
        for trace in strongest.into_iter().take(DESIGN_TRACES) {
            let mut samples: Vec<f64> = despiked.row(trace).iter().copied().map(f64::from).collect();
            clipped[trace].iter().for_each(|at| samples[*at] = f64::NAN);
            for _ in 0..2 {
                for window in
                    samples.split(|sample| sample.is_nan()).flat_map(|known| known.windows(ORDER + 1))
                {
                    normal.add(&window[..ORDER], -window[ORDER], 1.0);
                }
                samples.reverse();
            }
        }
        let taps = [normal.damped(|_| DAMPING).solve(), vec![1.0]].concat();
        Self { lags: (0..=ORDER).map(|lag| dot(&taps, &taps[lag..])).collect(), taps }
    }

    fn restore(&self, mut trace: ArrayViewMut1<f32>, clipped: &[usize]) -> Clipping {
        let level = f64::from(level(trace.view()));
        let mut samples = 0;
        for group in clipped.chunk_by(|a, b| b - a <= ORDER) {
            let Some(values) = self.interpolate(trace.view(), group, MOST_UNCERTAINTY * level) else {
                trace.fill(0.0);
                return Clipping { samples: clipped.len(), is_killed: true };
            };
            let sizes = group.iter().zip(values).map(|(at, value)| value * f64::from(trace[*at].signum()));
            let sizes: Vec<f64> = sizes.collect();
            if sizes.iter().any(|size| *size > (1.0 + LEAST_RISE) * level) {
                group
                    .iter()
                    .zip(sizes)
                    .for_each(|(at, size)| trace[*at] = (size.max(level) as f32).copysign(trace[*at]));
                samples += group.len();
            }
        }
        Clipping { samples, is_killed: false }
    }

    /// The likeliest values of these samples, unless one's standard deviation is above the tolerance.
    fn interpolate(&self, trace: ArrayView1<f32>, unknown: &[usize], tolerance: f64) -> Option<Vec<f64>> {
        if unknown.len() > MOST_TOGETHER {
            return None;
        }
        // All that the filter reaches from them, with zeros beyond the record.
        let known =
            |at: usize| at.checked_sub(ORDER).and_then(|at| trace.get(at)).map_or(0.0, |it| f64::from(*it));
        let mut around: Vec<f64> = (unknown[0]..=unknown[unknown.len() - 1] + 2 * ORDER).map(known).collect();
        let places: Vec<usize> = unknown.iter().map(|at| at - unknown[0] + ORDER).collect();
        places.iter().for_each(|at| around[*at] = 0.0);
        let entry = |a: usize, b: usize| self.lags.get(a.abs_diff(b)).copied().unwrap_or(0.0);
        let pull = |a: &usize| -(a - ORDER..=a + ORDER).map(|b| entry(*a, b) * around[b]).sum::<f64>();
        let equations =
            NormalEquations::from_fn(|a, b| entry(places[a], places[b]), places.iter().map(pull).collect());
        let variances = equations.covariance().diagonal();
        let values = equations.solve();
        places.iter().zip(&values).for_each(|(at, value)| around[*at] = *value);

        let mut errors = vec![0.0; around.len() - ORDER];
        self.taps.iter().enumerate().for_each(|(lag, tap)| add(&mut errors, *tap, &around[lag..]));
        let variance = dot(&errors, &errors) / (errors.len() - places.len()) as f64;
        variances.iter().all(|own| (0.0..=tolerance.powi(2)).contains(&(variance * own))).then_some(values)
    }
}
