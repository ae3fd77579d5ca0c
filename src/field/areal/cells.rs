//! The length or area that each shot stands for: its Voronoi cell.
//!
//! A cell that is open to the outside, or to a gap, reaches as far outwards as it does inwards.

use spade::Triangulation;

use super::pattern::{Mesh, Place};

/// Shots more than this many spacings apart have a gap between them, which neither stands for.
pub(super) const WIDEST_BRIDGE: f64 = 4.5;

/// The lengths of the cells of sorted positions with no gap among them.
pub(super) fn lengths(run: &[f64], spacing: f64) -> impl Iterator<Item = f64> {
    (0..run.len()).map(move |index| {
        let before = index.saturating_sub(1);
        let after = (index + 1).min(run.len() - 1);
        if before == after { spacing } else { (run[after] - run[before]) / (after - before) as f64 }
    })
}

/// The areas of the cells of a mesh's vertices.
pub(super) fn areas(mesh: &Mesh, spacing: f64) -> Vec<f64> {
    let reach = 0.5 * WIDEST_BRIDGE * spacing;
    let areas = mesh.vertices().map(|vertex| {
        let steps = vertex.out_edges().map(|edge| edge.positions());
        let steps: Vec<Place> = steps.map(|[from, to]| [to.x - from.x, to.y - from.y]).collect();
        let cell = steps.iter().copied().fold(square(reach), nearer_half);
        if cell.iter().all(|corner| corner[0].hypot(corner[1]) < reach) {
            return area(&cell);
        }
        let both_ways = steps.iter().flat_map(|&[x, y]| [[x, y], [-x, -y]]);
        area(&both_ways.fold(square(0.5 * spacing), nearer_half))
    });
    areas.collect()
}

fn square(half_side: f64) -> Vec<Place> {
    [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]]
        .map(|signs| signs.map(|sign| sign * half_side))
        .into()
}

fn sides(polygon: &[Place]) -> impl Iterator<Item = (Place, Place)> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

/// The part of a convex polygon that is nearer to the origin than to `neighbour`.
fn nearer_half(polygon: Vec<Place>, neighbour: Place) -> Vec<Place> {
    let beyond =
        |at: Place| (0..2).map(|axis| (at[axis] - 0.5 * neighbour[axis]) * neighbour[axis]).sum::<f64>();
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (from, to) in sides(&polygon) {
        let start = beyond(from);
        let end = beyond(to);
        kept.extend((start <= 0.0).then_some(from));
        if (start <= 0.0) != (end <= 0.0) {
            kept.push([0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * start / (start - end)));
        }
    }
    kept
}

fn area(polygon: &[Place]) -> f64 {
    0.5 * sides(polygon).map(|(from, to)| from[0] * to[1] - from[1] * to[0]).sum::<f64>()
}
