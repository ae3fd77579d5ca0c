//! How a small change of density, `r = δρ / ρ`, changes the term that density adds to the stencil:
//!
//! ```text
//! δt = ½ Σ w √(ρ / ρ') (r' - r)
//! ```
//!
//! In a smooth background that is `½ ∇²r`. In anisotropic rock each pressure has its own part of it, as it has of
//! the Laplacian. Beyond the model's edges r repeats.

use ndarray::{Array3, ArrayView3, Axis, Zip};

use super::parts;
use crate::engine::physics::{Physics, Pressure};
use crate::engine::{Model, Z};

pub(crate) struct DensityChange<'a> {
    pub model: &'a Model,
    pub physics: &'a dyn Physics,
}

impl DensityChange<'_> {
    /// The pressures that it scatters. Each has a potential of its own.
    pub fn pressures(&self) -> &'static [Pressure] {
        &[Pressure::Across, Pressure::Along][..self.physics.arrays().fields]
    }

    /// The potential of one pressure, in 1/m².
    pub fn forward(&self, part: usize, change: &[f32]) -> Vec<f32> {
        let change = self.view(change);
        let mut potential = self.tilt_term(part, change);
        self.for_each_arm(part, |axis, own, other, weights| {
            Zip::from(potential.index_axis_mut(axis, own))
                .and(weights)
                .and(change.index_axis(axis, own))
                .and(change.index_axis(axis, other))
                .for_each(|sum, weight, own, other| *sum += weight * (other - own));
        });
        potential.into_raw_vec_and_offset().0
    }

    pub fn adjoint(&self, part: usize, potential: &[f32]) -> Vec<f32> {
        let potential = self.view(potential);
        let mut change = self.tilt_term(part, potential);
        self.for_each_arm(part, |axis, own, other, weights| {
            for (slice, sign) in [(other, 1.0), (own, -1.0)] {
                Zip::from(change.index_axis_mut(axis, slice))
                    .and(weights)
                    .and(potential.index_axis(axis, own))
                    .for_each(|sum, weight, potential| *sum += sign * weight * potential);
            }
        });
        change.into_raw_vec_and_offset().0
    }

    /// Visits each slice of the model across an axis, with each neighbouring slice and the weights between them.
    fn for_each_arm(&self, part: usize, mut visit: impl FnMut(Axis, usize, usize, &ndarray::Array2<f32>)) {
        let model = self.model;
        let roots = model.root_density.as_deref().map(|roots| self.view(roots));
        let axes = parts(model.dimensions(), self.pressures().len()).nth(part).unwrap_or_default();
        for axis in axes {
            let along = Axis(2 - axis);
            let mut weights = self.view(&model.velocity).index_axis(along, 0).to_owned();
            for (own, weight, other) in self.neighbours(axis, model.differences.second_derivative(), 1.0) {
                weights.fill((0.5 * weight / model.spacing[axis].powi(2)) as f32);
                if let Some(roots) = roots {
                    weights *= &roots.index_axis(along, own);
                    weights /= &roots.index_axis(along, other);
                }
                visit(along, own, other, &weights);
            }
        }
    }

    /// Each slice along an axis, and each weight of a stencil with the slice that it falls on. Those on the near
    /// side are multiplied by `parity`.
    fn neighbours(&self, axis: usize, arm: &[f64], parity: f64) -> Vec<(usize, f64, usize)> {
        let last = self.model.size[axis] - 1;
        let around = |own: usize| {
            arm.iter().zip(1..).flat_map(move |(&weight, away)| {
                [(own, weight, last.min(own + away)), (own, parity * weight, own.saturating_sub(away))]
            })
        };
        (0..=last).flat_map(around).collect()
    }

    /// `∓½ Dᵀ (n nᵀ - z zᵀ) D r`, which a tilted axis moves from one pressure to the other. It is symmetric.
    fn tilt_term(&self, part: usize, values: ArrayView3<f32>) -> Array3<f32> {
        let mut term = Array3::zeros(values.raw_dim());
        if !self.physics.arrays().is_tilted() {
            return term;
        }
        let model = self.model;
        let arms = |axis: usize| self.neighbours(axis, model.differences.first_derivative(), -1.0);
        let mut gradient = vec![term.clone(); model.dimensions()];
        for (axis, slope) in gradient.iter_mut().enumerate() {
            for (own, weight, other) in arms(axis) {
                let weight = (weight / model.spacing[axis]) as f32;
                let along = Axis(2 - axis);
                slope.index_axis_mut(along, own).scaled_add(weight, &values.index_axis(along, other));
            }
        }
        let mut slopes: Vec<_> = gradient.iter_mut().filter_map(|it| it.as_slice_mut()).collect();
        for cell in 0..values.len() {
            let direction = self.physics.moduli(cell).axis.unwrap_or([1.0, 0.0, 0.0]);
            let axial: f32 = slopes.iter().zip(direction).map(|(slope, share)| share * slope[cell]).sum();
            for (axis, slope) in slopes.iter_mut().enumerate() {
                slope[cell] = direction[axis] * axial - if axis == Z { slope[cell] } else { 0.0 };
            }
        }
        let sign = if self.pressures()[part] == Pressure::Across { 0.5 } else { -0.5 };
        for (axis, flux) in gradient.iter().enumerate() {
            for (own, weight, other) in arms(axis) {
                let weight = (sign * weight / model.spacing[axis]) as f32;
                let along = Axis(2 - axis);
                term.index_axis_mut(along, other).scaled_add(weight, &flux.index_axis(along, own));
            }
        }
        term
    }

    fn view<'v>(&self, values: &'v [f32]) -> ArrayView3<'v, f32> {
        let [rows, columns, planes] = self.model.size;
        ArrayView3::from_shape((planes, columns, rows), values).expect("the values lie on the model's grid")
    }
}
