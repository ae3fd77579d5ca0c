//! Rocks, and the layers in which they were laid down.

use serde::Deserialize;

use super::values::{Density, Direction, Number, Quality, Share, Size, Slope, Thomsen, Velocity};
use crate::survey::Point;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields, default = "Rock::water")]
pub(super) struct Rock {
    pub velocity: Velocity,
    pub density: Option<Density>,
    #[serde(skip)]
    pub epsilon: Thomsen,
    #[serde(skip)]
    pub delta: Thomsen,
    pub q: Option<Quality>,
}

impl Rock {
    pub const AIR: Self = Self::fluid(340.0, 1.2);

    pub fn water() -> Self {
        Self::fluid(1500.0, 1000.0)
    }

    const fn fluid(velocity: f64, density: f64) -> Self {
        let none = Thomsen(0.0);
        Self {
            velocity: Velocity(velocity),
            density: Some(Density(density)),
            epsilon: none,
            delta: none,
            q: None,
        }
    }

    /// 1 / Q. Rock without a Q gets one so high that it loses nothing.
    pub fn loss(self) -> f64 {
        self.q.map_or(0.0, |quality| quality.0.recip()).max(1e-5)
    }

    pub fn velocity(self) -> f64 {
        self.velocity.0
    }

    /// Its own, or else that of Gardner's relation.
    pub fn density(self) -> f64 {
        self.density.map_or_else(|| 310.0 * self.velocity.0.powf(0.25), |density| density.0)
    }
}

/// All under a plane, until a later layer takes over.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Layer {
    /// At x = y = 0.
    #[serde(default)]
    top: Number,
    #[serde(default)]
    dip: Slope,
    #[serde(default)]
    direction: Direction,
    /// At its top.
    velocity: Velocity,
    /// In m/s for each metre under its top.
    #[serde(default)]
    gradient: Number,
    density: Option<Density>,
    #[serde(default)]
    epsilon: Thomsen,
    #[serde(default)]
    delta: Thomsen,
    q: Option<Quality>,
    beds: Option<Beds>,
}

impl Layer {
    /// How far a point lies under the top.
    pub fn depth_into(&self, point: Point) -> f64 {
        let sunk =
            if self.dip.0 == 0.0 { 0.0 } else { self.dip.0.to_radians().tan() * self.direction.along(point) };
        point.z - self.top.0 - sunk
    }

    /// The layer's number keeps its beds unlike those of the others.
    pub fn rock_at(&self, point: Point, number: usize) -> Rock {
        let depth = self.depth_into(point);
        let trend = self.velocity.0 + self.gradient.0 * depth.max(0.0);
        let bedding = self.beds.as_ref().map_or(1.0, |beds| beds.factor(depth, number));
        // A gradient that runs through zero must be refused, and not squared into a velocity.
        let Self { density, epsilon, delta, q, .. } = *self;
        Rock { velocity: Velocity((trend * bedding).max(0.0)), density, epsilon, delta, q }
    }

    /// Whether it hides all of an earlier layer.
    pub fn buries(&self, earlier: &Self) -> bool {
        self.dip.0 == 0.0 && earlier.dip.0 == 0.0 && self.top.0 <= earlier.top.0
    }
}

/// Thin beds of random thickness and velocity.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Beds {
    /// On average.
    thickness: Size,
    /// The most by which a bed's velocity departs from the layer's.
    contrast: Share,
    #[serde(default)]
    seed: u32,
}

impl Beds {
    /// Each interval of the mean thickness holds one boundary, so a bed is found without counting down to it.
    fn factor(&self, depth: f64, layer: usize) -> f64 {
        let draws = |interval: i64| {
            let stream = fastrand::Rng::with_seed(u64::from(self.seed) << 32 | layer as u64).u64(..);
            let mut random = fastrand::Rng::with_seed(stream.wrapping_add_signed(interval)).fork();
            (0.15 + 0.7 * random.f64(), 2.0 * random.f64() - 1.0)
        };
        let position = depth / self.thickness.0;
        let interval = position.floor();
        let (boundary, below) = draws(interval as i64);
        let departure = if position - interval < boundary { draws((interval - 1.0) as i64).1 } else { below };
        1.0 + self.contrast.0 * departure
    }
}
