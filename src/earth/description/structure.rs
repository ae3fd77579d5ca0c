//! Faults that offset the layers, and bodies that intrude them.

use serde::Deserialize;

use super::rock::Rock;
use super::values::{
    Density, Dip, Direction, List, Number, Position, Quality, Sizes, Span, Thomsen, Velocity,
};
use crate::survey::Point;

/// A plane, down which the hanging wall has slid.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fault {
    through: Position,
    dip: Dip,
    /// The way in which the plane deepens.
    #[serde(default)]
    direction: Direction,
    /// How far the hanging wall has sunk. A thrust has lifted it.
    throw: Number,
}

impl Fault {
    /// Where the rock at a point lay before the fault moved.
    pub fn undo(&self, point: Point) -> Point {
        let through = self.through.point();
        let run = (90.0 - self.dip.0).to_radians().tan();
        if self.direction.along(point) - self.direction.along(through) <= run * (point.z - through.z) {
            return point;
        }
        let heave = run * self.throw.0;
        Point::new(
            point.x - heave * self.direction.x,
            point.y - heave * self.direction.y,
            point.z - self.throw.0,
        )
    }
}

/// Uniform rock, such as salt or a gas sand.
#[derive(Debug, Deserialize)]
#[serde(try_from = "BodyKeys")]
pub(super) struct Body {
    rock: Rock,
    shape: Shape,
    y: Option<Span>,
}

#[derive(Debug)]
enum Shape {
    /// One whose centre has no y is a cylinder along y.
    Ellipsoid { centre: Position, radii: [f64; 3] },
    /// A polygon of `[x, z]` corners, the same at every y.
    Outline(Vec<[f64; 2]>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BodyKeys {
    velocity: Velocity,
    density: Option<Density>,
    #[serde(default)]
    epsilon: Thomsen,
    #[serde(default)]
    delta: Thomsen,
    q: Option<Quality>,
    #[serde(alias = "center")]
    centre: Option<Position>,
    radius: Option<Sizes>,
    outline: Option<Vec<List<Number, 2, 2>>>,
    #[serde(default)]
    rounded: bool,
    y: Option<Span>,
}

impl TryFrom<BodyKeys> for Body {
    type Error = &'static str;

    fn try_from(keys: BodyKeys) -> Result<Self, Self::Error> {
        let shape = match (keys.centre, keys.radius, keys.outline) {
            (Some(centre), Some(radius), None) => Shape::Ellipsoid { centre, radii: radius.each() },
            (None, None, Some(outline)) if outline.len() >= 3 => {
                let corners: Vec<_> = outline.iter().map(|corner| [corner.0[0].0, corner.0[1].0]).collect();
                Shape::Outline(if keys.rounded {
                    cut_corners(&cut_corners(&cut_corners(&corners)))
                } else {
                    corners
                })
            }
            _ => return Err("a body takes a centre and a radius, or else an outline of 3 or more corners"),
        };
        let BodyKeys { velocity, density, epsilon, delta, q, y, .. } = keys;
        Ok(Self { rock: Rock { velocity, density, epsilon, delta, q }, shape, y })
    }
}

impl Body {
    pub fn rock(&self) -> Rock {
        self.rock
    }

    pub fn contains(&self, point: Point) -> bool {
        if self.y.is_some_and(|y| point.y < y.from || point.y > y.to) {
            return false;
        }
        match &self.shape {
            Shape::Ellipsoid { centre, radii } => {
                let across = centre.y().map_or(0.0, |y| point.y - y);
                let offsets = [point.x - centre.point().x, across, point.z - centre.point().z];
                offsets.iter().zip(radii).map(|(offset, radius)| (offset / radius).powi(2)).sum::<f64>()
                    <= 1.0
            }
            Shape::Outline(corners) => {
                let passes_above = |([x0, z0], [x1, z1]): &([f64; 2], [f64; 2])| {
                    (*x0 <= point.x) != (*x1 <= point.x)
                        && z0 + (z1 - z0) * (point.x - x0) / (x1 - x0) <= point.z
                };
                edges(corners).filter(passes_above).count() % 2 == 1
            }
        }
    }
}

fn edges(corners: &[[f64; 2]]) -> impl Iterator<Item = ([f64; 2], [f64; 2])> {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}

/// A step of Chaikin's scheme, which tends to a smooth curve inside the corners.
fn cut_corners(corners: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let cuts =
        |(a, b): ([f64; 2], [f64; 2])| [0.25, 0.75].map(|share| [0, 1].map(|i| a[i] + share * (b[i] - a[i])));
    edges(corners).flat_map(cuts).collect()
}
