//! The wave equations, a file for each. All have the form
//!
//! ```text
//! M(ω) C⁻¹ u_tt = A u + f
//! ```
//!
//! where the stiffness C and the loss M act within a cell, and A is symmetric and nowhere positive. So each is
//! stable and reciprocal, and the transpose of its steps is the same steps on reversed time.

mod acoustic;
mod attenuation;
pub(super) mod cells;
mod density;
mod elastic;
pub(super) mod onset;
mod step;
mod tti;
#[cfg(test)]
pub(super) mod twin;
mod vti;

pub(crate) use acoustic::Acoustic;
pub(crate) use attenuation::{Attenuation, LOSSLESS};
pub(crate) use density::{DensityChange, VariableDensity};
pub(crate) use elastic::{Elastic, ElasticChange};
use rayon::prelude::*;
pub(crate) use step::Step;
pub(crate) use tti::Tti;
pub(crate) use vti::Vti;

use super::column::Column;
use super::scheme::{Arrays, Coupling, Plane, Scheme};
use super::{Cell, Clock, Domain, Model, Transducer, X, Y, Z};
use crate::Result;

/// A wave equation, with its constants on the model's grid. One may wrap another, and add a term to it.
pub(crate) trait Physics: Send + Sync {
    fn name(&self) -> String;

    fn arrays(&self) -> Arrays;

    /// The cells that it needs between the model and the PML.
    fn margin(&self) -> usize {
        0
    }

    /// The rock at a cell of the model.
    fn moduli(&self, cell: usize) -> Moduli;

    /// Adds what it adds to the sum of the sizes of each row's weights.
    fn stiffen(&self, _: Column, _sums: &mut [f64]) {}

    /// Puts its constants on a domain, and gives its step there.
    fn lay_out(&self, site: Site, scheme: &mut Scheme) -> Result<Step>;

    /// A point's weights on the fields, ordered by field, y, x and z.
    fn weights(&self, point: &Transducer, model: &Model, domain: &Domain) -> Vec<(usize, Cell, f64)> {
        point.weights(model, domain).into_iter().map(|(cell, weight)| (0, cell, weight)).collect()
    }
}

/// Where, and at what step, an equation is to be solved.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub model: &'a Model,
    pub domain: &'a Domain,
    pub clock: &'a Clock,
}

/// How a cell differs from isotropic, lossless rock of its velocity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moduli {
    /// The squared speed of the highest frequencies, over the squared velocity.
    pub unrelaxed: f32,
    /// 1 / Q
    pub loss: f32,
    pub coupling: Coupling<f32>,
    /// A unit vector along the symmetry axis, if that is tilted.
    pub axis: Option<[f32; 3]>,
}

impl Moduli {
    pub const PLAIN: Self =
        Self { unrelaxed: 1.0, loss: 0.0, coupling: Coupling { alpha: 0.0, anellipticity: 0.0 }, axis: None };

    /// The greatest speed, over the velocity.
    pub fn fastest(&self) -> f64 {
        f64::from(self.unrelaxed * self.coupling.bulge().max(1.0)).sqrt()
    }

    /// The least phase speed in any direction, over the velocity, or a little less.
    pub fn slowest(&self) -> f64 {
        f64::from(1.0 + self.coupling.alpha).min(1.0)
    }

    /// The most by which an edge raises v² as the tilt fades there, to keep the speed along it. It is exact for an ellipse.
    fn edge_factor(&self) -> f64 {
        let Some(axis) = self.axis else { return 1.0 };
        let bulge = f64::from(self.coupling.bulge());
        let [z, x, y] = axis.map(|part| 1.0 / (1.0 + (bulge - 1.0) * f64::from(part).powi(2)));
        (bulge * z).max(x).max(y).max(1.0)
    }

    /// What the time step must allow for in tilted rock, of which an edge may leave only the upright part.
    fn tilted_stiffness(&self, across: f64) -> f64 {
        self.fastest().powi(2).max(self.edge_factor() * self.stiffness(across))
    }

    /// How much stiffer than in plain rock the grid's shortest wave is, if this share of the Laplacian's
    /// weights lies across a vertical axis: the larger eigenvalue of C times those shares.
    fn stiffness(&self, across: f64) -> f64 {
        let along = 1.0 - across;
        let half_trace = 0.5 * (f64::from(self.coupling.bulge()) * across + along);
        let determinant = f64::from(self.coupling.anellipticity) * across * along;
        f64::from(self.unrelaxed) * (half_trace + (half_trace.powi(2) - determinant).max(0.0).sqrt())
    }
}

/// A way into and out of a wave at a cell: what it sees there, it also pushes on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Port {
    Pressure {
        which: Pressure,
        /// Whether a snapshot holds `M(ω) u`, on which a change of velocity acts, or else u.
        sees_inertia: bool,
    },
    /// An array of a staggered scheme. Its strength is the relative change of that array's modulus.
    Own(Plane),
}

impl Port {
    /// The arrays that it acts on.
    pub(super) fn planes(self, arrays: Arrays) -> Vec<Plane> {
        match self {
            Self::Pressure { .. } => (0..arrays.fields).map(Plane::Field).collect(),
            Self::Own(plane) => vec![plane],
        }
    }

    /// Whether its snapshot is taken a step after the frame, once the velocity has made the change that scatters.
    pub(super) fn is_late(self) -> bool {
        matches!(self, Self::Own(Plane::Flux(_)))
    }

    /// What the rock multiplies its strength by. For a change of velocity that is its part of `C⁻¹`.
    pub(super) fn weight(self, moduli: &Moduli) -> f64 {
        let Self::Pressure { which, sees_inertia: true } = self else { return 1.0 };
        let stiffness = if which == Pressure::Anelliptic { moduli.coupling.anellipticity } else { 1.0 };
        if stiffness > 0.0 { 1.0 / (f64::from(moduli.unrelaxed) * f64::from(stiffness)) } else { 0.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pressure {
    /// q, which passes smoothly into the water.
    Along,
    /// p
    Across,
    /// `p - a q`, which is 0 where ε = δ.
    Anelliptic,
}

impl Pressure {
    /// Its weights on the two fields where α is 0, and their slopes with α.
    pub fn weights(self) -> ([f32; 2], [f32; 2]) {
        match self {
            Self::Along => ([1.0, -1.0], [0.0, 0.0]),
            Self::Across => ([1.0, 0.0], [0.0, 0.0]),
            Self::Anelliptic => ([0.0, 1.0], [-1.0, 1.0]),
        }
    }

    /// Its weights on the two fields.
    pub fn reads(self, coupling: Coupling<f32>) -> [f64; 2] {
        let (weights, slopes) = self.weights();
        [0, 1].map(|field| f64::from(weights[field]) + f64::from(slopes[field] * coupling.alpha))
    }

    /// What a unit force on it adds to each field's second derivative in time, over v².
    pub fn pushes(self, coupling: Coupling<f32>) -> [f64; 2] {
        let [on_p, on_excess] = self.reads(coupling);
        let Coupling { alpha, anellipticity } = coupling;
        let exact = Coupling { alpha: f64::from(alpha), anellipticity: f64::from(anellipticity) };
        exact.respond(on_p + on_excess, -on_excess)
    }
}

/// Leapfrog is stable while `ω dt < 2` for every mode, and by Gershgorin's theorem no `ω²` exceeds the largest
/// sum of the sizes of one cell's weights.
pub(crate) fn stable_step(model: &Model, physics: &dyn Physics) -> f64 {
    const SAFETY: f64 = 0.98;
    if physics.arrays() == Acoustic.arrays() && model.free_surface.is_none() && model.stretch.is_none() {
        return SAFETY * 2.0 / model.top_frequency(model.speeds()[1]);
    }
    let domain = &Domain::whole(model, 0);
    let stencils = model.row_stiffnesses(domain);
    let stiffest = |column: usize| {
        let place = [column % model.size[X], column / model.size[X]].map(|cell| cell as isize);
        let column = Column { model, domain, place };
        let mut speeds = vec![0.0; domain.size[Z]];
        column.velocity(&mut speeds);
        let mut sums: Vec<f64> = stencils.iter().map(|[plain, _]| *plain).collect();
        physics.stiffen(column, &mut sums);
        for arm in
            model.free_surface.iter().flat_map(|surface| surface.arms(&model.differences, domain, place))
        {
            let excess =
                arm.weights.iter().map(|it| it.abs()).sum::<f64>() - model.differences.nyquist_response();
            sums[(arm.cell[Z] - domain.corner[Z]) as usize] += model.aspects()[arm.axis] * excess;
        }
        let row = |(((sum, speed), cell), &[plain, across]): (((f64, f32), usize), &[f64; 2])| {
            let moduli = physics.moduli(cell);
            // What lies beyond the plain stencil, or on a tilted axis, may all lie in the fastest direction.
            let fastest = moduli.fastest().powi(2);
            let stiffness = match moduli.axis {
                Some(_) => {
                    let beyond = (sum - plain).max(0.0);
                    (sum - beyond) * moduli.tilted_stiffness(across) + beyond * moduli.edge_factor() * fastest
                }
                None => sum * fastest - plain * (fastest - moduli.stiffness(across)),
            };
            stiffness * f64::from(speed).powi(2)
        };
        sums.into_iter().zip(speeds).zip(column.cells()).zip(&stencils).map(row).fold(0.0, f64::max)
    };
    let top = (0..model.size[X] * model.size[Y])
        .into_par_iter()
        .map(stiffest)
        .collect::<Vec<_>>()
        .into_iter()
        .fold(0.0, f64::max);
    SAFETY * 2.0 * model.spacing[Z] / top.sqrt()
}
