//! Points and their moves, from a table with the columns x, y, z and dx, dy, dz: in plan and from the side.

use super::chart::{Chart, Curve, Stroke};
use super::ruler::{Ruler, Spacing, extremes};
use crate::Result;
use crate::formats::digits::shown;
use crate::formats::table::{Quantity, Table};
use crate::survey::Point;

const X: usize = 0;
const Y: usize = 1;
const Z: usize = 2;
const NAMES: [&str; 3] = ["x", "y", "z"];
/// The height over the width of a view from the side, and the least and the most of a plan.
const SIDE: f64 = 0.22;
const PLAN: (f64, f64) = (0.22, 0.6);

/// A chart, with its title and its height over its width.
pub(super) struct MapView {
    pub title: &'static str,
    pub chart: Chart,
    pub shape: f64,
}

struct Moves {
    /// Where each point has come to, and by how much it has moved.
    places: Vec<[f64; 3]>,
    steps: Vec<[f64; 3]>,
}

/// The plan, unless all lies on one line along x, and the view from the side.
pub(super) fn views(table: &Table, shots: &[Point]) -> Result<Vec<MapView>> {
    let moves = Moves { places: columns(table, "")?, steps: columns(table, "d")? };
    let shots: Vec<[f64; 3]> = shots.iter().map(|shot| [shot.x, shot.y, shot.z]).collect();
    let mut views = Vec::new();
    if extent(moves.places.iter().chain(&shots), Y) > 0.0 {
        views.push(moves.plan(&shots));
    }
    views.push(moves.side());
    Ok(views)
}

/// Only x and z must be there.
fn columns(table: &Table, prefix: &str) -> Result<Vec<[f64; 3]>> {
    let mut rows = vec![[0.0; 3]; table.len()];
    for (axis, name) in NAMES.iter().enumerate() {
        match table.find(&[format!("{prefix}{name}")])? {
            Some(column) => rows
                .iter_mut()
                .zip(table.in_si(column, Quantity::Length)?)
                .for_each(|(row, it)| row[axis] = it),
            None if axis == Y || !prefix.is_empty() => {}
            None => {
                return Err(table.lacks(name, "view=map needs x and z, and draws dx, dy and dz as arrows"));
            }
        }
    }
    Ok(rows)
}

fn extent<'a>(points: impl Iterator<Item = &'a [f64; 3]>, axis: usize) -> f64 {
    extremes(points.map(|point| point[axis])).map_or(0.0, |(low, high)| high - low)
}

impl Moves {
    /// At true scale.
    fn plan(&self, shots: &[[f64; 3]]) -> MapView {
        let spacing = (extent(self.places.iter(), X).hypot(extent(self.places.iter(), Y)))
            / (self.places.len() as f64).sqrt();
        let mut curves = self.curves([X, Y], self.magnification([X, Y], 0.3 * spacing));
        if !shots.is_empty() {
            curves.insert(0, marks("shots", Stroke::Dots, shots.iter().map(|at| (at[X], at[Y])).collect()));
        }
        let [width, height] = spans(&curves);
        let shape = (height / width).clamp(PLAN.0, PLAN.1);
        let width = width.max(height / shape);
        MapView { title: "In plan", chart: chart(curves, [X, Y], [width, -width * shape]), shape }
    }

    /// Depth is stretched to fill the panel, so moves are drawn as they are.
    fn side(&self) -> MapView {
        let along = if extent(self.places.iter(), Y) > extent(self.places.iter(), X) { Y } else { X };
        let curves = self.curves([along, Z], 1.0);
        let spans = spans(&curves);
        MapView { title: "From the side", chart: chart(curves, [along, Z], spans), shape: SIDE }
    }

    /// The round factor that brings the longest move nearest to this length, from below.
    fn magnification(&self, [across, down]: [usize; 2], length: f64) -> f64 {
        let longest = self.steps.iter().map(|step| step[across].hypot(step[down])).fold(0.0, f64::max);
        let factors = [100.0, 50.0, 20.0, 10.0, 5.0, 2.0].into_iter();
        factors.filter(|_| longest > 0.0).find(|factor| factor * longest <= length).unwrap_or(1.0)
    }

    /// The points, and an arrow that ends at each.
    fn curves(&self, [across, down]: [usize; 2], magnification: f64) -> Vec<Curve> {
        let ends = self.places.iter().map(|place| (place[across], place[down]));
        let moved =
            ends.clone().zip(&self.steps).filter(|(_, step)| step[across] != 0.0 || step[down] != 0.0);
        let arrows: Vec<_> = moved
            .flat_map(|(end, step)| {
                [(end.0 - magnification * step[across], end.1 - magnification * step[down]), end]
            })
            .collect();
        let mut curves = vec![marks("nodes", Stroke::Triangles, ends.collect())];
        if !arrows.is_empty() {
            let name = if magnification == 1.0 {
                "moves".into()
            } else {
                format!("moves × {}", shown(magnification, 3))
            };
            curves.push(marks(&name, Stroke::Arrows, arrows));
        }
        curves
    }
}

fn marks(name: &str, stroke: Stroke, points: Vec<(f64, f64)>) -> Curve {
    Curve { name: name.into(), points, notes: Vec::new(), stroke }
}

fn bounds(curves: &[Curve]) -> [(f64, f64); 2] {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    [extremes(points().map(|it| it.0)), extremes(points().map(|it| it.1))].map(Option::unwrap_or_default)
}

/// The metres across and down that hold the curves with a margin.
fn spans(curves: &[Curve]) -> [f64; 2] {
    let [across, down] = bounds(curves).map(|(low, high)| (high - low).max(10.0));
    [1.15 * across, 1.25 * down]
}

/// Its rulers span so many metres about the middle of the curves. A negative span runs upward.
fn chart(curves: Vec<Curve>, axes: [usize; 2], spans: [f64; 2]) -> Chart {
    let middles = bounds(&curves).map(|(low, high)| (low + high) / 2.0);
    let [across, down] = [0, 1].map(|edge| {
        let ends = (middles[edge] - spans[edge] / 2.0, middles[edge] + spans[edge] / 2.0);
        Ruler::new(ends, NAMES[axes[edge]], "m", Spacing::Position)
    });
    Chart { curves, across, down }
}
