//! Reading samples in any order, from a file.

use super::binary::Binary;
use crate::formats::encoding::{Number, read_binary};
use crate::{Error, Header, Result};

/// A cube whose samples any thread may read, in any order.
pub(crate) struct CubeFile {
    header: Header,
    count: usize,
    binary: Binary,
    number: Number,
    swapped: bool,
}

impl CubeFile {
    pub(super) fn new(header: Header, binary: Binary, number: Number, swapped: bool) -> Result<Self> {
        Ok(Self { count: header.count()?, header, binary, number, swapped })
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Fills `samples` with those from this one on.
    pub fn read_at(&self, first_sample: usize, samples: &mut [f32]) -> Result<()> {
        require_inside(&self.header, first_sample, samples.len(), self.count)?;
        let mut offset = first_sample as u64 * self.number.size();
        let mut fill = |bytes: &mut [u8]| {
            self.binary.read_exact_at(bytes, offset)?;
            offset += bytes.len() as u64;
            Ok(())
        };
        read_binary(self.number, self.swapped, samples, &mut fill)
            .map_err(|error| Error::io(&self.header.name, error))
    }
}

pub(super) fn require_inside(header: &Header, first: usize, length: usize, count: usize) -> Result<()> {
    if first.saturating_add(length) <= count {
        return Ok(());
    }
    let cause = format!("{} samples are needed, and it has {count}", first.saturating_add(length));
    Err(Error::input(&header.name, cause, "check its axes"))
}
