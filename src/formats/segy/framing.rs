//! Where the traces lie. Any count in the headers may be stale, so each is tried against the file itself.

use std::fs::File;
use std::os::unix::fs::FileExt;

use super::fields::Word;
use super::file_header::{self as binary, FileHeader};
use super::{Endian, FILE_HEADER, LONGEST_TRACE, TEXT_HEADER, TRACE_HEADER, text};
use crate::{Error, Result};

const MOST_TEXT_HEADERS: u64 = 10_000;

/// The bytes of a file, from `start` on.
pub(super) struct Source {
    pub file: File,
    pub name: String,
    pub start: u64,
    pub length: u64,
}

impl Source {
    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.file.read_exact_at(bytes, self.start + offset).map_err(|error| Error::io(&self.name, error))
    }

    /// So many bytes, if the file has them.
    pub fn peek<const N: usize>(&self, offset: u64) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        (offset < self.length && self.read(offset, &mut bytes).is_ok()).then_some(bytes)
    }

    /// How many extended text headers there are, up to the one with the stanza that ends them.
    fn text_headers_to_stanza(&self) -> Option<u64> {
        let records = (0..MOST_TEXT_HEADERS).map(|index| FILE_HEADER as u64 + index * TEXT_HEADER as u64);
        let ends = |record: [u8; TEXT_HEADER]| {
            text::decode(&record).concat().replace(' ', "").to_lowercase().contains("endtext))")
        };
        records.map_while(|offset| self.peek(offset)).position(ends).map(|last| last as u64 + 1)
    }
}

/// One way to cut a file into traces.
#[derive(Clone, Copy, Debug)]
pub(super) struct Framing {
    pub endian: Endian,
    /// The offset of the first trace, and of the end of the last.
    pub start: u64,
    end: u64,
    /// The bytes of a trace's headers, and of one of its samples.
    pub headers: usize,
    size: usize,
    /// In the longest trace.
    pub samples: usize,
    pub traces: usize,
    /// Where a trace's header gives its number of samples.
    count: Option<Word>,
    /// Whether traces differ in length.
    pub varies: bool,
}

impl Framing {
    /// All that the headers suggest, the likeliest first. `samples` overrules them.
    pub fn candidates(
        source: &Source,
        header: &FileHeader,
        su: bool,
        count: Option<Word>,
        samples: Option<usize>,
    ) -> Vec<Self> {
        let after = |texts: u64| FILE_HEADER as u64 + texts * TEXT_HEADER as u64;
        let texts = match header.get(binary::MORE_TEXT_HEADERS) {
            -1.0 => source.text_headers_to_stanza().unwrap_or(0),
            declared => declared as u64,
        };
        let stated = Some(header.since_2(binary::FIRST_TRACE) as u64).filter(|start| *start >= after(0));
        let starts = if su { vec![0] } else { stated.into_iter().chain([after(texts), after(0)]).collect() };
        let more = [binary::MORE_TRACE_HEADERS, binary::MORE_TRACE_HEADERS_NARROW]
            .map(|word| header.since_2(word) as usize);
        let trailers = header.since_2(binary::TRAILERS);
        let (endian, size, mut found) = (header.endian, header.format.size(), Vec::new());
        for start in starts {
            let Some(first) = source.peek::<TRACE_HEADER>(start) else { continue };
            let own = count.map_or(0.0, |count| count.read(&first, endian));
            let counts =
                [header.since_2(binary::WIDE_SAMPLES), header.get(binary::SAMPLES), own].map(|n| n as usize);
            for headers in
                more.into_iter().filter(|more| *more < 256).chain([0]).map(|more| (1 + more) * TRACE_HEADER)
            {
                for samples in counts
                    .map(|n| samples.unwrap_or(n))
                    .into_iter()
                    .filter(|n| (1..=LONGEST_TRACE).contains(n))
                {
                    let stride = (headers + samples * size) as u64;
                    let end = match header.since_2(binary::TRACES) as u64 {
                        // With an unknown number of trailers, the number of traces must be given.
                        traces @ 1.. if trailers < 0.0 => {
                            start.saturating_add(traces.saturating_mul(stride)).min(source.length)
                        }
                        _ => source.length.saturating_sub(trailers as u64 * TEXT_HEADER as u64).max(start),
                    };
                    let traces = ((end - start) / stride) as usize;
                    found.push(Self {
                        endian,
                        start,
                        end,
                        headers,
                        size,
                        samples,
                        traces,
                        count,
                        varies: false,
                    });
                }
            }
        }
        found
    }

    /// The candidate that fills the file. Among several, one whose traces' headers are alike wins.
    pub fn choose(candidates: &[Self], source: &Source, may_vary: bool) -> Result<Self> {
        let Some(likeliest) = candidates.first() else {
            let remedy = "if it does hold traces, give nt=, or su=y for Seismic Unix";
            return Err(Error::input(
                &source.name,
                "no header gives the length of a trace that it holds",
                remedy,
            ));
        };
        let regular = |it: &&Self| it.fills() && it.agrees(source, 1) && it.agrees(source, it.traces - 1);
        if let Some(framing) = candidates.iter().find(regular) {
            return Ok(*framing);
        }
        if let Some(framing) = candidates.iter().filter(|_| may_vary).find_map(|it| it.walked(source)) {
            return Ok(framing);
        }
        let agreeing = candidates.iter().find(|it| it.traces > 0 && it.agrees(source, 1));
        let framing = agreeing.or(candidates.iter().find(|it| it.fills())).unwrap_or(likeliest);
        if framing.fills() {
            return Ok(*framing);
        }
        let (stride, rest) = (framing.stride(), (framing.end - framing.start) % framing.stride() as u64);
        let cause =
            format!("it ends inside trace {}, after {rest} of its {stride} bytes", framing.traces + 1);
        let remedy =
            format!("copy it again, or give nt= if its traces do not have {} samples", framing.samples);
        Err(Error::input(&source.name, cause, remedy))
    }

    /// The bytes of the longest trace.
    pub fn stride(&self) -> usize {
        self.length(self.samples)
    }

    /// The bytes of the trace with this header, where lengths vary.
    pub fn own_length(&self, header: &[u8]) -> usize {
        self.length(self.stated(header).min(self.samples))
    }

    /// The number of samples that a trace's header claims.
    pub fn stated(&self, header: &[u8]) -> usize {
        self.count.map_or(0, |count| count.read(header, self.endian) as usize)
    }

    fn length(&self, samples: usize) -> usize {
        self.headers + samples * self.size
    }

    fn fills(&self) -> bool {
        self.traces > 0 && (self.end - self.start).is_multiple_of(self.stride() as u64)
    }

    /// Whether a trace, if there is one, claims as many samples as the first.
    fn agrees(&self, source: &Source, trace: usize) -> bool {
        let stated = |trace: usize| {
            let offset =
                Some(self.start + (trace * self.stride()) as u64).filter(|offset| *offset < self.end)?;
            source.peek::<TRACE_HEADER>(offset).map(|header| self.stated(&header))
        };
        stated(trace).is_none_or(|samples| Some(samples) == stated(0))
    }

    /// Follows each trace's own count to the next, if that leads to the very end.
    fn walked(mut self, source: &Source) -> Option<Self> {
        (self.samples, self.traces, self.varies) = (0, 0, true);
        let mut offset = self.start;
        while offset < self.end {
            let samples = self.stated(&source.peek::<TRACE_HEADER>(offset)?);
            offset += self.length(Some(samples).filter(|n| (1..=LONGEST_TRACE).contains(n))?) as u64;
            (self.samples, self.traces) = (self.samples.max(samples), self.traces + 1);
        }
        (offset == self.end && self.traces > 0).then_some(self)
    }
}
