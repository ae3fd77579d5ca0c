//! Hydrophones and geophones as weights on the stresses.
//!
//! A node on the floor has its hydrophone in the water. That reads `-σzz`, which passes smoothly into the solid. Its
//! geophones move with the solid. They read an acceleration, which is the stresses' own row of weights.

use std::collections::BTreeMap;

use super::boundaries::{self, Row};
use super::moduli::Solid;
use super::{D, P};
use crate::engine::transducer::sinc;
use crate::engine::{Cell, Transducer, X, Y, Z};

/// A hydrophone lies in the sea or on its floor if there is water within so many rows above it.
const NEAR_WATER: isize = 4;

pub(super) fn weights(point: &Transducer, solid: Solid) -> Row {
    let along = |axis: usize| sinc(point.at[axis] - if point.dipole == Some(axis) { 0.5 } else { 0.0 });
    let ys = if solid.model.dimensions() == 3 { along(Y) } else { vec![(0, 1.0)] };
    let xs = along(X);
    let surface = solid.model.free_surface.as_ref().and_then(|it| it.level_row());
    let mut sums = BTreeMap::new();
    for (&(y, along_y), &(x, along_x)) in ys.iter().flat_map(|y| xs.iter().map(move |x| (y, x))) {
        let floor = point.dipole.filter(|axis| *axis != Z).and_then(|axis| solid.floor([0, x, y], axis));
        for (z, along_z) in floor.map_or_else(|| along(Z), |floor| on_one_side(point.at[Z], floor)) {
            // Only the vertical velocity is even about the free surface.
            let (z, sign) = match (surface, point.dipole) {
                (Some(surface), Some(Z)) if z < surface => (2 * surface - 1 - z, 1.0),
                (Some(surface), _) if z < surface => (2 * surface - z, -1.0),
                _ => (z, 1.0),
            };
            let scale = sign * point.strength * along_z * along_x * along_y;
            for (field, [z, x, y], weight) in at_cell(point, solid, [z, x, y]) {
                *sums.entry((field, y, x, z)).or_insert(0.0) += scale * weight;
            }
        }
    }
    let is_in_ground = |z: isize| surface.is_none_or(|surface| z > surface);
    sums.into_iter()
        .filter(|((.., z), _)| is_in_ground(*z))
        .map(|((field, y, x, z), weight)| (field, [z, x, y], weight))
        .collect()
}

/// What the point would read if it lay just there.
fn at_cell(point: &Transducer, solid: Solid, cell: Cell) -> Row {
    let Some(axis) = point.dipole else {
        let is_near_water = !solid.is_solid([point.at[Z].round() as isize - NEAR_WATER, cell[X], cell[Y]]);
        let deviator = (is_near_water && solid.is_solid(cell)).then_some((D, cell, -1.0));
        return [(P, cell, 1.0)].into_iter().chain(deviator).collect();
    };
    let scale = -f64::from(solid.buoyancy(cell, axis)) / solid.model.spacing[Z];
    boundaries::row(solid, axis, cell)
        .into_iter()
        .map(|(field, cell, weight)| (field, cell, scale * weight))
        .collect()
}

/// Weights on the rows of a horizontal velocity, which jumps above the row `floor`. A point within a cell of the floor
/// lies on it.
fn on_one_side(depth: f64, floor: isize) -> Vec<(isize, f64)> {
    let below = depth - floor as f64;
    if (-1.5..1.0).contains(&below) {
        // A parabola through the solid's first three rows.
        let at = below.max(-0.5);
        let weights = [0.5 * (at - 1.0) * (at - 2.0), at * (2.0 - at), 0.5 * at * (at - 1.0)];
        return (floor..).zip(weights).collect();
    }
    let own_side = |row: isize| if (row >= floor) == (below > 0.0) { row } else { 2 * floor - 1 - row };
    sinc(depth).into_iter().map(|(row, weight)| (own_side(row), weight)).collect()
}
