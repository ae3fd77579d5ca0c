//! The even grid that is nearest to the positions of a model's traces, by least squares.

use super::lattice::{Position, difference, dot, length};
use crate::cube::facts::MapPlace;
use crate::formats::digits::rounded;

pub(super) struct Fit {
    corner: Position,
    /// On the map, from column to column and from row to row.
    steps: [Position; 2],
    shape: [usize; 2],
    /// How far the furthest trace is from its cell, and how far rounding may have put it.
    pub misfit: f64,
    precision: f64,
}

impl Fit {
    /// `places` are cells of a grid of this shape, each with its position.
    pub fn new(
        places: impl Iterator<Item = ([u32; 2], Position)> + Clone,
        shape: [usize; 2],
        precision: f64,
    ) -> Self {
        let first = places.clone().next().unwrap_or_default().1;
        let count = places.clone().count() as f64;
        let points =
            places.clone().map(|(cell, position)| (cell.map(f64::from), difference(position, first)));
        let mean = |of: &dyn Fn(Position, Position) -> f64| {
            points.clone().map(|(cell, position)| of(cell, position)).sum::<f64>() / count
        };
        let middle = [0, 1].map(|axis| mean(&|cell, _| cell[axis]));
        let moment = |a: usize, b: usize| mean(&|cell, _| (cell[a] - middle[a]) * (cell[b] - middle[b]));
        // An axis of one cell has no moment, and no step.
        let [xx, yy] = [0, 1].map(|axis| if shape[axis] > 1 { moment(axis, axis) } else { 1.0 });
        let xy = moment(0, 1);
        let determinant = xx * yy - xy * xy;
        let [east, north] = [0, 1].map(|map| {
            let [x, y] =
                [0, 1].map(|axis| mean(&|cell, position| (cell[axis] - middle[axis]) * position[map]));
            let slopes = [(x * yy - y * xy) / determinant, (y * xx - x * xy) / determinant];
            (mean(&|_, position| position[map]) - dot(slopes, middle), slopes)
        });
        let fitted = |cell: Position| [east, north].map(|(start, slopes)| start + dot(slopes, cell));
        let distances = points.map(|(cell, position)| length(difference(position, fitted(cell))));
        let misfit = distances.max_by(f64::total_cmp).unwrap_or(0.0).abs();
        let in_corner = places.into_iter().find(|(cell, _)| *cell == [0, 0]).map(|(_, position)| position);
        Self {
            corner: in_corner.unwrap_or([first[0] + east.0, first[1] + north.0]),
            steps: [0, 1].map(|axis| [east.1[axis], north.1[axis]]),
            shape,
            misfit,
            precision,
        }
    }

    /// The same grid, started at 0 if rounding may hide that it does.
    pub fn snapped(mut self) -> Self {
        if length(self.corner) <= self.precision {
            self.corner = [0.0; 2];
        }
        self
    }

    /// Coordinates may be rounded, but not so far as to pass a neighbour.
    fn tolerance(&self) -> f64 {
        let spacing = length(self.steps[0]);
        (0.1 * spacing).max(self.precision.min(2.0 * spacing))
    }

    pub fn is_even(&self) -> bool {
        self.misfit <= self.tolerance()
    }

    /// Whether no trace is far off, or else they are a line that bends without a gap.
    pub fn is_even_along_path(&self, positions: &[Position]) -> bool {
        let spacing = length(self.steps[0]);
        let is_usual = |pair: &[Position]| (length(difference(pair[1], pair[0])) / spacing - 1.0).abs() < 0.3;
        self.misfit < 0.5 * spacing || (self.shape[1] == 1 && positions.windows(2).all(is_usual))
    }

    /// A spacing with no more digits than the coordinates bear out.
    fn plain(&self, spacing: f64, axis: usize) -> f64 {
        let slack = (self.misfit.min(self.tolerance()) / self.shape[axis] as f64).max(1e-9 * spacing.abs());
        (1..12)
            .map(|digits| rounded(spacing, digits))
            .find(|it| (it - spacing).abs() <= slack)
            .unwrap_or(spacing)
    }

    /// The first cell's x and y, the spacings, and a turned grid's place. A grid whose rows run east keeps the map's
    /// coordinates. Any other starts at 0, with y a quarter turn anticlockwise from x.
    pub fn on_map(&self) -> (Position, [f64; 2], Option<MapPlace>) {
        let [along, across] = self.steps;
        let corner = self.corner.map(|metres| rounded(metres, 12));
        let dx = length(along);
        let drift = along[1].abs() * self.shape[0] as f64;
        if along[0] >= 0.0 && drift <= (1e-6 * dx * self.shape[0] as f64).max(self.misfit.min(self.precision))
        {
            return (corner, [self.plain(dx, 0), self.plain(across[1], 1)], None);
        }
        let azimuth = along[0].atan2(along[1]).to_degrees() + 0.0;
        let dy = (along[0] * across[1] - along[1] * across[0]) / dx;
        let place = MapPlace { origin: corner, azimuth: (azimuth * 1e4).round() / 1e4 + 0.0 };
        ([0.0; 2], [self.plain(dx, 0), self.plain(dy, 1)], Some(place))
    }

    /// How many cells further along x each row starts than the one before, or 0 if rounding may explain it.
    pub fn slip(&self) -> f64 {
        let [along, across] = self.steps;
        let metres = dot(along, across) / length(along);
        let is_clear = metres.abs() * (self.shape[1] - 1) as f64 > 2.0 * self.tolerance();
        if is_clear { metres / length(along) } else { 0.0 }
    }
}
