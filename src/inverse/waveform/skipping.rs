//! Whether the modelled data are over half a period off, and what is done about it.
//!
//! A norm of the residual would then pull each arrival to the wrong cycle. So delays are fitted first, in short
//! stages, for as long as that helps.

use std::f32::consts::PI;
use std::fmt::{self, Display};

use rayon::prelude::*;

use super::comparison::Comparison;
use crate::cube::statistics::peak;
use crate::formats::digits::quantity;
use crate::inverse::misfit::Through;
use crate::solve::dot;
use crate::{Error, Result, Vector};

/// With over these shares of the traces a cycle off, as a whole and in their first arrivals, delays are fitted.
/// They were chosen on nodes, land spreads and cross-well surveys, from starts 3 to 35% off.
const SOME: [f64; 2] = [0.15, 0.04];
/// With over these the residual is not.
const TOO_MANY: [f64; 2] = [1.0 / 3.0, 0.2];
/// The iterations of a stage that fits delays, the misfit that ends it sooner, and the most such stages in a band.
pub(super) const STAGE_ITERATIONS: usize = 6;
pub(super) const STAGE_TOLERANCE: f64 = 0.02;
const MOST_STAGES: usize = 5;
/// A stage that leaves more than this of its misfit is not repeated.
const STUCK: f64 = 0.9;

/// How far a velocity's data are from those of a band.
pub(super) struct Skipping {
    /// The shares of the live traces that are a cycle off as a whole, and in their first arrival.
    shares: [f64; 2],
    /// Whether even the nearest traces do not match, perhaps because they are too far off for any lag to show it.
    is_mistimed: bool,
    high_cut: f64,
}

impl Skipping {
    pub fn measure(
        comparison: &Comparison,
        modelled: &Vector,
        high_cut: f64,
        is_mistimed: bool,
    ) -> Result<Self> {
        let Comparison { settings, traveltime, samples_per_trace: nt, .. } = comparison;
        let period = (settings.wavelet.peak_frequency() * settings.time.d).recip();
        let mut counts = [0.0; 3];
        for (index, block) in modelled.blocks().enumerate() {
            let [data, modelled] =
                comparison.pair(Through::Half, index, comparison.filtered(index, &block?)?)?;
            let skips = data
                .par_chunks(*nt)
                .zip(modelled.par_chunks(*nt))
                .map(|(data, trace)| {
                    Some([
                        traveltime.skips_a_cycle(data, trace)?,
                        first_arrival_skips(&doubled(data), &doubled(trace), 2.0 * period),
                        true,
                    ])
                })
                .collect::<Vec<_>>();
            for skips in skips.into_iter().flatten() {
                counts.iter_mut().zip(skips).for_each(|(count, skips)| *count += f64::from(skips));
            }
        }
        comparison.misfit.term().ranks.sum(&mut counts);
        Ok(Self { shares: [0, 1].map(|kind| counts[kind] / counts[2].max(1.0)), is_mistimed, high_cut })
    }

    pub fn is_frequent(&self) -> bool {
        self.exceeds(SOME)
    }

    /// Whether delays are to be fitted next, after so many stages of them, the last of which left this misfit.
    pub fn calls_for_delays(&self, stages: usize, misfit_left: f64) -> Result<bool> {
        let may_go_on = stages == 0 || stages < MOST_STAGES && misfit_left < STUCK;
        if self.exceeds(TOO_MANY) && !may_go_on {
            let cause = format!("{self} even after traveltimes were fitted, so cycles would be skipped");
            return Err(Error::input("vel=", cause, "give a start that is nearer, or begin bands= lower"));
        }
        Ok(self.is_frequent() && may_go_on)
    }

    fn exceeds(&self, limits: [f64; 2]) -> bool {
        self.is_mistimed || self.shares[0] > limits[0] || self.shares[1] > limits[1]
    }
}

impl Display for Skipping {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let share = self.shares[0].max(self.shares[1]);
        let band = quantity(self.high_cut, "Hz");
        if self.is_mistimed && share <= SOME[0] {
            return write!(formatter, "the nearest traces are far off under {band}");
        }
        write!(formatter, "{:.0}% of the traces are over half a period off under {band}", 100.0 * share)
    }
}

/// A trace with twice the samples. A band has so few that no whole lag need match well.
fn doubled(trace: &[f32]) -> Vec<f32> {
    let at = |index: usize| trace[index.min(trace.len() - 1)];
    let between = |index: usize| {
        (9.0 * (at(index) + at(index + 1)) - at(index.saturating_sub(1)) - at(index + 2)) / 16.0
    };
    (0..trace.len()).flat_map(|index| [at(index), between(index)]).collect()
}

/// Whether the modelled first arrival is opposed to the data where it lies, and matches them well elsewhere. A head wave
/// or a diving wave holds little of its trace's energy, but tells most of the velocity. The period is in samples.
fn first_arrival_skips(data: &[f32], modelled: &[f32], period: f64) -> bool {
    /// It begins at this share of its trace's peak.
    const ONSET: f32 = 0.1;
    /// In periods: how long before that its window opens, the window's length, and the longest lag.
    const WINDOW: [f64; 3] = [0.5, 3.5, 4.0];
    /// A match correlates so well, and has within so many times the energy.
    const MATCH: f64 = 0.8;
    const ENERGY: f64 = 10.0;
    let [lead, length, reach] = WINDOW.map(|periods| (periods * period).round() as isize);
    let level = ONSET * peak(modelled);
    let Some(onset) = modelled.iter().position(|sample| sample.abs() > level) else { return false };
    let windowed = |trace: &[f32], lag: isize| -> Vec<f32> {
        let sample =
            |at: isize| usize::try_from(onset as isize - lead + lag + at).ok().and_then(|at| trace.get(at));
        let taper = |at: isize| (PI * (at as f32 + 0.5) / length as f32).sin();
        (0..length).map(|at| sample(at).map_or(0.0, |sample| sample * taper(at))).collect()
    };
    let arrival = windowed(modelled, 0);
    let energy = dot(&arrival, &arrival);
    let matches = |lag: isize| {
        let recorded = windowed(data, lag);
        let ratio = dot(&recorded, &recorded) / energy;
        (ENERGY.recip()..ENERGY).contains(&ratio) && dot(&recorded, &arrival) > MATCH * energy * ratio.sqrt()
    };
    dot(&windowed(data, 0), &arrival) < 0.0 && (-reach..=reach).any(matches)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cube::curves::ricker;

    #[test]
    fn a_weak_first_arrival_is_judged_by_itself() {
        let trace = |delay: f64| -> Vec<f32> {
            let pulse = |at: i32, centre: f64| ricker(f64::from(at) / 20.0 - centre, 1.0);
            (0..400).map(|at| (0.2 * pulse(at, 6.0 + delay) + pulse(at, 14.0)) as f32).collect()
        };
        let skips = [0.0, 0.15, 0.6, -0.6].map(|delay| first_arrival_skips(&trace(0.0), &trace(delay), 20.0));
        assert_eq!(skips, [false, false, true, true]);
    }
}
