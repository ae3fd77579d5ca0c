//! CRC-32 of values whose bytes are spelled out here, so that no compiler or machine changes them.

use crate::{Axis, Cube};

#[derive(Default)]
pub(super) struct Checksum(crc32fast::Hasher);

impl Checksum {
    pub fn bytes(mut self, bytes: &[u8]) -> Self {
        self.0.update(bytes);
        self
    }

    pub fn u32(self, value: u32) -> Self {
        self.bytes(&value.to_le_bytes())
    }

    pub fn u64(self, value: u64) -> Self {
        self.bytes(&value.to_le_bytes())
    }

    /// Their length in bytes, then the samples.
    pub fn samples(self, samples: &[f32]) -> Self {
        self.u64(size_of_val(samples) as u64).bytes(bytemuck::cast_slice(samples))
    }

    pub fn finish(self) -> u32 {
        self.0.finalize()
    }
}

pub(super) fn numbers(values: impl IntoIterator<Item = f64>) -> u32 {
    values.into_iter().fold(0, |sum, value| Checksum::default().u32(sum).u64(value.to_bits()).finish())
}

pub(super) fn axis(axis: &Axis) -> u32 {
    numbers([axis.n as f64, axis.o, axis.d])
}

/// Of its axes and samples as they stand, whatever their units.
pub(super) fn cube(cube: &Cube) -> u32 {
    let axes = &cube.header.axes[..cube.header.rank()];
    let sum = axes.iter().map(axis).fold(Checksum::default().u64(axes.len() as u64), Checksum::u32);
    sum.samples(&cube.samples).finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_little_endian_under_the_standard_crc() {
        let digits = Checksum::default().u64(0x3837_3635_3433_3231).bytes(b"9");
        assert_eq!(digits.finish(), 0xCBF4_3926);
    }
}
