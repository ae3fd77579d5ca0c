//! NumPy's `.npy` files: a Python dictionary that gives type, order and shape, and then raw numbers.

use std::io::{ErrorKind, Read};
use std::path::Path;

use super::encoding::{Number, SampleFormat};
use crate::{Error, Header, Result};

/// The first bytes of every such file.
pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// The dictionary of an array of numbers is under a kilobyte.
const MOST_BYTES: usize = 1 << 16;
const ALIGNMENT: usize = 64;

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
    let mut take = |count: usize| {
        let mut bytes = vec![0; count];
        match stream.read_exact(&mut bytes) {
            Ok(()) => Ok(bytes),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                Err(damaged("it ends within its NumPy header"))
            }
            Err(error) => Err(Error::io(name, error)),
        }
    };
    let width = match take(MAGIC.len() + 2)?[MAGIC.len()] {
        1 => 2,
        2 | 3 => 4,
        version => return Err(damaged(&format!("version {version} of NumPy's format is unknown"))),
    };
    let length = take(width)?.iter().rev().fold(0, |length, byte| length << 8 | usize::from(*byte));
    if length > MOST_BYTES {
        return Err(damaged("its NumPy header is over 64 KiB"));
    }
    let text = String::from_utf8_lossy(&take(length)?).replace(char::is_whitespace, "").replace('"', "'");
    let value = |key: &str, open: &str, close: &[char]| {
        let (_, rest) = text.split_once(&format!("'{key}':{open}"))?;
        rest.split_once(close).map(|(value, _)| value)
    };
    let kind = value("descr", "'", &['\'']).ok_or_else(|| damaged("it holds records, or names no type"))?;
    let (encoding, complex) = encoding(kind).ok_or_else(|| {
        let cause = format!("its type {kind:.20} is no number of up to 64 bits");
        Error::input(name, cause, "save it with astype('float32')")
    })?;
    let fortran_order = match value("fortran_order", "", &[',', '}']) {
        Some("True") => true,
        Some("False") => false,
        _ => return Err(damaged("its NumPy header gives no order")),
    };
    let lengths = value("shape", "(", &[')']).and_then(lengths);
    let lengths = lengths.ok_or_else(|| damaged("its NumPy header gives no shape"))?;
    Ok(Array { lengths, encoding, complex, fortran_order, start: (MAGIC.len() + 2 + width + length) as u64 })
}

/// Python 2 wrote `3L` for 3.
fn lengths(shape: &str) -> Option<Vec<usize>> {
    shape.split_terminator(',').rev().map(|length| length.trim_end_matches('L').parse().ok()).collect()
}

/// The encoding of a type such as `<f4`, and whether numbers pair up as complex samples.
fn encoding(kind: &str) -> Option<(SampleFormat, bool)> {
    let code = kind.trim_start_matches(['<', '>', '|', '=']);
    let number = match code {
        "f2" => Number::F16,
        "f4" | "c8" => Number::F32,
        "f8" | "c16" => Number::F64,
        "i1" => Number::I8,
        "i2" => Number::I16,
        "i4" => Number::I32,
        "i8" => Number::I64,
        "u1" | "b1" => Number::U8,
        "u2" => Number::U16,
        "u4" => Number::U32,
        "u8" => Number::U64,
        _ => return None,
    };
    let swapped = kind.starts_with(if cfg!(target_endian = "little") { '>' } else { '<' });
    Some((SampleFormat::Binary { number, swapped }, code.starts_with('c')))
}

/// All that stands before a cube's samples, as native floats. Last axes of one sample are left out.
pub(super) fn compose(header: &Header) -> Vec<u8> {
    let order = if cfg!(target_endian = "little") { '<' } else { '>' };
    let shape: String = (0..header.rank()).rev().map(|axis| format!("{},", header.axis(axis).n)).collect();
    let text = format!("{{'descr': '{order}f4', 'fortran_order': False, 'shape': ({shape}), }}");
    let preamble = MAGIC.len() + 4;
    let length = (preamble + text.len() + 1).next_multiple_of(ALIGNMENT) - preamble;
    let text = format!("{text:0$}\n", length - 1);
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), text.as_bytes()].concat()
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
        let text = r#"{"shape" : (2L, 3L), "fortran_order":True,"descr":"|u1"}"#;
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

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn what_is_written_is_read(lengths in prop::collection::vec(2..1usize << 40, 1..10)) {
            let bytes = compose(&Header::new(lengths.iter().map(|n| Axis::new(*n, 0.0, 1.0)).collect()));
            let array = read(&mut &bytes[..], "a.npy").unwrap();
            prop_assert_eq!(array.lengths, lengths);
            prop_assert!(array.start == bytes.len() as u64 && bytes.len().is_multiple_of(ALIGNMENT));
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
