//! The binary header, and what it says of the whole file.

use super::fields::Word;
use super::{Endian, FILE_HEADER, Format, Moves};
use crate::{Error, Result};

pub(super) const TRACES_PER_GATHER: Word = Word::at(3213, Format::I16);
pub(super) const INTERVAL: Word = Word::at(3217, Format::U16);
pub(super) const SAMPLES: Word = Word::at(3221, Format::U16);
pub(super) const FORMAT: Word = Word::at(3225, Format::I16);
pub(super) const FOLD: Word = Word::at(3227, Format::I16);
pub(super) const SORTING: Word = Word::at(3229, Format::I16);
pub(super) const LENGTH_UNIT: Word = Word::at(3255, Format::I16);
const POLARITY: Word = Word::at(3257, Format::I16);
pub(super) const REVISION: Word = Word::at(3501, Format::U8);
pub(super) const FIXED_LENGTH: Word = Word::at(3503, Format::I16);
pub(super) const MORE_TEXT_HEADERS: Word = Word::at(3505, Format::I16);

// From revision 2 on. Before it, these bytes may hold anything.
pub(super) const WIDE_SAMPLES: Word = Word::at(3269, Format::U32);
pub(super) const WIDE_INTERVAL: Word = Word::at(3273, Format::F64);
pub(super) const ORDER_MARK: Word = Word::at(3297, Format::U32);
pub(super) const MORE_TRACE_HEADERS: Word = Word::at(3507, Format::U32);
/// Revision 2.1 narrowed that count.
pub(super) const MORE_TRACE_HEADERS_NARROW: Word = Word::at(3507, Format::U16);
pub(super) const TRACES: Word = Word::at(3513, Format::U64);
pub(super) const FIRST_TRACE: Word = Word::at(3521, Format::U64);
pub(super) const TRAILERS: Word = Word::at(3529, Format::I32);

pub(super) const IN_ORDER: u32 = 0x0102_0304;
pub(super) const METRES: f64 = 1.0;
const FEET: f64 = 2.0;

/// What the user knows better than the headers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    pub su: bool,
    pub endian: Option<Endian>,
    pub format: Option<Format>,
    pub samples: Option<usize>,
    /// Whether `samples` may be meant for another tool, and so yields to a count that the file bears out.
    pub samples_are_shared: bool,
    /// Whether each trace is known to have a length of its own.
    pub varying: bool,
    pub feet: Option<bool>,
    pub moves: Moves,
}

/// The first 3600 bytes of a file. Those of an SU file, which has none, are zeros.
#[derive(Clone)]
pub(super) struct FileHeader {
    pub bytes: Vec<u8>,
    pub endian: Endian,
    pub format: Format,
}

impl FileHeader {
    pub fn of_su(endian: Endian, hints: &Hints) -> Self {
        Self { bytes: vec![0; FILE_HEADER], endian, format: hints.format.unwrap_or(Format::F32) }
    }

    /// Few files mark their byte order, but only one order gives a format's code.
    pub fn new(bytes: &[u8], hints: &Hints, name: &str) -> Result<Self> {
        let refuse = |cause: String, remedy: &str| Err(Error::input(name, cause, remedy));
        if bytes.len() < FILE_HEADER {
            let cause =
                format!("it ends after {} bytes, and SEG-Y's headers take {FILE_HEADER}", bytes.len());
            return refuse(cause, "check that it is the right file, or give su=y for Seismic Unix");
        }
        let orders = [Endian::Big, Endian::Little];
        let coded = orders.into_iter().find(|endian| (1.0..=16.0).contains(&FORMAT.read(bytes, *endian)));
        let is_marked = |endian: &Endian| ORDER_MARK.read(bytes, *endian) == f64::from(IN_ORDER);
        let paired = Some(Endian::Pairs).filter(is_marked);
        let marked = orders.into_iter().find(is_marked);
        let endian = hints.endian.or(paired).or(coded).or(marked).unwrap_or(Endian::Big);
        let code = FORMAT.read(bytes, endian);
        match hints.format.or(Format::of_code(code)) {
            Some(format) => Ok(Self { bytes: bytes[..FILE_HEADER].to_vec(), endian, format }),
            None if code == 4.0 => refuse(
                "its samples are in the obsolete format 4, whose gain SEG-Y's revisions read in opposite ways".into(),
                "give format=gain-up (revisions 0 and 1) or format=gain-down (revision 2)",
            ),
            None => refuse(
                format!("byte 3225 holds {code}, which is no SEG-Y sample format"),
                "give su=y for Seismic Unix, or format= if only this number is wrong",
            ),
        }
    }

    pub fn get(&self, word: Word) -> f64 {
        word.read(&self.bytes, self.endian)
    }

    /// Some writers swap the revision's two bytes with all the others.
    pub fn revision(&self) -> u8 {
        match self.bytes[REVISION.byte - 1..] {
            [0, swapped, ..] if self.endian != Endian::Big => swapped,
            _ => self.bytes[REVISION.byte - 1],
        }
    }

    /// A value that revision 2 brought in, or 0 in an older file.
    pub fn since_2(&self, word: Word) -> f64 {
        if self.revision() == 2 { self.get(word) } else { 0.0 }
    }

    /// In microseconds, or in thousandths of the unit of length. It may be 0.
    pub fn interval(&self) -> f64 {
        Some(self.since_2(WIDE_INTERVAL))
            .filter(|wide| (1e-6..1e12).contains(wide))
            .unwrap_or(self.get(INTERVAL))
    }

    pub fn is_in_feet(&self) -> bool {
        self.get(LENGTH_UNIT) == FEET
    }

    /// Whether a rise in pressure, or a geophone that moves up, gives a negative number.
    pub fn has_negative_polarity(&self) -> bool {
        self.get(POLARITY) == 1.0
    }
}
