//! The moduli and the buoyancies of a solid, at the places of the staggered grid.

use itertools::izip;

use super::{D, P, XY, XZ, YZ};
use crate::Result;
use crate::engine::column::{Column, update};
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
    let share = deviator_share(model);
    let mut moduli = Pages::blank((arrays.fields + arrays.fluxes) * layout.pitch())?;
    for (number, plane) in moduli.chunks_mut(layout.pitch()).enumerate() {
        update(model, domain, plane, &|column, values| {
            let own = densities(column, [0; 3]);
            if let Some(axis) = number.checked_sub(arrays.fields) {
                let pairs = own.iter().zip(densities(column, moved([0; 3], axis, 1)));
                return values.iter_mut().zip(pairs).for_each(|(value, (a, b))| *value = 2.0 / (a + b));
            }
            let rigid = match shear_axes(number) {
                Some(axes) => {
                    let [a, b, c, d] = around_edge([0; 3], axes).map(|cell| rigidities(column, cell));
                    izip!(a, b, c, d)
                        .map(|(a, b, c, d)| 4.0 / (1.0 / a + 1.0 / b + 1.0 / c + 1.0 / d))
                        .collect()
                }
                None => rigidities(column, [0; 3]),
            };
            let [of_density, of_rigidity] = match number {
                P => [1.0, -share],
                D => [0.0, share],
                _ => [0.0, 1.0],
            };
            let [x, y] = column.local();
            let rows = izip!(
                values,
                &courant[layout.column(x, y)],
                column.beside(&model.velocity, Z, 0),
                own,
                rigid
            );
            for (value, courant, speed, density, rigidity) in rows {
                *value = courant * (of_density * density + of_rigidity * rigidity / (speed * speed));
            }
        });
    }
    Ok(moduli)
}

/// The square of a property, so many cells from each row of a column.
fn squares(mut column: Column, property: Option<&Vec<f32>>, [z, x, y]: Cell, otherwise: f32) -> Vec<f32> {
    let Some(property) = property else { return vec![otherwise; column.domain.size[Z]] };
    column.place = [column.place[0] + x, column.place[1] + y];
    column.beside(property, Z, z).into_iter().map(|value| value * value).collect()
}

fn densities(column: Column, away: Cell) -> Vec<f32> {
    squares(column, column.model.root_density.as_ref(), away, 1.0)
}

fn rigidities(column: Column, away: Cell) -> Vec<f32> {
    let speeds = squares(column, column.model.shear.as_ref(), away, 0.0);
    speeds.into_iter().zip(densities(column, away)).map(|(square, density)| square * density).collect()
}
