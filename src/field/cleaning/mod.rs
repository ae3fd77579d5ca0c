//! Clipping, spikes, bursts and swell, told from signal by comparing each trace with those beside it in the file.
//!
//! Clipped samples are restored first, and spikes are cut out in time.
//! Bursts and swell are then measured as a noise power for each trace, frame of time and
//! frequency, and only the cells that have some are estimated afresh.

mod bursts;
mod clipping;
mod frames;
mod restoration;
mod spikes;
mod swell;

use clipping::Clipping;
use frames::Frames;
use ndarray::{Array3, ArrayView1, ArrayViewMut1, ArrayViewMut2, Axis, s};
pub(crate) use restoration::NEIGHBOURS;
use swell::Swell;

use crate::cube::statistics::peak;

/// Among fewer live traces, none can be called the odd one.
pub(crate) const FEWEST_TRACES: usize = 5;

/// The kinds of noise to take out.
#[derive(Clone, Copy)]
pub(crate) struct Cleaning {
    pub clipping: bool,
    pub spikes: bool,
    pub bursts: bool,
    pub swell: bool,
}

/// What was done to one trace.
#[derive(Clone, Copy, Default)]
pub(crate) struct Findings {
    pub is_dead: bool,
    /// Whether the traces around it are too few, or too unlike each other, to show a burst.
    pub is_isolated: bool,
    pub clipping: Clipping,
    pub spikes: usize,
    pub bursts: usize,
    /// The frequency up to which swell was taken out, or 0.
    pub swell_hertz: f64,
    /// The energy of the change over that of the trace as it came.
    pub removed: f64,
}

impl Cleaning {
    /// Cleans neighbouring traces, `[trace, time]`, that are sampled every `dt` seconds.
    pub(crate) fn apply(self, mut traces: ArrayViewMut2<f32>, dt: f64) -> Vec<Findings> {
        let clippings = if self.clipping { clipping::restore(traces.view_mut()) } else { Vec::new() };
        let mut findings = self.remove_noise(traces, dt);
        findings.iter_mut().zip(clippings).for_each(|(found, clipping)| found.clipping = clipping);
        findings
    }

    fn remove_noise(self, mut traces: ArrayViewMut2<f32>, dt: f64) -> Vec<Findings> {
        let is_dead = |trace: ArrayView1<f32>| trace.iter().all(|sample| *sample == 0.0);
        let untouched =
            |trace| Findings { is_dead: is_dead(trace), is_isolated: true, ..Findings::default() };
        let mut findings: Vec<Findings> = traces.outer_iter().map(untouched).collect();
        let live: Vec<usize> = (0..findings.len()).filter(|trace| !findings[*trace].is_dead).collect();
        if live.len() < FEWEST_TRACES || traces.ncols() < 2 * Frames::SHORTEST {
            return findings;
        }
        let mut cleaned = traces.select(Axis(0), &live);
        let mut found = vec![Findings::default(); live.len()];
        if self.spikes {
            let counts = spikes::remove(cleaned.view_mut());
            found.iter_mut().zip(counts).for_each(|(found, count)| found.spikes = count);
        }
        if self.bursts || self.swell {
            self.attenuate(cleaned.view_mut(), &live, dt, &mut found);
        }
        for ((&trace, cleaned), found) in live.iter().zip(cleaned.outer_iter()).zip(found) {
            findings[trace] = Findings { removed: replace(traces.row_mut(trace), cleaned), ..found };
        }
        findings
    }

    /// Takes bursts and swell out of live traces, which have these places in the file.
    fn attenuate(self, mut traces: ArrayViewMut2<f32>, places: &[usize], dt: f64, found: &mut [Findings]) {
        let frames = Frames::new(traces.ncols(), dt);
        // Squares of field data in any unit must fit an f32.
        let unit = traces.as_slice().map_or(1.0, peak).max(f32::MIN_POSITIVE);
        let cells = frames.analyse(traces.view(), unit);
        let power = cells.mapv(|cell| cell.norm_sqr());
        let levels = swell::Levels::of(power.view());
        let mut noise = Array3::zeros(power.raw_dim());
        if let Some(swell) = Swell::find(&levels).filter(|_| self.swell) {
            let reaches = swell.measure(power.view(), noise.view_mut());
            found.iter_mut().zip(reaches).for_each(|(found, bins)| found.swell_hertz = frames.hertz(bins));
        }
        let usual = bursts::usual_power(power.view());
        if self.bursts {
            let counts = bursts::measure(power.view(), usual.view(), levels.signal_bin(), noise.view_mut());
            for (trace, found) in found.iter_mut().enumerate() {
                found.is_isolated = counts.is_none();
                found.bursts = counts.as_ref().map_or(0, |counts| counts[trace]);
            }
        }
        let estimate = restoration::noise_in(cells.view(), noise.view(), usual.view(), places);
        frames.subtract(estimate.view(), unit, traces.view_mut());
    }
}

/// Overwrites a trace, except where it is muted. Gives the energy of the change over that of the trace.
fn replace(mut trace: ArrayViewMut1<f32>, cleaned: ArrayView1<f32>) -> f64 {
    if trace == cleaned {
        return 0.0;
    }
    let raw = trace.to_owned();
    trace.assign(&cleaned);
    for (first, run) in raw.windows(3).into_iter().enumerate() {
        if run.iter().all(|sample| *sample == 0.0) {
            trace.slice_mut(s![first..first + 3]).fill(0.0);
        }
    }
    let change: f64 = raw.iter().zip(&trace).map(|(a, b)| (f64::from(*a) - f64::from(*b)).powi(2)).sum();
    change / raw.iter().map(|sample| f64::from(*sample).powi(2)).sum::<f64>()
}
