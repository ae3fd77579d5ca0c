//! Conversion to SI from the units that headers and tables name.

use super::digits::rounded;
use crate::{Axis, Cube, Error, Header, Result};

pub(super) const FOOT: f64 = 0.3048;

/// What a unit measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    Length,
    Time,
    Angle,
    Density,
}

const UNITS: [(&[&str], Quantity, f64); 18] = [
    (&["m", "meter", "meters", "metre", "metres", "mbsl", "masl"], Quantity::Length, 1.0),
    (&["km", "kilometer", "kilometers", "kilometre", "kilometres"], Quantity::Length, 1000.0),
    (&["dm"], Quantity::Length, 0.1),
    (&["cm"], Quantity::Length, 0.01),
    (&["mm"], Quantity::Length, 0.001),
    (&["ft", "foot", "feet", "ift", "intft"], Quantity::Length, FOOT),
    (&["usft", "ftus", "sft", "ussft", "usfeet"], Quantity::Length, 1200.0 / 3937.0),
    (&["kft"], Quantity::Length, 1e3 * FOOT),
    (&["yd", "yds", "yard", "yards"], Quantity::Length, 0.9144),
    (&["fm", "fms", "ftm", "fath", "fathom", "fathoms"], Quantity::Length, 1.8288),
    (&["mi", "mile", "miles"], Quantity::Length, 1609.344),
    (&["nmi"], Quantity::Length, 1852.0),
    (&["s", "sec", "second", "seconds"], Quantity::Time, 1.0),
    (&["ms", "msec", "millisecond", "milliseconds"], Quantity::Time, 0.001),
    (&["us", "µs", "μs", "usec", "microsecond", "microseconds"], Quantity::Time, 1e-6),
    (&["deg", "degree", "degrees", "°", "arcsec", "rad"], Quantity::Angle, 1.0),
    (&["kg/m3"], Quantity::Density, 1.0),
    (&["g/cc", "gm/cc", "g/cm3", "gm/cm3"], Quantity::Density, 1e3),
];

/// The quantity that a unit measures, and its size in SI.
pub(super) fn unit(word: &str) -> Option<(Quantity, f64)> {
    UNITS.iter().find(|(names, ..)| names.contains(&word)).map(|&(_, quantity, size)| (quantity, size))
}

/// The SI unit of the same quantity, and how many of it make one of this unit.
fn si(name: &str) -> Option<(&'static str, f64)> {
    let plain = name.to_lowercase().replace([' ', '^', '(', ')', '[', ']'], "").replace('³', "3");
    if let Some((length, time)) = plain.split_once('/')
        && let (Some(("m", metres)), Some(("s", seconds))) = (si(length), si(time))
    {
        return Some(("m/s", metres / seconds));
    }
    match unit(&plain)? {
        (Quantity::Length, size) => Some(("m", size)),
        (Quantity::Time, size) => Some(("s", size)),
        (Quantity::Density, size) => Some(("kg/m3", size)),
        (Quantity::Angle, _) => None,
    }
}

impl Header {
    /// The same header with lengths in metres and times in seconds. Other units stay as they are.
    pub(crate) fn in_si(&self) -> Result<Self> {
        let mut header = self.clone();
        for (axis, number) in header.axes.iter_mut().zip(1..) {
            let Some((unit, factor)) = si(&axis.unit) else { continue };
            axis.o = scaled(axis.o, factor);
            axis.d = scaled(axis.d, factor);
            axis.unit = unit.into();
            if !axis.last().is_finite() {
                let remedy = format!("check o{number} and d{number}");
                return Err(Error::input(&self.name, format!("axis {number} has no finite end"), remedy));
            }
        }
        Ok(header)
    }

    /// Says so if another cube has an axis of the same length whose samples lie elsewhere, whatever their units.
    pub(crate) fn grid_doubt(&self, other: &Self) -> Option<String> {
        let ours = self.in_si().ok()?;
        let theirs = other.in_si().ok()?;
        let differ = |(a, b): (&Axis, &Axis)| a.n > 1 && a.n == b.n && !a.coincides_with(b);
        let index = ours.axes.iter().zip(&theirs.axes).position(differ)?;
        let [ours, theirs] = [self, other].map(|header| {
            let axis = header.axis(index);
            format!("from {} to {} {}", axis.o as f32, axis.last() as f32, axis.unit).trim_end().to_string()
        });
        Some(format!("{}: axis {} runs {theirs}, and that of {} {ours}", other.name, index + 1, self.name))
    }
}

/// Rounds to 15 digits, so that 0.007 km is 7 m and not 7.000000000000001.
fn scaled(value: f64, factor: f64) -> f64 {
    if factor == 1.0 { value } else { rounded(value * factor, 15) }
}

impl Cube {
    /// The same cube with its axes, and its samples too, in SI units.
    pub(crate) fn into_si(mut self) -> Result<Self> {
        self.header = self.header.in_si()?;
        if let Some((unit, factor)) = si(&self.header.unit) {
            self.header.unit = unit.into();
            if factor != 1.0 {
                self.samples.iter_mut().for_each(|sample| *sample = (f64::from(*sample) * factor) as f32);
            }
        }
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn axes_and_samples_become_si() {
        let axes = [("km", 0.007), ("Feet", 10.0), ("ms", 4.0), ("degrees", 2.0)];
        let axes = axes.map(|(unit, d)| Axis::new(1, d, d).labelled("", unit)).to_vec();
        for (unit, value, expected) in [("km/s", 1.5, 1500.0), ("ft/sec", 5e3, 1524.0), ("g/cm^3", 2.0, 2e3)]
        {
            let header = Header::new(axes.clone()).measuring("", unit);
            let cube = Cube::new(header, vec![value]).unwrap().into_si().unwrap();
            let axes: Vec<_> = cube.header.axes.iter().map(|axis| (axis.d, axis.unit.as_str())).collect();
            assert_eq!(axes, [(7.0, "m"), (3.048, "m"), (0.004, "s"), (2.0, "degrees")]);
            assert_eq!(cube.samples, [expected]);
        }
    }
}
