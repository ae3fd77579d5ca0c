//! A key for each axis. The field with `long = "n#"` answers to `n1=`, `n2=` and so on, and clap is given `n#=0:VALUE`.

use std::fmt::Display;

use super::values::Parsed;

/// A value, and the axis that it was given for, counted from 0.
#[derive(Clone)]
pub(crate) struct OnAxis<T>(usize, T);

pub(crate) type Family<T> = [OnAxis<T>];

/// The parser of a family, from that of one value.
pub(crate) fn on_axis<T, E: Display>(
    parser: impl Fn(&str) -> Result<T, E> + Clone,
) -> impl Fn(&str) -> Parsed<OnAxis<T>> + Clone {
    move |text| {
        let (axis, value) = text
            .split_once(':')
            .and_then(|(axis, value)| Some((axis.parse().ok()?, value)))
            .ok_or("it names no axis")?;
        parser(value).map(|value| OnAxis(axis, value)).map_err(|cause| cause.to_string())
    }
}

pub(crate) trait ByAxis<T> {
    /// The value given for an axis.
    fn on(&self, axis: usize) -> Option<T>;

    /// The axes that have a value, each with it.
    fn given(&self) -> impl Iterator<Item = (usize, T)>;
}

impl<T: Clone> ByAxis<T> for Family<T> {
    fn on(&self, axis: usize) -> Option<T> {
        self.iter().find(|given| given.0 == axis).map(|given| given.1.clone())
    }

    fn given(&self) -> impl Iterator<Item = (usize, T)> {
        (0..crate::formats::sep::MOST_AXES).filter_map(|axis| Some((axis, self.on(axis)?)))
    }
}
