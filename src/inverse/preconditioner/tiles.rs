//! An image as overlapping tiles, each with a spectrum of its own: a Gabor transform.
//!
//! Tiles overlap by half and are tapered by a sine, on the way out and again on the way back. So those that are left
//! unchanged add up to the image.

use std::f32::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use rustfft::{Fft, FftDirection, FftPlanner};

use crate::Axis;
use crate::signal::fft::{Complex32, good_size};

/// The fewest cells along a tile's side, and the most in the whole of it.
const NARROWEST: usize = 8;
const LARGEST: f64 = (1 << 18) as f64;

pub(super) struct Tiles {
    /// Along z, x and y.
    sides: [Side; 3],
}

struct Side {
    /// Those of the image.
    cells: usize,
    taper: Vec<f32>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
}

impl Side {
    fn new(cells: usize, wanted: usize) -> Self {
        let size = if cells > 1 { good_size(wanted.min(cells).max(NARROWEST)) } else { 1 };
        let mut planner = FftPlanner::new();
        Self {
            cells,
            taper: (0..size).map(|at| (PI * (at as f32 + 0.5) / size as f32).sin()).collect(),
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
        }
    }

    fn size(&self) -> usize {
        self.taper.len()
    }

    fn count(&self) -> usize {
        if self.cells > 1 { self.cells.div_ceil(self.size() / 2) + 1 } else { 1 }
    }

    /// The cells of the image that a tile covers, and those of the tile that they are. The first is half outside.
    fn overlap(&self, tile: usize) -> [Range<usize>; 2] {
        let half = self.size() / 2;
        let outside = if tile == 0 { half } else { 0 };
        let start = tile.saturating_sub(1) * half;
        let length = (self.size() - outside).min(self.cells - start);
        [start..start + length, outside..outside + length]
    }
}

impl Tiles {
    /// For images on these axes. A tile is about so many metres wide.
    pub fn new(axes: [&Axis; 3], width: f64) -> Self {
        let dimensions = axes.iter().filter(|axis| axis.n > 1).count();
        let widest = LARGEST.powf((dimensions as f64).recip());
        Self { sides: axes.map(|axis| Side::new(axis.n, (width / axis.d).min(widest).round() as usize)) }
    }

    /// How many tiles there are in so many samples, which may be a stack of images.
    pub fn count(&self, samples: usize) -> usize {
        self.sides.iter().fold(samples, |count, side| count / side.cells * side.count())
    }

    /// The cells in a tile, and the bins in its spectrum.
    pub fn size(&self) -> usize {
        self.sides.iter().map(Side::size).product()
    }

    /// The spectrum of a tile of the complex image that `sample` gives, or None if the tile is empty.
    pub fn spectrum(&self, tile: usize, sample: impl Fn(usize) -> Complex32) -> Option<Vec<Complex32>> {
        let mut bins = vec![Complex32::ZERO; self.size()];
        self.for_each_cell(tile, |cell, own, taper| bins[own] = taper * sample(cell));
        bins.iter().any(|bin| *bin != Complex32::ZERO).then(|| self.transform(bins, FftDirection::Forward))
    }

    /// The cells of a tile that has this spectrum.
    pub fn cells(&self, spectrum: Vec<Complex32>) -> Vec<f32> {
        let scale = (self.size() as f32).recip();
        self.transform(spectrum, FftDirection::Inverse).iter().map(|cell| scale * cell.re).collect()
    }

    pub fn add(&self, tile: usize, cells: &[f32], images: &mut [f64]) {
        self.for_each_cell(tile, |cell, own, taper| images[cell] += f64::from(taper * cells[own]));
    }

    /// For each bin, that of the opposite wavenumber.
    pub fn opposites(&self) -> Vec<usize> {
        self.sides.iter().rev().fold(vec![0], |slower, side| {
            let size = side.size();
            slower
                .iter()
                .flat_map(|slow| (0..size).map(move |bin| slow * size + (size - bin) % size))
                .collect()
        })
    }

    /// For each bin, the square of its wavenumber in cycles per `unit` metres.
    pub fn squared_wavenumbers(&self, axes: [&Axis; 3], unit: f64) -> Vec<f64> {
        self.sides.iter().zip(axes).rev().fold(vec![0.0], |slower, (side, axis)| {
            let size = side.size();
            let square = |bin: usize| (bin.min(size - bin) as f64 * unit / (size as f64 * axis.d)).powi(2);
            slower.iter().flat_map(|slow| (0..size).map(move |bin| slow + square(bin))).collect()
        })
    }

    /// Along each axis in turn, every bin takes this share of its value from each of its two neighbours.
    pub fn smooth(&self, bins: &mut [f32], share: f32) {
        let mut stride = 1;
        for size in self.sides.iter().map(Side::size).filter(|size| *size > 1) {
            let mut wrapped = Vec::new();
            for slab in bins.chunks_mut(size * stride) {
                wrapped.clear();
                for part in [&slab[slab.len() - stride..], slab, &slab[..stride]] {
                    wrapped.extend_from_slice(part);
                }
                for (bin, (before, after)) in slab.iter_mut().zip(wrapped.iter().zip(&wrapped[2 * stride..]))
                {
                    *bin += share * (before + after - 2.0 * *bin);
                }
            }
            stride *= size;
        }
    }

    /// Visits each cell that a tile covers, with its place in the stack, its place in the tile, and its taper.
    fn for_each_cell(&self, tile: usize, mut visit: impl FnMut(usize, usize, f32)) {
        let [z, x, y] = &self.sides;
        let [rows, own_rows] = z.overlap(tile % z.count());
        let [columns, own_columns] = x.overlap(tile / z.count() % x.count());
        let [planes, own_planes] = y.overlap(tile / z.count() / x.count() % y.count());
        let image = tile / z.count() / x.count() / y.count();
        for (plane, own_plane) in planes.zip(own_planes) {
            for (column, own_column) in columns.clone().zip(own_columns.clone()) {
                let first = z.cells * (column + x.cells * (plane + y.cells * image));
                let own_first = z.size() * (own_column + x.size() * own_plane);
                let across = x.taper[own_column] * y.taper[own_plane];
                for (row, own_row) in rows.clone().zip(own_rows.clone()) {
                    visit(first + row, own_first + own_row, across * z.taper[own_row]);
                }
            }
        }
    }

    /// Each axis is transformed while it is the fastest, and then made the slowest.
    fn transform(&self, mut values: Vec<Complex32>, direction: FftDirection) -> Vec<Complex32> {
        let mut turned = vec![Complex32::ZERO; values.len()];
        for side in self.sides.iter().filter(|side| side.size() > 1) {
            let fft = if direction == FftDirection::Forward { &side.forward } else { &side.inverse };
            fft.process(&mut values);
            for (at, line) in turned.chunks_mut(values.len() / side.size()).enumerate() {
                line.iter_mut().zip(values.chunks_exact(side.size())).for_each(|(to, from)| *to = from[at]);
            }
            std::mem::swap(&mut values, &mut turned);
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::testing::{noise, samples};

    #[test]
    fn a_plane_wave_peaks_at_its_wavenumber() {
        let axes = [Axis::new(64, 0.0, 10.0), Axis::new(64, 0.0, 20.0), Axis::new(1, 0.0, 1.0)];
        let tiles = Tiles::new(axes.each_ref(), 320.0);
        // 3 cycles in 320 m along z, and -4 along x.
        let phase =
            |cell: usize| 2.0 * PI * (3.0 * (cell % 64) as f32 / 32.0 - 4.0 * (cell / 64) as f32 / 16.0);
        let bins = tiles.spectrum(6, |cell| Complex32::cis(phase(cell))).unwrap();
        let peak = (0..bins.len()).max_by(|a, b| bins[*a].norm().total_cmp(&bins[*b].norm())).unwrap();
        assert_eq!(tiles.squared_wavenumbers(axes.each_ref(), 320.0)[peak], 25.0);
    }

    #[test]
    fn tiles_add_up_to_the_image_and_have_the_spectra_of_real_ones() {
        for sizes in [[31, 17, 1], [9, 26, 13], [2, 1, 1]] {
            let axes = sizes.map(|n| Axis::new(n, 0.0, 10.0));
            let tiles = Tiles::new(axes.each_ref(), 120.0);
            let images = samples(&noise(&[2 * sizes.iter().product::<usize>()], 1));
            let mut sum = vec![0.0; images.len()];
            for tile in 0..tiles.count(images.len()) {
                let bins = tiles.spectrum(tile, |cell| images[cell].into()).unwrap();
                let mut pairs = bins.iter().zip(tiles.opposites());
                assert!(pairs.all(|(bin, opposite)| (bin - bins[opposite].conj()).norm() < 1e-4));
                tiles.add(tile, &tiles.cells(bins), &mut sum);
            }
            assert!(
                sum.iter().zip(&images).all(|(sum, sample)| (sum - f64::from(*sample)).abs() < 1e-5),
                "{sizes:?}"
            );
        }
    }
}
