//! A free surface, level or not, that may cut through cells.
//!
//! Cells in the air stay at zero. Beside them, the three-point difference D along each axis takes a ghost
//! value on the straight line through the surface, and the second derivative is `D - D²/12 + ...`. D is
//! symmetric and nowhere positive, so the scheme is stable and its own adjoint. Under a level surface on a
//! row of the grid this is exactly the odd reflection of the field.

use super::stencil::MAX_RADIUS;
use super::{Cell, Differences, Domain, Position, X, Y, Z};

/// A cell nearer to the surface than this share of a cell counts as air, which bounds the ghost values.
const NEAREST: f64 = 0.3;
const WIDTH: usize = 2 * MAX_RADIUS + 1;

pub(crate) struct FreeSurface {
    /// The surface's row at any x and y.
    surface: Box<dyn Fn(f64, f64) -> f64 + Send + Sync>,
    columns_per_plane: usize,
    /// For each of the model's columns, the surface's row and the first row of ground.
    columns: Vec<(f64, isize)>,
    top_row: isize,
    /// The surface's row, if it is the same whole number everywhere.
    level_row: Option<isize>,
}

/// The second derivative along one axis at a cell that has air within reach.
pub(super) struct Arm {
    pub cell: Cell,
    pub axis: usize,
    /// Centred on the cell.
    pub weights: [f64; WIDTH],
}

impl FreeSurface {
    pub fn new(size: [usize; 3], surface: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        let places = || (0..size[Y]).flat_map(|y| (0..size[X]).map(move |x| (x, y)));
        let rows: Vec<f64> = places().map(|(x, y)| surface(x as f64, y as f64)).collect();
        let row = |x: usize, y: usize| rows[x.min(size[X] - 1) + size[X] * y.min(size[Y] - 1)];
        let column = |(x, y): (usize, usize)| {
            let beside =
                [row(x + 1, y), row(x.saturating_sub(1), y), row(x, y + 1), row(x, y.saturating_sub(1))];
            let steepest = beside.iter().map(|other| other - row(x, y)).fold(1.0, f64::max);
            (row(x, y), (row(x, y) + NEAREST * steepest).ceil() as isize)
        };
        let columns: Vec<_> = places().map(column).collect();
        let level = rows[0].round();
        Self {
            surface: Box::new(surface),
            columns_per_plane: size[X],
            top_row: columns.iter().map(|column| column.1).min().unwrap_or(0),
            level_row: rows.iter().all(|row| (row - level).abs() < 1e-4).then_some(level as isize),
            columns,
        }
    }

    /// The first row that holds any ground.
    pub(super) fn top_row(&self) -> isize {
        self.top_row
    }

    pub fn level_row(&self) -> Option<isize> {
        self.level_row
    }

    /// The first row of ground in one of the model's columns.
    pub fn first_ground(&self, x: usize, y: usize) -> isize {
        self.columns[x + self.columns_per_plane * y].1
    }

    /// How many rows a place lies under the surface.
    pub(super) fn cover_at(&self, place: Position) -> f64 {
        place[Z] - (self.surface)(place[X], place[Y])
    }

    fn column(&self, domain: &Domain, cell: Cell) -> (f64, isize) {
        let [_, x, y] = domain.nearest(cell);
        self.columns[x + self.columns_per_plane * y]
    }

    /// How many rows a cell lies under the surface.
    pub(super) fn cover(&self, domain: &Domain, cell: Cell) -> f64 {
        cell[Z] as f64 - self.column(domain, cell).0
    }

    pub(super) fn is_air(&self, domain: &Domain, cell: Cell) -> bool {
        cell[Z] < self.column(domain, cell).1
    }

    /// The deepest first row of ground within so many cells of a column, along x or y.
    pub(super) fn deepest_near(&self, domain: &Domain, [x, y]: [isize; 2], reach: isize) -> isize {
        let near = (-reach..=reach).flat_map(|away| [[0, x + away, y], [0, x, y + away]]);
        near.map(|cell| self.column(domain, cell).1).max().unwrap_or(0)
    }

    /// The arms that the surface changes, in one column.
    pub(super) fn arms(&self, differences: &Differences, domain: &Domain, [x, y]: [isize; 2]) -> Vec<Arm> {
        let radius = differences.radius() as isize;
        let ground = |cell| self.column(domain, cell).1;
        let mut arms = Vec::new();
        for axis in 0..if domain.size[Y] > 1 { 3 } else { 2 } {
            let beside = (-radius..=radius).map(|away| ground(moved([0, x, y], axis, away)));
            let end = beside.max().unwrap_or(0) + if axis == Z { radius } else { 0 };
            let rows = ground([0, x, y])..end.min(domain.corner[Z] + domain.size[Z] as isize);
            arms.extend(rows.map(|z| self.arm(differences, domain, [z, x, y], axis)));
        }
        arms
    }

    fn arm(&self, differences: &Differences, domain: &Domain, cell: Cell, axis: usize) -> Arm {
        let at = |index: usize| moved(cell, axis, index as isize - MAX_RADIUS as isize);
        // The air's value as a multiple of the ground's beside it.
        let ghost = |ground: Cell, away: isize| {
            let air = moved(ground, axis, away);
            let ratio =
                || (self.cover(domain, air) / self.cover(domain, ground)).clamp(1.0 - 1.0 / NEAREST, 1.0);
            if self.is_air(domain, air) { ratio() } else { 0.0 }
        };
        let diagonal: [Option<f64>; WIDTH] = std::array::from_fn(|index| {
            (!self.is_air(domain, at(index))).then(|| ghost(at(index), -1) + ghost(at(index), 1) - 2.0)
        });
        let mut power = [0.0; WIDTH];
        let mut weights = [0.0; WIDTH];
        power[MAX_RADIUS] = 1.0;
        for factor in differences.powers() {
            let value = |index: usize| power.get(index).copied().unwrap_or(0.0);
            power = std::array::from_fn(|index| {
                diagonal[index]
                    .map_or(0.0, |own| own * value(index) + value(index.wrapping_sub(1)) + value(index + 1))
            });
            weights.iter_mut().zip(power).for_each(|(weight, term)| *weight += factor * term);
        }
        Arm { cell, axis, weights }
    }
}

pub(super) fn moved(mut cell: Cell, axis: usize, away: isize) -> Cell {
    cell[axis] += away;
    cell
}
