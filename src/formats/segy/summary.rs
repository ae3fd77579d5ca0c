//! What a file's headers hold, for a person who has not seen it before.

use std::collections::BTreeMap;

use super::{FILE_HEADER, Field, Name, SegyFile, TEXT_HEADER, Trace, text};
use crate::Result;
use crate::formats::digits::shown;

/// So many text headers are shown.
const MOST_TEXTS: u64 = 8;

impl SegyFile {
    /// The text headers, the file's form, and the range of each value, and of `more`, over the chosen traces.
    pub fn summary(&self, chosen: impl Fn(Trace) -> bool, more: &[Field]) -> Result<String> {
        let named = Name::ALL.iter().map(|name| Field::Named(*name));
        let unnamed = more.iter().copied().filter(|field| matches!(field, Field::At(_)));
        let mut ranges: Vec<_> = named.chain(unnamed).map(|field| (field, f64::MAX, f64::MIN)).collect();
        let mut kinds = BTreeMap::new();
        self.each_header(&mut |trace| {
            if chosen(trace) {
                *kinds.entry(trace.get(Name::Kind) as i16).or_insert(0usize) += 1;
                for (field, low, high) in &mut ranges {
                    let value = trace.value(*field);
                    *low = low.min(value);
                    *high = high.max(value);
                }
            }
            Ok(())
        })?;
        let mut lines = self.texts();
        lines.extend(self.form());
        lines.extend(
            kinds
                .iter()
                .take(32)
                .map(|(kind, count)| format!("kind {kind}{}: {count} traces", meaning(*kind))),
        );
        lines.push(format!("\n{:<10} {:>4} {:>16} {:>16}", "value", "byte", "least", "most"));
        for (field, low, high) in
            ranges.into_iter().filter(|(_, low, high)| low <= high && [*low, *high] != [0.0; 2])
        {
            let word = match field {
                Field::Named(name) => self.places.of(name),
                Field::At(word) => Some(word),
            };
            let [low, high] = [low, high].map(|value| shown(value, 12));
            lines.push(format!(
                "{:<10} {:>4} {low:>16} {high:>16}",
                field.to_string(),
                word.map_or(0, |word| word.byte)
            ));
        }
        Ok(lines.join("\n") + "\n")
    }

    pub(super) fn texts(&self) -> Vec<String> {
        let more = (0..MOST_TEXTS - 1).map(|index| FILE_HEADER as u64 + index * TEXT_HEADER as u64);
        let offsets =
            [0].into_iter().chain(more).filter(|offset| offset + TEXT_HEADER as u64 <= self.framing.start);
        let lines = offsets
            .filter_map(|offset| self.source.peek::<TEXT_HEADER>(offset))
            .flat_map(|bytes| text::decode(&bytes));
        let says_something = |line: &String| {
            !line.trim_start_matches(|c: char| c == 'C' || c == ' ' || c.is_numeric()).is_empty()
        };
        lines.filter(says_something).chain((!self.su).then(String::new)).collect()
    }

    fn form(&self) -> Vec<String> {
        let kind = if self.su {
            "Seismic Unix".into()
        } else {
            format!("SEG-Y revision {}", self.header.revision())
        };
        let coding = format!("{:?}-endian, {:?}", self.framing.endian, self.header.format).to_lowercase();
        let length = if self.framing.varies { "up to " } else { "" };
        let interval = Some(self.header.interval()).filter(|interval| *interval > 0.0);
        let interval = interval.map_or(String::new(), |interval| format!(", at an interval of {interval}"));
        let unit = if self.unit == 1.0 { "metres" } else { "feet, and are shown in metres" };
        let mut lines = vec![
            format!("{}: {kind}, {coding} samples", self.name()),
            format!("{} traces of {length}{} samples{interval}", self.traces(), self.samples()),
            format!("lengths are in {unit}"),
        ];
        lines.extend(self.has_negative_polarity.then(|| "polarity: a rise in pressure is negative".into()));
        lines
    }
}

fn meaning(kind: i16) -> &'static str {
    match kind {
        1 => " (seismic)",
        2 => " (dead)",
        3 => " (dummy)",
        4..=10 | 18..=24 => " (auxiliary)",
        11 => " (hydrophone)",
        12 => " (vertical)",
        13 => " (crossline)",
        14 => " (inline)",
        25 => " (depth)",
        _ => "",
    }
}
