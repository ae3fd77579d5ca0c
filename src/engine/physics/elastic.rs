//! Isotropic elastic waves under water, in velocity and stress on a staggered grid (Virieux 1986), at eighth order:
//!
//! ```text
//! ρ v_t = ∇·σ,    σzz = d - p,    σxx = e - s d - p,    σyy = -e - s d - p
//! ```
//!
//! The fields are the pressure p, the deviators d and e, and the shear stresses. In those terms each has one modulus:
//! `λ + κμ` for p, `κ' μ` for d, and μ for the rest. In 2D there is no e, and s = κ = κ' = 1. In 3D s = 1/2, κ = 2/3 and
//! κ' = 4/3. All but p vanish in water, which is spared them. The fluxes are the velocities, each half a cell along its
//! own axis. A shear stress lies on the edge between its two axes, and is zero if that touches water.

mod boundaries;
mod change;
mod moduli;
mod points;
#[cfg(test)]
mod tests;

pub(crate) use change::ElasticChange;

use super::cells::Shift::{Ahead, Behind};
use super::cells::{Cells, Loop, Shift, Strip, Sum, Value, field, flux};
use super::onset::Onset;
use super::{Moduli, Physics, Site, Step};
use crate::Result;
use crate::engine::column::Column;
use crate::engine::scheme::Plane::{self, Field, Flux};
use crate::engine::scheme::{Arrays, Scheme};
use crate::engine::stencil::{MAX_RADIUS, STAGGERED};
use crate::engine::{BAND, Cell, Domain, Model, Transducer, X, Y, Z, pml};

/// The fields. 2D has the first three.
const P: usize = 0;
const D: usize = 1;
const XZ: usize = 2;
const E: usize = 3;
const YZ: usize = 4;
const XY: usize = 5;

/// The shear speed and the density are the model's.
pub(crate) struct Elastic {
    pub dimensions: usize,
}

impl Elastic {
    /// A constant times μ in each cell, if the scheme is a solid's.
    pub fn rigidities(scheme: &Scheme) -> Option<&[f32]> {
        scheme.arrays.is_staggered.then(|| scheme.modulus(Field(D)))
    }
}

impl Physics for Elastic {
    fn name(&self) -> String {
        "elastic".into()
    }

    fn arrays(&self) -> Arrays {
        let fields = 3 * (self.dimensions - 1);
        let coefficients = 1 + fields + self.dimensions;
        Arrays { fields, memories: 0, fluxes: self.dimensions, coefficients, is_staggered: true }
    }

    /// A geophone's weights reach one stencil further than a hydrophone's.
    fn margin(&self) -> usize {
        MAX_RADIUS
    }

    fn moduli(&self, _: usize) -> Moduli {
        Moduli::PLAIN
    }

    /// A dense cell beside light ones rings faster than its own speed says.
    fn stiffen(&self, column: Column, sums: &mut [f64]) {
        /// For the shear terms and the mirrored weights at the floor, which the bound of a fluid leaves out.
        const MARGIN: f64 = 1.04;
        let Some(roots) = &column.model.root_density else { return };
        let size = 2.0 * STAGGERED.iter().map(|weight| weight.abs()).sum::<f64>();
        sums.fill(0.0);
        for axis in 0..self.dimensions {
            let near: Vec<_> = (-4..=4).map(|away| column.beside(roots, axis, away)).collect();
            let density = |away: usize, row: usize| f64::from(near[away][row]).powi(2);
            let aspect = column.model.aspects()[axis];
            for (row, sum) in sums.iter_mut().enumerate() {
                let face =
                    |first: usize| 2.0 * density(4, row) / (density(first, row) + density(first + 1, row));
                let arms = STAGGERED
                    .iter()
                    .enumerate()
                    .map(|(arm, weight)| weight.abs() * (face(4 + arm) + face(3 - arm)));
                *sum += MARGIN * aspect * size * arms.sum::<f64>();
            }
        }
    }

    fn lay_out(&self, site: Site, scheme: &mut Scheme) -> Result<Step> {
        scheme.moduli = Some(moduli::lay_out(site, scheme)?);
        boundaries::link(site, scheme);
        let solid = Onset::of(&scheme.layout, [scheme.modulus(Field(D))].into_iter(), MAX_RADIUS);
        Ok(Step::Elastic(ElasticStep { solid }))
    }

    fn weights(&self, point: &Transducer, model: &Model, domain: &Domain) -> Vec<(usize, Cell, f64)> {
        points::weights(point, moduli::Solid { model, domain })
    }
}

pub(crate) struct ElasticStep {
    /// Above it no stencil reaches a solid.
    solid: Onset,
}

impl ElasticStep {
    /// A link mends a stencil's sum after the edges have damped that, so it must be damped as much.
    pub fn damp_links(&self, scheme: &mut Scheme) {
        let Scheme { layout, edges, flux_links, .. } = scheme;
        for link in flux_links.iter_mut().flat_map(|links| &mut links.items) {
            let place = layout.place(link.to % layout.pitch());
            if place[Z] / BAND >= self.solid.0[layout.block_of(place[X], place[Y])].into() {
                let kept = |axis: usize| {
                    let (end, slot) = pml::slot(layout, axis, place[axis])?;
                    Some(edges[axis][end].as_ref()?.kept[slot])
                };
                link.weight *= [Z, X, Y].into_iter().filter_map(kept).product::<f32>();
            }
        }
    }

    pub fn write_fluxes<'a>(&'a self, strip: impl Strip<'a>) {
        strip.clone().above(&self.solid).for_each(FluidVelocities);
        strip.below(&self.solid).for_each(SolidVelocities);
    }

    pub fn advance<'a>(&'a self, strip: impl Strip<'a>) {
        strip.clone().above(&self.solid).for_each(FluidPressure);
        strip.below(&self.solid).for_each(SolidStresses);
    }
}

/// The derivative of a stress that drives the velocity along `of`. The PML keeps a memory for each velocity.
#[inline(always)]
fn force<C: Cells, const TERMS: usize>(cells: C, stress: Sum<TERMS>, axis: usize, of: usize) -> C::Value {
    let shift = if axis == of { Ahead } else { Behind };
    cells.stretched(cells.staggered(stress, axis, shift), axis, shift, 2 * of)
}

/// The derivative of the velocity along `of`.
#[inline(always)]
fn strain<C: Cells>(cells: C, of: usize, axis: usize) -> C::Value {
    let shift: Shift = if axis == of { Behind } else { Ahead };
    cells.stretched(cells.staggered(flux(of), axis, shift), axis, shift, 2 * of + 1)
}

#[inline(always)]
fn modulus<C: Cells>(cells: C, plane: Plane) -> C::Value {
    cells.get(cells.scheme().modulus(plane))
}

#[inline(always)]
fn accelerated<C: Cells>(cells: C, axis: usize, force: C::Value) -> C::Value {
    force.mul_add(modulus(cells, Flux(axis)), cells.flux(axis))
}

#[inline(always)]
fn stress<C: Cells>(cells: C, number: usize, strain: C::Value) {
    cells.set_next(number, strain.mul_add(modulus(cells, Field(number)), cells.next(number)));
}

#[derive(Clone, Copy)]
struct FluidVelocities;

impl Loop for FluidVelocities {
    const HAS_ORDER: bool = false;

    #[inline(always)]
    fn run(self, cells: impl Cells) {
        let zero = cells.splat(0.0);
        cells.set_flux(Z, accelerated(cells, Z, zero - force(cells, field(P), Z, Z)));
        cells.set_flux(X, accelerated(cells, X, zero - force(cells, field(P), X, X)));
        if cells.is_3d() {
            cells.set_flux(Y, accelerated(cells, Y, zero - force(cells, field(P), Y, Y)));
        }
    }
}

#[derive(Clone, Copy)]
struct FluidPressure;

impl Loop for FluidPressure {
    const HAS_ORDER: bool = false;

    #[inline(always)]
    fn run(self, cells: impl Cells) {
        let level =
            if cells.is_3d() { strain(cells, X, X) + strain(cells, Y, Y) } else { strain(cells, X, X) };
        stress(cells, P, cells.splat(0.0) - level - strain(cells, Z, Z));
    }
}

#[derive(Clone, Copy)]
struct SolidVelocities;

impl Loop for SolidVelocities {
    const HAS_ORDER: bool = false;

    #[inline(always)]
    fn run(self, cells: impl Cells) {
        let mut down =
            force(cells, [(Field(D), 1.0), (Field(P), -1.0)], Z, Z) + force(cells, field(XZ), X, Z);
        let mut along = force(cells, field(XZ), Z, X);
        if cells.is_3d() {
            down = down + force(cells, field(YZ), Y, Z);
            along = along + force(cells, field(XY), Y, X);
            along = along + force(cells, [(Field(E), 1.0), (Field(D), -0.5), (Field(P), -1.0)], X, X);
            let shear = force(cells, field(YZ), Z, Y) + force(cells, field(XY), X, Y);
            let across = shear - force(cells, [(Field(E), 1.0), (Field(D), 0.5), (Field(P), 1.0)], Y, Y);
            cells.set_flux(Y, cells.damped(accelerated(cells, Y, across)));
        } else {
            along = along - force(cells, [(Field(D), 1.0), (Field(P), 1.0)], X, X);
        }
        cells.set_flux(Z, cells.damped(accelerated(cells, Z, down)));
        cells.set_flux(X, cells.damped(accelerated(cells, X, along)));
    }
}

#[derive(Clone, Copy)]
struct SolidStresses;

impl Loop for SolidStresses {
    const HAS_ORDER: bool = false;

    #[inline(always)]
    fn run(self, cells: impl Cells) {
        let vertical = strain(cells, Z, Z);
        let mut level = strain(cells, X, X);
        if cells.is_3d() {
            let across = strain(cells, Y, Y);
            stress(cells, E, level - across);
            level = level + across;
            stress(cells, D, level.mul_add(cells.splat(-0.5), vertical));
            stress(cells, YZ, strain(cells, Y, Z) + strain(cells, Z, Y));
            stress(cells, XY, strain(cells, X, Y) + strain(cells, Y, X));
        } else {
            stress(cells, D, vertical - level);
        }
        stress(cells, P, cells.splat(0.0) - level - vertical);
        stress(cells, XZ, strain(cells, X, Z) + strain(cells, Z, X));
    }
}
