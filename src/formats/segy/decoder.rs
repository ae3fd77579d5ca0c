//! Turns chosen traces into samples, and notices those that are unlike the first.

use super::file_header::FIXED_LENGTH;
use super::outline::Reference;
use super::{Choice, DeadTraces, Name, Trace};
use crate::formats::digits::shown;
use crate::{Error, Result};

/// What is told once, of the first trace that has it.
#[derive(Clone, Copy, PartialEq)]
enum Anomaly {
    Auxiliary,
    Interval,
    Delay,
    Weight,
    NotFinite,
}

pub(crate) struct Decoder<'a> {
    choice: &'a Choice,
    reference: Reference,
    /// The traces that have been set to zero.
    pub zeroed: usize,
    /// Those of the live traces, in order.
    kinds: Vec<i16>,
    anomalies: Vec<(Anomaly, String)>,
}

impl<'a> Decoder<'a> {
    pub fn new(choice: &'a Choice, reference: Reference) -> Self {
        Self { choice, reference, zeroed: 0, kinds: Vec::new(), anomalies: Vec::new() }
    }

    pub fn decode(&mut self, trace: Trace, samples: &mut [f32]) -> Result<()> {
        let number = trace.number;
        if trace.is_set_aside {
            self.notice(Anomaly::Auxiliary, trace, || {
                let kind = trace.kind();
                format!("auxiliary traces count as dead, first trace {number} of kind {kind}; select=kind:{kind} reads those")
            });
        }
        if self.choice.dead == DeadTraces::Zero && trace.is_dead() {
            samples.fill(0.0);
            self.zeroed += 1;
            return Ok(());
        }
        if !trace.decode(samples) {
            self.notice(Anomaly::NotFinite, trace, || {
                let remedy = "check format=, or clean them with cube-math expr='if(isfinite(in), in, 0)'";
                format!("samples are NaN or infinite, first in trace {number}; {remedy}")
            });
        }
        if trace.is_dead() {
            return Ok(());
        }
        let kind = trace.kind();
        if let Err(place) = self.kinds.binary_search(&kind) {
            self.kinds.insert(place, kind);
        }
        if trace.get(Name::Delay) != self.reference.delay {
            self.notice(Anomaly::Delay, trace, || {
                let remedy = "write traces=TABLE, and align them with trace-shift statics=TABLE";
                format!("trace {number} starts at another time than the first; {remedy}")
            });
        }
        if trace.weight().is_none() {
            self.notice(Anomaly::Weight, trace, || {
                format!("trace {number} has an impossible weighting factor, which is ignored; bytes=weight:none ignores all")
            });
        }
        self.check_interval(trace)
    }

    /// Where a file declares one interval for all its traces, their own may be stale. Elsewhere they hold.
    fn check_interval(&mut self, trace: Trace) -> Result<()> {
        let Some([first, taken]) = self.reference.intervals else { return Ok(()) };
        let is_like = |interval: f64, other: f64| interval == 0.0 || (interval - other).abs() <= 1e-3 * other;
        let own = trace.interval();
        if is_like(own, first) || is_like(own, taken) {
            return Ok(());
        }
        let [number, own, taken] = [trace.number as f64, own, taken].map(|value| shown(value, 12));
        let cause = format!("trace {number} has an interval of {own}, and those before it {taken}");
        let remedy = format!(
            "read each apart, as with select=interval:{own}, or give dt= or dz= if all have one interval"
        );
        let header = &trace.file.header;
        if header.get(FIXED_LENGTH) == 1.0 && is_like(header.interval(), first) {
            self.notice(Anomaly::Interval, trace, || format!("{cause}; {remedy}"));
            return Ok(());
        }
        Err(Error::input(trace.file.name(), cause, remedy))
    }

    fn notice(&mut self, anomaly: Anomaly, trace: Trace, text: impl FnOnce() -> String) {
        if self.anomalies.iter().all(|(other, _)| *other != anomaly) {
            self.anomalies.push((anomaly, format!("{}: {}", trace.file.name(), text())));
        }
    }

    /// Warnings, each with the name of its file, or else with this one.
    pub fn doubts(self, name: &str) -> impl Iterator<Item = String> {
        let has_sensors = self.kinds.len() > 1 && self.kinds.iter().any(|kind| (11..=17).contains(kind));
        let mixed = (has_sensors && !self.choice.goes_by(Name::Kind)).then(|| {
            let kinds: Vec<_> = self.kinds.iter().take(8).map(i16::to_string).collect();
            format!(
                "{name}: it mixes components, of kinds {}; select=kind:11 takes the hydrophone, and kind:12 the vertical geophone",
                kinds.join(", ")
            )
        });
        mixed.into_iter().chain(self.anomalies.into_iter().map(|(_, text)| text))
    }
}
