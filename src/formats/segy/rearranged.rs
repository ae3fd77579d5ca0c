//! A model's traces on their way to their cells, where the file has them in another order or lacks some.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;

use super::lattice::Order;
use crate::{Error, Result};

const COPY: &str = "a copy of the model under TMPDIR";

pub(crate) struct Rearranged {
    order: Order,
    copy: File,
}

impl Rearranged {
    pub fn new(order: Order) -> Result<Self> {
        Ok(Self { order, copy: tempfile::tempfile().map_err(|error| Error::io(COPY, error))? })
    }

    /// Takes the next samples, in the file's order.
    pub fn push(&mut self, samples: &[f32]) -> Result<()> {
        self.copy.write_all(bytemuck::cast_slice(samples)).map_err(|error| Error::io(COPY, error))
    }

    /// Hands `write` each cell's trace of so many samples.
    pub fn drain(self, samples: usize, mut write: impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
        let mut trace = vec![0.0f32; samples];
        for index in self.order.0 {
            let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut trace);
            let offset = u64::from(index) * bytes.len() as u64;
            self.copy.read_exact_at(bytes, offset).map_err(|error| Error::io(COPY, error))?;
            write(&trace)?;
        }
        Ok(())
    }
}
