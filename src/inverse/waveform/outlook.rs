//! What the start's own data tell before any iteration: whether the wavelet suits, and whether cycles are skipped.

use super::comparison::Comparison;
use crate::cube::parallel;
use crate::formats::digits::shown;
use crate::inverse::misfit::Through;
use crate::signal::order::sorted_by;
use crate::signal::quantile::median;
use crate::solve::dot;
use crate::{Result, Vector};

/// The wavelet is judged on this share of each gather's traces: the loudest, which are the nearest, and so depend
/// least on the velocity.
const LOUDEST: f64 = 0.1;
/// Traces that correlate less well than this are not alike.
const ALIKE: f64 = 0.7;
/// A wrong velocity or density can make traces that are alike so many times too large or small, and others more.
const SIZE_IF_ALIKE: f64 = 1.5;
const SIZE_IF_UNLIKE: f64 = 10.0;
/// Two lobes of a correlation that are closer than this do not tell its sign.
const MARGIN: f64 = 0.02;

/// How well the start explains the data of the first band.
pub(crate) struct Outlook {
    /// The share of the live traces that are over half a period off.
    pub skipped: f64,
    /// That half period, in seconds.
    pub half_period: f64,
    /// What is wrong with the wavelet.
    pub doubt: Option<String>,
}

/// What the wavelet must be multiplied by, which is 1 unless it is plainly wrong, and a warning.
pub(super) fn judge_wavelet(comparison: &Comparison, modelled: &Vector) -> Result<(f32, Option<String>)> {
    let mut sums = [0.0; 4];
    for (index, block) in modelled.blocks().enumerate() {
        let traces = loudest_traces(comparison, index, &block?)?;
        if !traces.is_empty() {
            (0..3).for_each(|part| sums[part] += median(traces.iter().map(|trace| trace[part])));
            sums[3] += 1.0;
        }
    }
    comparison.misfit.term().ranks.sum(&mut sums);
    if sums[3] == 0.0 {
        return Ok((1.0, None));
    }
    let [reversed, upright, log_size, _] = sums.map(|sum| sum / sums[3]);
    let likeness = upright.max(reversed);
    let is_reversed = reversed > ALIKE.max(upright + MARGIN);
    let allowed = if likeness > ALIKE { SIZE_IF_ALIKE } else { SIZE_IF_UNLIKE };
    if is_reversed || log_size.abs() > allowed.ln() {
        let gain = if is_reversed { -log_size.exp() } else { log_size.exp() };
        let fault = if is_reversed { "sign" } else { "size" };
        let doubt = format!(
            "the data are about {} times what the wavelet gives, so it has the wrong {fault}, and is adapted to \
             them; mend it, or give match=y",
            shown(gain, 2)
        );
        return Ok((gain as f32, Some(doubt)));
    }
    let doubt = format!(
        "the nearest traces correlate by only {likeness:.2} with those of the start; check the wavelet and surface=, \
         raise the first of bands= above the noise, or give match=y"
    );
    Ok((1.0, (likeness <= ALIKE).then_some(doubt)))
}

/// For each, how well it correlates when reversed and as it is, and the logarithm of the data's size over its own.
fn loudest_traces(comparison: &Comparison, index: usize, modelled: &[f32]) -> Result<Vec<[f64; 3]>> {
    let nt = comparison.samples_per_trace;
    let [data, weighted] = comparison.pair(Through::Half, index, modelled.to_vec())?;
    let energy = |trace: &[f32]| dot(trace, trace);
    let traces = modelled.chunks(nt).map(energy).zip(data.chunks(nt).zip(weighted.chunks(nt)));
    let mut traces = sorted_by(traces.filter(|(_, (data, _))| energy(data) > 0.0), |(energy, _)| -energy);
    traces.truncate((LOUDEST * traces.len() as f64).ceil() as usize);
    let judged = parallel::map(traces.into_iter(), |(_, (data, modelled))| {
        let [least, most] = comparison.traveltime.likeness(data, modelled)?.map(f64::from);
        Some([-least, most, 0.5 * (energy(data) / energy(modelled)).ln()])
    });
    Ok(judged.into_iter().flatten().collect())
}

/// The share of all live traces that are over half a period off.
pub(super) fn skipped_share(comparison: &Comparison, modelled: &Vector) -> Result<f64> {
    let nt = comparison.samples_per_trace;
    let mut counts = [0.0; 2];
    for (index, block) in modelled.blocks().enumerate() {
        let [data, modelled] = comparison.pair(Through::Half, index, comparison.filtered(index, &block?)?)?;
        let traces = data.chunks(nt).zip(modelled.chunks(nt));
        let skips = parallel::map(traces, |(data, trace)| comparison.traveltime.skips_a_cycle(data, trace));
        for skips in skips.into_iter().flatten() {
            counts[0] += f64::from(skips);
            counts[1] += 1.0;
        }
    }
    comparison.misfit.term().ranks.sum(&mut counts);
    Ok(counts[0] / counts[1].max(1.0))
}
