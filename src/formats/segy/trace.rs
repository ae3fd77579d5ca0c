//! One trace: what its headers say, and its samples.

use super::fields::{Word, scaled};
use super::{Field, Name, SegyFile, extension};

/// No weighting factor is further from 1 than this power of two. Old files may hold anything in its bytes.
const FURTHEST_WEIGHT: f64 = 80.0;
/// Nor is a transduction constant further than this power of ten.
const FURTHEST_EXPONENT: f64 = 24.0;
/// Revision 2 adds this to the kind of a trace that was interpolated.
const INTERPOLATED: f64 = 16384.0;

pub(super) enum Transduction {
    /// The factor from a sample to what its sensor measures.
    Stated(f64),
    /// The bytes are set, but seem to have another use.
    Doubtful,
}

#[derive(Clone, Copy)]
pub(crate) struct Trace<'a> {
    pub(super) file: &'a SegyFile,
    pub(super) bytes: &'a [u8],
    /// In the file, from 1.
    pub number: usize,
    /// Whether it counts as dead for being auxiliary.
    pub(super) is_set_aside: bool,
}

impl Trace<'_> {
    /// A value as it is stored, or 0 if it has no place.
    pub(super) fn raw(&self, name: Name) -> f64 {
        self.file.places.of(name).map_or(0.0, |word| word.read(self.bytes, self.file.framing.endian))
    }

    pub(super) fn extended(&self, word: Word) -> Option<f64> {
        extension::read(&self.bytes[..self.file.framing.headers], word, self.file.framing.endian)
    }

    /// A value under its scalar, in the file's units.
    fn stored(&self, name: Name) -> f64 {
        self.widened(name).unwrap_or_else(|| scaled(self.raw(name), self.scalar_of(name)))
    }

    /// The same with lengths in metres.
    pub fn get(&self, name: Name) -> f64 {
        let value = self.stored(name);
        match name {
            Name::Kind if value >= INTERPOLATED => value - INTERPOLATED,
            _ if name.is_length() => value * self.file.unit,
            _ => value,
        }
    }

    /// The step in which a length is stored, in metres, or 0 for a float.
    pub(super) fn precision(&self, name: Name) -> f64 {
        let is_float = self.widened(name).is_some() || self.is_float(name);
        if is_float { 0.0 } else { scaled(self.file.unit, self.scalar_of(name)) }
    }

    /// A value that the user has moved is read only from there.
    pub(super) fn widened(&self, name: Name) -> Option<f64> {
        let may_be =
            self.file.framing.headers >= extension::BOTH_HEADERS && self.file.places.is_standard(name);
        self.extended(may_be.then(|| extension::place(name))??)
    }

    fn is_float(&self, name: Name) -> bool {
        self.file.places.of(name).is_some_and(|word| word.format.is_float())
    }

    /// A float takes no scalar. Before revision 1, the bytes of the time scalar were free for any use.
    fn scalar_of(&self, name: Name) -> f64 {
        let Some(scalar) = name.scalar().filter(|_| !self.is_float(name)) else { return 1.0 };
        let value = self.raw(scalar);
        let is_usual = [1.0, 10.0, 100.0, 1e3, 1e4].contains(&value.abs());
        if scalar == Name::Scalti && !is_usual { 1.0 } else { value }
    }

    pub fn value(&self, field: Field) -> f64 {
        match field {
            Field::Named(name) => self.get(name),
            Field::At(word) => word.read(self.bytes, self.file.framing.endian),
        }
    }

    pub(super) fn kind(&self) -> i16 {
        self.get(Name::Kind) as i16
    }

    /// Whether its kind is a hydrophone, a component of a geophone, or one of revision 2's other sensors.
    pub(super) fn names_its_sensor(&self) -> bool {
        matches!(self.kind(), 11..=17) || self.file.header.revision() == 2 && matches!(self.kind(), 26..=41)
    }

    /// Whether it is marked as dead or as a dummy, or has been set aside.
    pub fn is_dead(&self) -> bool {
        self.is_set_aside || matches!(self.kind(), 2 | 3)
    }

    /// Whether it records a time break, a sweep, a gun or the like, and no wave from the earth.
    pub(super) fn is_auxiliary(&self) -> bool {
        matches!(self.kind(), 4..=10 | 18..=24)
    }

    /// The source's and the receiver's x and y.
    pub(super) fn ends(&self) -> [f64; 4] {
        [Name::Sx, Name::Sy, Name::Gx, Name::Gy].map(|name| self.get(name))
    }

    /// A longitude and a latitude, if the coordinates' unit is an angle and they are not blank.
    pub(super) fn degrees(&self, pair: [Name; 2]) -> Option<[f64; 2]> {
        let in_degrees: fn(f64) -> f64 = match self.raw(Name::Counit) {
            2.0 => |seconds| seconds / 3600.0,
            3.0 => |degrees| degrees,
            // DDDMMSS.ss
            4.0 => |it| (it / 1e4).trunc() + (it / 100.0).trunc() % 100.0 / 60.0 + it % 100.0 / 3600.0,
            _ => return None,
        };
        Some(pair.map(|name| in_degrees(self.stored(name)))).filter(|degrees| *degrees != [0.0; 2])
    }

    /// The elevation of the datum, if the source's and the receiver's agree or only one is given.
    pub(super) fn datum(&self) -> Option<f64> {
        match [Name::Sdatum, Name::Gdatum].map(|name| self.get(name)) {
            [0.0, datum] | [datum, 0.0] => Some(datum),
            [source, receiver] => (source == receiver).then_some(source),
        }
    }

    /// The worth of an integer sample's least bit, unless the header's is past belief.
    pub(super) fn weight(&self) -> Option<f32> {
        let power = if self.file.header.format.is_integer() { self.raw(Name::Weight) } else { 0.0 };
        (power.abs() <= FURTHEST_WEIGHT).then(|| 0.5f32.powi(power as i32))
    }

    /// `None` if there is none, or it changes nothing. Before revision 1, its bytes were free for any use.
    pub(super) fn transduction(&self) -> Option<Transduction> {
        let mantissa = self.raw(Name::Transduction);
        if mantissa == 0.0 || self.file.header.revision() == 0 {
            return None;
        }
        let companions = [Name::Transexp, Name::Valueunit, Name::Transunit].map(|name| self.raw(name));
        let [exponent, units @ ..] = companions;
        let is_credible = companions != [0.0; 3]
            && exponent.abs() <= FURTHEST_EXPONENT
            && units.iter().all(|code| (-1.0..=9.0).contains(code));
        match mantissa * 10f64.powf(exponent) {
            1.0 => None,
            constant if is_credible => Some(Transduction::Stated(constant)),
            _ => Some(Transduction::Doubtful),
        }
    }

    /// Fills `samples`, with zeros past its end, and says whether all are finite.
    pub fn decode(&self, samples: &mut [f32]) -> bool {
        let file = self.file;
        let (own, padding) = samples.split_at_mut(file.samples());
        padding.fill(0.0);
        let finite = file.header.format.decode(&self.bytes[file.framing.headers..], file.sample_order, own);
        if let Some(weight) = self.weight().filter(|weight| *weight != 1.0) {
            own.iter_mut().for_each(|sample| *sample *= weight);
        }
        finite
    }
}
