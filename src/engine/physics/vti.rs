//! Transverse isotropy about a vertical axis, without shear stiffness (Duveneck and Bakker 2011):
//!
//! ```text
//! p_tt = v² [ (1 + 2ε) (∂x² + ∂y²) p + √(1 + 2δ) ∂z² q ]
//! q_tt = v² [ √(1 + 2δ) (∂x² + ∂y²) p +           ∂z² q ]
//! ```
//!
//! The fields are p and the excess `p - q`. That stays exactly 0 in isotropic rock, so the water takes the
//! plain step.

use super::cells::{Cells, Loop, Strip, Value, field};
use super::onset::Onset;
use super::{Moduli, Physics, Site, Step};
use crate::Result;
use crate::engine::column::fill;
use crate::engine::scheme::{Arrays, Coupling, Plane, Scheme};
use crate::engine::{X, Y, Z};

/// Where ε = δ nothing holds `p - a q` back, and rounding errors would pile up in it. This much stiffness does,
/// and changes no speed by more than a ten-thousandth.
const LEAST_ANELLIPTICITY: f32 = 2e-4;

pub(crate) struct Vti {
    coupling: Coupling<Vec<f32>>,
}

impl Vti {
    /// Thomsen's parameters on the model's grid, with δ nowhere above ε.
    pub fn new(mut epsilon: Vec<f32>, mut delta: Vec<f32>) -> Self {
        for (epsilon, delta) in epsilon.iter_mut().zip(&mut delta).filter(|(a, b)| **a != 0.0 || **b != 0.0) {
            *epsilon = (2.0 * (*epsilon - *delta)).max(LEAST_ANELLIPTICITY);
            *delta = 2.0 * *delta / (1.0 + (1.0 + 2.0 * *delta).sqrt());
        }
        Self { coupling: Coupling { alpha: delta, anellipticity: epsilon } }
    }

    pub(super) fn is_anisotropic(&self, cell: usize) -> bool {
        self.coupling.anellipticity[cell] > 0.0
    }

    pub(super) fn step_on(&self, site: Site, scheme: &mut Scheme) -> Result<VtiStep> {
        let array =
            |property: &[f32]| fill(site.model, site.domain, |column, it| column.sample(property, it));
        let anellipticity = array(&self.coupling.anellipticity)?;
        let rock =
            Onset::of(&scheme.layout, [&anellipticity[..]].into_iter(), site.model.differences.radius());
        scheme.coupling = Some(Coupling { alpha: array(&self.coupling.alpha)?, anellipticity });
        Ok(VtiStep { rock })
    }
}

impl Physics for Vti {
    fn name(&self) -> String {
        "VTI".into()
    }

    fn arrays(&self) -> Arrays {
        Arrays { fields: 2, coefficients: 3, ..Arrays::PLAIN }
    }

    fn moduli(&self, cell: usize) -> Moduli {
        let Coupling { alpha, anellipticity } = &self.coupling;
        Moduli {
            coupling: Coupling { alpha: alpha[cell], anellipticity: anellipticity[cell] },
            ..Moduli::PLAIN
        }
    }

    fn lay_out(&self, site: Site, scheme: &mut Scheme) -> Result<Step> {
        Ok(Step::Vti(self.step_on(site, scheme)?))
    }
}

pub(crate) struct VtiStep {
    /// Above it no stencil reaches anisotropic rock.
    rock: Onset,
}

impl VtiStep {
    /// The plain step in the water, and this one with its edges in the rock.
    #[inline(always)]
    pub fn advance_with<'a, S: Strip<'a>>(&'a self, strip: S, step: impl Fn(&S)) {
        for group in strip.groups() {
            group.clone().above(&self.rock).leapfrog();
            let rock = group.below(&self.rock);
            step(&rock);
            rock.absorb_coupled();
        }
    }

    pub fn advance<'a>(&'a self, strip: impl Strip<'a>) {
        self.advance_with(strip, |rock| rock.for_each(Upright));
    }
}

/// The second derivatives of p across a vertical axis, and of q along it.
#[inline(always)]
pub(super) fn curvatures<C: Cells>(cells: C) -> [C::Value; 2] {
    let across = cells.second(field(0), X);
    let across = if cells.is_3d() { across + cells.second(field(0), Y) } else { across };
    let q = [(Plane::Field(0), 1.0), (Plane::Field(1), -1.0)];
    let along = cells.second(q, Z);
    match &cells.scheme().rows {
        Some(rows) => [
            across * cells.of_row(&rows.across),
            cells.beside(q, X, 0).mul_add(cells.of_row(&rows.terms), along),
        ],
        None => [across, along],
    }
}

#[derive(Clone, Copy)]
pub(super) struct Upright;

impl Loop for Upright {
    #[inline(always)]
    fn run(self, cells: impl Cells) {
        let [across, along] = curvatures(cells);
        cells.leapfrog(across, along);
    }
}
