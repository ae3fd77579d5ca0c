//! A Q that is constant over the band, on top of any other equation.
//!
//! Constant Q has the squared slowness `(iω / ω0)^(-2γ)`, with `tan πγ = 1 / Q` (Kjartansson 1979). Two
//! relaxations stand in for it:
//!
//! ```text
//! (u + y Σ w)_tt = c² (A u + f),    w + w_t / ωr = b u
//! ```
//!
//! where c is the speed of the highest frequencies. The trapezoid rule steps each w, and only ever takes energy
//! out. The loss acts within a cell and on the field alone, so the edges and the sources need not know of it.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use rayon::prelude::*;

use super::cells::{Cells, Loop, Strip, Value};
use super::onset::Onset;
use super::{Moduli, Physics, Site, Step};
use crate::Result;
use crate::engine::column::{Column, fill};
use crate::engine::scheme::{Arrays, Scheme};
use crate::engine::{Cell, Domain, Model, Pages, Transducer};

/// Rock with this Q or more is taken to lose nothing, and costs nothing.
pub(crate) const LOSSLESS: f32 = 1e4;
/// `OFFSET + Σ b / (1 + i f / fr)` is the least-squares fit to `-ln(i f)` under a Ricker wavelet that peaks at
/// f = 1. These are each fr and its b. From f = 0.3 to 2.5, Q is then within 3% of constant.
const RELAXATIONS: [(f64, f64); 2] = [(0.2894, 2.5839), (2.5057, 2.5071)];
const OFFSET: f64 = -2.3554;

pub(crate) struct Attenuation {
    inner: Box<dyn Physics>,
    /// The frequency in hertz about which Q is constant.
    centre: f64,
    /// Each cell's 1 / Q, and its `(c / v)²`.
    rock: Vec<[f32; 2]>,
}

impl Attenuation {
    /// Each cell has its 1 / Q. The velocity is the phase speed at the `reference` frequency.
    pub fn new(inner: Box<dyn Physics>, losses: &[f32], reference: f64, centre: f64) -> Self {
        let span = (centre / reference).ln();
        let rock = |&loss: &f32| {
            let loss = f64::from(loss);
            let angle = loss.atan();
            // The real part of the squared slowness at the centre, times v², is 2 cos πγ / (1 + cos πγ) times this.
            let dispersion = (-2.0 * angle / PI * span).exp();
            let real = dispersion * 2.0 / (1.0 + loss.hypot(1.0));
            [loss, 1.0 / (real * (1.0 + OFFSET * loss * 2.0 / PI))].map(|it| it as f32)
        };
        Self { inner, centre, rock: losses.par_iter().map(rock).collect() }
    }
}

/// The y of a cell that has this 1 / Q.
fn strength(loss: f32) -> f32 {
    let slope = loss * std::f32::consts::FRAC_2_PI;
    slope / (1.0 + OFFSET as f32 * slope)
}

impl Physics for Attenuation {
    fn name(&self) -> String {
        format!("{}, with Q", self.inner.name())
    }

    fn arrays(&self) -> Arrays {
        let arrays = self.inner.arrays();
        Arrays {
            memories: RELAXATIONS.len() * arrays.fields,
            coefficients: arrays.coefficients + 1,
            ..arrays
        }
    }

    fn margin(&self) -> usize {
        self.inner.margin()
    }

    fn moduli(&self, cell: usize) -> Moduli {
        let [loss, unrelaxed] = self.rock[cell];
        Moduli { loss, unrelaxed, ..self.inner.moduli(cell) }
    }

    fn stiffen(&self, column: Column, sums: &mut [f64]) {
        self.inner.stiffen(column, sums);
    }

    fn weights(&self, point: &Transducer, model: &Model, domain: &Domain) -> Vec<(usize, Cell, f64)> {
        self.inner.weights(point, model, domain)
    }

    fn lay_out(&self, site: Site, scheme: &mut Scheme) -> Result<Step> {
        let relaxations = RELAXATIONS.map(|(ratio, weight)| {
            let half_angle = 0.5 * TAU * ratio * self.centre * site.clock.step;
            Relaxation {
                decay: ((1.0 - half_angle) / (1.0 + half_angle)) as f32,
                gain: (weight * half_angle / (1.0 + half_angle)) as f32,
            }
        });
        let gain: f32 = relaxations.iter().map(|it| it.gain).sum();
        let strengths = fill(site.model, site.domain, |column, strengths| {
            for (own, cell) in strengths.iter_mut().zip(column.cells()) {
                let strength = strength(self.rock[cell][0]);
                *own = strength / (1.0 + strength * gain);
            }
        })?;
        scheme.courant = fill(site.model, site.domain, |column, courants| {
            let [x, y] = column.local();
            let cells = scheme.layout.column(x, y);
            let plain = scheme.courant[cells.clone()].iter().zip(&strengths[cells]).zip(column.cells());
            for (courant, ((plain, strength), cell)) in courants.iter_mut().zip(plain) {
                *courant = plain * self.rock[cell][1] * (1.0 - strength * gain);
            }
        })?;
        let onset = Onset::of(&scheme.layout, [&strengths[..]].into_iter(), 0);
        let step = LossyStep { arrays: scheme.arrays, relaxations, strengths, onset };
        Ok(Step::Lossy(self.inner.lay_out(site, scheme)?.into(), step))
    }
}

/// At each step `w = gain u + m`, and then the memory m becomes `decay w + gain u`.
#[derive(Clone, Copy)]
struct Relaxation {
    decay: f32,
    gain: f32,
}

impl Relaxation {
    /// The share of u that goes into the memory.
    fn intake(self) -> f32 {
        (1.0 + self.decay) * self.gain
    }
}

pub(crate) struct LossyStep {
    arrays: Arrays,
    relaxations: [Relaxation; 2],
    /// `y / (1 + y Σ gain)`
    pub strengths: Pages<f32>,
    onset: Onset,
}

impl LossyStep {
    pub fn relax<'a>(&'a self, strip: impl Strip<'a>) {
        let rock = strip.below(&self.onset);
        for relax in (0..self.arrays.fields).map(|field| Relax { field, ..Relax::new(self) }) {
            if self.arrays.is_staggered { rock.for_each(RelaxInPlace(relax)) } else { rock.for_each(relax) }
        }
    }

    /// Divides by what a change of the step before, in these cells, takes from the next.
    pub fn scale_yields(&self, cells: Range<usize>, yields: &mut [f32]) {
        let of_before = Relax::new(self).of_before;
        yields
            .iter_mut()
            .zip(&self.strengths[cells])
            .for_each(|(it, strength)| *it /= 1.0 + strength * of_before);
    }

    /// The g for which `(u + s Σ m) / (1 - s g)` is what forces drive, where s is a cell's strength and m are its memories.
    /// A staggered scheme's moduli have taken up the division.
    pub fn inertia_gain(&self) -> f32 {
        if self.arrays.is_staggered { 0.0 } else { self.relaxations.iter().map(|it| it.gain).sum() }
    }

    #[cfg(test)]
    pub fn twin(&self, twin: &mut super::twin::Twin) {
        for (cell, field) in
            twin.cells().flat_map(|cell| (0..self.arrays.fields).map(move |field| (cell, field)))
        {
            for (which, relaxation) in self.relaxations.iter().enumerate() {
                let [earlier, memory] = twin.memories[2 * field + which][cell];
                let now = twin.now[field][cell];
                let later = relaxation.decay * (relaxation.gain * now + memory) + relaxation.gain * now;
                twin.memories[2 * field + which][cell] = [memory, later];
                twin.next[field][cell] += self.strengths[cell] * (later - 2.0 * memory + earlier);
            }
        }
    }
}

/// Steps the memories, and adds their second difference in time to the step before, from which leapfrog takes it.
/// The memory of that step follows from the present one, so it need not be kept.
#[derive(Clone, Copy)]
struct Relax<'a> {
    field: usize,
    strengths: &'a [f32],
    decays: [f32; 2],
    intakes: [f32; 2],
    /// The second difference's weights on the memories, the field now, and the field before.
    of_memories: [f32; 2],
    of_now: f32,
    of_before: f32,
}

impl<'a> Relax<'a> {
    fn new(step: &'a LossyStep) -> Self {
        let relaxations = step.relaxations;
        Self {
            field: 0,
            strengths: &step.strengths,
            decays: relaxations.map(|it| it.decay),
            intakes: relaxations.map(Relaxation::intake),
            of_memories: relaxations.map(|it| (1.0 - it.decay).powi(2) / it.decay),
            of_now: relaxations.iter().map(|it| it.intake()).sum(),
            of_before: relaxations.iter().map(|it| -it.intake() / it.decay).sum(),
        }
    }
}

impl Loop for Relax<'_> {
    const HAS_ORDER: bool = false;

    #[inline(always)]
    fn run(self, cells: impl Cells) {
        let now = cells.now(self.field);
        let before = cells.next(self.field);
        let mut difference = before.mul_add(cells.splat(self.of_before), now * cells.splat(self.of_now));
        for which in 0..2 {
            let memory = cells.memory(2 * self.field + which);
            difference = memory.mul_add(cells.splat(self.of_memories[which]), difference);
            let later =
                memory.mul_add(cells.splat(self.decays[which]), now * cells.splat(self.intakes[which]));
            cells.set_memory(2 * self.field + which, later);
        }
        cells.set_next(self.field, cells.get(self.strengths).mul_add(difference, before));
    }
}

/// In a staggered scheme the field gives up the first difference of its memories.
#[derive(Clone, Copy)]
struct RelaxInPlace<'a>(Relax<'a>);

impl Loop for RelaxInPlace<'_> {
    const HAS_ORDER: bool = false;

    #[inline(always)]
    fn run(self, cells: impl Cells) {
        let Relax { field, strengths, decays, intakes, .. } = self.0;
        let now = cells.next(field);
        let mut released = cells.splat(0.0);
        for which in 0..2 {
            let memory = cells.memory(2 * field + which);
            let later = memory.mul_add(cells.splat(decays[which]), now * cells.splat(intakes[which]));
            cells.set_memory(2 * field + which, later);
            released = released + (memory - later);
        }
        cells.set_next(field, cells.get(strengths).mul_add(released, now));
    }
}
