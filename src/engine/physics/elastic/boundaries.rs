//! The stencil as rows of weights, and what the sea surface and the sea floor change in them.
//!
//! A velocity changes by its buoyancy times its row of weights on the stresses. The stresses change by minus the
//! transpose, so the scheme stays reciprocal whatever the rows are. Stresses are odd about the free surface. Shear
//! stresses are odd about the floor too, and do not drive the water, which slips over the solid.

use super::moduli::Solid;
use super::{D, E, P, XY, XZ, YZ};
use crate::engine::free_surface::moved;
use crate::engine::layout::ByGroup;
use crate::engine::physics::Site;
use crate::engine::scheme::{Link, Plane, Scheme};
use crate::engine::stencil::{MAX_RADIUS, STAGGERED};
use crate::engine::{Cell, Column, X, Y, Z};

/// A field, a cell of it, and a weight.
pub(super) type Row = Vec<(usize, Cell, f64)>;

const REACH: isize = MAX_RADIUS as isize;

/// The fields whose derivative along `axis` drives the velocity along `of`, each with its factor.
fn stresses(dimensions: usize, of: usize, axis: usize) -> &'static [(usize, f64)] {
    match (of.min(axis), of.max(axis), dimensions) {
        (Z, Z, _) => &[(P, -1.0), (D, 1.0)],
        (X, X, 2) => &[(P, -1.0), (D, -1.0)],
        (X, X, _) => &[(P, -1.0), (D, -0.5), (E, 1.0)],
        (Y, Y, _) => &[(P, -1.0), (D, -0.5), (E, -1.0)],
        (Z, X, _) => &[(XZ, 1.0)],
        (Z, _, _) => &[(YZ, 1.0)],
        _ => &[(XY, 1.0)],
    }
}

/// The part of a velocity's plain row that lies along one axis.
fn along(solid: Solid, of: usize, cell: Cell, axis: usize) -> impl Iterator<Item = (usize, Cell, f64)> {
    let scale = solid.model.aspects()[axis].sqrt();
    let ahead = isize::from(axis == of);
    let arms = STAGGERED
        .into_iter()
        .zip(0..)
        .flat_map(move |(weight, arm)| [(ahead + arm, weight), (ahead - 1 - arm, -weight)]);
    let stresses = stresses(solid.model.dimensions(), of, axis);
    arms.flat_map(move |(away, weight)| {
        stresses.iter().map(move |(field, factor)| (*field, moved(cell, axis, away), scale * weight * factor))
    })
}

fn surface(solid: Solid) -> Option<isize> {
    solid.model.free_surface.as_ref().and_then(|surface| surface.level_row())
}

/// What the boundaries add to a velocity's row. `floor` is that of its column, for a horizontal one.
fn changes(solid: Solid, of: usize, cell: Cell, floor: Option<isize>) -> Row {
    let mirrored = |(field, [row, x, y], weight): (usize, Cell, f64), twice: isize| {
        (field, [twice - row, x, y], -weight)
    };
    let cancelled = |(field, cell, weight): (usize, Cell, f64)| (field, cell, -weight);
    let plain = along(solid, of, cell, Z);
    match (of, surface(solid), floor) {
        (Z, Some(surface), _) => {
            plain.filter(|it| it.1[Z] < surface).map(|it| mirrored(it, 2 * surface)).collect()
        }
        (X | Y, _, Some(floor)) if cell[Z] < floor => {
            plain.filter(|it| it.1[Z] >= floor).map(cancelled).collect()
        }
        (X | Y, _, Some(floor)) => {
            plain.filter(|it| it.1[Z] < floor - 1).map(|it| mirrored(it, 2 * (floor - 1))).collect()
        }
        _ => Row::new(),
    }
}

/// The weights with which the stresses drive a velocity, less those on stresses that are always zero.
pub(super) fn row(solid: Solid, of: usize, cell: Cell) -> Row {
    let floor = solid.floor(cell, of).filter(|_| of != Z);
    let plain = (0..solid.model.dimensions()).flat_map(|axis| along(solid, of, cell, axis));
    let is_live = |(field, cell, _): &(usize, Cell, f64)| {
        surface(solid).is_none_or(|surface| cell[Z] > surface) && (*field == P || solid.is_solid(*cell))
    };
    plain.chain(changes(solid, of, cell, floor)).filter(is_live).collect()
}

/// Gives a scheme the changes of all rows, and their transposes.
pub(super) fn link(Site { model, domain, .. }: Site, scheme: &mut Scheme) {
    let solid = Solid { model, domain };
    let layout = scheme.layout;
    let rows = domain.corner[Z]..domain.corner[Z] + layout.size[Z] as isize;
    let [mut to_fields, mut to_fluxes] = [Vec::new(), Vec::new()];
    let columns = (0..layout.size[Y]).flat_map(|y| (0..layout.size[X]).map(move |x| [x, y]));
    for ([x, y], of) in columns.flat_map(|column| (0..model.dimensions()).map(move |of| (column, of))) {
        let [x, y] = Column::of(model, domain, [x, y]).place;
        let floor = solid.floor([0, x, y], of).filter(|_| of != Z);
        let Some(boundary) = (if of == Z { surface(solid) } else { floor }) else { continue };
        for row in (boundary - REACH..boundary + REACH).filter(|row| rows.contains(row)) {
            let velocity = domain.local([row, x, y]);
            for (field, cell, weight) in changes(solid, of, [row, x, y], floor) {
                let stress = domain.local(cell);
                let modulus = |plane, cell| scheme.modulus(plane)[layout.index(cell)];
                if !rows.contains(&cell[Z]) || modulus(Plane::Field(field), stress) == 0.0 {
                    continue;
                }
                let index = |plane: usize, cell| plane * layout.pitch() + layout.index(cell);
                let link = |to, from, row: usize, weight| Link {
                    to,
                    from,
                    weight,
                    row: row as u32,
                    is_vertical: true,
                };
                let [in_fluxes, in_fields] = [index(of, velocity), index(field, stress)];
                to_fluxes.push(link(
                    in_fluxes,
                    in_fields,
                    velocity[Z],
                    weight as f32 * modulus(Plane::Flux(of), velocity),
                ));
                to_fields.push(link(
                    in_fields,
                    in_fluxes,
                    stress[Z],
                    -weight as f32 * modulus(Plane::Field(field), stress),
                ));
            }
        }
    }
    [scheme.links, scheme.flux_links] =
        [to_fields, to_fluxes].map(|links| Some(ByGroup::new(&layout, links, |link| link.to)));
}
