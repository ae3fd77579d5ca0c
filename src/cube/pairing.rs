//! Whether two cubes may be combined sample by sample.

use super::{Axis, Cube, Header};
use crate::{Error, Result};

const PRESSURES: [&str; 9] = ["pa", "kpa", "mpa", "upa", "µpa", "bar", "mbar", "ubar", "psi"];

/// Refuses cubes whose samples lie at different places, on the axes that are as long in both.
/// Where an axis of one only counts its samples, they are paired in order, and the result says so.
pub(crate) fn require_same_grid(first: &Header, other: &Header) -> Result<Option<String>> {
    let refuse = |cause: String, remedy: &str| Err(Error::input(&other.name, cause, remedy));
    require_same_place(first, other)?;
    require_same_order(first, other)?;
    let [mut ours, mut theirs] = [first.in_si()?, other.in_si()?];
    let mut remark = None;
    for ((a, b), number) in ours.axes.iter_mut().zip(&mut theirs.axes).zip(1..) {
        if a.n == 1 || a.n != b.n {
            continue;
        }
        if matches!([&*a.unit, &*b.unit], ["m", "s"] | ["s", "m"]) {
            let cause =
                format!("its axis {number} is in {}, and that of {} in {}", b.unit, first.name, a.unit);
            return refuse(cause, "give cubes of one kind, or relabel one with cube-math");
        }
        // Between two plain headers, a step of 1 is a sampling like any other. A NumPy file has no history.
        let is_named = [&*a, &*b].iter().any(|axis| !axis.label.is_empty() || !axis.unit.is_empty());
        let may_count = is_named || first.history.is_empty() || other.history.is_empty();
        if may_count && (a.is_count() || b.is_count()) && a.d * b.d > 0.0 && !a.coincides_with(b) {
            let names = format!("{} and {}", first.name, other.name);
            remark.get_or_insert(format!(
                "axis {number} of one of {names} has no sampling, so they are paired in order"
            ));
            *b = a.clone();
        }
    }
    match ours.grid_doubt(&theirs) {
        Some(fault) => {
            Err(Error::Input(format!("{fault}; use cube-resample like=, or relabel it with cube-math")))
        }
        None => Ok(remark),
    }
}

/// Refuses cubes whose coordinates start from different places on the map.
pub(crate) fn require_same_place(first: &Header, other: &Header) -> Result<()> {
    match first.facts.place.zip(other.facts.place) {
        Some((ours, theirs)) if !ours.coincides_with(theirs) => {
            let cause = format!("it lies at {theirs} on the map, and {} at {ours}", first.name);
            Err(Error::input(
                &other.name,
                cause,
                "give cubes on one grid, or drop the place with cube-math forget=y",
            ))
        }
        _ => Ok(()),
    }
}

/// Refuses cubes that have an axis of the same label in different places.
pub(crate) fn require_same_order(first: &Header, other: &Header) -> Result<()> {
    let is_alike = |a: &Axis, b: &Axis| {
        a.n > 1 && b.n > 1 && !a.label.is_empty() && a.label.eq_ignore_ascii_case(&b.label)
    };
    for (index, axis) in other.axes.iter().enumerate() {
        let there = first.axis(index);
        let is_other = there.n > 1 && !there.label.is_empty() && !is_alike(axis, there);
        if let Some(place) = first.axes.iter().position(|it| is_alike(axis, it)).filter(|_| is_other) {
            let cause =
                format!("{} is its axis {}, and axis {} of {}", axis.label, index + 1, place + 1, first.name);
            return Err(Error::input(&other.name, cause, "turn one with cube-transpose"));
        }
    }
    Ok(())
}

/// How the unit of one cube's samples compares with another's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Units {
    /// Or one of them states none.
    Same,
    /// They measure one quantity. The number, if it is known, turns the second's samples into the first's unit.
    Scaled(Option<f64>),
    Unrelated,
}

impl Units {
    pub fn of(first: &Header, other: &Header) -> Self {
        let [(ours, our_size), (theirs, their_size)] = [first, other].map(|header| in_si(&header.unit));
        let in_metres = |unit: &str| unit.replace("km", "m").replace("ft", "m");
        match (ours.to_lowercase(), theirs.to_lowercase()) {
            (a, b) if a.is_empty() || b.is_empty() || a == b && our_size == their_size => Self::Same,
            (a, b) if a == b => Self::Scaled(Some(their_size / our_size)),
            (a, b) if in_metres(&a) == in_metres(&b) => Self::Scaled(None),
            (a, b) if PRESSURES.contains(&&*a) && PRESSURES.contains(&&*b) => Self::Scaled(None),
            _ => Self::Unrelated,
        }
    }

    pub fn refusal(first: &Header, other: &Header) -> Error {
        let cause = format!("is in {}, and {} in {}", other.unit, first.name, first.unit);
        Error::input(
            &other.name,
            cause,
            "convert or relabel one with cube-math, as in expr='1000*in' unit=m/s",
        )
    }

    /// Refuses samples that could not stand in one cube.
    pub fn require_same(first: &Header, other: &Header) -> Result<()> {
        if Self::of(first, other) == Self::Same { Ok(()) } else { Err(Self::refusal(first, other)) }
    }
}

/// The SI unit of the same quantity, and how many of it make one of this. An unknown unit stays.
pub(crate) fn in_si(unit: &str) -> (String, f64) {
    let one = Cube { header: Header::new(Vec::new()).measuring("", unit), samples: vec![1.0] };
    one.into_si().map_or((unit.into(), 1.0), |one| (one.header.unit, one.samples[0].into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_of_one_quantity_are_told_from_those_of_two() {
        for (first, other, wanted) in [
            ("m/s", "M/sec", Units::Same),
            ("", "km/s", Units::Same),
            ("m/s", "km/s", Units::Scaled(Some(1000.0))),
            ("s^2/m^2", "s^2/km^2", Units::Scaled(None)),
            ("Pa", "bar", Units::Scaled(None)),
            ("m/s", "g/cc", Units::Unrelated),
        ] {
            let [first, other] = [first, other].map(|unit| Header::new(Vec::new()).measuring("", unit));
            assert_eq!(Units::of(&first, &other), wanted, "{}", other.unit);
        }
    }
}
