//! How small changes of a solid's speeds and density change its moduli and buoyancies.
//!
//! Each strength is the relative change of the modulus of one array of the scheme, or of both deviators.

use super::moduli::{Solid, around_edge, deviator_share, shear_axes};
use super::{D, E, P};
use crate::engine::free_surface::moved;
use crate::engine::physics::Port;
use crate::engine::scheme::{Arrays, Plane};
use crate::engine::{Cell, Domain, Model, X, Y, Z};

/// The change that 1 stands for, as those of the logarithms of the velocity, the shear speed and the density.
pub(crate) struct ElasticChange<'a> {
    pub model: &'a Model,
    pub arrays: Arrays,
    pub logarithms: [f32; 3],
}

impl ElasticChange<'_> {
    /// Each port through which it scatters, and the number of the strength that acts there.
    pub fn ports(&self) -> Vec<(Port, usize)> {
        let [_, of_shear, of_density] = self.logarithms;
        let Arrays { fields, fluxes, .. } = self.arrays;
        let stresses = (0..fields).filter(|field| *field == P || of_shear != 0.0 || of_density != 0.0);
        let stresses =
            stresses.map(|field| (Port::Own(Plane::Field(field)), if field == E { D } else { field }));
        let velocities = (0..fluxes)
            .filter(|_| of_density != 0.0)
            .map(|axis| (Port::Own(Plane::Flux(axis)), fields + axis));
        stresses.chain(velocities).collect()
    }

    pub fn forward(&self, strength: usize, change: &[f32]) -> Vec<f32> {
        let mut sums = vec![0.0; change.len()];
        self.for_each_weight(strength, |own, other, weight| sums[own] += weight * change[other]);
        sums
    }

    pub fn adjoint(&self, strength: usize, values: &[f32]) -> Vec<f32> {
        let mut sums = vec![0.0; values.len()];
        self.for_each_weight(strength, |own, other, weight| sums[other] += weight * values[own]);
        sums
    }

    /// Visits each cell of a strength, with each cell whose change it takes in and the weight of that.
    fn for_each_weight(&self, strength: usize, mut visit: impl FnMut(usize, usize, f32)) {
        let model = self.model;
        let solid = Solid { model, domain: &Domain::whole(model, 0) };
        let [of_velocity, of_shear, of_density] = self.logarithms;
        let of_rigidity = 2.0 * of_shear + of_density;
        let [rows, columns, planes] = [Z, X, Y].map(|axis| model.size[axis] as isize);
        let cells =
            (0..planes).flat_map(|y| (0..columns).flat_map(move |x| (0..rows).map(move |z| [z, x, y])));
        for (own, cell) in cells.enumerate() {
            let mut take = |cell: Cell, weight: f32| visit(own, solid.index(cell), weight);
            if let Some(axis) = strength.checked_sub(self.arrays.fields) {
                let share = -0.5 * of_density * solid.buoyancy(cell, axis);
                [cell, moved(cell, axis, 1)]
                    .into_iter()
                    .for_each(|cell| take(cell, share * solid.density(cell)));
            } else if let Some(axes) = shear_axes(strength) {
                let share = 0.25 * of_rigidity * solid.edge_rigidity(cell, axes);
                if share != 0.0 {
                    around_edge(cell, axes)
                        .into_iter()
                        .for_each(|cell| take(cell, share / solid.rigidity(cell)));
                }
            } else if strength == P {
                let rigid = deviator_share(model) * (solid.shear_speed(cell) / model.velocity[own]).powi(2);
                take(cell, (2.0 * of_velocity + of_density - rigid * of_rigidity) / (1.0 - rigid));
            } else if solid.is_solid(cell) {
                take(cell, of_rigidity);
            }
        }
    }
}
