//! Regularly sampled arrays in memory: axes and samples.

mod axis;
pub(crate) mod broadcast;
pub(crate) mod curves;
mod header;
pub(crate) mod memory;
pub(crate) mod statistics;
pub(crate) mod transpose;

pub use axis::Axis;
pub use header::Header;

use crate::{Error, Result};

/// Samples on regular axes, with the first axis fastest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cube {
    /// The axes and labels.
    pub header: Header,
    /// As many samples as the axes hold.
    pub samples: Vec<f32>,
}

impl Cube {
    /// Pairs samples with their axes.
    pub fn new(header: Header, samples: Vec<f32>) -> Result<Self> {
        let count = header.count()?;
        if samples.len() != count {
            let cause = format!("{} samples were given for a shape of {}", samples.len(), header.shape());
            return Err(Error::input(&header.name, cause, format!("give {count}")));
        }
        Ok(Self { header, samples })
    }

    /// A cube of zeros, or an error if it would not fit in memory.
    pub fn zeros(header: Header) -> Result<Self> {
        let samples = memory::zeros(header.count()?, &header.name)?;
        Ok(Self { header, samples })
    }

    /// Refuses a NaN or an infinity, and says where it lies.
    pub(crate) fn require_finite(&self) -> Result<()> {
        self.header.require_finite(0, &self.samples)
    }
}
