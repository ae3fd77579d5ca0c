//! Revision 2's first extension of a trace's header, whose values win wherever they are not 0.

use super::fields::Word;
use super::{Endian, Format, Name, TRACE_HEADER};

/// The bytes of the standard header and this one.
pub(super) const BOTH_HEADERS: usize = 2 * TRACE_HEADER;

pub(super) const RECEIVER_DEPTH: Word = Word::at(41, Format::F64);
pub(super) const SAMPLES: Word = Word::at(137, Format::U32);
/// The extensions of this trace, with this one.
pub(super) const COUNT: Word = Word::at(157, Format::U16);

/// In ASCII, in EBCDIC, or left out.
const NAMES: [[u8; 8]; 3] = [*b"SEG00001", [0xe2, 0xc5, 0xc7, 0xf0, 0xf0, 0xf0, 0xf0, 0xf1], [0; 8]];

/// What the extension holds at this place, if a trace's `headers` have one and it is set there.
pub(super) fn read(headers: &[u8], word: Word, endian: Endian) -> Option<f64> {
    let extension = headers.get(TRACE_HEADER..BOTH_HEADERS)?;
    let is_first = NAMES.iter().any(|name| extension.ends_with(name));
    is_first.then(|| word.read(extension, endian)).filter(|value| value.is_normal())
}

/// Where it keeps a wider form of a value. That takes no scalar.
pub(super) fn place(name: Name) -> Option<Word> {
    let (byte, format) = match name {
        Name::Sequence => (1, Format::U64),
        Name::Fileseq => (9, Format::U64),
        Name::Record => (17, Format::I64),
        Name::Cdp => (25, Format::I64),
        Name::Gelev => (33, Format::F64),
        Name::Selev => (49, Format::F64),
        Name::Sdepth => (57, Format::F64),
        Name::Gdatum => (65, Format::F64),
        Name::Sdatum => (73, Format::F64),
        Name::Swater => (81, Format::F64),
        Name::Gwater => (89, Format::F64),
        Name::Sx => (97, Format::F64),
        Name::Sy => (105, Format::F64),
        Name::Gx => (113, Format::F64),
        Name::Gy => (121, Format::F64),
        Name::Offset => (129, Format::F64),
        Name::Samples => return Some(SAMPLES),
        Name::Interval => (145, Format::F64),
        Name::Cdpx => (161, Format::F64),
        Name::Cdpy => (169, Format::F64),
        _ => return None,
    };
    Some(Word::at(byte, format))
}
