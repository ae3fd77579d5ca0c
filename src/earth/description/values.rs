//! Numbers that are checked as they are read, so that an error can give their line.

use serde::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};

use crate::survey::Point;

const FARTHEST: f64 = 1e7;

/// Declares a number that must lie in a range.
macro_rules! bounded {
    ($name:ident, $range:expr, $wanted:literal) => {
        #[doc = $wanted]
        #[derive(Clone, Copy, Debug, Default, serde::Deserialize)]
        #[serde(try_from = "f64")]
        pub(super) struct $name(pub f64);

        impl TryFrom<f64> for $name {
            type Error = String;

            fn try_from(value: f64) -> Result<Self, String> {
                if $range.contains(&value) {
                    Ok(Self(value))
                } else {
                    Err(format!("{value:?} is not {}", $wanted))
                }
            }
        }
    };
}

bounded!(Number, -FARTHEST..=FARTHEST, "a number within ten million of 0");
bounded!(Size, 1e-6..=FARTHEST, "a length above 0, in m");
bounded!(Velocity, 30.0..=20_000.0, "a velocity from 30 to 20000, in m/s");
bounded!(Density, 30.0..=25_000.0, "a density from 30 to 25000, in kg/m3");
bounded!(Slope, -89.0..=89.0, "a dip from -89 to 89, in degrees");
bounded!(Dip, 1.0..=90.0, "a dip from 1 to 90, in degrees");
bounded!(Thomsen, -0.45..1.0, "a fraction from -0.45 to under 1");
bounded!(Quality, 5.0..=f64::INFINITY, "a Q of 5 or more");
bounded!(Share, 0.0..=0.5, "a fraction from 0 to 0.5");

/// A direction on the map, given in degrees from x towards y.
#[derive(Clone, Copy, Debug, serde::Deserialize)]
#[serde(from = "Number")]
pub(super) struct Direction {
    pub x: f64,
    pub y: f64,
}

impl From<Number> for Direction {
    fn from(degrees: Number) -> Self {
        let (y, x) = degrees.0.to_radians().sin_cos();
        Self { x, y }
    }
}

impl Default for Direction {
    fn default() -> Self {
        Number(0.0).into()
    }
}

impl Direction {
    /// How far a point lies this way.
    pub fn along(self, point: Point) -> f64 {
        self.x * point.x + self.y * point.y
    }
}

/// One number, or a list of from `LEAST` to `MOST`.
#[derive(Clone, Debug)]
pub(super) struct List<T, const LEAST: usize, const MOST: usize>(pub Vec<T>);

/// `[x, z]` or `[x, y, z]`.
pub(super) type Position = List<Number, 2, 3>;
/// The same along every axis, or `[x, z]`, or `[x, y, z]`.
pub(super) type Sizes = List<Size, 1, 3>;

impl Position {
    pub fn point(&self) -> Point {
        Point::new(self.0[0].0, self.y().unwrap_or(0.0), self.0[self.0.len() - 1].0)
    }

    pub fn y(&self) -> Option<f64> {
        (self.0.len() == 3).then(|| self.0[1].0)
    }
}

impl Sizes {
    /// Along x, y and z. A missing y is as x.
    pub fn each(&self) -> [f64; 3] {
        let last = self.0.len() - 1;
        [0, last / 2, last].map(|axis| self.0[axis].0)
    }
}

impl<'de, T, const LEAST: usize, const MOST: usize> Deserialize<'de> for List<T, LEAST, MOST>
where
    T: Deserialize<'de> + TryFrom<f64, Error = String>,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(Vec::new()))
    }
}

impl<T, const LEAST: usize, const MOST: usize> List<T, LEAST, MOST> {
    fn counted<E: de::Error>(self) -> Result<Self, E> {
        match self.0.len() {
            count if (LEAST..=MOST).contains(&count) => Ok(self),
            count if LEAST == MOST => Err(E::custom(format!("it takes {MOST} numbers, not {count}"))),
            count => Err(E::custom(format!("it takes {LEAST} to {MOST} numbers, not {count}"))),
        }
    }
}

impl<'de, T, const LEAST: usize, const MOST: usize> Visitor<'de> for List<T, LEAST, MOST>
where
    T: Deserialize<'de> + TryFrom<f64, Error = String>,
{
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(if LEAST == 1 { "a number or a list of numbers" } else { "a list of numbers" })
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self, E> {
        Self(vec![T::try_from(value).map_err(E::custom)?]).counted()
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Self, E> {
        self.visit_f64(value as f64)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(item) = items.next_element()? {
            self.0.push(item);
        }
        self.counted()
    }
}

/// `[from, to]`, with the second above the first.
#[derive(Clone, Copy, Debug, serde::Deserialize)]
#[serde(try_from = "List<Number, 2, 2>")]
pub(super) struct Span {
    pub from: f64,
    pub to: f64,
}

impl TryFrom<List<Number, 2, 2>> for Span {
    type Error = String;

    fn try_from(ends: List<Number, 2, 2>) -> Result<Self, String> {
        let from = ends.0[0].0;
        let to = ends.0[1].0;
        if from < to { Ok(Self { from, to }) } else { Err(format!("the range from {from} to {to} is empty")) }
    }
}

/// How many points, `step` apart, fit in a length.
pub(super) fn fitting(length: f64, step: f64) -> usize {
    (length / step + 1e-6) as usize + 1
}
