//! The one axis of time or depth that holds every trace, whatever its start and its interval.

use super::file_header::FIXED_LENGTH;
use super::timing::are_alike;
use super::{LONGEST_TRACE, Map, Remarks, Sampling, Trace};
use crate::formats::digits::shown;
use crate::{Axis, Error, Result};

/// Unless it is short, an axis of so many times the longest trace comes of a wrong header.
const MOST_PADDING: usize = 64;
const SHORT_AXIS: usize = 1 << 16;

#[derive(Clone, Copy)]
struct Extent {
    /// The least and the greatest.
    starts: [f64; 2],
    intervals: [f64; 2],
    end: f64,
}

impl Extent {
    fn joined(self, other: Self) -> Self {
        let both = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        Self {
            starts: both(self.starts, other.starts),
            intervals: both(self.intervals, other.intervals),
            end: self.end.max(other.end),
        }
    }
}

/// What the traces seen so far cover.
#[derive(Default)]
pub(super) struct Span {
    /// By each file's interval, and by each trace's own.
    extents: [Option<Extent>; 2],
    /// Whether one file has traces of several intervals.
    pub traces_differ: bool,
    /// The file that is being seen, and the interval of its first trace.
    current: Option<(String, f64)>,
    has_reduction: bool,
    disagreement: Option<String>,
    fault: Option<Error>,
}

impl Span {
    pub fn is_empty(&self) -> bool {
        self.extents[0].is_none() && self.fault.is_none()
    }

    pub fn see(&mut self, trace: Trace, sampling: &Sampling, map: &Map) {
        let [Some(of_file), Some(own)] = [false, true].map(|differ| sampling.interval_of(trace, differ))
        else {
            let remedy = format!("give {} in {}", sampling.key(), sampling.unit());
            self.refuse(trace, "no header gives the sample interval", &remedy);
            return;
        };
        let start = trace.start(sampling.is_depth);
        let reduction = sampling.reduction_of(trace, map);
        self.has_reduction |= reduction > 0.0;
        for (extent, interval) in self.extents.iter_mut().zip([of_file, own]) {
            let end = start + reduction + (trace.file.samples() - 1) as f64 * interval;
            let new = Extent { starts: [start; 2], intervals: [interval; 2], end };
            *extent = Some(extent.map_or(new, |extent| extent.joined(new)));
        }
        match &self.current {
            Some((name, first)) if name == trace.file.name() => self.compare(trace, [*first, own], sampling),
            _ => {
                self.current = Some((trace.file.name().into(), own));
                self.disagreement =
                    self.disagreement.take().or_else(|| disagreement(trace, of_file, sampling));
            }
        }
    }

    /// A file that declares one interval and has several contradicts itself, and either may be stale.
    fn compare(&mut self, trace: Trace, [first, own]: [f64; 2], sampling: &Sampling) {
        if are_alike(first, own, sampling.is_depth) {
            return;
        }
        self.traces_differ = true;
        if self.fault.is_none() && trace.file.header.get(FIXED_LENGTH) == 1.0 {
            let [first, own] = [first, own].map(|interval| shown(interval, 7));
            let cause = format!(
                "it declares one interval for all, but trace {} has {own} {} and those before it {first}",
                trace.number,
                sampling.unit(),
            );
            let remedy = format!(
                "read each apart, as with select=interval:{}, or give {} if all have one",
                trace.get(super::Name::Interval),
                sampling.key(),
            );
            self.refuse(trace, &cause, &remedy);
        }
    }

    fn refuse(&mut self, trace: Trace, cause: &str, remedy: &str) {
        self.fault.get_or_insert_with(|| Error::input(trace.file.name(), cause, remedy));
    }

    /// From the earliest start to the latest end, at the finest interval, and of at least so many `samples`.
    pub fn axis(self, samples: usize, sampling: &Sampling, remarks: &mut Remarks) -> Result<Axis> {
        let name = remarks.name.clone();
        let Extent { starts, intervals, end } =
            match (self.fault, self.extents[usize::from(self.traces_differ)]) {
                (Some(fault), _) => return Err(fault),
                (None, Some(extent)) => extent,
                (None, None) => {
                    let remedy = "compare select= and dead= with what summary=y shows";
                    return Err(Error::input(name, "none of its traces is chosen", remedy));
                }
            };
        if sampling.reduction.is_some() && !self.has_reduction {
            let remedy = "summary=y shows what the headers hold, and bytes=offset: reads it from elsewhere";
            return Err(Error::input(name, "reduce= needs offsets, and all are 0", remedy));
        }
        let unit = sampling.unit();
        let [earliest, latest, finest, coarsest, last] =
            [starts[0], starts[1], intervals[0], intervals[1], end].map(|value| shown(value, 7));
        let count = ((end - starts[0]) / intervals[0] - 1e-6).ceil() + 1.0;
        let most = (MOST_PADDING * samples).clamp(SHORT_AXIS, LONGEST_TRACE);
        if !(0.0..=most as f64).contains(&count) {
            let cause = format!(
                "one axis for its traces would run from {earliest} to {last} {unit} in steps of {finest}, over {most} samples"
            );
            let remedy =
                "select= some by delay, interval or offset, or give bytes=delay:none if the delays are wrong";
            return Err(Error::input(name, cause, remedy));
        }
        if starts[0] != starts[1] {
            remarks.note(format!(
                "its traces start from {earliest} to {latest} {unit}, and are aligned on one axis; bytes=delay:none ignores their delays"
            ));
        }
        if intervals[0] != intervals[1] {
            remarks.note(format!(
                "its intervals run up to {coarsest} {unit}, and all are resampled to {finest}"
            ));
        }
        if sampling.shared_interval.is_some_and(|shared| !are_alike(shared, intervals[0], false)) {
            remarks.note(format!(
                "its interval is {finest} s, whatever dt= in par= says; a typed dt= overrules it"
            ));
        }
        remarks.warnings.extend(self.disagreement.filter(|_| !self.traces_differ));
        let label = if sampling.is_depth { "z" } else { "Time" };
        Ok(Axis::new(samples.max(count as usize), starts[0], intervals[0]).labelled(label, unit))
    }
}

/// A warning, if the two headers give different intervals and the user has not chosen.
fn disagreement(trace: Trace, taken: f64, sampling: &Sampling) -> Option<String> {
    let [Some(binary), Some(own)] = trace.intervals(sampling.is_depth) else { return None };
    (sampling.interval.is_none() && !are_alike(binary, own, sampling.is_depth)).then(|| {
        let [binary, own, taken] = [binary, own, taken].map(|value| shown(value, 7));
        format!(
            "{}: the binary header's interval is {binary} {} and the traces' is {own}; if {taken} is wrong, give {}",
            trace.file.name(),
            sampling.unit(),
            sampling.key(),
        )
    })
}
