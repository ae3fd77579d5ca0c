//! Variable density, on top of any other equation.
//!
//! With the buoyancy between two cells taken as `1 / √(ρ ρ')`, the field `u = p / √ρ` obeys the equation of
//! constant density plus a term in u itself:
//!
//! ```text
//! ρ ∇·(∇p / ρ) / √ρ = ∇²u + u Σ w (1 - √(ρ / ρ'))
//! ```

mod change;

use std::ops::Range;

pub(crate) use change::DensityChange;

use super::cells::{Cells, Loop, Strip, Value};
use super::onset::Onset;
use super::{Moduli, Physics, Site, Step};
use crate::Result;
use crate::engine::column::{Column, fill};
use crate::engine::scheme::{Arrays, Scheme};
use crate::engine::{Pages, X, Z};

/// The density itself is the model's, since sources and receivers need it too.
pub(crate) struct VariableDensity(pub Box<dyn Physics>);

impl Physics for VariableDensity {
    fn name(&self) -> String {
        format!("{}, with density", self.0.name())
    }

    fn arrays(&self) -> Arrays {
        let arrays = self.0.arrays();
        Arrays { coefficients: arrays.coefficients + arrays.fields, ..arrays }
    }

    fn margin(&self) -> usize {
        self.0.margin()
    }

    fn moduli(&self, cell: usize) -> Moduli {
        self.0.moduli(cell)
    }

    fn stiffen(&self, column: Column, sums: &mut [f64]) {
        self.0.stiffen(column, sums);
        let mut terms = vec![0.0; sums.len()];
        for axes in parts(column.model.dimensions(), self.arrays().fields) {
            terms.fill(0.0);
            add_terms(column, axes, &mut terms);
            let terms = terms.iter().zip(column.ratios(0)).map(|(term, ratio)| term / (ratio * ratio));
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum -= f64::from(term).min(0.0));
        }
    }

    fn lay_out(&self, site: Site, scheme: &mut Scheme) -> Result<Step> {
        let inner = self.0.lay_out(site, scheme)?;
        let array = |axes: Range<usize>| {
            fill(site.model, site.domain, |column, terms| {
                add_terms(column, axes.clone(), terms);
                let [x, y] = column.local();
                terms
                    .iter_mut()
                    .zip(&scheme.courant[scheme.layout.column(x, y)])
                    .for_each(|(it, by)| *it *= by);
            })
        };
        let parts = parts(site.model.dimensions(), scheme.arrays.fields);
        let terms: Vec<_> = parts.map(array).collect::<Result<_>>()?;
        let onset = Onset::of(&scheme.layout, terms.iter().map(|it| &it[..]), 0);
        Ok(Step::Density(inner.into(), DensityStep { terms, onset }))
    }
}

/// The axes that act on each pressure: all on one, or else the horizontal ones on p and z on q.
fn parts(dimensions: usize, fields: usize) -> impl Iterator<Item = Range<usize>> {
    [if fields == 1 { Z..dimensions } else { X..dimensions }, Z..X].into_iter().take(fields)
}

/// Adds what density adds to the stencil's centre along these axes.
fn add_terms(column: Column, axes: Range<usize>, terms: &mut [f32]) {
    let model = column.model;
    let Some(roots) = &model.root_density else { return };
    let own = column.beside(roots, Z, 0);
    for axis in axes {
        for (weight, away) in model.differences.second_derivative().iter().zip(1..) {
            let weight = (weight * model.aspects()[axis]) as f32;
            for away in [-away, away] {
                let mut parts = column.beside(roots, axis, away);
                parts.iter_mut().zip(&own).for_each(|(part, own)| *part = weight * (1.0 - own / *part));
                if model.stretch.is_some() {
                    for (part, (own, other)) in
                        parts.iter_mut().zip(column.ratios(0).zip(column.ratios(away)))
                    {
                        *part *= if axis == Z { (own / other).sqrt() } else { own * own };
                    }
                }
                terms.iter_mut().zip(parts).for_each(|(term, part)| *term += part);
            }
        }
    }
}

pub(crate) struct DensityStep {
    /// For each pressure, times the Courant number.
    terms: Vec<Pages<f32>>,
    onset: Onset,
}

impl DensityStep {
    pub fn add_terms<'a>(&'a self, strip: impl Strip<'a>) {
        match &self.terms[..] {
            [across, along] => strip.below(&self.onset).for_each(TwoTerms { across, along }),
            terms => strip.below(&self.onset).for_each(OneTerm(&terms[0])),
        }
    }

    #[cfg(test)]
    pub fn twin(&self, twin: &mut super::twin::Twin) {
        for cell in twin.cells() {
            let terms = |part: usize| self.terms.get(part).map_or(0.0, |terms| terms[cell]);
            twin.push(cell, terms(0) * twin.across(cell), terms(1) * twin.along(cell));
        }
    }
}

#[derive(Clone, Copy)]
struct OneTerm<'a>(&'a [f32]);

impl Loop for OneTerm<'_> {
    const HAS_ORDER: bool = false;

    #[inline(always)]
    fn run(self, cells: impl Cells) {
        cells.set_next(0, cells.get(self.0).mul_add(cells.now(0), cells.next(0)));
    }
}

#[derive(Clone, Copy)]
struct TwoTerms<'a> {
    across: &'a [f32],
    along: &'a [f32],
}

impl Loop for TwoTerms<'_> {
    const HAS_ORDER: bool = false;

    #[inline(always)]
    fn run(self, cells: impl Cells) {
        let p = cells.now(0);
        let q = p - cells.now(1);
        cells.push(cells.get(self.across) * p, cells.get(self.along) * q);
    }
}
