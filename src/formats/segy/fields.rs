//! The values in a trace's header: their names, where they lie, and how they are scaled.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::{Endian, Format, TRACE_HEADER};
use crate::keyword::Keyword;

/// A number at a place in a header.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Word {
    pub(super) byte: usize,
    pub(super) format: Format,
}

impl Word {
    pub(super) const fn at(byte: usize, format: Format) -> Self {
        Self { byte, format }
    }

    pub(super) fn read(self, header: &[u8], endian: Endian) -> f64 {
        self.format.read(&header[self.byte - 1..], endian)
    }

    fn overlaps(self, other: Self) -> bool {
        other.byte < self.byte + self.format.size() && self.byte < other.byte + other.format.size()
    }

    /// Says whether the value fits.
    pub(super) fn write(self, value: f64, endian: Endian, header: &mut [u8]) -> bool {
        self.format.write(value, endian, &mut header[self.byte - 1..])
    }
}

/// `181`, for four bytes of integer, or `181/f32`.
impl FromStr for Word {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (byte, format) = text.split_once('/').unwrap_or((text, "i32"));
        let format = Format::named(format.trim())
            .map_err(|_| format!("{format} is no format, such as i16, i32, f32 or ibm"))?;
        let fits = |byte: &usize| (1..=TRACE_HEADER + 1 - format.size()).contains(byte);
        let byte = byte.trim().parse().ok().filter(fits);
        Ok(Self {
            byte: byte.ok_or(format!("{text} is no place in a trace header's bytes 1 to 240"))?,
            format,
        })
    }
}

/// Declares each name, with its place in the standard and the name of its scalar.
macro_rules! names {
    ($($name:ident $($byte:literal $format:ident)? $(/ $scalar:ident)?,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum Name { $($name),* }

        impl Name {
            pub(super) const ALL: &[Self] = &[$(Self::$name),*];
            pub(super) const COUNT: usize = Self::ALL.len();

            fn standard(self) -> Option<Word> {
                match self { $(Self::$name => None $(.or(Some(Word::at($byte, Format::$format))))?),* }
            }

            pub fn scalar(self) -> Option<Self> {
                match self { $(Self::$name => None $(.or(Some(Self::$scalar)))?),* }
            }
        }
    };
}

names! {
    Sequence 1 I32,
    Fileseq 5 I32,
    Record 9 I32,
    Channel 13 I32,
    Shotpoint 17 I32,
    Cdp 21 I32,
    Cdptrace 25 I32,
    Kind 29 I16,
    Offset 37 I32,
    Gelev 41 I32 / Scalel,
    Selev 45 I32 / Scalel,
    Sdepth 49 I32 / Scalel,
    Gdatum 53 I32 / Scalel,
    Sdatum 57 I32 / Scalel,
    Swater 61 I32 / Scalel,
    Gwater 65 I32 / Scalel,
    Scalel 69 I16,
    Scalco 71 I16,
    Sx 73 I32 / Scalco,
    Sy 77 I32 / Scalco,
    Gx 81 I32 / Scalco,
    Gy 85 I32 / Scalco,
    Counit 89 I16,
    Delay 109 I16 / Scalti,
    Samples 115 U16,
    Interval 117 U16,
    Weight 169 I16,
    Cdpx 181 I32 / Scalco,
    Cdpy 185 I32 / Scalco,
    Inline 189 I32,
    Crossline 193 I32,
    Valueunit 203 I16,
    Transduction 205 I32,
    Transexp 209 I16,
    Transunit 211 I16,
    Scalti 215 I16,
    Sz / Scalel,
    Gz / Scalel,
    D1,
    F1,
    D2,
    F2,
}

impl Name {
    /// Seismic Unix has its own use for the bytes past 180.
    fn in_su(self) -> Option<Word> {
        match [Self::D1, Self::F1, Self::D2, Self::F2].iter().position(|name| *name == self) {
            Some(index) => Some(Word::at(181 + 4 * index, Format::F32)),
            None => self.standard().filter(|word| word.byte <= 180),
        }
    }

    pub fn is_length(self) -> bool {
        self == Self::Offset || matches!(self.scalar(), Some(Self::Scalel | Self::Scalco))
    }

    fn parse(text: &str) -> Result<Self, String> {
        let is_named = |name: &Self| name.to_string().eq_ignore_ascii_case(text.trim());
        Self::ALL.iter().copied().find(is_named).ok_or_else(|| {
            let names: Vec<String> = Self::ALL.iter().map(Self::to_string).collect();
            format!("no header value is called {text}; the names are {}", names.join(" "))
        })
    }
}

impl Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

/// A value that the user asks for, by its name or by its place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Field {
    Named(Name),
    At(Word),
}

impl FromStr for Field {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim().starts_with(char::is_numeric) {
            text.parse().map(Self::At)
        } else {
            Name::parse(text).map(Self::Named)
        }
    }
}

impl Display for Field {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Named(name) => name.fmt(formatter),
            Self::At(word) => write!(formatter, "byte{}", word.byte),
        }
    }
}

/// Values that are not where the standard has them: `sx:181,gz:233/f32,scalco:none`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Moves(Vec<(Name, Option<Word>)>);

impl FromStr for Moves {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let one = |entry: &str| {
            let (name, place) =
                entry.split_once([':', '=']).ok_or("expected NAME:BYTE, as in sx:181,sy:185")?;
            let word = (!place.trim().eq_ignore_ascii_case("none")).then(|| place.parse()).transpose()?;
            Ok((Name::parse(name)?, word))
        };
        text.split(',').map(one).collect::<Result<_, _>>().map(Self)
    }
}

/// Where each value lies in the trace headers of one file.
#[derive(Clone, Debug)]
pub(super) struct Places([Option<Word>; Name::COUNT]);

impl Places {
    pub fn new(su: bool, moves: &Moves) -> Self {
        let usual = if su { Name::in_su } else { Name::standard };
        let mut places = std::array::from_fn(|index| usual(Name::ALL[index]));
        moves.0.iter().for_each(|(name, word)| places[*name as usize] = *word);
        Self(places)
    }

    /// The same places, less the standard ones that a moved value would overwrite.
    pub fn without_overlaps(mut self, moves: &Moves) -> Self {
        for (moved, word) in moves.0.iter().filter_map(|(name, word)| Some((*name, (*word)?))) {
            self.0.iter_mut().for_each(|place| _ = place.take_if(|other| other.overlaps(word)));
            self.0[moved as usize] = Some(word);
        }
        self
    }

    /// Drops a value whose bytes the user has given to another.
    pub fn give_way(&mut self, name: Name, moves: &Moves) {
        let mut others = moves.0.iter().filter(|(moved, _)| *moved != name).filter_map(|(_, word)| *word);
        self.0[name as usize].take_if(|word| others.any(|other| word.overlaps(other)));
    }

    pub fn is_standard(&self, name: Name) -> bool {
        self.of(name) == name.standard()
    }

    pub fn of(&self, name: Name) -> Option<Word> {
        self.0[name as usize]
    }
}

/// A negative scalar divides, a positive one multiplies, and 0 means 1.
pub(super) fn scaled(value: f64, scalar: f64) -> f64 {
    if scalar < 0.0 { value / -scalar } else { value * scalar.max(1.0) }
}
