//! Points off the grid, as weights on the cells around them.
//!
//! In the open the weights are a Kaiser-windowed sinc (Hicks 2002). Under a level free surface on a row of
//! the grid, those in the air fold back with their sign changed. Under any other they are dropped, and the
//! rest are mended by the least change that makes them exact for every field that is the depth under the
//! surface times a cubic.

use std::ops::Range;

use super::stencil::STAGGERED;
use super::{Cell, Domain, FreeSurface, Model, Position, X, Y, Z};
use crate::signal::sinc::kaiser_sinc;
use crate::solve::normal::NormalEquations;

const HALF_WIDTH: isize = 4;
const BETA: f64 = 6.31;

/// A point at which a wave is fed in or picked up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transducer {
    pub at: Position,
    pub strength: f64,
    /// A monopole sees the pressure. A dipole sees its derivative along this axis, over the density relative to water's.
    /// Only elastic waves have dipoles along x and y.
    pub dipole: Option<usize>,
}

type Weights = Vec<(Cell, f64)>;

impl Transducer {
    /// Its image in the sea surface: it sees what this one sees of waves that were reflected there.
    #[must_use]
    pub fn mirrored(&self, model: &Model) -> Self {
        let at = [model.row_at(model.mirrored_depth(self.at[Z])), self.at[X], self.at[Y]];
        Self { at, strength: if self.dipole == Some(Z) { self.strength } else { -self.strength }, ..*self }
    }

    /// The cells along an axis that it may touch.
    pub(super) fn extent(&self, axis: usize) -> Range<isize> {
        let reach = HALF_WIDTH
            + if self.dipole.is_some_and(|own| axis == Z || axis == own) {
                STAGGERED.len() as isize
            } else {
                0
            };
        let cell = self.at[axis].round() as isize;
        cell - reach..cell + reach + 1
    }

    /// Its weights on the field `p / √ρ`, ordered by y, x and z.
    pub(super) fn weights(&self, model: &Model, domain: &Domain) -> Weights {
        let root = |cell| {
            model.root_density.as_ref().map_or(1.0, |it| f64::from(it[model.index(domain.nearest(cell))]))
        };
        let dz = model.spacing[Z] * model.row_ratio(self.at[Z].round() as isize);
        let mut weights = Weights::new();
        let ys = if model.dimensions() == 3 { sinc(self.at[Y]) } else { vec![(0, 1.0)] };
        let xs = sinc(self.at[X]);
        let zs = sinc(self.at[Z] - if self.dipole.is_some() { 0.5 } else { 0.0 });
        for (&(y, along_y), &(x, along_x)) in ys.iter().flat_map(|y| xs.iter().map(move |x| (y, x))) {
            let cell = |&(z, along_z): &(isize, f64)| ([z, x, y], along_z * along_x * along_y);
            if self.dipole.is_some() {
                weights.extend(derivative(&zs, dz, |z| root([z, x, y]).powi(2)).iter().map(cell));
            } else {
                weights.extend(zs.iter().map(cell));
            }
        }
        if let Some(free_surface) = &model.free_surface {
            match free_surface.level_row() {
                Some(row) => fold(&mut weights, row),
                None => self.mend(&mut weights, model, domain, free_surface),
            }
        }
        weights.iter_mut().for_each(|(cell, weight)| {
            *weight *= self.strength * root(*cell) * model.row_ratio(cell[Z]).sqrt()
        });
        weights
    }

    fn mend(&self, weights: &mut Weights, model: &Model, domain: &Domain, free_surface: &FreeSurface) {
        if !weights.iter().any(|(cell, _)| free_surface.is_air(domain, *cell)) {
            return;
        }
        weights.retain(|(cell, _)| !free_surface.is_air(domain, *cell));
        let powers = cubic_powers(model.dimensions());
        let offset = |cell: Cell| [Z, X, Y].map(|axis| cell[axis] as f64 - self.at[axis]);
        let basis = |cell: Cell| -> Vec<f64> {
            let [z, x, y] = offset(cell);
            let cover = free_surface.cover(domain, cell);
            powers.iter().map(|&[a, b, c]| cover * z.powi(a) * x.powi(b) * y.powi(c)).collect()
        };
        // What the transducer should see of each such field, less what it does see.
        let cover = free_surface.cover_at(self.at);
        let slope = 1.0 / (model.spacing[Z] * model.density_at(self.at));
        let wanted = |power: &[i32; 3]| match (self.dipole.is_some(), power) {
            (false, [0, 0, 0]) => cover,
            (true, [0, 0, 0]) => slope,
            (true, [1, 0, 0]) => slope * cover,
            _ => 0.0,
        };
        let mut missing: Vec<f64> = powers.iter().map(wanted).collect();
        for &(cell, weight) in weights.iter() {
            missing.iter_mut().zip(basis(cell)).for_each(|(missing, value)| *missing -= weight * value);
        }

        let ys = if model.dimensions() == 3 { self.extent(Y) } else { 0..1 };
        let cells = ys.flat_map(|y| self.extent(X).flat_map(move |x| self.extent(Z).map(move |z| [z, x, y])));
        let nearness = |cell| (-offset(cell).iter().map(|it| it * it).sum::<f64>() / 2.5).exp();
        let ground = cells.filter(|&cell| nearness(cell) > 1e-5 && !free_surface.is_air(domain, cell));
        let ground: Vec<_> = ground.map(|cell| (cell, nearness(cell), basis(cell))).collect();
        let gram =
            |i: usize, j: usize| ground.iter().map(|(_, near, basis)| near * basis[i] * basis[j]).sum();
        let factors = solve_symmetric(gram, missing);
        let change =
            |basis: &[f64]| basis.iter().zip(&factors).map(|(value, factor)| value * factor).sum::<f64>();
        weights.extend(ground.iter().map(|(cell, near, basis)| (*cell, near * change(basis))));
        sort_as_stored(weights);
    }
}

/// A position within rounding of a cell is that cell alone.
pub(super) fn sinc(position: f64) -> Vec<(isize, f64)> {
    if (position - position.round()).abs() < 1e-6 {
        return vec![(position.round() as isize, 1.0)];
    }
    let cells = (1 - HALF_WIDTH..=HALF_WIDTH).map(|away| position.floor() as isize + away);
    cells.map(|cell| (cell, kaiser_sinc(cell as f64 - position, HALF_WIDTH as f64, BETA))).collect()
}

/// Turns weights on the faces under these rows into weights on rows. Each difference is divided by the mean
/// density along it, since the derivative over the density is what passes smoothly through an interface.
fn derivative(faces: &[(isize, f64)], dz: f64, density: impl Fn(isize) -> f64) -> Vec<(isize, f64)> {
    let first = faces[0].0 + 1 - STAGGERED.len() as isize;
    let mut rows: Vec<_> =
        (first..).map(|row| (row, 0.0)).take(faces.len() + 2 * STAGGERED.len() - 1).collect();
    for &(face, weight) in faces {
        for (factor, away) in STAGGERED.iter().zip(1..) {
            let (upper, lower) = (face + 1 - away, face + away);
            let mass: f64 = (upper..lower).map(|row| 0.5 * (density(row) + density(row + 1))).sum();
            let weight = weight * factor * (lower - upper) as f64 / (mass * dz);
            rows[(lower - first) as usize].1 += weight;
            rows[(upper - first) as usize].1 -= weight;
        }
    }
    rows
}

fn fold(weights: &mut Weights, surface: isize) {
    weights.retain(|(cell, _)| cell[Z] != surface);
    for (cell, weight) in weights.iter_mut().filter(|(cell, _)| cell[Z] < surface) {
        (cell[Z], *weight) = (2 * surface - cell[Z], -*weight);
    }
    sort_as_stored(weights);
}

fn sort_as_stored(weights: &mut [([isize; 3], f64)]) {
    weights.sort_by_key(|&([z, x, y], _)| [y, x, z]);
}

/// The powers of z, x and y in the terms of a cubic.
fn cubic_powers(dimensions: usize) -> Vec<[i32; 3]> {
    let all = (0..64).map(|digits| [digits % 4, digits / 4 % 4, digits / 16]);
    all.filter(|powers| powers.iter().sum::<i32>() <= 3 && (dimensions == 3 || powers[Y] == 0)).collect()
}

/// A slight ridge keeps the matrix positive definite where there is little ground.
fn solve_symmetric(matrix: impl Fn(usize, usize) -> f64, right: Vec<f64>) -> Vec<f64> {
    let entry = |i: usize, j: usize| if i == j { matrix(i, i) * (1.0 + 1e-7) + 1e-9 } else { matrix(i, j) };
    NormalEquations::from_fn(entry, right).solve()
}
