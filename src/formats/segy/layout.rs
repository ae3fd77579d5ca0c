//! An open file, and how its bytes are laid out.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use super::coding::Specimen;
use super::fields::Places;
use super::file_header::FileHeader;
use super::framing::{Framing, Source};
use super::{
    Description, Endian, FILE_HEADER, Format, Hints, Name, TEXT_HEADER, TRACE_HEADER, other_formats, text,
};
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
    /// The format that the header names, if the samples are in another.
    false_label: Option<Format>,
    pub(super) has_negative_polarity: bool,
    /// What its text header says, if it was written here.
    pub(super) description: Option<Description>,
}

impl SegyFile {
    /// A pipe is copied to a temporary file, since only its length tells how many traces it has.
    pub fn open(file: File, name: &str, hints: &Hints) -> Result<Self> {
        let source = seekable(file, name, hints)?;
        let mut opening = vec![0; source.length.min(FILE_HEADER as u64) as usize];
        source.read(0, &mut opening)?;
        Self::laid_out(source, &opening, hints)
            .map_err(|error| other_formats::refusal(&opening, name).unwrap_or(error))
    }

    fn laid_out(source: Source, opening: &[u8], hints: &Hints) -> Result<Self> {
        let mut places = Places::new(hints.su, &hints.moves);
        places.give_way(Name::Transduction, &hints.moves);
        let mut headers = file_headers(opening, hints, &source.name)?;
        let frame = |headers: &[FileHeader], hints: &Hints| {
            let count = places.of(Name::Samples);
            let of_header = |header| Framing::candidates(&source, header, hints.su, count, hints.samples);
            let candidates: Vec<_> = headers.iter().flat_map(of_header).collect();
            Framing::choose(&candidates, &source, hints)
        };
        let unhinted = Hints { samples: None, ..hints.clone() };
        let unaided = hints.samples_are_shared.then(|| frame(&headers, &unhinted));
        let unaided = unaided.and_then(Result::ok).filter(|framing| framing.first_count_holds(&source));
        let mut framing = unaided.map_or_else(|| frame(&headers, hints), Ok);
        let label = headers[0].format;
        let trusts_label = hints.su || hints.format.is_some();
        if !trusts_label && !framing.as_ref().is_ok_and(|it| it.varies || it.is_borne_out(&source)) {
            // The traces' headers may lie where samples of another size would put them.
            let resized = [Format::F32, Format::I16, Format::F64].into_iter().find_map(|format| {
                let header = [FileHeader { format, ..headers[0].clone() }];
                Some((format, frame(&header, hints).ok().filter(|it| it.is_borne_out(&source))?))
            });
            if let Some((format, found)) = resized {
                (headers[0].format, framing) = (format, Ok(found));
            }
        }
        let framing = framing?;
        let mut header = headers.swap_remove(usize::from(headers[0].endian != framing.endian));
        let mut sample_order = framing.endian;
        if hints.su && hints.endian.is_none() {
            sample_order = Specimen::of(&source, &framing).order_in_su(framing.endian);
        } else if !trusts_label && header.format.size() == 4 && framing.traces > 1 {
            // A lone trace is too little to overrule a label.
            header.format = Specimen::of(&source, &framing).format(header.format, sample_order);
        }
        let cards = opening.get(..TEXT_HEADER).filter(|_| !hints.su).map(text::decode);
        let mut file = Self {
            unit: if hints.feet.unwrap_or(header.is_in_feet()) { FOOT } else { 1.0 },
            counts_hold: (hints.samples.is_none() || unaided.is_some()) && framing.first_count_holds(&source),
            false_label: Some(label).filter(|label| *label != header.format),
            has_negative_polarity: false,
            description: cards.and_then(|cards| Description::of(&cards)),
            su: hints.su,
            source,
            header,
            framing,
            places,
            sample_order,
        };
        // Files that declare no revision often leave stray values in that byte.
        let is_declared = file.header.revision() > 0 && file.header.has_negative_polarity();
        file.has_negative_polarity = is_declared && file.holds_waves()?;
        Ok(file)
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

    /// The sample interval of the binary header, in microseconds for time, or 0.
    pub fn stated_interval(&self) -> f64 {
        self.header.interval()
    }

    pub fn is_in_feet(&self) -> bool {
        self.unit != 1.0
    }

    /// A note, if the samples are not in the format that the header names.
    pub(super) fn format_note(&self) -> Option<String> {
        let [label, found] =
            [self.false_label?, self.header.format].map(|it| format!("{it:?}").to_lowercase());
        Some(format!(
            "{}: its samples are labelled {label}, but are {found} and are read so; format={label} overrules that",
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
    file_headers(&opening, hints, name)
        .map_err(|error| other_formats::refusal(&opening, name).unwrap_or(error))?;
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
