//! A position in the grid's own coordinates.

use std::fmt::{self, Display};

/// A position in metres. z points down, and the sea surface is z = 0. In 2D, y is 0.
///
/// ```
/// let node = seamirror::Point::new(2500.0, 0.0, 1200.0);
/// assert_eq!(node.to_string(), "x = 2500, z = 1200");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    /// Along the model's second axis.
    pub x: f64,
    /// Along the model's third axis.
    pub y: f64,
    /// Depth.
    pub z: f64,
}

impl Point {
    /// The point with these coordinates.
    ///
    /// ```
    /// assert_eq!(seamirror::Point::new(100.0, 0.0, 8.0).z, 8.0);
    /// ```
    pub const fn new(x: f64, y: f64, z: f64) -> Self {
        Self { x, y, z }
    }

    /// Its image in the sea surface.
    ///
    /// ```
    /// assert_eq!(seamirror::Point::new(100.0, 0.0, 300.0).mirrored().z, -300.0);
    /// ```
    #[must_use]
    pub fn mirrored(self) -> Self {
        Self { z: -self.z, ..self }
    }

    /// The length of the straight line to another point.
    ///
    /// ```
    /// use seamirror::Point;
    ///
    /// assert_eq!(Point::new(0.0, 0.0, 0.0).distance(Point::new(400.0, 0.0, 300.0)), 500.0);
    /// ```
    pub fn distance(self, other: Self) -> f64 {
        self.offset(other).hypot(self.z - other.z)
    }

    /// The horizontal distance to another point.
    pub(crate) fn offset(self, other: Self) -> f64 {
        (self.x - other.x).hypot(self.y - other.y)
    }
}

/// How close two points are to count as one: a millimetre, or less among points that span under 100 m.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Resolution {
    per_metre: f64,
}

impl Resolution {
    pub const MILLIMETRE: Self = Self { per_metre: 1e3 };

    /// A power of ten, and no more than a hundred-thousandth of the points' extent.
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let mut points = points.into_iter().peekable();
        let first = points.peek().copied().unwrap_or_default();
        let mut extent: f64 = 0.0;
        for point in points {
            extent = extent.max(point.distance(first));
            if extent >= 100.0 {
                break;
            }
        }
        Self { per_metre: 10f64.powf((5.0 - extent.log10()).ceil().clamp(3.0, 9.0)) }
    }

    /// A length in steps of the resolution.
    pub fn count(self, metres: f64) -> i64 {
        (metres * self.per_metre).round() as i64
    }

    /// The same for points that agree within it, and ordered by y, then x.
    pub fn key(self, point: Point) -> [i64; 3] {
        [point.y, point.x, point.z].map(|metres| self.count(metres))
    }

    /// The points in the order of their keys. Those that agree keep their own order.
    pub fn ranked(self, points: impl Iterator<Item = Point>) -> Vec<Ranked> {
        let mut ranked: Vec<_> =
            points.zip(0..).map(|(point, index)| Ranked { key: self.key(point), index }).collect();
        ranked.sort_unstable();
        ranked
    }
}

/// A point's key, and its place in its list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ranked {
    pub key: [i64; 3],
    pub index: usize,
}

/// Without a y of 0.
impl Display for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let [x, y, z] = [self.x, self.y, self.z].map(Metres);
        if self.y == 0.0 {
            write!(formatter, "x = {x}, z = {z}")
        } else {
            write!(formatter, "x = {x}, y = {y}, z = {z}")
        }
    }
}

/// A length that prints to the millimetre, and with five digits if it is under 10 m.
pub(crate) struct Metres(pub f64);

impl Display for Metres {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if self.0.abs() > 1e12 {
            return write!(formatter, "{:e}", self.0);
        }
        // Less than a nanometre is the rounding of a turned map.
        let per_metre = 10f64.powf((4.0 - self.0.abs().log10().floor()).clamp(3.0, 9.0));
        write!(formatter, "{}", (self.0 * per_metre).round() / per_metre + 0.0)
    }
}
