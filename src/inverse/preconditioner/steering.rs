//! Steering filters, which smooth along the reflectors.
//!
//! Beds go on for many wavelengths, and noise does not. Each recursion below carries a share ρ of one column to the
//! next along the local slope, and the whole filter is the covariance of an earth that is made that way:
//!
//! ```text
//! C = Z X Y Y' X' Z',     X: y[x] = ρ shift(y[x - 1]) + √(1 - ρ²) u[x]
//! ```
//!
//! A gradient times C leads to the bedded part of the image first, and to the rest only as the data insist.

use rayon::prelude::*;

use crate::Axis;
use crate::signal::sinc::cubic_weights;
use crate::signal::smooth::gaussian;

/// The distances over which the earth stays alike, along its beds and across them, in wavelengths.
const ALONG: f64 = 1.7;
const ACROSS: f64 = 0.23;
/// A slope is measured over so many wavelengths, down and sideways.
const WINDOW: [f64; 2] = [0.7, 2.3];
/// The tangent of the steepest dip that is followed.
const STEEPEST: f64 = 2.0;
/// Where the image has under this share of its mean power, its beds count as flat.
const FAINT: f64 = 1e-3;

pub(super) struct Steering {
    /// Along z, x and y: the number of cells, and their size in wavelengths.
    shape: [usize; 3],
    steps: [f64; 3],
}

/// The recursion along x or y.
struct Sweep {
    nz: usize,
    /// The samples from one step to the next, and in all the steps of one run.
    stride: usize,
    run: usize,
    /// The rows by which the beds sink in one step, at each cell.
    slopes: Vec<f32>,
    /// The size of a row and of a step, over the distance in which the earth stays alike.
    cell: [f32; 2],
}

impl Steering {
    /// For images on these axes. The wavelength is that of the peak frequency, in metres.
    pub fn new(axes: [&Axis; 3], wavelength: f64) -> Self {
        Self { shape: axes.map(|axis| axis.n), steps: axes.map(|axis| axis.d / wavelength) }
    }

    /// Smooths each image of a stack along the beds of the guide, which is a stack too. A strength of 0 changes only
    /// the scale, and 1 suits an image that is mostly noise.
    pub fn apply(&self, images: &mut [f32], guide: &[f32], strength: f64) {
        let lateral = [1, 2].into_iter().filter(|axis| self.shape[*axis] > 1);
        let sweeps: Vec<Sweep> = lateral.map(|axis| self.sweep(axis, guide, strength)).collect();
        let kept = (-self.steps[0] / (ACROSS * strength)).exp() as f32;
        let fresh = (1.0 - kept * kept).sqrt();
        for image in images.chunks_mut(self.shape.iter().product()) {
            image.par_chunks_mut(self.shape[0]).for_each(|column| {
                (1..column.len()).rev().for_each(|z| column[z - 1] += kept * column[z]);
                column[1..].iter_mut().for_each(|sample| *sample *= fresh);
            });
            sweeps.iter().for_each(|sweep| sweep.adjoint(image));
            sweeps.iter().rev().for_each(|sweep| sweep.forward(image));
            image.par_chunks_mut(self.shape[0]).for_each(|column| {
                (1..column.len()).for_each(|z| column[z] = kept * column[z - 1] + fresh * column[z]);
            });
        }
    }

    fn sweep(&self, axis: usize, guide: &[f32], strength: f64) -> Sweep {
        let stride: usize = self.shape[..axis].iter().product();
        let reach = (ALONG * strength).max(1e-9);
        Sweep {
            nz: self.shape[0],
            stride,
            run: stride * self.shape[axis],
            slopes: self.slopes(axis, guide),
            cell: [0, axis].map(|axis| (self.steps[axis] / reach) as f32),
        }
    }

    /// By least squares on `∂x + slope ∂z = 0`. Noise draws it towards flat.
    fn slopes(&self, axis: usize, guide: &[f32]) -> Vec<f32> {
        let cells = self.shape.iter().product();
        let mut cross = vec![0.0; cells];
        let mut power = vec![0.0; cells];
        for image in guide.chunks(cells) {
            let columns = cross.par_chunks_mut(self.shape[0]).zip(power.par_chunks_mut(self.shape[0]));
            columns.enumerate().for_each(|(column, (cross, power))| {
                for (z, (cross, power)) in cross.iter_mut().zip(power).enumerate() {
                    let [down, sideways] = self.derivatives(image, axis, column * self.shape[0] + z);
                    *cross += down * sideways;
                    *power += down * down;
                }
            });
        }
        let sigmas = [0, 1, 2].map(|axis| WINDOW[axis.min(1)] / self.steps[axis]);
        gaussian(&mut cross, &self.shape, &sigmas);
        gaussian(&mut power, &self.shape, &sigmas);
        let mean = power.iter().map(|power| f64::from(*power)).sum::<f64>() / cells as f64;
        let faint = (FAINT * mean) as f32 + f32::MIN_POSITIVE;
        let most = (STEEPEST * self.steps[axis] / self.steps[0]) as f32;
        cross
            .par_iter_mut()
            .zip(&power)
            .for_each(|(cross, power)| *cross = (-*cross / (power + faint)).clamp(-most, most));
        cross
    }

    /// Along z and along the axis, or zeros at the edges. Each is averaged 1:4:1 along the other, which makes their
    /// ratio right to the fourth order.
    fn derivatives(&self, image: &[f32], axis: usize, cell: usize) -> [f32; 2] {
        let stride: usize = self.shape[..axis].iter().product();
        let is_inside =
            |axis: usize, place: usize| (1..self.shape[axis] - 1).contains(&(place % self.shape[axis]));
        if !(is_inside(0, cell) && is_inside(axis, cell / stride)) {
            return [0.0; 2];
        }
        [[1, stride], [stride, 1]].map(|[along, other]| {
            let difference = |cell: usize| image[cell + along] - image[cell - along];
            difference(cell - other) + 4.0 * difference(cell) + difference(cell + other)
        })
    }
}

impl Sweep {
    fn forward(&self, image: &mut [f32]) {
        self.each_step(image, false, |before, column, slopes| {
            for (z, (sample, slope)) in column.iter_mut().zip(slopes).enumerate() {
                let (taps, fresh) = self.taps(z, *slope);
                *sample =
                    fresh * *sample + taps.iter().map(|(row, weight)| weight * before[*row]).sum::<f32>();
            }
        });
    }

    fn adjoint(&self, image: &mut [f32]) {
        self.each_step(image, true, |before, column, slopes| {
            for (z, (sample, slope)) in column.iter_mut().zip(slopes).enumerate() {
                let (taps, fresh) = self.taps(z, *slope);
                taps.iter().for_each(|(row, weight)| before[*row] += weight * *sample);
                *sample *= fresh;
            }
        });
    }

    /// Visits each column but the first of a run, with the one before it and its slopes.
    fn each_step(
        &self,
        image: &mut [f32],
        is_backward: bool,
        visit: impl Fn(&mut [f32], &mut [f32], &[f32]) + Sync,
    ) {
        let steps = self.run / self.stride;
        image.par_chunks_mut(self.run).zip(self.slopes.par_chunks(self.run)).for_each(|(run, slopes)| {
            for step in (1..steps).map(|step| if is_backward { steps - step } else { step }) {
                let (before, after) = run[(step - 1) * self.stride..].split_at_mut(self.stride);
                let pairs = before.par_chunks_mut(self.nz).zip(after.par_chunks_mut(self.nz));
                let slopes = slopes[step * self.stride..].par_chunks(self.nz);
                pairs.zip(slopes).for_each(|((before, column), slopes)| visit(before, column, slopes));
            }
        });
    }

    /// The rows of the column before and their weights, which are those of a cubic times ρ; and `√(1 - ρ²)`.
    fn taps(&self, z: usize, slope: f32) -> ([(usize, f32); 4], f32) {
        let kept = (-(self.cell[1].powi(2) + (slope * self.cell[0]).powi(2)).sqrt()).exp();
        let from = z as f32 - slope;
        let weights = cubic_weights(from - from.floor());
        let tap = |tap: usize| {
            let row = from.floor() + tap as f32 - 1.0;
            if (0.0..self.nz as f32).contains(&row) { (row as usize, kept * weights[tap]) } else { (z, 0.0) }
        };
        (std::array::from_fn(tap), (1.0 - kept * kept).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::dot;
    use crate::solve::testing::{noise, samples};

    fn steering(ny: usize) -> Steering {
        let axes = [Axis::new(50, 0.0, 10.0), Axis::new(60, 0.0, 20.0), Axis::new(ny, 0.0, 15.0)];
        Steering::new(axes.each_ref(), 120.0)
    }

    /// Beds 70 m thick, which sink by these tangents along x and y.
    fn beds(ny: usize, [along_x, along_y]: [f32; 2]) -> Vec<f32> {
        let depth = |cell: usize| {
            let [z, x, y] =
                [cell % 50 * 10, cell / 50 % 60 * 20, cell / 3000 * 15].map(|metres| metres as f32);
            z - along_x * x - along_y * y
        };
        (0..3000 * ny).map(|cell| (std::f32::consts::TAU * depth(cell) / 70.0).sin()).collect()
    }

    #[test]
    fn it_is_symmetric_and_positive_for_any_guide() {
        let [a, b, guide] = [1, 2, 3].map(|seed| samples(&noise(&[2 * 3000 * 4], seed)));
        let [of_a, of_b] = [&a, &b].map(|images| {
            let mut images = images.clone();
            steering(4).apply(&mut images, &guide, 1.0);
            images
        });
        assert!((dot(&of_a, &b) - dot(&a, &of_b)).abs() < 1e-5 * dot(&a, &of_a));
    }

    #[test]
    fn the_slopes_of_plane_beds_are_found() {
        let guide = beds(9, [0.5, -0.3]);
        for (axis, rows) in [(1, 1.0), (2, -0.45)] {
            assert!(steering(9).slopes(axis, &guide).iter().all(|slope| (slope - rows).abs() < 0.01));
        }
    }

    #[test]
    fn a_spike_fades_exponentially_along_the_beds_and_across_them() {
        for ny in [1, 9] {
            let guide = beds(ny, [0.5, 0.0]);
            let spike = 25 + 50 * 30 + 3000 * (ny / 2);
            let mut image = vec![0.0; guide.len()];
            image[spike] = 1.0;
            let untouched = image.clone();
            steering(ny).apply(&mut image, &guide, 0.0);
            assert_eq!(image, untouched);
            steering(ny).apply(&mut image, &guide, 1.0);
            // The beds sink by a row for each column.
            for (columns, rows) in [(0, 0), (5, 0), (-5, 0), (0, 3), (8, -2)] {
                let along = f64::from(columns).abs() * 20f64.hypot(10.0) / (ALONG * 120.0);
                let across = f64::from(rows).abs() * 10.0 / (ACROSS * 120.0);
                let got = image[spike.wrapping_add_signed((51 * columns + rows) as isize)] / image[spike];
                assert!((f64::from(got) - (-along - across).exp()).abs() < 0.01, "{columns} {rows}: {got}");
            }
        }
    }
}
