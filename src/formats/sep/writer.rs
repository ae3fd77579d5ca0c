//! Writing a cube: packed into one stream, or as a binary and then its header.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::FileExt;

use super::binary::Checksum;
use super::header::{SEPARATOR, compose};
use super::placement::Placement;
use crate::formats::staged::{Staged, commit, path_of};
use crate::{Error, Header, Result};

const SAMPLE: u64 = size_of::<f32>() as u64;

/// A cube on its way out. Files appear on [`CubeWriter::finish`], and not at all without it.
pub(crate) struct CubeWriter {
    /// Takes the samples that come in order.
    samples: BufWriter<Staged>,
    /// The header of a pair, which is written last. None if the cube is packed.
    pending: Option<PendingHeader>,
    /// Holds samples that came out of order, where their output cannot seek.
    spool: Option<File>,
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

impl CubeWriter {
    /// Starts a cube whose history will end with this command.
    pub fn new(output: Staged, header: &Header, placement: &Placement, command: &str) -> Result<Self> {
        let (count, text) = (header.count()?, compose(header, command)?);
        let path = output.target().map(Into::into).or_else(|| path_of(&output.file));
        let buffered = |output| BufWriter::with_capacity(1 << 17, output);
        let (samples, pending) = match path.map(|path| placement.start(&path)).transpose()?.flatten() {
            Some((binary, name)) => {
                let text = format!("{text}\tin=\"{name}\"");
                (buffered(binary), Some(PendingHeader { output, text, hasher: crc32fast::Hasher::new() }))
            }
            None => {
                let mut packed = buffered(output);
                write!(packed, "{text}\tin=\"stdin\"\n\n{SEPARATOR}")
                    .map_err(|why| packed.get_ref().error(why))?;
                (packed, None)
            }
        };
        require_room(samples.get_ref(), header, count as u64 * SAMPLE)?;
        Ok(Self { samples, pending, spool: None, count, in_order: 0, written: 0, next: 0 })
    }

    /// Writes the samples that follow the last ones written.
    pub fn write(&mut self, samples: &[f32]) -> Result<()> {
        self.write_at(self.next, samples)
    }

    /// Writes samples from this one on. Each sample is written once, in any order.
    pub fn write_at(&mut self, first_sample: usize, samples: &[f32]) -> Result<()> {
        let end = first_sample.saturating_add(samples.len());
        if end > self.count || first_sample < self.in_order {
            return Err(self.miscount(end));
        }
        let bytes = bytemuck::cast_slice(samples);
        if first_sample == self.in_order && self.written == self.in_order {
            self.append(bytes).map_err(|error| self.output().error(error))?;
            self.in_order = end;
        } else {
            self.place(first_sample as u64 * SAMPLE, bytes)?;
        }
        (self.written, self.next) = (self.written + samples.len(), end);
        Ok(())
    }

    /// Writes all the samples and finishes.
    pub fn write_all(mut self, samples: &[f32]) -> Result<()> {
        self.write(samples)?;
        self.finish()
    }

    /// Completes the cube, header last.
    pub fn finish(mut self) -> Result<()> {
        if self.written != self.count {
            return Err(self.miscount(self.written));
        }
        let checksum = self.drain().map_err(|error| self.output().error(error))?;
        let binary = self.samples.get_ref();
        let (Some(PendingHeader { mut output, text, .. }), Some(checksum)) = (self.pending, checksum) else {
            return commit([binary]);
        };
        if output.target().is_none() {
            // A redirected header counts as soon as it is written, so its binary must be there first.
            commit([binary])?;
        }
        let text = format!("{text} checksum=\"{checksum}\"\n");
        output.write_all(text.as_bytes()).map_err(|error| output.error(error))?;
        if output.target().is_some() { commit([binary, &output]) } else { Ok(()) }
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
        if self.pending.is_some() && self.output().target().is_some() {
            return self
                .output()
                .file
                .write_all_at(bytes, offset)
                .map_err(|error| self.output().error(error));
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
        Error::input(&self.output().name, cause, "give each sample once")
    }
}

/// Refuses at once a cube far larger than the free space. The margin is for file systems that compress.
fn require_room(output: &Staged, header: &Header, bytes: u64) -> Result<()> {
    use crate::cube::memory::Bytes;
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
