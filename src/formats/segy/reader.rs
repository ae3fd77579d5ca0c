//! Reads traces a block at a time, in constant memory.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use super::fields::{Places, scaled};
use super::file_header::{FileHeader, SAMPLES};
use super::framing::{Framing, Source};
use super::{BLOCK, Endian, FILE_HEADER, Field, Format, Moves, Name, TRACE_HEADER};
use crate::formats::units::FOOT;
use crate::{Axis, Error, Result};

/// What the user knows better than the headers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    pub su: bool,
    pub endian: Option<Endian>,
    pub format: Option<Format>,
    pub samples: Option<usize>,
    pub feet: Option<bool>,
    pub moves: Moves,
}

pub(crate) struct SegyFile {
    pub(super) source: Source,
    pub(super) header: FileHeader,
    pub(super) framing: Framing,
    pub(super) places: Places,
    pub(super) su: bool,
    /// Metres in the file's unit of length.
    pub(super) unit: f64,
    /// Whether the first trace's count of samples is true, so that every other's should be.
    counts_hold: bool,
}

impl SegyFile {
    /// A pipe is copied to a temporary file, since only its length tells how many traces it has.
    pub fn open(file: File, name: &str, hints: &Hints) -> Result<Self> {
        let source = seekable(file, name, hints)?;
        let mut opening = vec![0; source.length.min(FILE_HEADER as u64) as usize];
        source.read(0, &mut opening)?;
        let places = Places::new(hints.su, &hints.moves);
        let mut headers = file_headers(&opening, hints, name)?;
        let frame =
            |header| Framing::candidates(&source, header, hints.su, places.of(Name::Samples), hints.samples);
        let candidates: Vec<_> = headers.iter().flat_map(frame).collect();
        let framing = Framing::choose(&candidates, &source, hints.samples.is_none())?;
        let header = headers.swap_remove(usize::from(headers[0].endian != framing.endian));
        let unit = if hints.feet.unwrap_or(header.is_in_feet()) { FOOT } else { 1.0 };
        let first = source.peek::<TRACE_HEADER>(framing.start);
        let counts_hold =
            hints.samples.is_none() && first.is_some_and(|first| framing.stated(&first) == framing.samples);
        Ok(Self { source, header, framing, places, su: hints.su, unit, counts_hold })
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

    pub fn blocks(&self) -> Blocks<'_> {
        Blocks { file: self, bytes: Vec::new(), first: 0, count: 0, offset: self.framing.start }
    }

    /// Shows each trace to `visit`, in order.
    pub fn each_trace(&self, mut visit: impl FnMut(Trace) -> Result<()>) -> Result<()> {
        let mut blocks = self.blocks();
        while let Some(mut traces) = blocks.next()? {
            traces.try_for_each(&mut visit)?;
        }
        Ok(())
    }
}

/// An SU file has no mark of its byte order. The order that gives plausible samples is tried first.
fn file_headers(opening: &[u8], hints: &Hints, name: &str) -> Result<Vec<FileHeader>> {
    if !hints.su {
        return Ok(vec![FileHeader::new(opening, hints, name)?]);
    }
    let mut orders = hints.endian.map_or(vec![Endian::Little, Endian::Big], |endian| vec![endian]);
    orders.sort_by_key(|endian| {
        let samples =
            opening.chunks_exact(4).skip(TRACE_HEADER / 4).map(|word| Format::F32.read(word, *endian));
        samples.filter(|sample| *sample != 0.0 && !(1e-20..1e15).contains(&sample.abs())).count()
    });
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

/// A place in the file, and the traces last read from it.
pub(crate) struct Blocks<'a> {
    file: &'a SegyFile,
    bytes: Vec<u8>,
    first: usize,
    count: usize,
    offset: u64,
}

impl Blocks<'_> {
    /// The next traces, unless all have been read.
    pub fn next(&mut self) -> Result<Option<impl Iterator<Item = Trace<'_>>>> {
        let SegyFile { source, framing, .. } = self.file;
        let stride = framing.stride();
        self.first += self.count;
        self.count = BLOCK.div_ceil(stride).min(framing.traces - self.first);
        self.bytes.resize(self.count * stride, 0);
        if framing.varies {
            for trace in self.bytes.chunks_mut(stride) {
                source.read(self.offset, &mut trace[..TRACE_HEADER])?;
                let (own, padding) = trace.split_at_mut(framing.own_length(trace));
                source.read(self.offset, own)?;
                padding.fill(0);
                self.offset += own.len() as u64;
            }
        } else {
            source.read(self.offset, &mut self.bytes)?;
            self.offset += self.bytes.len() as u64;
            self.check_lengths()?;
        }
        let traces = self.bytes.chunks(stride).zip(self.first + 1..);
        Ok((self.count > 0).then(|| traces.map(|(bytes, number)| Trace { file: self.file, bytes, number })))
    }

    /// Bytes lost or added in the middle of a file would otherwise turn the rest into noise.
    fn check_lengths(&self) -> Result<()> {
        let framing = &self.file.framing;
        let mut claims =
            self.bytes.chunks(framing.stride()).map(|trace| framing.stated(trace)).zip(self.first + 1..);
        match claims.find(|(claim, _)| self.file.counts_hold && ![0, framing.samples].contains(claim)) {
            None => Ok(()),
            Some((claim, number)) => Err(Error::input(
                self.file.name(),
                format!(
                    "trace {number} claims {claim} samples, and those before it have {}",
                    framing.samples
                ),
                format!(
                    "the file may be damaged there; if only the claim is wrong, give nt={}",
                    framing.samples
                ),
            )),
        }
    }
}

/// One trace, with its header.
#[derive(Clone, Copy)]
pub(crate) struct Trace<'a> {
    pub(super) file: &'a SegyFile,
    pub(super) bytes: &'a [u8],
    /// In the file, from 1.
    pub number: usize,
}

impl Trace<'_> {
    /// A value as it is stored, or 0 if it has no place.
    pub(super) fn raw(&self, name: Name) -> f64 {
        self.file.places.of(name).map_or(0.0, |word| word.read(self.bytes, self.file.framing.endian))
    }

    /// A value under its scalar, with lengths in metres. A float takes no scalar.
    pub fn get(&self, name: Name) -> f64 {
        let is_float = self.file.places.of(name).is_some_and(|word| word.format.is_float());
        let scalar = name.scalar().filter(|_| !is_float);
        let value = scaled(self.raw(name), scalar.map_or(1.0, |scalar| self.scalar(scalar)));
        if name.is_length() { value * self.file.unit } else { value }
    }

    /// Before revision 1, the bytes of the time scalar were free for any use.
    fn scalar(&self, name: Name) -> f64 {
        let value = self.raw(name);
        let is_usual = [1.0, 10.0, 100.0, 1e3, 1e4].contains(&value.abs());
        if name == Name::Scalti && !is_usual { 1.0 } else { value }
    }

    pub fn value(&self, field: Field) -> f64 {
        match field {
            Field::Named(name) => self.get(name),
            Field::At(word) => word.read(self.bytes, self.file.framing.endian),
        }
    }

    /// Whether it is marked as dead, or as a dummy.
    pub fn is_dead(&self) -> bool {
        [2.0, 3.0].contains(&self.raw(Name::Kind))
    }

    /// Says whether all the samples are finite.
    pub fn decode(&self, samples: &mut [f32]) -> bool {
        let Framing { headers, endian, .. } = self.file.framing;
        self.file.header.format.decode(&self.bytes[headers..], endian, samples)
    }

    /// Its time axis in seconds, or its depth axis in metres, and any doubt about the interval.
    pub fn axis(&self, is_depth: bool, given: Option<f64>) -> Result<(Axis, Option<String>)> {
        let file = self.file;
        let (key, label, unit, per_stored) =
            if is_depth { ("dz=", "z", "m", 1e3 / file.unit) } else { ("dt=", "Time", "s", 1e6) };
        let (binary, own) = (file.header.interval() / per_stored, self.raw(Name::Interval) / per_stored);
        let of_su = if is_depth { self.raw(Name::D1) } else { 0.0 };
        // The header that is stale in its count of samples is not trusted with their interval.
        let binary_is_stale = file.counts_hold && file.header.get(SAMPLES) != file.samples() as f64;
        let stated = if binary_is_stale { [of_su, own, binary] } else { [of_su, binary, own] };
        let Some(interval) = given.or(stated.into_iter().find(|it| (1e-12..1e9).contains(it))) else {
            return Err(Error::input(
                file.name(),
                "no header gives the sample interval",
                format!("give {key} in {unit}"),
            ));
        };
        let doubt = (given.is_none() && binary.min(own) > 0.0 && (binary - own).abs() * per_stored > 1.0).then(|| {
            format!("the binary header's interval is {binary} {unit} and the traces' is {own}; if {interval} is wrong, give {key}")
        });
        let start = if of_su > 0.0 { self.raw(Name::F1) } else { self.get(Name::Delay) * 1e3 / per_stored };
        Ok((Axis::new(file.samples(), start, interval).labelled(label, unit), doubt))
    }
}
