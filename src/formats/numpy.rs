//! NumPy's `.npy` files: their opening, which gives type, order and shape. Raw numbers follow it.

use std::io::{ErrorKind, Read};
use std::path::Path;

use byteorder::{ByteOrder, LittleEndian};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, TypeStr, WriteOptions, WriterBuilder};

use super::encoding::{Number, SampleFormat};
use crate::{Error, Header, Result};

/// The first bytes of every such file.
pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

/// The header of a plain array opens two. The time that npyz takes grows exponentially with their depth.
const MOST_BRACKETS: usize = 4;

/// What the opening of a file says.
#[derive(Debug, PartialEq)]
pub(super) struct Array {
    /// The lengths from the last index to the first, which is the order of a cube's axes.
    pub lengths: Vec<usize>,
    pub encoding: SampleFormat,
    pub complex: bool,
    /// Whether the first index runs fastest in the file.
    pub fortran_order: bool,
    /// The bytes before the first number.
    pub start: u64,
}

pub(crate) fn is_named(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy"))
}

/// Reads up to the first number.
pub(super) fn read(stream: &mut dyn Read, name: &str) -> Result<Array> {
    let damaged = |cause: &str| Error::input(name, cause, "save an array of numbers again, with numpy.save");
    let failed = |error: std::io::Error| match error.kind() {
        ErrorKind::UnexpectedEof => damaged("it ends within its NumPy header"),
        ErrorKind::InvalidData => damaged("its NumPy header is damaged"),
        _ => Error::io(name, error),
    };
    let mut preamble = [0; 12];
    stream.read_exact(&mut preamble).map_err(failed)?;
    // The length has two bytes in version 1, and four since. npyz would allocate whatever it says.
    let has_long_length = preamble[MAGIC.len()] > 1;
    if has_long_length && preamble[10..] != [0, 0] {
        return Err(damaged("its NumPy header is over 64 KiB"));
    }
    let length = usize::from(LittleEndian::read_u16(&preamble[8..])) + if has_long_length { 12 } else { 10 };
    let mut opening = preamble.to_vec();
    opening.resize(length.max(preamble.len()), 0);
    stream.read_exact(&mut opening[preamble.len()..]).map_err(failed)?;
    if opening[10..].iter().filter(|byte| b"{[(".contains(byte)).count() > MOST_BRACKETS {
        return Err(damaged("it holds records, or its NumPy header is damaged"));
    }
    let header = NpyHeader::from_reader(&opening[..]).map_err(failed)?;
    let DType::Plain(kind) = header.dtype() else { return Err(damaged("it holds records")) };
    let (encoding, complex) = encoding(&kind).ok_or_else(|| {
        let cause = format!("its type {kind} is no number of up to 64 bits");
        Error::input(name, cause, "save it with astype('float32')")
    })?;
    let lengths = header.shape().iter().rev().map(|length| *length as usize).collect();
    let fortran_order = header.order() == Order::Fortran;
    Ok(Array { lengths, encoding, complex, fortran_order, start: length as u64 })
}

/// The encoding of a type such as `<f4`, and whether numbers pair up as complex samples.
fn encoding(kind: &TypeStr) -> Option<(SampleFormat, bool)> {
    let number = match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 2) => Number::F16,
        (TypeChar::Float, 4) | (TypeChar::Complex, 8) => Number::F32,
        (TypeChar::Float, 8) | (TypeChar::Complex, 16) => Number::F64,
        (TypeChar::Int, 1) => Number::I8,
        (TypeChar::Int, 2) => Number::I16,
        (TypeChar::Int, 4) => Number::I32,
        (TypeChar::Int, 8) => Number::I64,
        (TypeChar::Uint | TypeChar::Bool, 1) => Number::U8,
        (TypeChar::Uint, 2) => Number::U16,
        (TypeChar::Uint, 4) => Number::U32,
        (TypeChar::Uint, 8) => Number::U64,
        _ => return None,
    };
    let swapped = ![Endianness::of_machine(), Endianness::Irrelevant].contains(&kind.endianness());
    Some((SampleFormat::Binary { number, swapped }, kind.type_char() == TypeChar::Complex))
}

/// All that stands before a cube's samples, as native floats. Last axes of one sample are left out.
pub(super) fn compose(header: &Header) -> Vec<u8> {
    let shape: Vec<u64> = (0..header.rank()).rev().map(|axis| header.axis(axis).n as u64).collect();
    let options = WriteOptions::new_header_only().dtype(<f32 as npyz::AutoSerialize>::default_dtype());
    options.shape(&shape).writer(Vec::new()).write_header_only().expect("memory takes any header")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Axis;

    fn opening(text: &str) -> Vec<u8> {
        [MAGIC, &[2, 0], &(text.len() as u32).to_le_bytes(), text.as_bytes()].concat()
    }

    #[test]
    fn a_dictionary_may_be_spelled_in_other_ways() {
        let text = r#"{"shape" : (2, 3), "fortran_order":True,"descr":"|u1"}"#;
        let array = read(&mut &opening(text)[..], "a.npy").unwrap();
        assert_eq!(array.lengths, [3, 2]);
        assert_eq!(array.encoding, SampleFormat::Binary { number: Number::U8, swapped: false });
        assert!(array.fortran_order && array.start == 12 + text.len() as u64);
    }

    #[test]
    fn what_is_no_array_of_numbers_is_named() {
        for (kind, cause) in [("'|O'", "|O"), ("'<U3'", "<U3"), ("[('x', '<f4')]", "records")] {
            let text = format!("{{'descr': {kind}, 'fortran_order': False, 'shape': (3,), }}");
            let message = read(&mut &opening(&text)[..], "a.npy").unwrap_err().to_string();
            assert!(message.starts_with("a.npy: ") && message.contains(cause), "{message}");
        }
    }

    #[test]
    fn brackets_without_end_are_refused() {
        let text = format!("{{'descr': '<f4', 'shape': {}", "[".repeat(60));
        assert!(read(&mut &opening(&text)[..], "a.npy").unwrap_err().to_string().contains("damaged"));
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn what_is_written_is_read(lengths in prop::collection::vec(2..1usize << 7, 1..10)) {
            let bytes = compose(&Header::new(lengths.iter().map(|n| Axis::new(*n, 0.0, 1.0)).collect()));
            let array = read(&mut &bytes[..], "a.npy").unwrap();
            prop_assert_eq!(array.lengths, lengths);
            prop_assert!(array.start == bytes.len() as u64 && bytes.len().is_multiple_of(16));
        }

        #[test]
        fn a_damaged_opening_is_read_or_named(at in 6..80usize, byte: u8, kept in 8..200usize) {
            let mut bytes = compose(&Header::new(vec![Axis::new(3, 0.0, 1.0); 2]));
            bytes[at] = byte;
            bytes.truncate(kept);
            prop_assert!(read(&mut &bytes[..], "a.npy").err().is_none_or(|error| error.to_string().starts_with("a.npy: ")));
        }
    }
}
