//! Whether the samples are as many as the header says, and the ones that it was written for.

use std::io::{self, BufRead, ErrorKind};

use super::CubeReader;
use crate::formats::encoding::{SampleFormat, next_ascii};
use crate::formats::sep::binary::Checksum;
use crate::formats::sep::stored::{Remark, Store};
use crate::{Error, Result};

/// A binary of up to so many bytes is checked whole before a part is read; a larger one, if it is suspect.
const ALWAYS_CHECKED: u64 = 1 << 28;

impl CubeReader {
    /// The size of files is known before any sample is read. Text takes at least a byte a sample.
    pub(super) fn check_length(mut self) -> Result<Self> {
        let Store::Files(binary) = &self.source.get_ref().store else { return Ok(self) };
        let length = binary.length();
        let needed = self.count as u64 * self.encoding.size().unwrap_or(1);
        if length < needed {
            return Err(self.too_short(length));
        }
        if self.check.as_ref().is_some_and(|(recorded, _)| recorded.bytes != length) {
            return Err(self.changed());
        }
        if length > needed && self.encoding != SampleFormat::Ascii {
            self.check_whole()?;
            self.warn_of_surplus(&format!("{length} bytes, more than the {needed}"));
        }
        Ok(self)
    }

    /// Compares the binary with its checksum now, for a reader that will not pass over all of it in order.
    /// Each of a thousand jobs may want one gather of a huge file, so that is read whole only with a reason.
    pub fn check_whole(&mut self) -> Result<()> {
        if let Some((recorded, _)) = self.check.take()
            && let Store::Files(binary) = &self.source.get_ref().store
            && (recorded.bytes <= ALWAYS_CHECKED || self.is_suspect)
        {
            let found = Checksum::of_bytes(&|buffer, offset| binary.read_at(buffer, offset));
            if found.map_err(|error| self.failure(error))? != recorded {
                return Err(self.changed());
            }
        }
        Ok(())
    }

    /// For a cube that this run has opened and checked before.
    pub fn already_checked(self) -> Self {
        Self { check: None, ..self }
    }

    pub(super) fn check_end(&mut self) -> Result<()> {
        let surplus = match (self.encoding, &self.source.get_ref().store) {
            (SampleFormat::Ascii, _) => !matches!(next_ascii(&mut self.source), Ok(None)),
            (_, Store::Pipe(_)) => self.source.fill_buf().is_ok_and(|rest| !rest.is_empty()),
            (_, Store::Files(_)) => false,
        };
        if surplus {
            self.warn_of_surplus(&format!("more samples than the {}", self.count));
        }
        let has_changed =
            self.check.take().is_some_and(|(recorded, hasher)| hasher.finalize() != recorded.crc);
        if has_changed && self.encoding != SampleFormat::Ascii { Err(self.changed()) } else { Ok(()) }
    }

    fn changed(&self) -> Error {
        let cause = "its binary has changed since the header was written, and may be another cube's";
        let remedy = "make this cube again, or if you changed the samples yourself, add a line checksum=none";
        Error::input(&self.header.name, cause, remedy)
    }

    fn warn_of_surplus(&self, amount: &str) {
        let shape = self.header.shape();
        self.remark(Remark::Warning(format!(
            "it holds {amount} that a shape of {shape} needs; the rest is ignored"
        )));
    }

    pub(super) fn failure(&self, error: io::Error) -> Error {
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
