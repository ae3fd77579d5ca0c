//! How alike the recorded and the modelled data are in the nearest traces, which depend least on the velocity.

use itertools::Itertools;
use ordered_float::OrderedFloat;
use rayon::prelude::*;

use super::comparison::FILTER_REACH;
use super::findings::{Adaptation, WaveletFit};
use super::problem::Problem;
use super::reference::{BandData, Reference};
use super::spreading::{spreads_further, strongest};
use crate::Result;
use crate::cube::statistics::peak;
use crate::inverse::misfit::{Lags, Through};
use crate::signal::quantile::median;
use crate::solve::dot;

/// The share of a gather's live traces that count as near, and the fewest and the most that are compared.
const NEAR: f64 = 0.25;
const COMPARED: [usize; 2] = [8, 64];
/// A trace's strongest arrival is muted if it keeps under this share of the trace's greatest weight.
const MUTED: f32 = 0.2;

// The limits were chosen on nodes in 150 to 450 m of water and on cross-well and land surveys, with and without noise.
/// Traces that correlate less well than the first are not alike. From the second on they have the same shape.
const ALIKE: f64 = 0.7;
const SAME_SHAPE: f64 = 0.9;
/// Two lobes of a correlation that are closer than this do not tell its sign.
const SIGN_MARGIN: f64 = 0.02;
/// A wrong start can make these so many times too large or small: a direct wave in water, other traces that are alike,
/// and the rest.
const SIZE_IN_WATER: f64 = 1.12;
const SIZE_IF_ALIKE: f64 = 1.5;
const SIZE_IF_UNLIKE: f64 = 10.0;
/// A direct wave has the wrong shape if a filter explains this much more of the data than a gain does.
const WRONG_SHAPE: f64 = 0.05;
/// Data of which a filter leaves more than this are not those of the start.
const UNEXPLAINED: f64 = 0.7;
/// Noise that passes that test leaves less than this.
const MISTIMED: f64 = 0.85;

/// Of one gather, or the mean of several. All traces count the same.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Likeness {
    /// The gathers that have live traces.
    pub gathers: f64,
    /// The share of the data's energy that is left once a gain is fitted, and once a short filter is.
    pub left_by_gain: f64,
    pub left_by_filter: f64,
    /// The share of the gathers whose strongest arrival fades as if it spread in one more dimension than the model's.
    pub spreading_further: f64,
    /// The logarithm of that gain, and its sign.
    pub log_gain: f64,
    sign: f64,
    /// The share of the gathers that plainly need it.
    odd: f64,
    /// The usual trace's correlation at its best delay, as it is and reversed.
    upright: f64,
    reversed: f64,
    /// The logarithm of its size over that of the modelled trace.
    log_size: f64,
    /// The shares of the traces whose strongest arrival is fitted, and whose ends are both in the sea.
    unmuted: f64,
    in_water: f64,
}

impl Likeness {
    /// The mean over the gathers of all ranks.
    pub fn measure(problem: &Problem, data: &BandData, modelled: &Reference) -> Result<Self> {
        let mut mean = Self::default();
        let mut sums = mean.fields().map(|_| 0.0);
        for index in 0..problem.term.own_blocks().len() {
            let mut own = Self::of_block(problem, data, modelled, index)?;
            sums.iter_mut().zip(own.fields()).for_each(|(sum, field)| *sum += *field);
        }
        problem.term.ranks.sum(&mut sums);
        mean.fields().into_iter().zip(sums).for_each(|(field, sum)| *field = sum / sums[0].max(1.0));
        Ok(Self { gathers: sums[0], ..mean })
    }

    fn fields(&mut self) -> [&mut f64; 12] {
        [
            &mut self.gathers,
            &mut self.left_by_gain,
            &mut self.left_by_filter,
            &mut self.spreading_further,
            &mut self.log_gain,
            &mut self.sign,
            &mut self.odd,
            &mut self.upright,
            &mut self.reversed,
            &mut self.log_size,
            &mut self.unmuted,
            &mut self.in_water,
        ]
    }

    fn of_block(problem: &Problem, band: &BandData, modelled: &Reference, index: usize) -> Result<Self> {
        let comparison = &band.comparison;
        let nt = comparison.samples_per_trace;
        let gather = &problem.survey.gathers()[problem.term.own_gathers().start + index];
        let [data, fitted] = comparison.pair(Through::Half, index, modelled.fitted.block(index)?.to_vec())?;
        let of = |trace: usize| trace * nt..(trace + 1) * nt;
        let norm = |trace: &[f32]| dot(trace, trace).sqrt();
        let live = (0..gather.receivers.len()).filter(|trace| norm(&data[of(*trace)]) > 0.0);
        let distance = |trace: usize| gather.source.distance(gather.receivers[trace]);
        let by_distance =
            live.into_iter().sorted_by_cached_key(|&it| OrderedFloat(distance(it))).collect_vec();
        let near = nearest(by_distance.clone());
        if near.is_empty() {
            return Ok(Self::default());
        }
        let share = |holds: &dyn Fn(usize) -> bool| {
            near.iter().filter(|trace| holds(**trace)).count() as f64 / near.len() as f64
        };
        let ratio = |at: usize| norm(&data[of(at)]) / norm(&fitted[of(at)]).max(f64::from(f32::MIN_POSITIVE));
        let size = median(near.iter().map(|trace| ratio(*trace)));

        // Neither a spike nor a weak trace may rule the fit.
        let [mut recorded, mut scaled] = [Vec::new(), Vec::new()];
        for [data, fitted] in near.iter().map(|trace| [&data[of(*trace)], &fitted[of(*trace)]]) {
            let unit = norm(data).max(size * norm(fitted));
            recorded.extend(data.iter().map(|sample| (f64::from(*sample) / unit) as f32));
            scaled.extend(fitted.iter().map(|sample| (f64::from(*sample) * size / unit) as f32));
        }
        let fit =
            |periods, modelled: &[f32]| left(&Lags::new(&comparison.settings, periods), &recorded, modelled);
        let (left_by_gain, taps) = fit(0.0, &scaled);
        let gain = size * f64::from(taps[0]);
        let period = (band.band.wavelet.peak_frequency() * band.band.time.d).recip() as usize;
        let lobes = recorded
            .par_chunks(nt)
            .zip(scaled.par_chunks(nt))
            .map(|(recorded, modelled)| {
                comparison.traveltime.likeness(recorded, modelled).unwrap_or_default()
            })
            .collect::<Vec<_>>();

        let weights = band.weights(problem, modelled, index)?;
        let whole = modelled.unmuted(index)?;
        Ok(Self {
            gathers: 1.0,
            left_by_gain,
            left_by_filter: fit(FILTER_REACH, &scaled).0,
            spreading_further: f64::from(spreads_further(&by_distance, period, distance, |trace| {
                [&data[of(trace)], &fitted[of(trace)]]
            })),
            log_gain: gain.abs().max(f64::MIN_POSITIVE).ln(),
            sign: gain.signum(),
            odd: f64::from(
                left_by_gain < 1.0 - ALIKE.powi(2) && (gain < 0.0 || gain.ln().abs() > SIZE_IF_ALIKE.ln()),
            ),
            upright: median(lobes.iter().map(|[_, most]| f64::from(*most))),
            reversed: median(lobes.iter().map(|[least, _]| -f64::from(*least))),
            log_size: size.ln(),
            unmuted: share(&|trace| {
                weights[of(trace)][strongest(&whole[of(trace)])] > MUTED * peak(&weights[of(trace)])
            }),
            in_water: share(&|trace| {
                problem.is_in_water(gather.source) && problem.is_in_water(gather.receivers[trace])
            }),
        })
    }

    /// Whether the direct wave is fitted. Without it a smooth start may rightly explain nothing.
    pub fn has_direct_wave(&self) -> bool {
        self.unmuted > 0.5
    }

    /// Whether that wave crosses only water, so that its time and size do not depend on the unknown velocity.
    pub fn is_known(&self) -> bool {
        self.has_direct_wave() && self.in_water > 0.5
    }

    /// Whether the data could be those of the start, with another wavelet or at other times.
    pub fn is_plausible(&self) -> bool {
        !self.has_direct_wave()
            || self.left_by_filter < UNEXPLAINED
            || self.upright.max(self.reversed) > ALIKE
    }

    /// Whether the direct waves are so far apart that next to nothing of them is fitted under this matching.
    pub fn is_mistimed(&self, matching: WaveletFit) -> bool {
        self.has_direct_wave()
            && (if matching == WaveletFit::Filter { self.left_by_filter } else { self.left_by_gain })
                > MISTIMED
    }

    /// Whether the direct wave of any gather has plainly the wrong size or sign.
    pub fn has_odd_gather(&self) -> bool {
        self.is_known() && self.odd > 0.0
    }

    /// The least change of the wavelet that suits the data.
    pub fn adaptation(&self) -> Adaptation {
        let correlation = self.upright.max(self.reversed);
        let is_reversed = self.reversed > ALIKE.max(self.upright + SIGN_MARGIN);
        let adapted = |matching, is_reversed: bool, log_gain: f64| {
            let gain = log_gain.exp() as f32;
            Adaptation {
                matching,
                gain: if is_reversed { -gain } else { gain },
                has_direct_wave: self.is_known(),
            }
        };
        let allowed = match (correlation > ALIKE, self.has_direct_wave()) {
            (true, true) => SIZE_IF_ALIKE,
            (false, false) => f64::INFINITY,
            _ => SIZE_IF_UNLIKE,
        };
        if self.is_known() && self.left_by_gain - self.left_by_filter > WRONG_SHAPE {
            adapted(WaveletFit::Filter, is_reversed, self.log_size)
        } else if self.has_odd_gather() || self.is_known() && self.log_gain.abs() > SIZE_IN_WATER.ln() {
            adapted(WaveletFit::Gain, self.sign < 0.0, self.log_gain)
        } else if !self.is_known() && (is_reversed || self.log_size.abs() > allowed.ln()) {
            let matching = if correlation > SAME_SHAPE { WaveletFit::Gain } else { WaveletFit::Filter };
            adapted(matching, is_reversed, self.log_size)
        } else {
            Adaptation::default()
        }
    }
}

/// Those that are compared, of traces in the order of their distance.
fn nearest(mut traces: Vec<usize>) -> Vec<usize> {
    traces.truncate(((NEAR * traces.len() as f64) as usize).max(COMPARED[0]));
    let every = traces.len().div_ceil(COMPARED[1]).max(1);
    traces.into_iter().step_by(every).collect()
}

/// The share of the data's energy that the best filter of the modelled traces leaves, and its taps.
fn left(lags: &Lags, data: &[f32], modelled: &[f32]) -> (f64, Vec<f32>) {
    const DAMPING: f64 = 1e-4;
    let taps = lags.solve(lags.equations(data, modelled, None), DAMPING, 0.0).unwrap_or_else(|| lags.spike());
    let taps: Vec<f32> = taps.into_iter().map(|tap| tap as f32).collect();
    let mut residual = modelled.to_vec();
    lags.convolve(&mut residual, &taps, 1);
    residual.iter_mut().zip(data).for_each(|(sample, data)| *sample -= data);
    (dot(&residual, &residual) / dot(data, data), taps)
}
