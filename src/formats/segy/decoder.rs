//! Turns chosen traces into samples on one axis, in the unit and with the sign that their headers state.

use super::trace::Transduction;
use super::{Choice, DeadTraces, Outline, Remarks, Trace};
use crate::signal::sinc::{self, Kernel, Resampler};
use crate::{Axis, Result};

/// The resamplers of so many samplings are kept.
const MOST_RESAMPLERS: usize = 8;

/// What is told once, of the first trace that has it.
#[derive(Clone, Copy, PartialEq)]
enum Finding {
    Auxiliary,
    Polarity,
    Transduction,
    DoubtfulTransduction,
    Weight,
    NotFinite,
}

impl Finding {
    fn is_obeyed(self) -> bool {
        matches!(self, Self::Auxiliary | Self::Polarity | Self::Transduction)
    }

    fn text(self, trace: Trace) -> String {
        let (number, kind) = (trace.number, trace.kind());
        match self {
            Self::Auxiliary => format!(
                "auxiliary traces count as dead, first trace {number} of kind {kind}; select=kind:{kind} reads those"
            ),
            Self::Polarity => {
                "by the polarity in byte 3257 a rise in pressure is negative, so its samples are negated; \
                 negate=n keeps them"
                    .into()
            }
            Self::Transduction => "its samples are multiplied by their transduction constants; \
                                   bytes=transduction:none leaves them as they are"
                .into(),
            Self::DoubtfulTransduction => format!(
                "bytes 205-212 of trace {number} hold no credible transduction constant with a unit, and are ignored; \
                 bytes=transduction:none ignores all"
            ),
            Self::Weight => format!(
                "trace {number} has an impossible weighting factor, which is ignored; bytes=weight:none ignores all"
            ),
            Self::NotFinite => format!(
                "samples are NaN or infinite, first in trace {number}; \
                 check format=, or clean them with cube-math expr='if(isfinite(in), in, 0)'"
            ),
        }
    }
}

pub(crate) struct Decoder<'a> {
    choice: &'a Choice,
    outline: &'a Outline,
    /// Whether to change the samples' sign, if the user says.
    negate: Option<bool>,
    /// The traces that have been set to zero.
    zeroed: usize,
    /// Those of the live traces, in order.
    kinds: Vec<i16>,
    names_a_sensor: bool,
    findings: Vec<(Finding, String)>,
    resamplers: Vec<(Axis, Resampler)>,
}

impl<'a> Decoder<'a> {
    pub fn new(choice: &'a Choice, outline: &'a Outline, negate: Option<bool>) -> Self {
        Self {
            choice,
            outline,
            negate,
            zeroed: 0,
            kinds: Vec::new(),
            names_a_sensor: false,
            findings: Vec::new(),
            resamplers: Vec::new(),
        }
    }

    /// Fills `samples`, which are those of the outline's first axis.
    pub fn decode(&mut self, trace: Trace, samples: &mut [f32]) -> Result<()> {
        if trace.is_set_aside {
            self.notice(Finding::Auxiliary, trace);
        }
        if self.choice.dead == DeadTraces::Zero && trace.is_dead() {
            samples.fill(0.0);
            self.zeroed += 1;
            return Ok(());
        }
        if !trace.decode(samples) {
            self.notice(Finding::NotFinite, trace);
        }
        let gain = self.gain(trace);
        if gain != 1.0 {
            samples.iter_mut().for_each(|sample| *sample = (f64::from(*sample) * gain) as f32 + 0.0);
        }
        if !trace.is_dead() {
            self.names_a_sensor |= trace.names_its_sensor();
            if let Err(place) = self.kinds.binary_search(&trace.kind()) {
                self.kinds.insert(place, trace.kind());
            }
            if trace.weight().is_none() {
                self.notice(Finding::Weight, trace);
            }
        }
        self.align(trace, samples)
    }

    /// A model has no sensor, and so neither a polarity nor a transduction constant.
    fn gain(&mut self, trace: Trace) -> f64 {
        let is_recorded = !self.outline.sampling.is_depth;
        let is_negative = is_recorded && trace.file.has_negative_polarity;
        if is_negative && self.negate.is_none() {
            self.notice(Finding::Polarity, trace);
        }
        let sign = if self.negate.unwrap_or(is_negative) { -1.0 } else { 1.0 };
        match trace.transduction().filter(|_| is_recorded) {
            Some(Transduction::Stated(constant)) => {
                self.notice(Finding::Transduction, trace);
                sign * constant
            }
            Some(Transduction::Doubtful) => {
                self.notice(Finding::DoubtfulTransduction, trace);
                sign
            }
            None => sign,
        }
    }

    /// Moves a trace's own samples onto the common axis.
    fn align(&mut self, trace: Trace, samples: &mut [f32]) -> Result<()> {
        let Outline { sampling, map, common_axis: common, traces_differ, .. } = self.outline;
        let interval = sampling.interval_of(trace, *traces_differ).unwrap_or(common.d);
        // Only a dead trace can be finer than the common axis.
        if interval > common.d {
            let own = samples[..trace.file.samples()].to_vec();
            self.resampler(Axis::new(own.len(), 0.0, interval))?.apply(&own, samples);
        }
        let lag = trace.start(sampling.is_depth) + sampling.reduction_of(trace, map) - common.o;
        if lag != 0.0 {
            sinc::delay(samples, lag / common.d);
        }
        Ok(())
    }

    fn resampler(&mut self, from: Axis) -> Result<&Resampler> {
        if let Some(known) = self.resamplers.iter().position(|(axis, _)| *axis == from) {
            return Ok(&self.resamplers[known].1);
        }
        let Axis { n, d, .. } = self.outline.common_axis;
        let resampler = Resampler::new(&from, &Axis::new(n, 0.0, d), Kernel::Sinc, Some(0.0))?;
        self.resamplers.truncate(MOST_RESAMPLERS - 1);
        self.resamplers.insert(0, (from, resampler));
        Ok(&self.resamplers[0].1)
    }

    fn notice(&mut self, finding: Finding, trace: Trace) {
        if self.findings.iter().all(|(other, _)| *other != finding) {
            self.findings.push((finding, format!("{}: {}", trace.file.name(), finding.text(trace))));
        }
    }

    pub fn report(self, remarks: &mut Remarks) {
        if self.zeroed > 0 {
            remarks.note(format!("dead traces set to zero: {}", self.zeroed));
        }
        if self.kinds.len() > 1 && self.names_a_sensor && !self.choice.goes_by(super::Name::Kind) {
            let kinds: Vec<_> = self.kinds.iter().take(8).map(i16::to_string).collect();
            remarks.warn(format!(
                "it mixes components, of kinds {}; select=kind:11 takes the hydrophone, and kind:12 the vertical geophone",
                kinds.join(", ")
            ));
        }
        for (finding, text) in self.findings {
            if finding.is_obeyed() { &mut remarks.notes } else { &mut remarks.warnings }.push(text);
        }
    }
}
