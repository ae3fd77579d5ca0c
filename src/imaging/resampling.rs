//! Between the image's grid and the one that waves are stepped on.

use super::stepping::SteppingGrid;
use crate::Header;
use crate::signal::regrid::Regrid;
use crate::signal::sinc::{Ends, Kernel, Resampler};

/// How one axis of the two grids lies on the other.
struct Alignment {
    /// Each sample of the image, in stepping cells.
    image: Vec<f64>,
    /// Each stepping sample in cells of the image, and its spacing in them.
    stepping: Vec<[f64; 2]>,
}

impl Alignment {
    fn new(image: &Header, grid: &SteppingGrid, axis: usize) -> Self {
        let stretch = grid.stretch.as_ref().filter(|_| axis == 0);
        let own = image.axis(axis);
        let scale = if own.n > 1 { grid.spacing[axis] / own.d } else { 1.0 };
        let in_cells = |depth: f64| stretch.map_or(depth, |it| it.row_at(depth));
        let in_image = |sample: usize| match stretch {
            Some(stretch) => {
                [scale * stretch.depth_at(sample as f64), scale * stretch.ratio(sample as isize)]
            }
            None => [scale * sample as f64, scale],
        };
        Self {
            image: (0..own.n).map(|sample| in_cells(sample as f64 / scale)).collect(),
            stepping: (0..grid.size[axis]).map(in_image).collect(),
        }
    }

    fn averaging(&self, kernel: Kernel) -> Resampler {
        Resampler::uneven(self.image.len(), self.stepping.iter().copied(), kernel, Ends::Repeated)
    }

    fn interpolating(&self, kernel: Kernel) -> Resampler {
        let outputs = self.image.iter().map(|&place| [place, 1.0]);
        Resampler::uneven(self.stepping.len(), outputs, kernel, Ends::Turned)
    }

    /// A strength is per cell's volume, and under a stretch it is a force on an equation that is r² times the plain one.
    fn prolonging(&self) -> Resampler {
        let scale = self.stepping[0][1];
        self.interpolating(Kernel::SteepSinc).scaled(|input| self.stepping[input][1] / (scale * scale))
    }
}

pub(super) struct Resampling {
    axes: [Alignment; 3],
    /// Interpolation of an image of strengths, and its transpose.
    up: Regrid,
    down: Regrid,
}

impl Resampling {
    pub fn new(image: &Header, grid: &SteppingGrid) -> Self {
        let axes = [0, 1, 2].map(|axis| Alignment::new(image, grid, axis));
        let up = Regrid::along(axes.each_ref().map(Alignment::prolonging));
        Self { down: up.transposed(), up, axes }
    }

    /// An image's scatterers, as those of the stepping grid that scatter alike.
    pub fn restrict(&self, image: &[f32]) -> Vec<f32> {
        self.down.apply(image)
    }

    /// The transpose of [`Self::restrict`].
    pub fn prolong(&self, image: &[f32]) -> Vec<f32> {
        self.up.apply(image)
    }

    /// What puts a property of the rock on the stepping grid.
    pub fn averaging(&self, kernel: Kernel) -> Regrid {
        Regrid::along(self.axes.each_ref().map(|axis| axis.averaging(kernel)))
    }

    /// A stepping cell's volume, in cells of the image, if the rows are even.
    pub fn cell_volume(&self) -> f64 {
        self.axes.iter().map(|axis| axis.stepping[0][1]).product()
    }

    /// A function on the stepping grid, at the image's samples.
    pub fn interpolate(&self, values: &[f32], kernel: Kernel) -> Vec<f32> {
        Regrid::along(self.axes.each_ref().map(|axis| axis.interpolating(kernel))).apply(values)
    }

    /// The first stepping row that the scatterers from this row of the image on can touch.
    pub fn first_row(&self, row: usize) -> usize {
        self.axes[0].image.get(row).map_or(0, |place| (place - Kernel::SteepSinc.reach()).ceil() as usize)
    }
}
