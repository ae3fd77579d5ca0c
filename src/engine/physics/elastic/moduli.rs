//! The moduli and the buoyancies of a solid, at the places of the staggered grid.

use super::{D, E, P, XY, XZ, YZ};
use crate::Result;
use crate::engine::column::update;
use crate::engine::free_surface::moved;
use crate::engine::physics::Site;
use crate::engine::scheme::Scheme;
use crate::engine::{Cell, Domain, Model, Pages, X, Y, Z};

/// A model, continued beyond its window.
#[derive(Clone, Copy)]
pub(super) struct Solid<'a> {
    pub model: &'a Model,
    pub domain: &'a Domain,
}

/// The axes between which a shear stress acts.
pub(super) fn shear_axes(field: usize) -> Option<[usize; 2]> {
    match field {
        XZ => Some([Z, X]),
        YZ => Some([Z, Y]),
        XY => Some([X, Y]),
        _ => None,
    }
}

/// The four cells around the edge on which such a stress lies.
pub(super) fn around_edge(cell: Cell, [first, second]: [usize; 2]) -> [Cell; 4] {
    let beside = moved(cell, first, 1);
    [cell, beside, moved(cell, second, 1), moved(beside, second, 1)]
}

/// d's modulus over μ. That of p is less than `λ + 2μ` by as much.
pub(super) fn deviator_share(model: &Model) -> f32 {
    if model.dimensions() == 3 { 4.0 / 3.0 } else { 1.0 }
}

impl Solid<'_> {
    pub fn index(self, cell: Cell) -> usize {
        self.model.index(self.domain.nearest(cell))
    }

    /// Over that of water.
    pub fn density(self, cell: Cell) -> f32 {
        self.model.root_density.as_ref().map_or(1.0, |roots| roots[self.index(cell)].powi(2))
    }

    pub fn shear_speed(self, cell: Cell) -> f32 {
        self.model.shear.as_ref().map_or(0.0, |speeds| speeds[self.index(cell)])
    }

    pub fn is_solid(self, cell: Cell) -> bool {
        self.shear_speed(cell) > 0.0
    }

    /// μ, over the density of water.
    pub fn rigidity(self, cell: Cell) -> f32 {
        self.density(cell) * self.shear_speed(cell).powi(2)
    }

    /// One over the density, half a cell along an axis.
    pub fn buoyancy(self, cell: Cell, axis: usize) -> f32 {
        2.0 / (self.density(cell) + self.density(moved(cell, axis, 1)))
    }

    /// The harmonic mean of μ around an edge.
    pub fn edge_rigidity(self, cell: Cell, axes: [usize; 2]) -> f32 {
        4.0 / around_edge(cell, axes).iter().map(|cell| self.rigidity(*cell).recip()).sum::<f32>()
    }

    /// The first row in which the horizontal velocity along this axis lies wholly in a solid that water covers.
    pub fn floor(self, [_, x, y]: Cell, axis: usize) -> Option<isize> {
        let is_solid =
            |row: &isize| self.is_solid([*row, x, y]) && self.is_solid(moved([*row, x, y], axis, 1));
        (0..self.model.size[Z] as isize).find(is_solid).filter(|row| *row > 0)
    }
}

/// Each field's modulus in the units of the Courant number, from which they take the step and any loss. The buoyancies
/// follow.
pub(super) fn lay_out(Site { model, domain, .. }: Site, scheme: &Scheme) -> Result<Pages<f32>> {
    let Scheme { layout, arrays, courant, .. } = scheme;
    let solid = Solid { model, domain };
    let share = deviator_share(model);
    let mut moduli = Pages::blank((arrays.fields + arrays.fluxes) * layout.pitch())?;
    for (number, plane) in moduli.chunks_mut(layout.pitch()).enumerate() {
        update(model, domain, plane, &|column, values| {
            let [x, y] = column.local();
            let courants = &courant[layout.column(x, y)];
            for ((value, courant), row) in values.iter_mut().zip(courants).zip(domain.corner[Z]..) {
                let cell = [row, column.place[0], column.place[1]];
                let scale = courant / model.velocity[solid.index(cell)].powi(2);
                *value = match (number.checked_sub(arrays.fields), shear_axes(number)) {
                    (Some(axis), _) => solid.buoyancy(cell, axis),
                    (None, Some(axes)) => scale * solid.edge_rigidity(cell, axes),
                    _ if number == P => courant * solid.density(cell) - scale * share * solid.rigidity(cell),
                    _ if number == D => scale * share * solid.rigidity(cell),
                    _ => scale * solid.rigidity(cell) * f32::from(number == E),
                };
            }
        });
    }
    Ok(moduli)
}
