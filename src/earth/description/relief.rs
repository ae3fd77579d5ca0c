//! Folds and hills, and the surfaces that they shape.

use std::f64::consts::TAU;

use serde::Deserialize;

use super::values::{Direction, List, Number, Size, Slope, Span};
use crate::survey::Point;

/// A sea floor or a land surface.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Interface {
    /// At x = y = 0.
    #[serde(default)]
    depth: Number,
    #[serde(default)]
    dip: Slope,
    #[serde(default)]
    direction: Direction,
    #[serde(default)]
    profile: Profile,
    #[serde(default)]
    folds: Vec<Fold>,
    #[serde(default)]
    hills: Vec<Hill>,
}

impl Interface {
    pub fn depth_at(&self, x: f64, y: f64) -> f64 {
        let mut point = Point::new(x, y, self.depth.0);
        let along = self.direction.along(point);
        point.z += self.dip.0.to_radians().tan() * along + self.profile.depth_at(along);
        let folded: f64 = self.folds.iter().map(|fold| fold.uplift(point)).sum();
        point.z - folded - self.hills.iter().map(|hill| hill.uplift(point)).sum::<f64>()
    }
}

/// `[x, z]` pairs, joined by straight lines and level beyond the ends.
#[derive(Debug, Default, Deserialize)]
#[serde(try_from = "Vec<List<Number, 2, 2>>")]
struct Profile(Vec<[f64; 2]>);

impl TryFrom<Vec<List<Number, 2, 2>>> for Profile {
    type Error = &'static str;

    fn try_from(pairs: Vec<List<Number, 2, 2>>) -> Result<Self, Self::Error> {
        let knots: Vec<_> = pairs.iter().map(|pair| [pair.0[0].0, pair.0[1].0]).collect();
        let rises = knots.is_sorted_by(|a, b| a[0] < b[0]);
        if rises { Ok(Self(knots)) } else { Err("x must rise along a profile") }
    }
}

impl Profile {
    fn depth_at(&self, x: f64) -> f64 {
        match self.0.split_at(self.0.partition_point(|knot| knot[0] <= x)) {
            ([.., [x0, z0]], [[x1, z1], ..]) => z0 + (z1 - z0) * (x - x0) / (x1 - x0),
            ([.., [_, z]], []) | ([], [[_, z], ..]) => *z,
            ([], []) => 0.0,
        }
    }
}

/// A train of anticlines and synclines.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fold {
    amplitude: Number,
    wavelength: Size,
    /// How far along `direction` one crest lies.
    #[serde(default)]
    crest: Number,
    #[serde(default)]
    direction: Direction,
    grows: Option<Span>,
}

impl Fold {
    pub fn uplift(&self, point: Point) -> f64 {
        let phase = TAU * (self.direction.along(point) - self.crest.0) / self.wavelength.0;
        self.amplitude.0 * phase.cos() * growth(self.grows, point.z)
    }
}

/// A bell, `height · exp(-r² / radius²)`. One without a y is a ridge along y.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Hill {
    x: Number,
    y: Option<Number>,
    height: Number,
    radius: Size,
    grows: Option<Span>,
}

impl Hill {
    pub fn uplift(&self, point: Point) -> f64 {
        let squared = (point.x - self.x.0).powi(2) + self.y.map_or(0.0, |y| (point.y - y.0).powi(2));
        self.height.0 * (-squared / self.radius.0.powi(2)).exp() * growth(self.grows, point.z)
    }
}

/// From 0 above a range of depths to 1 below it, as under sediments laid down while a fold rose.
fn growth(range: Option<Span>, depth: f64) -> f64 {
    range.map_or(1.0, |Span { from, to }| ((depth - from) / (to - from)).clamp(0.0, 1.0))
}
