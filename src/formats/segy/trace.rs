//! One trace: what its headers say, and its samples.

use super::fields::{Word, scaled};
use super::file_header::SAMPLES;
use super::{Field, Name, SegyFile, extension};
use crate::formats::digits::shown;
use crate::{Axis, Error, Result};

/// No weighting factor is further from 1 than this power of two. Old files may hold anything in its bytes.
const FURTHEST_WEIGHT: f64 = 80.0;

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

    /// A value under its scalar, with lengths in metres.
    pub fn get(&self, name: Name) -> f64 {
        let value = self.widened(name).unwrap_or_else(|| scaled(self.raw(name), self.scalar_of(name)));
        if name.is_length() { value * self.file.unit } else { value }
    }

    /// The step in which a length is stored, in metres, or 0 for a float.
    pub(super) fn precision(&self, name: Name) -> f64 {
        let is_float = self.widened(name).is_some() || self.is_float(name);
        if is_float { 0.0 } else { scaled(self.file.unit, self.scalar_of(name)) }
    }

    /// A value that the user has moved is read only from there.
    fn widened(&self, name: Name) -> Option<f64> {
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
        self.raw(Name::Kind) as i16
    }

    /// Whether it is marked as dead or as a dummy, or has been set aside.
    pub fn is_dead(&self) -> bool {
        self.is_set_aside || matches!(self.kind(), 2 | 3)
    }

    /// Whether it records a time break, a sweep, a gun or the like, and no wave from the earth.
    pub(super) fn is_auxiliary(&self) -> bool {
        matches!(self.kind(), 4..=10 | 18..=22)
    }

    /// The source's and the receiver's x and y.
    pub(super) fn ends(&self) -> [f64; 4] {
        [Name::Sx, Name::Sy, Name::Gx, Name::Gy].map(|name| self.get(name))
    }

    /// A coordinate in degrees, if its unit is an angle.
    pub(super) fn degrees(&self, name: Name) -> Option<f64> {
        let value = || self.get(name) / self.file.unit;
        match self.raw(Name::Counit) {
            2.0 => Some(value() / 3600.0),
            3.0 => Some(value()),
            // DDDMMSS.ss
            4.0 => Some(value())
                .map(|it| (it / 1e4).trunc() + (it / 100.0).trunc() % 100.0 / 60.0 + it % 100.0 / 3600.0),
            _ => None,
        }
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

    /// The interval as it is stored: the trace's own, or else the file's.
    pub(super) fn interval(&self) -> f64 {
        Some(self.get(Name::Interval)).filter(|own| *own > 0.0).unwrap_or(self.file.header.interval())
    }

    /// Its time axis in seconds, or its depth axis in metres, and any doubt about the interval.
    pub fn axis(&self, is_depth: bool, given: Option<f64>) -> Result<(Axis, Option<String>)> {
        let file = self.file;
        let (key, label, unit) = if is_depth { ("dz=", "z", "m") } else { ("dt=", "Time", "s") };
        let per_stored = self.stored_per_unit(is_depth);
        let binary = file.header.interval() / per_stored;
        let own = self.get(Name::Interval) / per_stored;
        let of_su = if is_depth { self.raw(Name::D1) } else { 0.0 };
        // The header that is stale in its count of samples is not trusted with their interval.
        let binary_is_stale = file.counts_hold && file.header.get(SAMPLES) != file.samples() as f64;
        let own_wins = binary_is_stale || self.widened(Name::Interval).is_some();
        let stated = if own_wins { [of_su, own, binary] } else { [of_su, binary, own] };
        let Some(interval) = given.or(stated.into_iter().find(|it| (1e-12..1e9).contains(it))) else {
            let remedy = format!("give {key} in {unit}");
            return Err(Error::input(file.name(), "no header gives the sample interval", remedy));
        };
        let disagree = given.is_none() && binary.min(own) > 0.0 && (binary - own).abs() * per_stored > 1.0;
        let doubt = disagree.then(|| {
            let [binary, own, taken] = [binary, own, interval].map(|value| shown(value, 7));
            format!(
                "the binary header's interval is {binary} {unit} and the traces' is {own}; if {taken} is wrong, give {key}"
            )
        });
        let start = if of_su > 0.0 { self.raw(Name::F1) } else { self.get(Name::Delay) * 1e3 / per_stored };
        Ok((Axis::new(file.samples(), start, interval).labelled(label, unit), doubt))
    }

    /// Intervals are stored in microseconds, or in thousandths of the unit of length.
    pub(super) fn stored_per_unit(&self, is_depth: bool) -> f64 {
        if is_depth { 1e3 / self.file.unit } else { 1e6 }
    }
}
