//! How samples are stored: the `data_format` and `esize` of a header, or the type of a NumPy array.

use std::io::{self, BufRead, ErrorKind};

/// The form of one stored number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SampleFormat {
    Binary { number: Number, swapped: bool },
    Ascii,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Number {
    F16,
    F32,
    F64,
    I64,
    I32,
    I16,
    I8,
    U64,
    U32,
    U16,
    U8,
}

impl SampleFormat {
    /// The encoding, and whether numbers pair up as complex samples.
    pub fn named(format: &str, esize: Option<&str>) -> Option<(Self, bool)> {
        let format = format.to_ascii_lowercase();
        let (form, kind) = format.split_once('_')?;
        // SEPlib tells complex and byte data by `esize` alone.
        let (number, complex) = match (kind, esize) {
            ("complex", _) | ("float", Some("8")) => (Number::F32, true),
            ("byte" | "uchar", _) | ("float", Some("1")) => (Number::U8, false),
            ("float", None | Some("4" | "0")) => (Number::F32, false),
            ("double", _) => (Number::F64, false),
            ("long", _) => (Number::I64, false),
            ("int", _) => (Number::I32, false),
            ("short", _) => (Number::I16, false),
            ("char", _) => (Number::I8, false),
            _ => return None,
        };
        let encoding = match form {
            "native" => Self::Binary { number, swapped: false },
            "xdr" => Self::Binary { number, swapped: cfg!(target_endian = "little") },
            "ascii" => Self::Ascii,
            _ => return None,
        };
        Some((encoding, complex))
    }

    /// The bytes in a number; none for text.
    pub fn size(self) -> Option<u64> {
        let Self::Binary { number, .. } = self else { return None };
        Some(number.size())
    }
}

impl Number {
    pub fn size(self) -> u64 {
        match self {
            Self::F64 | Self::I64 | Self::U64 => 8,
            Self::F32 | Self::I32 | Self::U32 => 4,
            Self::F16 | Self::I16 | Self::U16 => 2,
            Self::I8 | Self::U8 => 1,
        }
    }
}

/// Fills `samples` from the bytes that `fill` yields in order. Floats land straight in `samples`.
pub(super) fn read_binary(
    number: Number,
    swapped: bool,
    samples: &mut [f32],
    fill: &mut dyn FnMut(&mut [u8]) -> io::Result<()>,
) -> io::Result<()> {
    match number {
        Number::F32 => {
            fill(bytemuck::cast_slice_mut(samples))?;
            if swapped {
                samples.iter_mut().for_each(|it| *it = f32::from_bits(it.to_bits().swap_bytes()));
            }
            Ok(())
        }
        Number::F64 => {
            let mut overflows = false;
            convert(swapped, samples, fill, |bytes| {
                let double = f64::from_ne_bytes(bytes);
                overflows |= double.is_finite() && (double as f32).is_infinite();
                double as f32
            })?;
            let message =
                "a sample is too large for 32-bit floats; scale the samples down, or check their format";
            if overflows { Err(io::Error::new(ErrorKind::InvalidData, message)) } else { Ok(()) }
        }
        Number::F16 => convert(swapped, samples, fill, |bytes| half::f16::from_ne_bytes(bytes).to_f32()),
        Number::U64 => convert(swapped, samples, fill, |bytes| u64::from_ne_bytes(bytes) as f32),
        Number::U32 => convert(swapped, samples, fill, |bytes| u32::from_ne_bytes(bytes) as f32),
        Number::U16 => convert(swapped, samples, fill, |bytes| u16::from_ne_bytes(bytes).into()),
        Number::I64 => convert(swapped, samples, fill, |bytes| i64::from_ne_bytes(bytes) as f32),
        Number::I32 => convert(swapped, samples, fill, |bytes| i32::from_ne_bytes(bytes) as f32),
        Number::I16 => convert(swapped, samples, fill, |bytes| i16::from_ne_bytes(bytes).into()),
        Number::I8 => convert(swapped, samples, fill, |bytes| i8::from_ne_bytes(bytes).into()),
        Number::U8 => convert(swapped, samples, fill, |[byte]| byte.into()),
    }
}

fn convert<const SIZE: usize>(
    swapped: bool,
    samples: &mut [f32],
    fill: &mut dyn FnMut(&mut [u8]) -> io::Result<()>,
    mut value: impl FnMut([u8; SIZE]) -> f32,
) -> io::Result<()> {
    const BATCH: usize = 1 << 14;
    let mut stored = vec![[0; SIZE]; samples.len().min(BATCH)];
    for batch in samples.chunks_mut(BATCH) {
        fill(stored[..batch.len()].as_flattened_mut())?;
        for (sample, bytes) in batch.iter_mut().zip(&mut stored) {
            if swapped {
                bytes.reverse();
            }
            *sample = value(*bytes);
        }
    }
    Ok(())
}

/// The next number of a text, or none at its end. Madagascar writes a complex sample as `1 2i`.
pub(super) fn next_ascii(text: &mut impl BufRead) -> io::Result<Option<f32>> {
    const LONGEST: usize = 400;
    let mut word = Vec::new();
    while let Some(&byte) = text.fill_buf()?.first() {
        text.consume(1);
        if !byte.is_ascii_whitespace() && word.len() < LONGEST {
            word.push(byte);
        } else if !word.is_empty() {
            break;
        }
    }
    let word = String::from_utf8_lossy(&word);
    if word.is_empty() {
        return Ok(None);
    }
    word.trim_start_matches('\u{feff}').trim_end_matches(['i', ',']).parse().map(Some).map_err(|_| {
        let shown: String = word.chars().take(20).collect();
        let message = format!("the sample {shown:?} is no number; use decimal points, and spaces between");
        io::Error::new(ErrorKind::InvalidData, message)
    })
}
