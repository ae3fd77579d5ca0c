//! An output that is no cube.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use crate::formats::spared::Spared;
use crate::formats::staged::{Staged, commit};
use crate::{Error, Result};

/// Buffered bytes on their way out. A file appears on [`RawOutput::finish`], and not at all without it.
pub(crate) struct RawOutput {
    bytes: Spared<BufWriter<Staged>>,
    name: String,
}

impl RawOutput {
    pub(super) fn new(output: Staged) -> Self {
        Self { name: output.name.clone(), bytes: Spared::vital(BufWriter::with_capacity(1 << 16, output)) }
    }

    /// A file whose failure goes to `tell`, and not to its writer.
    pub(super) fn spared(path: &Path, tell: impl Fn(Error) + Send + Sync + 'static) -> Self {
        let started = Staged::create(path).map(|file| Self::new(file).bytes);
        Self { name: path.display().to_string(), bytes: Spared::telling(started, tell) }
    }

    /// What errors call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether a person would see the bytes.
    pub fn is_terminal(&self) -> bool {
        self.bytes.get().is_some_and(|bytes| bytes.get_ref().file.is_terminal())
    }

    /// Writes these last bytes and finishes.
    pub fn finish_with(mut self, last: &[u8]) -> Result<()> {
        self.attempt(|bytes| bytes.write_all(last))?;
        self.finish()
    }

    pub fn finish(mut self) -> Result<()> {
        self.attempt(Write::flush)?;
        self.bytes.attempt(|bytes| commit(&[bytes.get_ref()]))
    }

    fn attempt(&mut self, step: impl FnOnce(&mut BufWriter<Staged>) -> io::Result<()>) -> Result<()> {
        self.bytes.attempt(|bytes| step(bytes).map_err(|error| Error::io(&self.name, error)))
    }
}

/// The caller of a `Write` names the file itself.
fn unnamed(error: Error) -> io::Error {
    match error {
        Error::Io { source, .. } => source,
        other => io::Error::other(other),
    }
}

impl Write for RawOutput {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        self.attempt(|bytes| bytes.write_all(more)).map_err(unnamed)?;
        Ok(more.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(Write::flush).map_err(unnamed)
    }
}
