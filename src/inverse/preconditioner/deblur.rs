//! An approximate inverse of the Hessian `H`, as matching filters between an image and its remigration.
//!
//! A step `s` lowers the gradient by `y = H s`, so every iteration gives such a pair at no cost. Within a few
//! wavelengths `H` is nearly a filter of zero phase, which tells how well the survey sees each dip and wavenumber
//! there. So each tile of the gradient is multiplied, in its spectrum, by
//!
//! ```text
//! 1 / (|Y| / |S| + level)
//! ```
//!
//! with `s` and `y` of length 1. That is positive, so the result still leads downhill. The level rises with the
//! misfit, which may be noise, and towards the wavenumbers that the wavelet cannot image.

use super::tiles::Tiles;
use crate::cluster::ranks::Ranks;
use crate::cluster::threads::{Share, in_order};
use crate::signal::fft::Complex32;
use crate::{Axis, Result};

/// The width of a tile, in wavelengths of the wavelet's peak.
const WIDTH: f64 = 2.5;
/// The share that a power takes from each neighbouring bin, which fills the notches of a spectrum.
const SMOOTHING: f32 = 0.1;
/// The water level when all the data are explained, and what is added to it when none are.
const LEAST_LEVEL: f64 = 0.01;
const NOISE_LEVEL: f64 = 0.25;
/// The wavenumber from which nothing is raised, in cycles per wavelength of the peak. At normal incidence it is that
/// of 2.5 times the peak frequency, where a Ricker wavelet ends. What an image holds beyond it is speckle.
const BAND_END: f64 = 5.0;
/// Powers under this share of the mean tell nothing.
const FAINT: f32 = 1e-6;

pub(super) struct Deblur {
    tiles: Tiles,
    opposites: Vec<usize>,
    /// For each bin, the level when all the data are explained.
    levels: Vec<f32>,
    ranks: Ranks,
}

/// What the last step has shown of the Hessian.
pub(in crate::inverse) struct Remigration<'a> {
    /// `s` and `y`, each of length 1.
    pub step: &'a [f32],
    pub change: &'a [f32],
    /// The misfit, over that at the start.
    pub unexplained: f64,
}

impl Deblur {
    /// For images on these axes, whose waves have this length in metres.
    pub fn new(axes: [&Axis; 3], wavelength: f64, ranks: Ranks) -> Self {
        let tiles = Tiles::new(axes, WIDTH * wavelength);
        let level = |square: f64| (LEAST_LEVEL + square.powi(2).min(1.0)) as f32;
        let levels = tiles.squared_wavenumbers(axes, wavelength / BAND_END).into_iter().map(level).collect();
        Self { opposites: tiles.opposites(), levels, tiles, ranks }
    }

    /// Filters each image of a stack. The ranks share the tiles.
    pub fn apply(&self, gradient: &[f32], remigration: &Remigration) -> Result<Vec<f32>> {
        let filter = |tile, _: Share| {
            let spectrum = self.tiles.spectrum(tile, |cell| gradient[cell].into());
            Ok(spectrum.zip(self.gains(tile, remigration)).map(|(mut spectrum, gains)| {
                spectrum.iter_mut().zip(gains).for_each(|(bin, gain)| *bin *= gain);
                self.tiles.cells(spectrum)
            }))
        };
        let mut filtered = vec![0.0; gradient.len()];
        let own = self.ranks.share(self.tiles.count(gradient.len()));
        in_order(own, rayon::current_num_threads(), filter, |tile, cells| {
            cells.iter().for_each(|cells| self.tiles.add(tile, cells, &mut filtered));
            Ok(())
        })?;
        self.ranks.sum(&mut filtered);
        Ok(filtered.iter().map(|sum| *sum as f32).collect())
    }

    fn gains(
        &self,
        tile: usize,
        &Remigration { step, change, unexplained }: &Remigration,
    ) -> Option<Vec<f32>> {
        // Two real images are transformed as one, and separated by the symmetry of their spectra.
        let both = self.tiles.spectrum(tile, |cell| Complex32::new(step[cell], change[cell]))?;
        let faint = FAINT * self.tiles.size() as f32 / step.len() as f32;
        let [before, after] = [1.0, -1.0].map(|sign: f32| {
            let power =
                |(bin, opposite): (&Complex32, &usize)| (bin + sign * both[*opposite].conj()).norm_sqr();
            let mut powers: Vec<f32> = both.iter().zip(&self.opposites).map(power).collect();
            self.tiles.smooth(&mut powers, SMOOTHING);
            powers
        });
        let noise = (NOISE_LEVEL * unexplained.min(1.0)) as f32;
        let gain = |((before, after), level): ((&f32, f32), &f32)| {
            (((after + faint) / (before + faint)).sqrt() + level + noise).recip()
        };
        Some(before.iter().zip(after).zip(&self.levels).map(gain).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::dot;
    use crate::solve::testing::{noise, samples};

    #[test]
    fn it_undoes_a_blur_that_fades_from_side_to_side() -> Result<()> {
        for sizes in [[60, 200, 1], [40, 8, 100]] {
            let cells: usize = sizes.iter().product();
            let blurred = |image: &[f32]| -> Vec<f32> {
                let at = |cell: usize| image.get(cell).unwrap_or(&0.0);
                let fade = |cell: usize| (-3.0 * cell as f32 / cells as f32).exp();
                (0..cells).map(|it| fade(it) * (at(it.wrapping_sub(1)) + 3.0 * at(it) + at(it + 1))).collect()
            };
            let unit = |image: Vec<f32>| -> Vec<f32> {
                let length = dot(&image, &image).sqrt() as f32;
                image.iter().map(|sample| sample / length).collect()
            };
            let [step, wanted] = [1, 2].map(|seed| unit(samples(&noise(&[cells], seed))));
            let remigration = Remigration { step: &step, change: &unit(blurred(&step)), unexplained: 0.0 };
            let mut deblur =
                Deblur::new(sizes.map(|n| Axis::new(n, 0.0, 10.0)).each_ref(), 60.0, Ranks::alone());
            // This blur passes every wavenumber, as no wavelet does.
            deblur.levels.fill(LEAST_LEVEL as f32);
            let gradient = unit(blurred(&wanted));
            let found = unit(deblur.apply(&gradient, &remigration)?);
            let [before, after] = [&gradient, &found].map(|image| dot(image, &wanted));
            assert!(before < 0.75 && after > 0.98, "{before} {after}");
        }
        Ok(())
    }
}
