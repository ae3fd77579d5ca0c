//! What a field's type says of its key: how many values it takes, and how each is read.

use std::any::Any;
use std::ffi::OsStr;

use super::values::{Kind, Parsed, Value, text};
use crate::formats::sep::MOST_AXES;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Count {
    /// It is required, unless it has a default. A switch is off by default.
    One,
    Optional,
    /// With commas, or as operands.
    List,
    Family,
}

/// The type of a key's field.
pub(crate) trait Field {
    type Value: Clone + 'static;
    const COUNT: Count;

    /// A family's values come with their axes.
    fn of(values: impl Iterator<Item = (usize, Self::Value)>) -> Self;
}

impl<T: Value> Field for T {
    type Value = T;
    const COUNT: Count = Count::One;

    fn of(values: impl Iterator<Item = (usize, T)>) -> Self {
        Option::of(values).expect("a run without a required key has been refused")
    }
}

impl<T: Clone + 'static> Field for Option<T> {
    type Value = T;
    const COUNT: Count = Count::Optional;

    fn of(mut values: impl Iterator<Item = (usize, T)>) -> Self {
        values.next().map(|(_, value)| value)
    }
}

impl<T: Clone + 'static> Field for Vec<T> {
    type Value = T;
    const COUNT: Count = Count::List;

    fn of(values: impl Iterator<Item = (usize, T)>) -> Self {
        values.map(|(_, value)| value).collect()
    }
}

/// A key for each axis: the field `n` answers to `n1=`, `n2=` and so on.
pub(crate) struct Family<T>([Option<T>; MOST_AXES]);

impl<T: Clone> Family<T> {
    /// The value given for an axis, counted from 0.
    pub fn on(&self, axis: usize) -> Option<T> {
        self.0.get(axis)?.clone()
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Option::is_none)
    }

    /// The axes that have a value, each with it.
    pub fn given(&self) -> impl Iterator<Item = (usize, T)> {
        (0..MOST_AXES).filter_map(|axis| Some((axis, self.on(axis)?)))
    }
}

impl<T: Clone + 'static> Field for Family<T> {
    type Value = T;
    const COUNT: Count = Count::Family;

    fn of(values: impl Iterator<Item = (usize, T)>) -> Self {
        let mut family = Self(Default::default());
        values.for_each(|(axis, value)| family.0[axis] = Some(value));
        family
    }
}

/// Reads one value of a field, whatever its type.
#[derive(Clone, Copy)]
pub(crate) struct Reader {
    pub(super) kind: Kind,
    pub(super) read: fn(&OsStr) -> Parsed<Box<dyn Any>>,
}

impl Reader {
    pub const fn by_type<F: Field<Value: Value>>() -> Self {
        Self { kind: F::Value::KIND, read: |word| Ok(Box::new(F::Value::parse(word)?)) }
    }

    /// `read` is [`parse`] with the key's own parser.
    pub const fn by_parser(read: fn(&OsStr) -> Parsed<Box<dyn Any>>) -> Self {
        Self { kind: Kind::Other, read }
    }
}

#[inline(never)] // One copy for each type, and not for each key.
pub(crate) fn parse<F: Field>(
    word: &OsStr,
    parser: &dyn Fn(&str) -> Parsed<F::Value>,
) -> Parsed<Box<dyn Any>> {
    Ok(Box::new(parser(text(word)?)?))
}
