//! From the difference of two surveys' images to the change in the rock.
//!
//! A layer that has slowed delays all reflections under it. The difference then holds their derivative in depth, times a
//! smooth shift, which is often stronger than the layer itself. That is fitted and taken out. What is left is sparse, so
//! it is shrunk toward zero where it does not stand out from its own noise.

use crate::cube::statistics::peak;
use crate::signal::quantile::middle;
use crate::signal::smooth::gaussian;
use crate::{Born, Header};

/// In peak wavelengths: the deviation over which the shift is smooth, that of a local size, and the depth above and below
/// over which the noise is measured. These and the next were chosen on one window of Marmousi2.
const SHIFT_WIDTH: f64 = 0.65;
const SIZE_WIDTH: f64 = 0.13;
const NOISE_REACH: f64 = 1.6;
/// A change is kept where its local size is over so many times the usual one.
const STANDS_OUT: f64 = 3.5;
/// So is what lies within about this many peak wavelengths of such a place, since its flanks are weaker.
const FLANK: f64 = 0.25;
/// Keeps the shift small where the image is weaker than this share of its mean energy.
const DAMPING: f64 = 0.02;

/// Measures over a wavelength or so, on an image's grid.
pub(crate) struct Neighbourhood {
    shape: [usize; 3],
    spacing: [f64; 3],
    wavelength: f64,
}

impl Neighbourhood {
    pub fn of(born: &Born) -> Self {
        let speeds = born.velocity();
        let speed = speeds.iter().copied().map(f64::from).sum::<f64>() / speeds.len() as f64;
        Self::new(born.grid(), speed / born.settings().wavelet.peak_frequency())
    }

    fn new(grid: &Header, wavelength: f64) -> Self {
        let axes = [0, 1, 2].map(|axis| grid.axis(axis));
        Self { shape: axes.map(|axis| axis.n), spacing: axes.map(|axis| axis.d), wavelength }
    }

    pub fn cells(&self) -> usize {
        self.shape.iter().product()
    }

    fn averaged(&self, mut values: Vec<f32>, width: f64) -> Vec<f32> {
        gaussian(&mut values, &self.shape, &self.spacing.map(|spacing| width * self.wavelength / spacing));
        values
    }

    /// The local rms of an image, over all its parts.
    pub fn sizes(&self, image: &[f32]) -> Vec<f32> {
        let scale = peak(image).max(f32::MIN_POSITIVE);
        let mut energy = vec![0.0; self.cells()];
        for part in image.chunks(self.cells()) {
            energy.iter_mut().zip(part).for_each(|(sum, sample)| *sum += (sample / scale).powi(2));
        }
        self.averaged(energy, SIZE_WIDTH).into_iter().map(|energy| scale * energy.max(0.0).sqrt()).collect()
    }

    /// Takes the shifts out of one part of a difference, and gives them in metres, positive down.
    pub fn remove_shifts(&self, first: &[f32], difference: &mut [f32]) -> Vec<f32> {
        const ROUNDS: usize = 3;
        let (rows, scale) = (self.shape[0], peak(first).max(f32::MIN_POSITIVE));
        let mean = |cell: usize| (first[cell] + 0.5 * difference[cell]) / scale;
        let slope = |cell: usize| {
            let across = |away: usize| mean(cell + away) - mean(cell - away);
            let is_inside = (2..rows.saturating_sub(2)).contains(&(cell % rows)) && first[cell] != 0.0;
            if is_inside { (8.0 * across(1) - across(2)) / 12.0 } else { 0.0 }
        };
        let slopes: Vec<f32> = (0..first.len()).map(slope).collect();
        let energies = self.averaged(slopes.iter().map(|slope| slope * slope).collect(), SHIFT_WIDTH);
        let level =
            (DAMPING * energies.iter().copied().map(f64::from).sum::<f64>() / first.len() as f64) as f32;
        let mut shifts = vec![0.0; first.len()];
        for _ in 0..ROUNDS {
            let products = difference.iter().zip(&slopes).map(|(sample, slope)| sample / scale * slope);
            for (cell, product) in self.averaged(products.collect(), SHIFT_WIDTH).into_iter().enumerate() {
                let rise = product / (energies[cell] + level).max(f32::MIN_POSITIVE);
                difference[cell] -= rise * slopes[cell] * scale;
                shifts[cell] -= rise * self.spacing[0] as f32;
            }
        }
        shifts
    }

    /// The step of a sparse penalty on local sizes, whose strength at each depth is that of the noise there. It
    /// turns on steeply, so that what stands out keeps its size.
    pub fn shrink(&self, change: &mut [f32]) {
        let rows = self.shape[0];
        let sizes = self.sizes(change);
        let of_row = |row: usize| {
            let live = (row..sizes.len()).step_by(rows).filter(|cell| change[*cell] != 0.0);
            middle(live.map(|cell| f64::from(sizes[cell])))
        };
        let usual: Vec<Option<f64>> = (0..rows).map(of_row).collect();
        let reach = (NOISE_REACH * self.wavelength / self.spacing[0]) as usize;
        let noise = |row: usize| {
            middle(usual[row.saturating_sub(reach)..rows.min(row + reach + 1)].iter().flatten().copied())
        };
        let least: Vec<f32> = (0..rows).map(|row| (STANDS_OUT * noise(row).unwrap_or(0.0)) as f32).collect();
        let stands_out = |(cell, size): (usize, &f32)| (1.0 - (least[cell % rows] / size).powi(6)).max(0.0);
        let near = self.averaged(sizes.iter().enumerate().map(stands_out).collect(), FLANK);
        // A quarter of a neighbourhood is enough.
        change
            .iter_mut()
            .zip(near.iter().cycle())
            .for_each(|(sample, share)| *sample *= (4.0 * share).clamp(0.0, 1.0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Axis;
    use crate::solve::dot;
    use crate::solve::testing::{noise, samples};

    #[test]
    fn a_layer_is_kept_and_the_shift_under_it_and_the_noise_are_not() {
        let near = Neighbourhood::new(
            &Header::new(vec![Axis::new(200, 0.0, 10.0), Axis::new(150, 0.0, 10.0)]),
            180.0,
        );
        let on_grid = |value: &dyn Fn(f32, f32) -> f32| -> Vec<f32> {
            (0..near.cells())
                .map(|cell| value(10.0 * (cell % 200) as f32, 10.0 * (cell / 200) as f32))
                .collect()
        };
        let beds = |z: f32| (z / 14.0).sin() + (z / 23.0).cos();
        let patch = |x: f32| (-((x - 750.0) / 300.0).powi(4)).exp();
        let layer = on_grid(&|z, x| 0.6 * patch(x) * (-((z - 600.0 - 0.4 * x) / 20.0).powi(2)).exp());
        let first = on_grid(&|z, _| beds(z));
        let shifted = on_grid(&|z, x| beds(z - 3.0 * patch(x) / (1.0 + ((950.0 - z) / 50.0).exp())));
        let noise = samples(&noise(&[near.cells()], 1));
        let mut change: Vec<f32> =
            (0..near.cells()).map(|at| shifted[at] - first[at] + layer[at] + 0.03 * noise[at]).collect();
        let likeness =
            |change: &[f32]| dot(change, &layer) / (dot(change, change) * dot(&layer, &layer)).sqrt();
        assert!(likeness(&change) < 0.7);
        let shifts = near.remove_shifts(&first, &mut change);
        near.shrink(&mut change);
        assert!(likeness(&change) > 0.95, "{}", likeness(&change));
        assert!((shifts[75 * 200 + 150] - 3.0).abs() < 0.2, "{}", shifts[75 * 200 + 150]);
    }
}
