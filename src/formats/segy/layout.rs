//! An open file, and how its bytes are laid out.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use super::coding::Specimen;
use super::fields::Places;
use super::file_header::{FileHeader, refuse_seg2};
use super::framing::{Framing, Source};
use super::{Endian, FILE_HEADER, Hints, Name, TRACE_HEADER};
use crate::formats::units::FOOT;
use crate::{Error, Result};

pub(crate) struct SegyFile {
    pub(super) source: Source,
    pub(super) header: FileHeader,
    pub(super) framing: Framing,
    pub(super) places: Places,
    pub(super) su: bool,
    /// Metres in the file's unit of length.
    pub(super) unit: f64,
    /// Whether the first trace's count of samples is true, so that every other's should be.
    pub(super) counts_hold: bool,
    /// The byte order of the samples, which in SU need not be that of the headers.
    pub(super) sample_order: Endian,
}

impl SegyFile {
    /// A pipe is copied to a temporary file, since only its length tells how many traces it has.
    pub fn open(file: File, name: &str, hints: &Hints) -> Result<Self> {
        let source = seekable(file, name, hints)?;
        let mut opening = vec![0; source.length.min(FILE_HEADER as u64) as usize];
        source.read(0, &mut opening)?;
        let places = Places::new(hints.su, &hints.moves);
        let mut headers = file_headers(&opening, hints, name)?;
        let frame = |hints: &Hints| {
            let count = places.of(Name::Samples);
            let of_header = |header| Framing::candidates(&source, header, hints.su, count, hints.samples);
            let candidates: Vec<_> = headers.iter().flat_map(of_header).collect();
            Framing::choose(&candidates, &source, hints)
        };
        let unaided = hints.samples_are_shared.then(|| frame(&Hints { samples: None, ..hints.clone() }));
        let unaided = unaided.and_then(Result::ok).filter(|framing| framing.first_count_holds(&source));
        let framing = unaided.map_or_else(|| frame(hints), Ok);
        let framing = framing.or_else(|error| refuse_seg2(&opening, name).and(Err(error)))?;
        let header = headers.swap_remove(usize::from(headers[0].endian != framing.endian));
        let unit = if hints.feet.unwrap_or(header.is_in_feet()) { FOOT } else { 1.0 };
        let counts_hold =
            (hints.samples.is_none() || unaided.is_some()) && framing.first_count_holds(&source);
        let sample_order = match hints.su && hints.endian.is_none() {
            true => Specimen::of(&source, &framing).order_in_su(framing.endian),
            false => framing.endian,
        };
        Ok(Self { source, header, framing, places, su: hints.su, unit, counts_hold, sample_order })
    }

    pub fn name(&self) -> &str {
        &self.source.name
    }

    pub fn traces(&self) -> usize {
        self.framing.traces
    }

    /// Those of the longest trace. Shorter ones are padded with zeros.
    pub fn samples(&self) -> usize {
        self.framing.samples
    }

    /// In seconds, if the binary header has one.
    pub fn stated_interval(&self) -> Option<f64> {
        Some(self.header.interval() / 1e6).filter(|interval| *interval > 0.0)
    }

    pub fn is_in_feet(&self) -> bool {
        self.unit != 1.0
    }

    /// A warning, if the samples do not look like the format on their label. They are read by the label
    /// even so: IBM floats that are not normalised can look just like IEEE floats.
    pub(super) fn format_doubt(&self, hints: &Hints) -> Option<String> {
        let label = Some(self.header.format).filter(|format| hints.format.is_none() && format.size() == 4)?;
        let likelier = Specimen::of(&self.source, &self.framing).likelier_format(label, self.sample_order)?;
        let [label, likelier] = [label, likelier].map(|format| format!("{format:?}").to_lowercase());
        Some(format!(
            "{}: its samples are read as {label}, as it says, but look like {likelier}; give format={likelier} or format={label}",
            self.name()
        ))
    }
}

/// An SU file has no mark of its byte order. The order that gives plausible samples is tried first.
fn file_headers(opening: &[u8], hints: &Hints, name: &str) -> Result<Vec<FileHeader>> {
    if !hints.su {
        return Ok(vec![FileHeader::new(opening, hints, name)?]);
    }
    let mut orders = hints.endian.map_or(vec![Endian::Little, Endian::Big], |endian| vec![endian]);
    let specimen =
        Specimen::from_words(opening.as_chunks().0.iter().skip(TRACE_HEADER / 4).copied().collect());
    if specimen.wild(Endian::Big) < specimen.wild(Endian::Little) {
        orders.reverse();
    }
    Ok(orders.into_iter().map(|endian| FileHeader::of_su(endian, hints)).collect())
}

fn seekable(mut file: File, name: &str, hints: &Hints) -> Result<Source> {
    let failed = |error| Error::io(name, error);
    let metadata = file.metadata().map_err(failed)?;
    if metadata.is_file() {
        let start = file.stream_position().map_err(failed)?;
        return Ok(Source { file, name: name.into(), start, length: metadata.len().saturating_sub(start) });
    }
    // What is plainly no such file is refused before the copy.
    let mut opening = Vec::new();
    (&file).take(FILE_HEADER as u64).read_to_end(&mut opening).map_err(failed)?;
    file_headers(&opening, hints, name)?;
    if opening.iter().all(|byte| *byte == 0) {
        return Err(Error::input(
            name,
            "it is empty, or starts with nothing but zeros",
            "check the step that wrote it",
        ));
    }
    let mut copy = || {
        let mut spool = tempfile::tempfile()?;
        spool.write_all(&opening)?;
        let length = opening.len() as u64 + io::copy(&mut file, &mut spool)?;
        Ok(Source { file: spool, name: name.into(), start: 0, length })
    };
    copy().map_err(|error| Error::io(format!("a copy of {name} under TMPDIR"), error))
}
