//! Nodes and shots on a line or a grid.

use serde::Deserialize;

use super::grid::Grid;
use super::relief::Interface;
use super::values::{Number, Size, Span, fitting};
use crate::cube::memory;
use crate::survey::Point;
use crate::{Error, Result};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Positions {
    x: Row,
    y: Option<Row>,
    /// Without it, the points follow the sea floor or the land surface.
    z: Option<Number>,
    /// How far under that surface they lie.
    buried: Option<Number>,
    /// The most by which a point strays along x and along y.
    #[serde(default)]
    jitter: Number,
    #[serde(default)]
    seed: u32,
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "RowKeys")]
struct Row {
    from: f64,
    step: f64,
    count: usize,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a row such as { from = 0, to = 900, step = 100 }")]
struct RowKeys {
    from: Number,
    to: Option<Number>,
    step: Option<Size>,
}

impl TryFrom<RowKeys> for Row {
    type Error = &'static str;

    fn try_from(RowKeys { from: Number(from), to, step }: RowKeys) -> std::result::Result<Self, Self::Error> {
        match (to, step) {
            (None, None) => Ok(Self { from, step: 0.0, count: 1 }),
            (Some(Number(to)), Some(Size(step))) if to >= from => {
                Ok(Self { from, step, count: fitting(to - from, step) })
            }
            _ => Err("a row takes `from` alone, or with a `step` and a `to` that is no less"),
        }
    }
}

impl Positions {
    /// Its points, x fastest. `top` is the sea floor or the land surface, and errors call the spread `subject`.
    pub(super) fn points(&self, grid: &Grid, top: Option<&Interface>, subject: &str) -> Result<Vec<Point>> {
        let refuse = |cause: &str, remedy: &str| Err(Error::input(subject, cause, remedy));
        if self.y.is_some() != grid.is_3d() {
            return refuse("only one of it and [grid] has a y", "give both a y, or neither");
        }
        if self.z.is_some() && self.buried.is_some() {
            return refuse("z and buried both set its depth", "give one");
        }
        let xs = &self.x;
        let ys = self.y.as_ref().unwrap_or(&Row { from: 0.0, step: 0.0, count: 1 });
        memory::check(xs.count as f64 * ys.count as f64 * size_of::<Point>() as f64, subject)?;
        let mut random = fastrand::Rng::with_seed(self.seed.into());
        let mut place = |row: &Row, index: usize, span: Span| {
            let planned = row.from + index as f64 * row.step;
            if planned < span.from - 1e-6 || planned > span.to + 1e-6 {
                let cause =
                    format!("a point at {planned} lies outside the grid's {} to {}", span.from, span.to);
                return Err(Error::input(subject, cause, "shorten the row, or widen the grid"));
            }
            Ok((planned + self.jitter.0 * (2.0 * random.f64() - 1.0)).clamp(span.from, span.to))
        };
        let point = |index: usize| {
            let x = place(xs, index % xs.count, grid.x)?;
            let y = grid.y.map_or(Ok(0.0), |span| place(ys, index / xs.count, span))?;
            let z = match (self.z, top) {
                (Some(z), _) => z.0,
                (None, Some(top)) => top.depth_at(x, y) + self.buried.unwrap_or_default().0,
                (None, None) => {
                    return Err(Error::input(subject, "it has no surface to lie on", "give it a z"));
                }
            };
            Ok(Point::new(x, y, z))
        };
        (0..xs.count * ys.count).map(point).collect()
    }
}
