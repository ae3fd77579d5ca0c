//! Reading samples in order, from any source.

mod checks;
mod turning;

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::binary::{Binary, Checksum};
use super::file::{CubeFile, require_inside};
use super::stored::{Remark, Store, Stored};
use crate::cube::transpose::Transposition;
use crate::formats::encoding::{Number, SampleFormat, next_ascii, read_binary};
use crate::{Cube, Error, Header, Result};

/// Samples in a batch that stays in the cache between being read and being summed.
const BATCH: usize = 1 << 16;

/// Hears a reader's remarks, with the name of its cube.
type Listener = Arc<dyn Fn(&str, Remark) + Send + Sync>;

/// A cube whose header has been read, and whose samples come in order.
pub(crate) struct CubeReader {
    header: Header,
    encoding: SampleFormat,
    source: BufReader<Source>,
    count: usize,
    position: usize,
    /// The checksum in the header and that of the bytes so far, until the two have been compared.
    check: Option<(Checksum, crc32fast::Hasher)>,
    is_suspect: bool,
    has_sampling: bool,
    binaries: Vec<PathBuf>,
    listener: Listener,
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
    /// Opens a cube and keeps any remarks to itself. Tools open cubes through their console, which prints them.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        Self::new(File::open(path).map_err(|error| Error::io(&name, error))?, &name, Arc::new(|_, _| {}))
    }

    /// Reads the header from an open file or pipe, which errors will call `name`.
    pub fn new(file: File, name: &str, listener: Listener) -> Result<Self> {
        let stored = Stored::open(file, name)?;
        stored.remarks.into_iter().for_each(|remark| listener(name, remark));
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
            listener,
        };
        let reader = reader.check_length()?;
        match stored.fortran_shape {
            Some(shape) => reader.turned(&Transposition::from_fortran_order(shape)),
            None => Ok(reader),
        }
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
            self.check_end()?;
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
        // A caller that passes over every sample wants only the header.
        if count < self.count {
            self.check_whole()?;
        }
        let bytes = count as u64 * size;
        let buffered = bytes.min(self.source.buffer().len() as u64);
        self.source.consume(buffered as usize);
        self.source.get_mut().offset += bytes - buffered;
        self.position += count;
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
        self.take_file()
    }

    /// Gives up the samples, of which none may have been read.
    fn take_file(&mut self) -> Result<CubeFile> {
        self.check_whole()?;
        if let (Store::Files(binary), SampleFormat::Binary { number, swapped }) =
            (&mut self.source.get_mut().store, self.encoding)
        {
            return CubeFile::new(self.header.clone(), std::mem::take(binary), number, swapped);
        }
        let name = self.header.name.clone();
        let failed = |error| copy_failed(&name, error);
        let mut copy = tempfile::tempfile().map_err(failed)?;
        self.each_batch(self.count, |batch| copy.write_all(bytemuck::cast_slice(batch)).map_err(failed))?;
        CubeFile::new(self.header.clone(), Binary::within(copy, 0).map_err(failed)?, Number::F32, false)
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
        let SampleFormat::Binary { number, swapped } = self.encoding else {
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

    fn remark(&self, remark: Remark) {
        (self.listener)(&self.header.name, remark);
    }
}

fn copy_failed(name: &str, error: io::Error) -> Error {
    Error::io(format!("a copy of {name} under TMPDIR"), error)
}
