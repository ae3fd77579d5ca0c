//! Writing a cube: packed into one stream, for NumPy, or as a binary and then its header.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::FileExt;

use super::binary::Checksum;
use super::header::SEPARATOR;
use super::history::compose;
use super::placement::Placement;
use crate::cube::first_non_finite;
use crate::cube::memory::Bytes;
use crate::formats::numpy;
use crate::formats::spared::Spared;
use crate::formats::staged::{Staged, commit};
use crate::{Error, Header, Result};

const SAMPLE: u64 = size_of::<f32>() as u64;

/// A cube on its way out. Files appear on [`CubeWriter::finish`], and not at all without it.
pub(crate) struct CubeWriter(Spared<Draft>);

impl CubeWriter {
    /// Starts a cube whose history will end with this command. A file named `*.npy` is written for NumPy.
    pub fn new(output: Staged, header: &Header, placement: &Placement, command: &str) -> Result<Self> {
        Draft::start(output, header, placement, command).map(|draft| Self(Spared::vital(draft)))
    }

    /// For a result of finite inputs, in which a NaN or an infinity means an overflow.
    pub fn refusing_overflow(mut self, header: &Header) -> Self {
        if let Some(draft) = self.0.get_mut() {
            draft.finite_grid = Some(Header::new(header.axes.clone()));
        }
        self
    }

    /// A writer whose failure goes to `tell`, and not to its caller.
    pub fn spared(started: Result<Self>, tell: impl Fn(Error) + Send + Sync + 'static) -> Self {
        Self(Spared::telling(started.map(|writer| writer.0), tell))
    }

    /// Writes the samples that follow the last ones written.
    pub fn write(&mut self, samples: &[f32]) -> Result<()> {
        self.0.attempt(|draft| draft.write_at(draft.next, samples))
    }

    /// Writes samples from this one on. Each sample is written once, in any order.
    pub fn write_at(&mut self, first_sample: usize, samples: &[f32]) -> Result<()> {
        self.0.attempt(|draft| draft.write_at(first_sample, samples))
    }

    /// Writes all the samples and finishes.
    pub fn write_all(mut self, samples: &[f32]) -> Result<()> {
        self.write(samples)?;
        self.finish()
    }

    /// Completes the cube, header last.
    pub fn finish(mut self) -> Result<()> {
        self.0.attempt(Draft::finish)
    }
}

struct Draft {
    /// What errors call the cube.
    name: String,
    /// Takes the samples that come in order.
    samples: BufWriter<Staged>,
    /// The header of a pair, which is written last. None if the cube is packed.
    pending: Option<PendingHeader>,
    /// Holds samples that came out of order, where their output cannot seek.
    spool: Option<File>,
    /// The bytes before the first sample, in the file that holds the samples.
    start: u64,
    /// The cube's axes, if its samples must be finite.
    finite_grid: Option<Header>,
    count: usize,
    /// How many samples came in order, before any that did not.
    in_order: usize,
    written: usize,
    next: usize,
}

struct PendingHeader {
    output: Staged,
    text: String,
    hasher: crc32fast::Hasher,
}

impl Draft {
    fn start(output: Staged, header: &Header, placement: &Placement, command: &str) -> Result<Self> {
        let name = output.name.clone();
        let count = header.count()?;
        let text = compose(header, command)?;
        let path = output.path();
        let is_numpy = numpy::is_named(name.as_ref()) || path.as_deref().is_some_and(numpy::is_named);
        let binary =
            path.filter(|_| !is_numpy).map(|path| placement.start(&output, &path)).transpose()?.flatten();
        let (file, opening, pending) = match binary {
            Some((binary, binary_name)) => {
                let text = format!("{text}\tin=\"{binary_name}\"");
                (binary, Vec::new(), Some(PendingHeader { output, text, hasher: crc32fast::Hasher::new() }))
            }
            None if is_numpy => (output, numpy::compose(header), None),
            None => (output, format!("{text}\tin=\"stdin\"\n\n{SEPARATOR}").into_bytes(), None),
        };
        require_room(&file, header, count as u64 * SAMPLE)?;
        let mut samples = BufWriter::with_capacity(1 << 17, file);
        samples.write_all(&opening).map_err(|error| samples.get_ref().error(error))?;
        let start = opening.len() as u64;
        Ok(Self {
            name,
            samples,
            pending,
            spool: None,
            start,
            finite_grid: None,
            count,
            in_order: 0,
            written: 0,
            next: 0,
        })
    }

    fn write_at(&mut self, first_sample: usize, samples: &[f32]) -> Result<()> {
        let end = first_sample.saturating_add(samples.len());
        if end > self.count || first_sample < self.in_order {
            return Err(self.miscount(end));
        }
        self.refuse_overflow(first_sample, samples)?;
        let bytes = bytemuck::cast_slice(samples);
        if first_sample == self.in_order && self.written == self.in_order {
            self.append(bytes).map_err(|error| self.output().error(error))?;
            self.in_order = end;
        } else {
            self.place(first_sample as u64 * SAMPLE, bytes)?;
        }
        self.written += samples.len();
        self.next = end;
        Ok(())
    }

    fn refuse_overflow(&self, first_sample: usize, samples: &[f32]) -> Result<()> {
        let Some(grid) = &self.finite_grid else { return Ok(()) };
        let Some(index) = first_non_finite(samples) else { return Ok(()) };
        let cause = format!(
            "the result overflows at {}: it is too large for 32-bit floats",
            grid.place(first_sample + index)
        );
        Err(Error::input(&self.name, cause, "check the keys, or scale the input down with cube-math"))
    }

    fn finish(&mut self) -> Result<()> {
        if self.written != self.count {
            return Err(self.miscount(self.written));
        }
        let checksum = self.drain().map_err(|error| self.output().error(error))?;
        let binary = self.samples.get_ref();
        let Some((PendingHeader { mut output, text, .. }, checksum)) = self.pending.take().zip(checksum)
        else {
            return commit(&[binary]);
        };
        if output.target().is_none() {
            // A redirected header counts as soon as it is written, so its binary must be there first.
            commit(&[binary])?;
        }
        let text = format!("{text} checksum=\"{checksum}\"\n");
        output.write_all(text.as_bytes()).map_err(|error| output.error(error))?;
        if output.target().is_some() { commit(&[binary, &output]) } else { output.settle() }
    }

    fn output(&self) -> &Staged {
        self.samples.get_ref()
    }

    /// A piece at a time, so that the checksum finds in the cache what was just written.
    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        bytes.chunks(1 << 19).try_for_each(|piece| {
            self.pending.iter_mut().for_each(|header| header.hasher.update(piece));
            self.samples.write_all(piece)
        })
    }

    fn place(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        let output = self.output();
        if output.target().is_some() {
            return output.file.write_all_at(bytes, self.start + offset).map_err(|error| output.error(error));
        }
        let failed = |error| Error::io("a temporary file under TMPDIR", error);
        let spool = self.spool.take().map_or_else(tempfile::tempfile, Ok).map_err(failed)?;
        self.spool.insert(spool).write_all_at(bytes, offset).map_err(failed)
    }

    /// Sends on all that is held back, and gives the checksum of a separate binary.
    fn drain(&mut self) -> io::Result<Option<Checksum>> {
        let bytes = self.count as u64 * SAMPLE;
        if let Some(spool) = self.spool.take() {
            let mut buffer = vec![0; 1 << 18];
            for offset in (self.in_order as u64 * SAMPLE..bytes).step_by(buffer.len()) {
                let piece = &mut buffer[..(bytes - offset).min(1 << 18) as usize];
                spool.read_exact_at(piece, offset)?;
                self.append(piece)?;
            }
            self.in_order = self.count;
        }
        self.samples.flush()?;
        match &self.pending {
            None => Ok(None),
            Some(header) if self.in_order == self.count => {
                Ok(Some(Checksum { crc: header.hasher.clone().finalize(), bytes }))
            }
            Some(_) => Checksum::of(&self.output().file).map(Some),
        }
    }

    fn miscount(&self, given: usize) -> Error {
        let cause = format!("{given} samples were given for a cube of {}", self.count);
        Error::input(&self.name, cause, "give each sample once")
    }
}

/// Refuses at once a cube far larger than the free space. The margin is for file systems that compress.
fn require_room(output: &Staged, header: &Header, bytes: u64) -> Result<()> {
    let regular = output.file.metadata().is_ok_and(|file| file.is_file());
    let disk = rustix::fs::fstatvfs(&output.file).ok().filter(|disk| regular && disk.f_blocks > 0);
    match disk.map(|disk| disk.f_bfree.saturating_mul(disk.f_frsize)) {
        Some(free) if bytes / 2 > free => {
            let cause = format!(
                "{} samples need {} of space, and {} is free",
                header.shape(),
                Bytes(bytes),
                Bytes(free)
            );
            Err(Error::input(&output.name, cause, "check the sizes, or set datapath="))
        }
        _ => Ok(()),
    }
}
