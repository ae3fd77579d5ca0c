//! The change of variable `m = m0 + P p`, with `P = S K`: a scale for each cell, after an optional filter.
//!
//! The scale evens out the illumination, so that deep reflectors converge with shallow ones. It is 0 where
//! nothing scatters, which keeps any filter from leaking into the water or the air.

use rayon::prelude::*;

use super::laplacian::RootLaplacian;
use super::recipe::Recipe;
use super::weights::multiply;
use crate::Result;
use crate::cluster::ranks::Ranks;
use crate::imaging::Born;
use crate::solve::{Operator, Vector};

/// The gradient is divided by this power of the incident energy, which stands in for the scattered leg too.
const POWER: f32 = 1.0;

/// Shadows count as lit by this share of the mean, so that their noise is not raised without limit.
const SHADOW: f32 = 0.01;

/// The filter's corner, in wavelengths of the peak frequency. At normal incidence that frequency images 0.5.
const CORNER: f64 = 0.75;

pub(super) struct Preconditioner {
    scale: Vec<f32>,
    filter: Option<RootLaplacian>,
}

impl Preconditioner {
    /// None if the recipe needs none. The legs count with these gains.
    pub fn new(born: &Born, recipe: &Recipe, gains: &[f32], ranks: Ranks) -> Result<Option<Self>> {
        let chosen = recipe.precondition;
        if !(chosen.illumination || chosen.laplacian || recipe.angles.is_some()) {
            return Ok(None);
        }
        let grid = super::grid_and_offsets(born).0;
        let mut energy = vec![0.0; grid.count()?];
        for (leg, gain) in born.illumination()?.into_iter().zip(gains) {
            energy.iter_mut().zip(leg).for_each(|(sum, energy)| *sum += gain * gain * energy);
        }
        ranks.sum_samples(&mut energy);
        let filter = chosen.laplacian.then(|| {
            let speed = 1.0 / mean_where_lit(&energy, |cell| born.velocity()[cell].recip());
            let wavelength = f64::from(speed) / born.settings().wavelet.peak_frequency();
            RootLaplacian::new([0, 1, 2].map(|axis| grid.axis(axis)), CORNER * wavelength)
        });
        Ok(Some(Self { scale: scale_for(energy, if chosen.illumination { POWER } else { 0.0 }), filter }))
    }

    fn each_offset(&self, image: &Vector, change: impl Fn(&mut [f32])) -> Result<Vector> {
        image.clone().map(|_, block| {
            block.chunks_mut(self.scale.len()).for_each(&change);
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

fn scale_for(mut energy: Vec<f32>, power: f32) -> Vec<f32> {
    let mean = mean_where_lit(&energy, |cell| energy[cell]);
    let scale = |energy: f32| if energy > 0.0 { (energy / mean + SHADOW).powf(-power / 2.0) } else { 0.0 };
    energy.par_iter_mut().with_min_len(1 << 12).for_each(|cell| *cell = scale(*cell));
    energy
}

impl Operator for Preconditioner {
    fn forward(&self, variable: &Vector) -> Result<Vector> {
        self.each_offset(variable, |image| {
            self.filter.iter().for_each(|filter| filter.apply(image));
            multiply(image, &self.scale);
        })
    }

    fn adjoint(&self, gradient: &Vector) -> Result<Vector> {
        self.each_offset(gradient, |image| {
            multiply(image, &self.scale);
            self.filter.iter().for_each(|filter| filter.apply(image));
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
        let scale = scale_for((0..315).map(|cell| (cell % 9) as f32).collect(), POWER);
        let preconditioner =
            Preconditioner { scale, filter: Some(RootLaplacian::new(axes.each_ref(), 90.0)) };
        assert!(adjoint_gap(&preconditioner, &[3 * 315]) < 1e-5);
        let image = samples(&preconditioner.forward(&noise(&[315], 1)).unwrap());
        assert!(image.iter().enumerate().all(|(cell, sample)| (*sample == 0.0) == (cell % 9 == 0)));
    }
}
