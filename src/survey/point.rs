//! A position in the grid's own coordinates.

use std::fmt::{self, Display};

/// A position in metres. z points down, and the sea surface is z = 0. In 2D, y is 0.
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
    pub const fn new(x: f64, y: f64, z: f64) -> Self {
        Self { x, y, z }
    }

    /// Its image in the sea surface.
    #[must_use]
    pub fn mirrored(self) -> Self {
        Self { z: -self.z, ..self }
    }

    /// The length of the straight line to another point.
    pub fn distance(self, other: Self) -> f64 {
        (self.x - other.x).hypot(self.y - other.y).hypot(self.z - other.z)
    }

    /// The same for points that agree to a millimetre, and ordered by y, then x.
    pub(super) fn key(self) -> [i64; 3] {
        [self.y, self.x, self.z].map(|metres| (metres * 1000.0).round() as i64)
    }
}

/// To the millimetre, and without a y of 0.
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

/// A length that prints to the millimetre.
pub(crate) struct Metres(pub f64);

impl Display for Metres {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if self.0.abs() > 1e12 {
            return write!(formatter, "{:e}", self.0);
        }
        write!(formatter, "{}", (self.0 * 1000.0).round() / 1000.0 + 0.0)
    }
}
