//! A filter against low wavenumbers. A preconditioner acts on the gradient twice, so this is a square root:
//!
//! ```text
//! K² = k² / (k² + corner²)
//! ```
//!
//! Below the corner that is the Laplacian, which weighs each reflection by the squared cosine of its angle
//! (Zhang and Sun 2009) and removes the smooth noise of waves that travel together. Above, it levels off and
//! raises no noise.

use std::sync::Arc;

use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};

use crate::Axis;
use crate::signal::fft::{Complex32, TraceFft, good_size};

/// The cells of zeros that keep the filter's short tails from wrapping round.
const PADDING: usize = 16;

pub(super) struct RootLaplacian {
    nz: usize,
    depth: TraceFft,
    /// The squared wavenumbers along z.
    squares: Vec<f32>,
    x: Lateral,
    y: Lateral,
    /// K², from the squared wavenumber.
    response: fn(f32) -> f32,
}

/// The transforms along x or y.
struct Lateral {
    n: usize,
    squares: Vec<f32>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
}

impl Lateral {
    /// Wavenumbers are in cycles per `unit` metres.
    fn new(axis: &Axis, unit: f64) -> Self {
        let size = if axis.n > 1 { good_size(axis.n + PADDING) } else { 1 };
        let square = |bin: usize| (bin.min(size - bin) as f64 * unit / (size as f64 * axis.d)).powi(2) as f32;
        let mut planner = FftPlanner::new();
        let forward = planner.plan_fft_forward(size);
        let inverse = planner.plan_fft_inverse(size);
        Self { n: axis.n, squares: (0..size).map(square).collect(), forward, inverse }
    }
}

impl RootLaplacian {
    /// For images on these axes. `unit` is the wavelength at the corner, in metres.
    pub fn new([z, x, y]: [&Axis; 3], unit: f64) -> Self {
        let depth = TraceFft::new(z.n + PADDING);
        let squares = depth.frequencies(z.d / unit).map(|k| (k * k) as f32).collect();
        Self {
            nz: z.n,
            depth,
            squares,
            x: Lateral::new(x, unit),
            y: Lateral::new(y, unit),
            response: |square| square / (square + 1.0),
        }
    }

    /// The filter for a change between two surveys, which is also its penalty's idea of what changes look like. They are
    /// layers and bodies, whose spectrum falls with the wavenumber, while the noise's does not. So this one has a lower
    /// corner, and falls off above that. Its constants were chosen on two windows of Marmousi2, and on the time-lapse example.
    pub fn for_change(axes: [&Axis; 3], unit: f64) -> Self {
        Self { response: |square| 6.0 * square / ((square + 0.3) * (square + 0.1)), ..Self::new(axes, unit) }
    }

    /// Filters each image of a stack. The filter is its own transpose.
    pub fn apply(&self, images: &mut [f32]) {
        images.chunks_mut(self.nz * self.x.n * self.y.n).for_each(|image| self.filter(image));
    }

    fn filter(&self, image: &mut [f32]) {
        let transform = |work: &mut _, column: &[f32]| self.depth.forward(column, work).to_vec();
        let columns =
            image.par_chunks(self.nz).map_init(|| self.depth.workspace(), transform).collect::<Vec<_>>();
        let filter = |(kz, square): (usize, &f32)| self.filter_slice(|column| columns[column][kz], *square);
        let slices = self.squares.par_iter().enumerate().map(filter).collect::<Vec<_>>();
        let columns = image.par_chunks_mut(self.nz).enumerate();
        columns.for_each_init(
            || self.depth.workspace(),
            |work, (column, samples)| {
                work.spectrum.iter_mut().zip(&slices).for_each(|(bin, slice)| *bin = slice[column]);
                self.depth.inverse(work, samples);
            },
        );
    }

    /// Filters the slice of one vertical wavenumber, given by column.
    fn filter_slice(&self, value: impl Fn(usize) -> Complex32, kz_squared: f32) -> Vec<Complex32> {
        let Self { x, y, .. } = self;
        let [width, height] = [x, y].map(|axis| axis.squares.len());
        let place = |column: usize| column / x.n * width + column % x.n;
        let mut rows = vec![Complex32::ZERO; width * height];
        (0..x.n * y.n).for_each(|column| rows[place(column)] = value(column));

        x.forward.process(&mut rows);
        let mut lines = transposed(&rows, width);
        y.forward.process(&mut lines);
        for (line, kx_squared) in lines.chunks_mut(height).zip(&x.squares) {
            for (bin, ky_squared) in line.iter_mut().zip(&y.squares) {
                let square = kx_squared + ky_squared + kz_squared;
                *bin *= (self.response)(square).sqrt() / (width * height) as f32;
            }
        }
        y.inverse.process(&mut lines);
        let mut rows = transposed(&lines, height);
        x.inverse.process(&mut rows);
        (0..x.n * y.n).map(|column| rows[place(column)]).collect()
    }
}

fn transposed(rows: &[Complex32], width: usize) -> Vec<Complex32> {
    (0..width).flat_map(|first| rows[first..].iter().step_by(width).copied()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn below_the_corner_twice_is_the_laplacian_of_a_bell_in_2d_and_3d() {
        for (ny, dimensions) in [(1, 2.0), (25, 3.0)] {
            let axes = [Axis::new(61, -300.0, 10.0), Axis::new(41, -300.0, 15.0), Axis::new(ny, 0.0, 20.0)];
            let radius_squared = |cell: usize| {
                let y = axes[2].at(cell / (61 * 41)) - axes[2].last() / 2.0;
                (axes[0].at(cell % 61).powi(2) + axes[1].at(cell / 61 % 41).powi(2) + y * y) / 40f64.powi(2)
            };
            let cells = 0..61 * 41 * ny;
            let mut image: Vec<f32> = cells.map(|cell| (-radius_squared(cell) / 2.0).exp() as f32).collect();
            let filter = RootLaplacian::new(axes.each_ref(), 1.0);
            (0..2).for_each(|_| filter.apply(&mut image));
            let scale = (1.0 / 40.0 / std::f64::consts::TAU).powi(2);
            // The edges cut the tails of the first pass, so the closed form holds only away from them.
            for (cell, got) in image.iter().enumerate().filter(|(cell, _)| radius_squared(*cell) < 16.0) {
                let want = scale * (dimensions - radius_squared(cell)) * (-radius_squared(cell) / 2.0).exp();
                assert!((f64::from(*got) - want).abs() < 0.01 * scale, "{cell}: {got} for {want}");
            }
        }
    }
}
