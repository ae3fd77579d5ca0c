//! When a trace starts, and how far apart its samples are: in seconds, or for depth in metres.

use super::file_header::{SAMPLES, WIDE_INTERVAL};
use super::{Map, Name, Sampling, Trace};
use crate::formats::digits::rounded;

/// Revision 2 stores a depth step in whole units. Many of its writers keep to thousandths, which give more than this.
const LARGEST_WHOLE_STEP: f64 = 200.0;

/// Whether two intervals differ by no more than the rounding to a whole microsecond or millimetre.
pub(super) fn are_alike(a: f64, b: f64, is_depth: bool) -> bool {
    (a - b).abs() <= if is_depth { 1.001e-3 } else { 1.001e-6 }
}

impl Trace<'_> {
    /// The intervals in the binary header and in the trace's, where they are set.
    pub(super) fn intervals(&self, is_depth: bool) -> [Option<f64>; 2] {
        let header = &self.file.header;
        let is_wide = header.since_2(WIDE_INTERVAL) == header.interval();
        let binary = self.interval_in_si(header.interval(), is_wide, is_depth);
        let own = self.interval_in_si(self.get(Name::Interval), false, is_depth);
        let own = self.su_interval(is_depth).unwrap_or(own);
        [binary, own].map(|interval| Some(interval).filter(|it| (1e-12..1e9).contains(it)))
    }

    fn interval_in_si(&self, stored: f64, is_wide: bool, is_depth: bool) -> f64 {
        if !is_depth {
            return stored / 1e6;
        }
        let is_whole = match &self.file.description {
            Some(description) => is_wide && description.has_wide_step_in_metres,
            None => self.file.header.revision() == 2 && stored <= LARGEST_WHOLE_STEP,
        };
        stored * self.file.unit / if is_whole { 1.0 } else { 1e3 }
    }

    /// Seismic Unix's `d1` is the depth step. In time it only adds digits to the interval.
    fn su_interval(&self, is_depth: bool) -> Option<f64> {
        let d1 = Some(self.raw(Name::D1)).filter(|d1| (1e-9..1e9).contains(d1))?;
        let stored = self.raw(Name::Interval);
        (is_depth || (1e6 * d1 - stored).abs() <= 0.501).then(|| refined(stored / 1e6, d1))
    }

    /// Whether the file leaves no doubt about the unit of its depth step.
    pub(super) fn states_its_depth_unit(&self) -> bool {
        let header = &self.file.header;
        self.su_interval(true).is_some()
            || self.file.description.is_some()
            || header.revision() == 2 && header.interval() <= LARGEST_WHOLE_STEP
    }

    /// The coordinate of its first sample, as it is stored.
    pub(super) fn start(&self, is_depth: bool) -> f64 {
        let delay = self.get(Name::Delay);
        let start = if is_depth { delay * self.file.unit } else { delay / 1e3 };
        let f1 = self.raw(Name::F1);
        let holds = if is_depth { f1.is_finite() } else { (f1 - start).abs() <= 5.01e-4 };
        if holds && self.su_interval(is_depth).is_some() { refined(start, f1) } else { start }
    }
}

/// The value of a 32-bit float without the noise of its last bits, which is mostly the `stored` one.
fn refined(stored: f64, float: f64) -> f64 {
    if float == f64::from(stored as f32) { stored } else { rounded(float, 7) }
}

impl Sampling {
    /// A trace's interval, if anything gives one. Where the traces of a file differ, each has its own.
    pub(super) fn interval_of(&self, trace: Trace, traces_differ: bool) -> Option<f64> {
        if self.interval.is_some() {
            return self.interval;
        }
        let file = trace.file;
        let [binary, own] = trace.intervals(self.is_depth);
        // The header that is stale in its count of samples is not trusted with their interval.
        let binary_is_stale = file.counts_hold && file.header.get(SAMPLES) != file.samples() as f64;
        let own_is_shared = own.is_some() && own == self.shared_interval;
        let own_wins =
            traces_differ || binary_is_stale || own_is_shared || trace.widened(Name::Interval).is_some();
        if own_wins { own.or(binary) } else { binary.or(own) }.or(self.shared_interval)
    }

    /// The time that reduction took from a trace.
    pub(super) fn reduction_of(&self, trace: Trace, map: &Map) -> f64 {
        self.reduction.map_or(0.0, |velocity| map.offset(trace).abs() / velocity)
    }
}
