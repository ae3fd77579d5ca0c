//! The earth on its grid.

use rayon::prelude::*;

use super::{Differences, FreeSurface, Position, Stretch, X, Y, Z};

/// In kg/m3.
pub(crate) const WATER_DENSITY: f64 = 1000.0;

pub(crate) struct Model {
    pub size: [usize; 3],
    /// In metres.
    pub spacing: [f64; 3],
    /// Where z = 0 lies, perhaps outside the model: see [`Self::row_at`].
    pub sea_level: f64,
    /// Without one, all rows are as far apart as the first two.
    pub stretch: Option<Stretch>,
    pub differences: Differences,
    pub velocity: Vec<f32>,
    /// The square root of the density over that of water. The fields are pressures divided by it.
    pub root_density: Option<Vec<f32>>,
    /// The shear speed, which is 0 in water. With it the waves are elastic.
    pub shear: Option<Vec<f32>>,
    /// Without one the top absorbs.
    pub free_surface: Option<FreeSurface>,
    /// The water's speed at each whole depth of [`Self::row_at`], if mirror images need it above the sea.
    pub mirrored_water: Option<Vec<f32>>,
}

impl Model {
    pub fn dimensions(&self) -> usize {
        if self.size[Y] > 1 { 3 } else { 2 }
    }

    /// An area in 2D.
    pub fn cell_volume(&self) -> f64 {
        self.spacing[..self.dimensions()].iter().product()
    }

    /// The row at a depth under the first row, which is counted in that row's spacing.
    pub fn row_at(&self, depth: f64) -> f64 {
        self.stretch.as_ref().map_or(depth, |stretch| stretch.row_at(depth))
    }

    /// Such a depth, for the image of a row in the sea surface.
    pub(super) fn mirrored_depth(&self, row: f64) -> f64 {
        2.0 * self.sea_level - self.stretch.as_ref().map_or(row, |stretch| stretch.depth_at(row))
    }

    /// A row's spacing over that of the first.
    pub fn row_ratio(&self, row: isize) -> f64 {
        self.stretch.as_ref().map_or(1.0, |stretch| stretch.ratio(row))
    }

    pub fn coarsest_spacing(&self) -> f64 {
        self.spacing[..self.dimensions()].iter().copied().fold(0.0, f64::max)
    }

    /// The least and the greatest velocity.
    pub fn speeds(&self) -> [f64; 2] {
        let extremes = |[low, high]: [f32; 2], &speed: &f32| [low.min(speed), high.max(speed)];
        let pieces = self
            .velocity
            .par_chunks(1 << 16)
            .map(|it| it.iter().fold([f32::MAX, 0.0], extremes))
            .collect::<Vec<_>>();
        pieces.iter().flatten().fold([f32::MAX, 0.0], extremes).map(f64::from)
    }

    pub fn speed_at(&self, position: Position) -> f64 {
        self.velocity[self.nearest(position)].into()
    }

    /// Over that of water.
    pub fn density_at(&self, position: Position) -> f64 {
        self.root_density.as_ref().map_or(1.0, |root| f64::from(root[self.nearest(position)]).powi(2))
    }

    /// The index of the nearest cell.
    pub fn nearest(&self, position: Position) -> usize {
        self.index([Z, X, Y].map(|axis| (position[axis].round() as usize).min(self.size[axis] - 1)))
    }

    pub fn index(&self, [z, x, y]: [usize; 3]) -> usize {
        z + self.size[Z] * (x + self.size[X] * y)
    }

    /// (dz / d)² for each axis, and 0 for one that is absent.
    pub(super) fn aspects(&self) -> [f64; 3] {
        let aspect = |axis: usize| (self.spacing[Z] / self.spacing[axis]).powi(2);
        [1.0, aspect(X), if self.dimensions() == 3 { aspect(Y) } else { 0.0 }]
    }

    /// The highest angular frequency that the grid carries at this speed, were time continuous.
    pub fn top_frequency(&self, speed: f64) -> f64 {
        speed * self.plain_stiffness().sqrt() / self.spacing[Z]
    }

    /// The sum of the sizes of the Laplacian's weights, times dz².
    fn plain_stiffness(&self) -> f64 {
        self.differences.nyquist_response() * self.aspects().iter().sum::<f64>()
    }

    /// That sum for each row of a domain, which a stretch lowers, and the share of it that lies along x and y.
    pub(super) fn row_stiffnesses(&self, domain: &super::Domain) -> Vec<[f64; 2]> {
        let vertical = self.differences.nyquist_response();
        let level = self.plain_stiffness() - vertical;
        let of_row = |row: isize| {
            let term =
                self.stretch.as_ref().map_or(0.0, |it| it.centre_term(&self.differences, row).min(0.0));
            let sum = level + (vertical - term) / self.row_ratio(row).powi(2);
            [sum, level / sum]
        };
        (domain.corner[Z]..).take(domain.size[Z]).map(of_row).collect()
    }
}
