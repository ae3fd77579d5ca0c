//! The forms that a number takes, in a header or as a sample.

use byteorder::{BigEndian, ByteOrder, LittleEndian};
use clap::ValueEnum;
use fearless_simd::{Level, dispatch};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum Endian {
    Big,
    Little,
    /// Big-endian with each pair of bytes swapped, which only revision 2's mark tells.
    #[value(skip)]
    Pairs,
}

impl Endian {
    pub const NATIVE: Self = if cfg!(target_endian = "big") { Self::Big } else { Self::Little };
}

/// Each has its code in the binary header, but for the two readings of code 4.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum Format {
    Ibm = 1,
    #[value(name = "i32")]
    I32 = 2,
    #[value(name = "i16")]
    I16 = 3,
    /// Format 4, as an integer times 2^gain
    GainUp = 4,
    /// Format 4, as an integer times 2^-gain
    GainDown = 104,
    #[value(name = "f32", alias = "ieee")]
    F32 = 5,
    #[value(name = "f64")]
    F64 = 6,
    #[value(name = "i24")]
    I24 = 7,
    #[value(name = "i8")]
    I8 = 8,
    #[value(name = "i64")]
    I64 = 9,
    #[value(name = "u32")]
    U32 = 10,
    #[value(name = "u16")]
    U16 = 11,
    #[value(name = "u64")]
    U64 = 12,
    #[value(name = "u24")]
    U24 = 15,
    #[value(name = "u8")]
    U8 = 16,
}

/// Calls `$apply!(size, |big-endian bytes| number)` for a format, so that each gets a loop of its own.
macro_rules! by_format {
    ($format:expr, $apply:ident) => {
        match $format {
            Format::Ibm => $apply!(4, |bytes| from_ibm(u32::from_be_bytes(bytes))),
            Format::GainUp => $apply!(4, |bytes| with_gain(bytes, 1)),
            Format::GainDown => $apply!(4, |bytes| with_gain(bytes, -1)),
            Format::F32 => $apply!(4, f32::from_be_bytes),
            Format::F64 => $apply!(8, f64::from_be_bytes),
            Format::I8 => $apply!(1, i8::from_be_bytes),
            Format::I16 => $apply!(2, i16::from_be_bytes),
            Format::I24 => $apply!(3, |bytes: [u8; 3]| BigEndian::read_i24(&bytes)),
            Format::I32 => $apply!(4, i32::from_be_bytes),
            Format::I64 => $apply!(8, i64::from_be_bytes),
            Format::U8 => $apply!(1, u8::from_be_bytes),
            Format::U16 => $apply!(2, u16::from_be_bytes),
            Format::U24 => $apply!(3, |bytes: [u8; 3]| BigEndian::read_u24(&bytes)),
            Format::U32 => $apply!(4, u32::from_be_bytes),
            Format::U64 => $apply!(8, u64::from_be_bytes),
        }
    };
}

impl Format {
    pub(super) fn of_code(code: f64) -> Option<Self> {
        Self::value_variants()
            .iter()
            .copied()
            .filter(|format| !matches!(format, Self::GainUp | Self::GainDown))
            .find(|format| f64::from(*format as u8) == code)
    }

    pub fn size(self) -> usize {
        macro_rules! size {
            ($size:literal, $number:expr) => {
                $size
            };
        }
        by_format!(self, size)
    }

    pub(super) fn is_float(self) -> bool {
        matches!(self, Self::Ibm | Self::F32 | Self::F64)
    }

    pub(super) fn is_integer(self) -> bool {
        !self.is_float() && !matches!(self, Self::GainUp | Self::GainDown)
    }

    /// The number that `bytes` start with.
    pub(super) fn read(self, bytes: &[u8], endian: Endian) -> f64 {
        macro_rules! one {
            ($size:literal, $number:expr) => {{
                let mut value = [0.0];
                convert::<$size, _>(bytes, endian, &mut value, |bytes| ($number)(bytes) as f64);
                value[0]
            }};
        }
        by_format!(self, one)
    }

    /// Says whether all the samples are finite. The usual formats have a loop for each set of vector instructions.
    pub(super) fn decode(self, bytes: &[u8], endian: Endian, samples: &mut [f32]) -> bool {
        dispatch!(Level::new(), _simd => {
            match self {
                Self::Ibm => convert(bytes, endian, samples, |bytes| from_ibm(u32::from_be_bytes(bytes))),
                Self::F32 => convert(bytes, endian, samples, f32::from_be_bytes),
                _ => self.decode_plainly(bytes, endian, samples),
            }
            samples.iter().fold(true, |finite, sample| finite & sample.is_finite())
        })
    }

    #[inline(never)]
    fn decode_plainly(self, bytes: &[u8], endian: Endian, samples: &mut [f32]) {
        macro_rules! all {
            ($size:literal, $number:expr) => {
                convert::<$size, _>(bytes, endian, samples, |bytes| ($number)(bytes) as f32)
            };
        }
        by_format!(self, all);
    }

    /// Starts `bytes` with the nearest number, and says whether that is within rounding of it.
    pub(super) fn write(self, value: f64, endian: Endian, bytes: &mut [u8]) -> bool {
        let size = self.size();
        let bits = match self {
            Self::Ibm => to_ibm(value as f32).into(),
            Self::F32 => (value as f32).to_bits().into(),
            Self::F64 => value.to_bits(),
            _ => value.round() as i64 as u64,
        };
        let bits = bits & u64::MAX >> (64 - 8 * size);
        match endian {
            Endian::Big => BigEndian::write_uint(bytes, bits, size),
            _ => LittleEndian::write_uint(bytes, bits, size),
        }
        (self.read(bytes, endian) - value).abs() <= 0.5 + 1e-6 * value.abs()
    }

    /// Writes samples as IBM floats, or as IEEE floats for any other format.
    pub(super) fn encode(self, samples: &[f32], endian: Endian, bytes: &mut [u8]) {
        let words = bytes.as_chunks_mut::<4>().0.iter_mut().zip(samples);
        dispatch!(Level::new(), _simd => match (self, endian) {
            (Self::Ibm, Endian::Big) => words.for_each(|(word, x)| BigEndian::write_u32(word, to_ibm(*x))),
            (Self::Ibm, _) => words.for_each(|(word, x)| LittleEndian::write_u32(word, to_ibm(*x))),
            (_, Endian::Big) => words.for_each(|(word, x)| BigEndian::write_f32(word, *x)),
            _ => words.for_each(|(word, x)| LittleEndian::write_f32(word, *x)),
        });
    }
}

#[inline(always)]
fn convert<const N: usize, T>(bytes: &[u8], endian: Endian, values: &mut [T], number: impl Fn([u8; N]) -> T) {
    let words = values.iter_mut().zip(bytes.as_chunks::<N>().0);
    match endian {
        Endian::Big => words.for_each(|(value, word)| *value = number(*word)),
        Endian::Little => {
            words.for_each(|(value, word)| *value = number(std::array::from_fn(|i| word[N - 1 - i])))
        }
        Endian::Pairs => {
            words.for_each(|(value, word)| *value = number(std::array::from_fn(|i| word[(i ^ 1).min(N - 1)])))
        }
    }
}

/// `± fraction · 16^(exponent - 70)`, whether or not the fraction is normalised.
///
/// The power is applied in two halves, each of which fits an f32, so the loop runs on vector instructions.
#[inline(always)]
fn from_ibm(bits: u32) -> f32 {
    let fraction = (bits & 0xff_ffff) as i32 as f32;
    let exponent = (bits >> 24 & 0x7f) as i32;
    let half = f32::from_bits(((2 * (exponent - 70) + 127).max(0) as u32) << 23);
    f32::from_bits((fraction * half * half).to_bits() | bits & 1 << 31)
}

/// A byte of zeros, a binary exponent and a 16-bit integer. The standard's revisions differ in the exponent's sign.
#[inline(always)]
fn with_gain([_, gain, high, low]: [u8; 4], sign: i32) -> f64 {
    f64::from(i16::from_be_bytes([high, low])) * 2f64.powi(sign * i32::from(gain))
}

/// The nearest IBM float. Subnormal numbers become 0.
#[inline(always)]
fn to_ibm(value: f32) -> u32 {
    let bits = value.to_bits();
    let binary = bits >> 23 & 0xff;
    // value = fraction · 2^(binary - 150), and the hexadecimal exponent rounds that power up.
    let exponent = (binary + 133) / 4;
    let shift = 3 - (binary + 133) % 4;
    let fraction = ((bits & 0x7f_ffff | 1 << 23) + (1 << shift >> 1)) >> shift;
    if binary == 0 { 0 } else { bits & 1 << 31 | exponent << 24 | fraction }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn ibm_floats_have_their_textbook_values() {
        assert_eq!([0xc276_a000, 0x4110_0000, 0x4300_1000, 0].map(from_ibm), [-118.625, 1.0, 1.0, 0.0]);
        assert_eq!([-118.625, 1.0, 0.1, 0.0].map(to_ibm), [0xc276_a000, 0x4110_0000, 0x4019_999a, 0]);
    }

    #[test]
    fn integers_keep_their_signs_in_either_order() {
        let bytes = [0xff, 0xfe, 0x01];
        let read = |format: Format| [Endian::Big, Endian::Little].map(|endian| format.read(&bytes, endian));
        assert_eq!([read(Format::I8), read(Format::U8)], [[-1.0; 2], [255.0; 2]]);
        assert_eq!([read(Format::I16), read(Format::U16)], [[-2.0, -257.0], [65_534.0, 65_279.0]]);
        assert_eq!([read(Format::I24), read(Format::U24)], [[-511.0, 130_815.0], [16_776_705.0, 130_815.0]]);
        assert!(!Format::I16.write(40_000.0, Endian::Big, &mut [0; 2]));
    }

    #[test]
    fn the_gain_of_format_4_counts_either_way() {
        let read = |format: Format| format.read(&[0, 3, 0xff, 0xfb], Endian::Big);
        assert_eq!([Format::GainUp, Format::GainDown].map(read), [-40.0, -0.625]);
    }

    proptest! {
        #![proptest_config(crate::seeded(2000))]

        #[test]
        fn an_ibm_float_is_its_fraction_times_its_power(bits: u32) {
            let size = f64::from(bits & 0xff_ffff) * 16f64.powi((bits >> 24 & 0x7f) as i32 - 70);
            prop_assert_eq!(from_ibm(bits), if bits >> 31 == 1 { -size } else { size } as f32);
        }

        #[test]
        fn ibm_floats_lose_at_most_three_bits(value in -1e30f32..1e30, scale in -100..0) {
            let value = value * 2f32.powi(scale);
            prop_assert!((from_ibm(to_ibm(value)) - value).abs() <= 4.0 * f32::EPSILON * value.abs());
        }

        #[test]
        fn every_format_reads_what_it_wrote(value in 0..128u8, big: bool) {
            let endian = if big { Endian::Big } else { Endian::Little };
            for format in Format::value_variants() {
                let mut bytes = [0; 8];
                let mut sample = [0.0];
                prop_assert!(format.write(value.into(), endian, &mut bytes));
                format.decode(&bytes, endian, &mut sample);
                prop_assert_eq!(sample[0], f32::from(value));
            }
        }
    }
}
