//! Spikes, as the samples that the rest of their trace cannot predict.
//!
//! A prediction-error filter, designed on the median spectrum, all but annihilates the signal, and lets a spike
//! through. With F and B the filter run forward and backward wherever it fits on the trace, the error's energy is
//! `xᵀ Q x`, for `Q = FᵀF + BᵀB`. Changing a run R of samples lowers it by at most `g_Rᵀ Q_RR⁻¹ g_R`, for `g = Q x`.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2};

use super::restoration::NEIGHBOURS;
use crate::cube::curves::rise;
use crate::cube::statistics::peak;
use crate::signal::fft::TraceFft;
use crate::signal::prediction::levinson;
use crate::signal::quantile::median;
use crate::solve::normal::{NormalEquations, add, dot};

/// The samples from which one is predicted.
const ORDER: usize = 10;
/// The share by which the autocorrelation's zero lag is raised.
const PREWHITENING: f64 = 1e-5;
/// So many traces give the spectrum.
const DESIGN_TRACES: usize = 31;
/// The most samples in a spike. What is longer is a burst.
const LONGEST: usize = 5;
/// The most spikes in a trace.
const MOST: usize = 100;
/// A spike's error has so many times the energy of the worst on a neighbouring trace.
const ODDNESS: f64 = 25.0;
/// Cutting out a spike leaves at most this share of the error around it. Cutting into a wavelet leaves more.
const LEFT_OVER: f64 = 0.1;
/// What fills in for a spike is at most so many times the samples beside it, or the neighbours' peak.
const OVERSHOOT: f64 = 1.3;
/// A glitch under this share of the neighbours' peak is left alone.
const NEGLIGIBLE: f64 = 1e-3;

/// Interpolates over the spikes of live traces, and counts them in each.
pub(super) fn remove(mut traces: ArrayViewMut2<f32>) -> Vec<usize> {
    let filter = ErrorFilter::design(traces.view());
    let widened = |trace: ndarray::ArrayView1<f32>| trace.iter().copied().map(f64::from).collect::<Vec<_>>();
    let worst_error = |trace| filter.worst(&filter.gradient(&widened(trace)), &[]).1;
    let errors: Vec<f64> = traces.outer_iter().map(worst_error).collect();
    let peaks: Vec<f64> =
        traces.outer_iter().map(|trace| trace.as_slice().map_or(0.0, peak).into()).collect();
    let mut counts = vec![0; errors.len()];
    for (number, mut trace) in traces.outer_iter_mut().enumerate() {
        let usual_error = usual_around(&errors, number);
        if errors[number] > ODDNESS * usual_error {
            let mut samples = widened(trace.view());
            counts[number] = filter.despike(&mut samples, usual_error, usual_around(&peaks, number));
            trace.iter_mut().zip(samples).for_each(|(sample, mended)| *sample = mended as f32);
        }
    }
    counts
}

/// The larger of the medians on the two sides, since one side may belong to another gather.
fn usual_around(values: &[f64], trace: usize) -> f64 {
    let count = NEIGHBOURS - 1;
    let before = values[..trace].iter().rev().take(count).copied();
    let after = values[trace + 1..].iter().take(count).copied();
    let sides: [Vec<f64>; 2] = [before.collect(), after.collect()];
    sides.into_iter().filter(|side| side.len() >= 2).map(median).fold(0.0, f64::max)
}

struct ErrorFilter {
    /// The filter, and the same reversed.
    taps: [Vec<f64>; 2],
    /// The diagonal of Q.
    diagonal: Vec<f64>,
}

impl ErrorFilter {
    fn design(traces: ArrayView2<f32>) -> Self {
        let nt = traces.ncols();
        let fft = TraceFft::new(nt + ORDER);
        let mut work = fft.workspace();
        // Abrupt ends would fill the frequencies that the signal leaves empty.
        let taper: Vec<f32> = (0..nt).map(|at| rise(at.min(nt - 1 - at) as f64 / 16.0) as f32).collect();
        let chosen: Vec<_> = traces.outer_iter().step_by(traces.nrows().div_ceil(DESIGN_TRACES)).collect();
        let mut powers = Array2::zeros((chosen.len(), work.spectrum.len()));
        for (trace, mut power) in chosen.iter().zip(powers.outer_iter_mut()) {
            let unit = trace.as_slice().map_or(1.0, peak);
            let tapered: Vec<f32> =
                trace.iter().zip(&taper).map(|(sample, taper)| sample / unit * taper).collect();
            let spectrum = fft.forward(&tapered, &mut work);
            power.iter_mut().zip(spectrum).for_each(|(power, value)| *power = value.norm_sqr());
        }
        for (value, power) in work.spectrum.iter_mut().zip(powers.columns()) {
            *value = median(power.iter().copied()).into();
        }
        let mut lags = [0.0; ORDER + 1];
        fft.inverse(&mut work, &mut lags);
        let mut lags = lags.map(f64::from);
        lags[0] *= 1.0 + PREWHITENING;
        let mut forward = vec![1.0];
        forward.extend(levinson(&lags, &lags[1..]).into_iter().map(|tap| -tap));
        forward.resize(ORDER + 1, 0.0);
        let backward = forward.iter().rev().copied().collect();
        let mut filter = Self { taps: [forward, backward], diagonal: Vec::new() };
        filter.diagonal = (0..nt).map(|at| filter.entry(at, at, nt)).collect();
        filter
    }

    /// An entry of Q, for a trace of `nt` samples.
    fn entry(&self, row: usize, column: usize, nt: usize) -> f64 {
        let starts = row.max(column).saturating_sub(ORDER)..(row.min(column) + 1).min(nt - ORDER);
        let product =
            |taps: &Vec<f64>| starts.clone().map(|at| taps[row - at] * taps[column - at]).sum::<f64>();
        self.taps.iter().map(product).sum()
    }

    /// `F x` and `B x`.
    fn errors(&self, trace: &[f64]) -> [Vec<f64>; 2] {
        self.taps.each_ref().map(|taps| {
            let mut errors = vec![0.0; trace.len() - ORDER];
            taps.iter().enumerate().for_each(|(lag, tap)| add(&mut errors, *tap, &trace[lag..]));
            errors
        })
    }

    /// `Q x`.
    fn gradient(&self, trace: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; trace.len()];
        for (taps, errors) in self.taps.iter().zip(self.errors(trace)) {
            taps.iter().enumerate().for_each(|(lag, tap)| add(&mut gradient[lag..], *tap, &errors));
        }
        gradient
    }

    /// The sample, outside the spared ones, whose change would lower the error's energy most, and by how much.
    fn worst(&self, gradient: &[f64], spared: &[Range<usize>]) -> (usize, f64) {
        let gains = gradient.iter().zip(&self.diagonal).map(|(slope, curvature)| slope * slope / curvature);
        gains.enumerate().fold((0, 0.0), |worst, (at, gain)| {
            let is_worse = gain > worst.1 && !spared.iter().any(|range| range.contains(&at));
            if is_worse { (at, gain) } else { worst }
        })
    }

    /// What to subtract from a run of samples for the least error.
    fn excess(&self, gradient: &[f64], run: Range<usize>) -> Vec<f64> {
        let entry = |row, column| self.entry(run.start + row, run.start + column, gradient.len());
        NormalEquations::from_fn(entry, gradient[run.clone()].to_vec()).solve()
    }

    /// The run near a sample whose change lowers the error's energy most, at this price for each of its samples.
    fn best_run(&self, gradient: &[f64], near: usize, price: f64) -> Range<usize> {
        let runs = (1..=LONGEST)
            .flat_map(|length| (near.saturating_sub(length + 1)..=near + 2).map(move |at| at..at + length));
        let merit = |run: &Range<usize>| {
            dot(&self.excess(gradient, run.clone()), &gradient[run.clone()]) - price * run.len() as f64
        };
        let rated = runs.filter(|run| run.end <= gradient.len()).map(|run| (merit(&run), run));
        rated.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(near..near + 1, |best| best.1)
    }

    /// Cuts out the worst spike until none is left, and counts them.
    fn despike(&self, trace: &mut Vec<f64>, usual_error: f64, usual_peak: f64) -> usize {
        let mut spared = Vec::new();
        let mut count = 0;
        while count < MOST && spared.len() < LONGEST {
            let gradient = self.gradient(trace);
            let (at, error) = self.worst(&gradient, &spared);
            if error <= ODDNESS * usual_error {
                break;
            }
            // The second term outweighs rounding, which would lengthen the run of an enormous spike.
            let run = self.best_run(&gradient, at, usual_error + 1e-9 * error);
            let mut mended = trace.clone();
            mended[run.clone()].fill(0.0);
            let excess = self.excess(&self.gradient(&mended), run.clone());
            add(&mut mended[run.clone()], -1.0, &excess);
            let around = run.start.saturating_sub(ORDER)..trace.len().min(run.end + ORDER);
            let energy =
                |trace: &[f64]| self.errors(&trace[around.clone()]).iter().map(|e| dot(e, e)).sum::<f64>();
            let matters = run.clone().any(|at| (trace[at] - mended[at]).abs() > NEGLIGIBLE * usual_peak);
            // Within a burst, the least error may take values far wilder than those that they replace.
            let beside = around.clone().filter(|at| !run.contains(at)).map(|at| trace[at].abs());
            let most = OVERSHOOT * beside.fold(usual_peak, f64::max);
            let is_tame = mended[run].iter().all(|sample| sample.abs() <= most);
            if matters && is_tame && energy(&mended) < LEFT_OVER * energy(trace) {
                *trace = mended;
                count += 1;
            } else {
                spared.push(around);
            }
        }
        count
    }
}
