//! Where the traces lie. Any count in the headers may be stale, so each is tried against the file itself.

use std::fs::File;
use std::os::unix::fs::FileExt;

use super::extension::{self, BOTH_HEADERS};
use super::fields::Word;
use super::file_header::{self as binary, FileHeader};
use super::{Endian, FILE_HEADER, Hints, LONGEST_TRACE, TEXT_HEADER, TRACE_HEADER, text};
use crate::{Error, Result};

const MOST_TEXT_HEADERS: u64 = 10_000;
/// In a file of so few traces, each is asked for its length. In a longer one, so many are.
const FEW_TRACES: usize = 2048;
const PROBES: usize = 64;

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
        let endian = header.endian;
        let size = header.format.size();
        let mut found = Vec::new();
        for start in starts {
            let Some(first) = source.peek::<TRACE_HEADER>(start) else { continue };
            let own = count.map_or(0.0, |count| count.read(&first, endian));
            let both = source.peek::<BOTH_HEADERS>(start).filter(|_| more != [0; 2]);
            let own = both.and_then(|both| extension::read(&both, extension::SAMPLES, endian)).unwrap_or(own);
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
    pub fn choose(candidates: &[Self], source: &Source, hints: &Hints) -> Result<Self> {
        let Some(likeliest) = candidates.first() else {
            let remedy = "if it does hold traces, give nt=, or su=y for Seismic Unix";
            return Err(Error::input(
                &source.name,
                "no header gives the length of a trace that it holds",
                remedy,
            ));
        };
        let may_vary = hints.samples.is_none();
        let regular = |it: &&Self| !hints.varying && it.fills() && it.all_agree(source);
        if let Some(framing) = candidates.iter().find(regular) {
            return Ok(*framing);
        }
        if let Some(framing) = candidates.iter().filter(|_| may_vary).find_map(|it| it.walked(source)) {
            return Ok(framing);
        }
        let mut agreeing = candidates.iter().filter(|it| it.traces > 0 && it.agrees(source, 1));
        let agreeing =
            agreeing.clone().find(|it| it.fills() && it.agrees(source, it.traces - 1)).or(agreeing.next());
        let framing = agreeing.or(candidates.iter().find(|it| it.fills())).unwrap_or(likeliest);
        if framing.fills() {
            return Ok(*framing);
        }
        let stride = framing.stride();
        let rest = (framing.end - framing.start) % stride as u64;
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

    /// The bytes of the headers and of the samples of the trace at this offset, by its own account.
    pub fn own_lengths(&self, source: &Source, offset: u64) -> Option<[usize; 2]> {
        let mut headers = [0; BOTH_HEADERS];
        let headers = &mut headers[..self.headers.min(BOTH_HEADERS)];
        source.read(offset, headers).ok()?;
        let extensions = extension::read(headers, extension::COUNT, self.endian);
        let own = extensions.map_or(self.headers, |count| (1 + count as usize) * TRACE_HEADER);
        Some([own.min(self.headers), self.stated(headers) * self.size])
    }

    /// The offset and the bytes of the samples of up to so many traces, spread over the file if they are alike.
    pub fn bodies(&self, source: &Source, count: usize) -> Vec<(u64, usize)> {
        if !self.varies {
            let body = |trace| (self.offset(trace) + self.headers as u64, self.samples * self.size);
            return self.spread(count).map(body).collect();
        }
        let next = |offset: &mut u64, _| {
            let [headers, samples] = self.own_lengths(source, *offset)?;
            *offset += (headers + samples) as u64;
            Some((*offset - samples as u64, samples))
        };
        (0..count.min(self.traces)).scan(self.start, next).collect()
    }

    /// The number of samples that a trace's headers claim.
    pub fn stated(&self, trace: &[u8]) -> usize {
        let Some(count) = self.count else { return 0 };
        let wide = extension::read(&trace[..trace.len().min(self.headers)], extension::SAMPLES, self.endian);
        wide.unwrap_or_else(|| count.read(trace, self.endian)) as usize
    }

    /// Whether the first trace's count of samples is true.
    pub fn first_count_holds(&self, source: &Source) -> bool {
        self.own_lengths(source, self.start).is_some_and(|[_, samples]| samples == self.samples * self.size)
    }

    /// Whether several traces fill the file, and each that is asked claims the length that it has.
    pub fn is_borne_out(&self, source: &Source) -> bool {
        self.traces > 1 && self.fills() && self.first_count_holds(source) && self.all_agree(source)
    }

    fn offset(&self, trace: usize) -> u64 {
        self.start + (trace * self.stride()) as u64
    }

    /// Up to so many traces, evenly from the first to the last.
    fn spread(&self, count: usize) -> impl Iterator<Item = usize> + use<> {
        let count = count.min(self.traces);
        let last = self.traces.saturating_sub(1);
        (0..count).map(move |index| index * last / (count - 1).max(1))
    }

    fn length(&self, samples: usize) -> usize {
        self.headers + samples * self.size
    }

    fn fills(&self) -> bool {
        self.traces > 0 && (self.end - self.start).is_multiple_of(self.stride() as u64)
    }

    /// Whether a trace, if there is one, claims as many bytes as the first.
    fn agrees(&self, source: &Source, trace: usize) -> bool {
        let own = Some(self.offset(trace))
            .filter(|offset| *offset < self.end)
            .and_then(|it| self.own_lengths(source, it));
        own.is_none() || own == self.own_lengths(source, self.start)
    }

    /// Traces of several lengths may happen to be as long together as if all were like the first.
    fn all_agree(&self, source: &Source) -> bool {
        let first = self.own_lengths(source, self.start);
        let count = if self.traces <= FEW_TRACES { FEW_TRACES } else { PROBES };
        let has_all_headers = first.is_some_and(|[headers, _]| headers == self.headers);
        let is_like_first = |trace| self.own_lengths(source, self.offset(trace)) == first;
        has_all_headers && self.agrees(source, 1) && self.spread(count).all(is_like_first)
    }

    /// Follows each trace's own count to the next, if that leads to the very end.
    fn walked(mut self, source: &Source) -> Option<Self> {
        self = Self { samples: 0, traces: 0, varies: true, ..self };
        let mut offset = self.start;
        while offset < self.end {
            let [headers, bytes] = self.own_lengths(source, offset)?;
            let samples = Some(bytes / self.size).filter(|n| (1..=LONGEST_TRACE).contains(n))?;
            offset += (headers + bytes) as u64;
            self.samples = self.samples.max(samples);
            self.traces += 1;
        }
        (offset == self.end && self.traces > 0).then_some(self)
    }
}
