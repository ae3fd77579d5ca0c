//! The change of variable `m = m0 + P p`, with `P = M K S`.
//!
//! The scale `S` evens out the illumination, so that deep reflectors converge with shallow ones. `K` filters
//! out low wavenumbers. The mask `M` keeps any filter from leaking into the water or the air.
//!
//! `deblur` and `steer` are no part of `P`. They turn each gradient in `p` into a better direction, and are new in
//! each iteration.

mod choice;
mod deblur;
mod laplacian;
mod steering;
mod tiles;

pub use choice::Preconditioning;
use deblur::Deblur;
pub(super) use deblur::Remigration;
use laplacian::RootLaplacian;
use rayon::prelude::*;
use steering::Steering;

use crate::Result;
use crate::cluster::ranks::Ranks;
use crate::imaging::Born;
use crate::solve::{Operator, Vector, dot, multiply};

/// The gradient is divided by the incident energy. Shadows count as lit by this share of the mean, so that
/// their noise is not raised without limit.
const SHADOW: f32 = 0.1;

pub(super) struct Preconditioner {
    /// 0 where nothing scatters.
    scale: Vec<f32>,
    /// Without it `S` is only a mask.
    is_scaled: bool,
    /// `K` for an image, and for a change between two surveys.
    filters: Option<[RootLaplacian; 2]>,
    /// The samples of one survey's image. Any that follow are such a change.
    image_length: usize,
    deblur: Option<Deblur>,
    steering: Option<Steering>,
}

impl Preconditioner {
    /// The legs count with these gains.
    pub fn new(born: &Born, chosen: Preconditioning, gains: &[f32], ranks: Ranks) -> Result<Self> {
        let grid = born.grid();
        let cells = grid.count()?;
        let mut energy = vec![0.0; cells * born.settings().scatter.parts()];
        for (leg, gain) in born.illumination(ranks)?.into_iter().zip(gains) {
            energy.iter_mut().zip(leg).for_each(|(sum, energy)| *sum += gain * gain * energy);
        }
        let speed = 1.0 / mean_where_lit(&energy[..cells], |cell| born.velocity()[cell].recip());
        let wavelength = f64::from(speed) / born.settings().wavelet.peak_frequency();
        let axes = [0, 1, 2].map(|axis| grid.axis(axis));
        Ok(Self {
            scale: scale_for(energy),
            is_scaled: chosen.illumination,
            // The corner lies at half the wavenumber that the peak frequency images at normal incidence.
            filters: chosen
                .laplacian
                .then(|| [RootLaplacian::new, RootLaplacian::for_change].map(|new| new(axes, wavelength))),
            image_length: born.image_header().count()?,
            deblur: chosen.deblur.then(|| Deblur::new(axes, wavelength, ranks)),
            steering: chosen.steer.then(|| Steering::new(axes, wavelength)),
        })
    }

    pub fn set_scaled(&mut self, is_scaled: bool) {
        self.is_scaled = is_scaled;
    }

    /// A gradient in `p`, times what a remigration shows of the inverse Hessian.
    pub fn deblurred(&self, gradient: &Vector, remigration: &Remigration) -> Result<Vector> {
        let Some(deblur) = &self.deblur else { return Ok(gradient.clone()) };
        let mut direction = deblur.apply(&gradient.block(0)?, remigration)?;
        direction.chunks_mut(self.scale.len()).for_each(|image| self.mask(image));
        gradient.with_blocks([Ok(direction)])
    }

    /// A direction in `p`, smoothed along the beds of the variable so far. The smoothing grows with the share
    /// of the data that is noise. It acts on the first image, whose length it keeps: a change need not follow the beds.
    pub fn steered(&self, direction: Vector, variable: &Vector, noise: f64) -> Result<Vector> {
        let samples = self.image_length;
        let Some(steering) = &self.steering else { return Ok(direction) };
        let guide =
            if variable.dot(variable)? > 0.0 { variable.clone().normalised()? } else { direction.clone() };
        let smoothed = direction.map(|_, model| {
            let images = &mut model[..samples];
            let before = dot(images, images);
            steering.apply(images, &guide.block(0)?[..samples], noise.min(1.0).powi(2));
            images.chunks_mut(self.scale.len()).for_each(|image| self.mask(image));
            let factor = (before / dot(images, images).max(f64::MIN_POSITIVE)).sqrt() as f32;
            images.iter_mut().for_each(|sample| *sample *= factor);
            Ok(())
        });
        smoothed?.normalised()
    }

    /// The variable that will give the same image once the scale has been dropped, or taken up again.
    pub fn converted(&self, variable: &Vector) -> Result<Vector> {
        self.each_offset(variable, |image, _| {
            for (sample, scale) in image.iter_mut().zip(&self.scale) {
                *sample = if self.is_scaled || *scale == 0.0 { *sample * scale } else { *sample / scale };
            }
        })
    }

    fn scale(&self, image: &mut [f32]) {
        if self.is_scaled {
            return multiply(image, &self.scale);
        }
        image.iter_mut().zip(&self.scale).for_each(|(sample, scale)| *sample *= f32::from(*scale > 0.0));
    }

    fn mask(&self, image: &mut [f32]) {
        image
            .iter_mut()
            .zip(&self.scale)
            .for_each(|(sample, scale)| *sample = if *scale > 0.0 { *sample } else { 0.0 });
    }

    fn each_offset(
        &self,
        image: &Vector,
        change: impl Fn(&mut [f32], Option<&RootLaplacian>),
    ) -> Result<Vector> {
        image.clone().map(|_, block| {
            for (image, first) in block.chunks_mut(self.scale.len()).zip((0..).step_by(self.scale.len())) {
                change(image, self.filters.as_ref().map(|it| &it[usize::from(first >= self.image_length)]));
            }
            Ok(())
        })
    }
}

/// The mean of a value over the cells that scatter, or 1 if there are none.
fn mean_where_lit(energy: &[f32], value: impl Fn(usize) -> f32) -> f32 {
    let lit = (0..energy.len()).filter(|cell| energy[*cell] > 0.0);
    let (count, sum) = lit.fold((0.0, 0.0), |(count, sum), cell| (count + 1.0, sum + f64::from(value(cell))));
    if count > 0.0 { (sum / count) as f32 } else { 1.0 }
}

fn scale_for(mut energy: Vec<f32>) -> Vec<f32> {
    let mean = mean_where_lit(&energy, |cell| energy[cell]);
    let scale = |energy: f32| if energy > 0.0 { (energy / mean + SHADOW).sqrt().recip() } else { 0.0 };
    energy.par_iter_mut().for_each(|energy| *energy = scale(*energy));
    energy
}

impl Operator for Preconditioner {
    fn forward(&self, variable: &Vector) -> Result<Vector> {
        self.each_offset(variable, |image, filter| {
            self.scale(image);
            if let Some(filter) = filter {
                filter.apply(image);
                self.mask(image);
            }
        })
    }

    fn adjoint(&self, gradient: &Vector) -> Result<Vector> {
        self.each_offset(gradient, |image, filter| {
            if let Some(filter) = filter {
                self.mask(image);
                filter.apply(image);
            }
            self.scale(image);
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Axis;
    use crate::solve::testing::{adjoint_gap, noise, samples};

    #[test]
    fn it_passes_the_dot_product_test_and_leaves_unlit_cells_empty() {
        let axes = [Axis::new(9, 0.0, 10.0), Axis::new(7, 0.0, 20.0), Axis::new(5, 0.0, 15.0)];
        let scale = scale_for((0..315).map(|cell| (cell % 9) as f32).collect());
        let preconditioner = Preconditioner {
            scale,
            is_scaled: true,
            filters: Some(
                [RootLaplacian::new, RootLaplacian::for_change].map(|new| new(axes.each_ref(), 90.0)),
            ),
            image_length: 2 * 315,
            deblur: None,
            steering: None,
        };
        assert!(adjoint_gap(&preconditioner, &[3 * 315]) < 1e-5);
        let image = samples(&preconditioner.forward(&noise(&[315], 1)).unwrap());
        assert!(image.iter().enumerate().all(|(cell, sample)| (*sample == 0.0) == (cell % 9 == 0)));
    }
}
