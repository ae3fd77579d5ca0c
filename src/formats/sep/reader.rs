//! Reading samples: in order from any source, or in any order from a file.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, Write};
use std::path::Path;
use std::sync::Arc;

use super::binary::{Binary, Checksum};
use super::encoding::{Encoding, Number, next_ascii, read_binary};
use super::{Warn, header};
use crate::formats::staged::path_of;
use crate::{Cube, Error, Header, Result};

/// Samples in a batch that stays in the cache between being read and being summed.
const BATCH: usize = 1 << 16;

/// A cube whose header has been read, and whose samples come in order.
pub(crate) struct CubeReader {
    header: Header,
    encoding: Encoding,
    source: BufReader<Source>,
    count: usize,
    position: usize,
    /// The checksum in the header and that of the bytes so far, unless some were skipped.
    check: Option<(Checksum, crc32fast::Hasher)>,
    warn: Warn,
}

/// Where bytes come from, and how many have come.
struct Source {
    store: Store,
    offset: u64,
}

enum Store {
    Files(Binary),
    Pipe(BufReader<File>),
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.store {
            Store::Files(binary) => binary.read_at(buffer, self.offset)?,
            Store::Pipe(pipe) => pipe.read(buffer)?,
        };
        self.offset += count as u64;
        Ok(count)
    }
}

impl CubeReader {
    /// Opens a cube and keeps any doubts to itself. Tools open cubes through their console, which warns.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        Self::new(File::open(path).map_err(|error| Error::io(&name, error))?, &name, Arc::new(drop))
    }

    /// Reads the header from an open file or pipe, which errors will call `name`.
    pub fn new(file: File, name: &str, warn: Warn) -> Result<Self> {
        let failed = |error| Error::io(name, error);
        let (path, regular) = (path_of(&file), file.metadata().map_err(failed)?.is_file());
        let mut stream = BufReader::new(file);
        let found = header::read(&mut stream, name)?;
        let store = match &found.binary {
            Some(named) => Store::Files(Binary::find(named, path.as_deref(), found.checksum, name)?),
            None if regular => {
                let start = stream.stream_position().map_err(failed)?;
                Store::Files(Binary::within(stream.into_inner(), start).map_err(failed)?)
            }
            None => Store::Pipe(stream),
        };
        if found.complex {
            warn(format!("{name}: complex samples are read as a new first axis of 2, real and imaginary"));
        }
        let reader = Self {
            count: found.header.count()?,
            header: found.header,
            encoding: found.encoding,
            source: BufReader::with_capacity(1 << 16, Source { store, offset: 0 }),
            position: 0,
            check: found.checksum.map(|checksum| (checksum, crc32fast::Hasher::new())),
            warn,
        };
        reader.check_length()
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Fills `samples` with the next ones.
    pub fn read(&mut self, samples: &mut [f32]) -> Result<()> {
        require_inside(&self.header, self.position, samples.len(), self.count)?;
        for batch in samples.chunks_mut(BATCH) {
            self.decode(batch).map_err(|error| self.failure(error))?;
            self.position += batch.len();
        }
        if self.position == self.count && !samples.is_empty() {
            self.check_end();
        }
        Ok(())
    }

    /// Passes over so many samples, without reading them where the source allows.
    pub fn skip(&mut self, count: usize) -> Result<()> {
        require_inside(&self.header, self.position, count, self.count)?;
        let (Store::Files(_), Some(size), 1..) = (&self.source.get_ref().store, self.encoding.size(), count)
        else {
            return self.each_batch(count, |_| Ok(()));
        };
        let bytes = count as u64 * size;
        let buffered = bytes.min(self.source.buffer().len() as u64);
        self.source.consume(buffered as usize);
        self.source.get_mut().offset += bytes - buffered;
        self.position += count;
        self.check = None;
        Ok(())
    }

    /// Reads the whole cube into memory.
    pub fn read_all(mut self) -> Result<Cube> {
        let mut cube = Cube::zeros(self.header.clone())?;
        self.read(&mut cube.samples)?;
        Ok(cube)
    }

    /// Allows reads in any order. Samples from a pipe, or in text, first go to a temporary file.
    pub fn into_random_access(mut self) -> Result<CubeFile> {
        let (header, count) = (self.header.clone(), self.count);
        if matches!(self.source.get_ref().store, Store::Pipe(_)) || self.encoding == Encoding::Ascii {
            let failed = |error| Error::io(format!("a copy of {} under TMPDIR", header.name), error);
            let mut spool = tempfile::tempfile().map_err(failed)?;
            self.each_batch(count, |batch| spool.write_all(bytemuck::cast_slice(batch)).map_err(failed))?;
            let binary = Binary::within(spool, 0).map_err(failed)?;
            return Ok(CubeFile { header, count, binary, number: Number::F32, swapped: false });
        }
        match (self.source.into_inner().store, self.encoding) {
            (Store::Files(binary), Encoding::Binary { number, swapped }) => {
                Ok(CubeFile { header, count, binary, number, swapped })
            }
            _ => unreachable!("pipes and text were copied above"),
        }
    }

    /// Hands the next `count` samples to `take`, a batch at a time.
    pub fn each_batch(&mut self, count: usize, mut take: impl FnMut(&mut [f32]) -> Result<()>) -> Result<()> {
        let mut buffer = vec![0.0; count.min(BATCH)];
        (0..count).step_by(BATCH).try_for_each(|done| {
            let batch = &mut buffer[..BATCH.min(count - done)];
            self.read(batch)?;
            take(batch)
        })
    }

    fn decode(&mut self, samples: &mut [f32]) -> io::Result<()> {
        let Encoding::Binary { number, swapped } = self.encoding else {
            return samples.iter_mut().try_for_each(|sample| {
                *sample = next_ascii(&mut self.source)?.ok_or(ErrorKind::UnexpectedEof)?;
                Ok(())
            });
        };
        read_binary(number, swapped, samples, |bytes| {
            self.source.read_exact(bytes)?;
            self.check.iter_mut().for_each(|(_, hasher)| hasher.update(bytes));
            Ok(())
        })
    }

    /// The size of files is known before any sample is read. Text takes at least a byte a sample.
    fn check_length(self) -> Result<Self> {
        if let Store::Files(binary) = &self.source.get_ref().store {
            let (length, needed) = (binary.length(), self.count as u64 * self.encoding.size().unwrap_or(1));
            if length < needed {
                return Err(self.too_short(length));
            }
            if length > needed && self.encoding != Encoding::Ascii {
                self.warn_of_surplus(&format!("{length} bytes, more than the {needed}"));
            }
        }
        Ok(self)
    }

    fn check_end(&mut self) {
        let surplus = match (self.encoding, &self.source.get_ref().store) {
            (Encoding::Ascii, _) => !matches!(next_ascii(&mut self.source), Ok(None)),
            (_, Store::Pipe(_)) => self.source.fill_buf().is_ok_and(|rest| !rest.is_empty()),
            (_, Store::Files(_)) => false,
        };
        if surplus {
            self.warn_of_surplus(&format!("more samples than the {}", self.count));
        }
        if let Some((recorded, hasher)) = self.check.take()
            && self.encoding.size().map(|size| size * self.count as u64) == Some(recorded.bytes)
            && hasher.finalize() != recorded.crc
        {
            let remedy = "if another cube of that name has replaced it, make this one again";
            (self.warn)(format!(
                "{}: its binary has changed since the header was written; {remedy}",
                self.header.name
            ));
        }
    }

    fn warn_of_surplus(&self, amount: &str) {
        let (name, shape) = (&self.header.name, self.header.shape());
        (self.warn)(format!("{name}: it holds {amount} that a shape of {shape} needs; the rest is ignored"));
    }

    fn failure(&self, error: io::Error) -> Error {
        match error.kind() {
            ErrorKind::UnexpectedEof => self.too_short(self.source.get_ref().offset),
            _ => Error::io(&self.header.name, error),
        }
    }

    fn too_short(&self, length: u64) -> Error {
        let needed = match self.encoding.size() {
            Some(size) => (self.count as u64 * size).to_string(),
            None => format!("{} numbers", self.count),
        };
        let cause = format!(
            "its samples end after {length} bytes, and a shape of {} needs {needed}",
            self.header.shape()
        );
        Error::input(&self.header.name, cause, "make or copy it again, or mend n1, n2, ...")
    }
}

/// A cube whose samples any thread may read, in any order.
pub(crate) struct CubeFile {
    header: Header,
    count: usize,
    binary: Binary,
    number: Number,
    swapped: bool,
}

impl CubeFile {
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Fills `samples` with those from this one on.
    pub fn read_at(&self, first_sample: usize, samples: &mut [f32]) -> Result<()> {
        require_inside(&self.header, first_sample, samples.len(), self.count)?;
        let mut offset = first_sample as u64 * self.number.size();
        let fill = |bytes: &mut [u8]| {
            self.binary.read_exact_at(bytes, offset)?;
            offset += bytes.len() as u64;
            Ok(())
        };
        read_binary(self.number, self.swapped, samples, fill)
            .map_err(|error| Error::io(&self.header.name, error))
    }
}

fn require_inside(header: &Header, first: usize, length: usize, count: usize) -> Result<()> {
    if first.saturating_add(length) <= count {
        return Ok(());
    }
    let cause = format!("{} samples are needed, and it has {count}", first.saturating_add(length));
    Err(Error::input(&header.name, cause, "check its axes"))
}
