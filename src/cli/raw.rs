//! Inputs and outputs that are not cubes.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, IsTerminal, Read, Write};

use crate::Result;
use crate::formats::staged::{Staged, commit};

/// Buffered bytes from a file or a pipe.
pub(crate) struct RawInput {
    bytes: BufReader<File>,
    name: String,
}

impl RawInput {
    pub(super) fn new(file: File, name: String) -> Self {
        Self { bytes: BufReader::with_capacity(1 << 16, file), name }
    }

    /// What errors call it.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl Read for RawInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }
}

/// Buffered bytes on their way out. A file appears on [`RawOutput::finish`], and not at all without it.
pub(crate) struct RawOutput(BufWriter<Staged>);

impl RawOutput {
    pub(super) fn new(output: Staged) -> Self {
        Self(BufWriter::with_capacity(1 << 16, output))
    }

    /// What errors call it.
    pub fn name(&self) -> &str {
        &self.0.get_ref().name
    }

    /// Whether a person would see the bytes.
    pub fn is_terminal(&self) -> bool {
        self.0.get_ref().file.is_terminal()
    }

    /// Writes these last bytes and finishes.
    pub fn finish_with(mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes).map_err(|error| self.0.get_ref().error(error))?;
        self.finish()
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush().map_err(|error| self.0.get_ref().error(error))?;
        commit([self.0.get_ref()])
    }
}

impl Write for RawOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
