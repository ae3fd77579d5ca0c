//! Reading samples in order, from any source.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::binary::{Binary, Checksum};
use super::file::{CubeFile, require_inside};
use super::stored::{Store, Stored};
use crate::cube::transpose::Transposition;
use crate::formats::encoding::{Encoding, Number, next_ascii, read_binary};
use crate::{Cube, Error, Header, Result};

/// A binary of up to so many bytes is checked before any reading at random; a larger one, if it is suspect.
const ALWAYS_CHECKED: u64 = 1 << 28;
/// The samples in a tile of an array that is turned from Fortran's order.
const TILE: usize = 1 << 20;
/// Samples in a batch that stays in the cache between being read and being summed.
const BATCH: usize = 1 << 16;

/// Takes a reader's doubts about a cube that it can still read.
type Warn = Arc<dyn Fn(String) + Send + Sync>;

/// A cube whose header has been read, and whose samples come in order.
pub(crate) struct CubeReader {
    header: Header,
    encoding: Encoding,
    source: BufReader<Source>,
    count: usize,
    position: usize,
    /// The checksum in the header and that of the bytes so far, unless some were skipped.
    check: Option<(Checksum, crc32fast::Hasher)>,
    is_suspect: bool,
    has_sampling: bool,
    binaries: Vec<PathBuf>,
    warn: Warn,
}

/// Where bytes come from, and how many have come.
struct Source {
    store: Store,
    offset: u64,
}

impl Source {
    fn buffered(store: Store) -> BufReader<Self> {
        BufReader::with_capacity(1 << 16, Self { store, offset: 0 })
    }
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
        let stored = Stored::open(file, name)?;
        stored.doubts.iter().for_each(|doubt| warn(format!("{name}: {doubt}")));
        let reader = Self {
            count: stored.header.count()?,
            header: stored.header,
            encoding: stored.encoding,
            source: Source::buffered(stored.store),
            position: 0,
            check: stored.checksum.map(|checksum| (checksum, crc32fast::Hasher::new())),
            is_suspect: stored.is_suspect,
            has_sampling: stored.has_sampling,
            binaries: stored.binaries,
            warn,
        };
        let reader = reader.check_length()?;
        match stored.fortran_shape {
            Some(shape) => reader.turned(shape),
            None => Ok(reader),
        }
    }

    /// Copies an array in Fortran's order to a temporary file in ours, a tile at a time.
    fn turned(mut self, shape: Vec<usize>) -> Result<Self> {
        let name = self.header.name.clone();
        let failed = |error| copy_failed(&name, error);
        let (binary, number, swapped) = self.seekable()?;
        let input = CubeFile::new(self.header.clone(), binary, number, swapped)?;
        let copy = tempfile::tempfile().map_err(failed)?;
        let mut write = |first: usize, samples: &[f32]| {
            copy.write_all_at(bytemuck::cast_slice(samples), first as u64 * Number::F32.size())
                .map_err(failed)
        };
        Transposition::from_fortran_order(shape).by_tiles(
            TILE,
            &|first, samples| input.read_at(first, samples),
            &mut write,
        )?;
        let source = Source::buffered(Store::Files(Binary::within(copy, 0).map_err(failed)?));
        Ok(Self {
            source,
            encoding: Encoding::Binary { number: Number::F32, swapped: false },
            position: 0,
            ..self
        })
    }

    /// False for a bare NumPy file, whose axes start at 0 and step by 1 for want of better.
    pub fn has_sampling(&self) -> bool {
        self.has_sampling
    }

    /// The files that its `in=` names.
    pub fn binaries(&self) -> &[PathBuf] {
        &self.binaries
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
        let (binary, number, swapped) = self.seekable()?;
        // Each of a thousand jobs may want one gather of a huge file, so that is read whole only with a reason.
        if let Some((recorded, _)) = self.check.take()
            && (recorded.bytes <= ALWAYS_CHECKED || self.is_suspect)
        {
            let found = Checksum::of_bytes(&|buffer, offset| binary.read_at(buffer, offset));
            if found.map_err(|error| self.failure(error))? != recorded {
                self.warn_of_change();
            }
        }
        CubeFile::new(self.header, binary, number, swapped)
    }

    /// Gives up the samples as files, with their kind of number and whether its bytes are swapped.
    fn seekable(&mut self) -> Result<(Binary, Number, bool)> {
        if let (Store::Files(binary), Encoding::Binary { number, swapped }) =
            (&mut self.source.get_mut().store, self.encoding)
        {
            return Ok((std::mem::take(binary), number, swapped));
        }
        let name = self.header.name.clone();
        let failed = |error| copy_failed(&name, error);
        let mut copy = tempfile::tempfile().map_err(failed)?;
        self.each_batch(self.count, |batch| copy.write_all(bytemuck::cast_slice(batch)).map_err(failed))?;
        Ok((Binary::within(copy, 0).map_err(failed)?, Number::F32, false))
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
        read_binary(number, swapped, samples, &mut |bytes| {
            self.source.read_exact(bytes)?;
            self.check.iter_mut().for_each(|(_, hasher)| hasher.update(bytes));
            Ok(())
        })
    }

    /// The size of files is known before any sample is read. Text takes at least a byte a sample.
    fn check_length(self) -> Result<Self> {
        if let Store::Files(binary) = &self.source.get_ref().store {
            let length = binary.length();
            let needed = self.count as u64 * self.encoding.size().unwrap_or(1);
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
            self.warn_of_change();
        }
    }

    fn warn_of_change(&self) {
        let remedy = "if another cube of that name has replaced it, make this one again";
        (self.warn)(format!(
            "{}: its binary has changed since the header was written; {remedy}",
            self.header.name
        ));
    }

    fn warn_of_surplus(&self, amount: &str) {
        let name = &self.header.name;
        let shape = self.header.shape();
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

fn copy_failed(name: &str, error: io::Error) -> Error {
    Error::io(format!("a copy of {name} under TMPDIR"), error)
}
