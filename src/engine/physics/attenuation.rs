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

use fearless_simd::Simd;
use rayon::prelude::*;

use super::{Moduli, Physics, Site};
use crate::Result;
use crate::engine::column::{Column, fill};
use crate::engine::kernel::{Cells, Loop, Onset, Step, Strip};
use crate::engine::scheme::{Arrays, Scheme};
use crate::engine::{Field, Pages};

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

    fn lay_out(&self, site: Site, scheme: &mut Scheme) -> Result<Box<dyn Step>> {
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
        let fields = scheme.arrays.fields;
        Ok(Box::new(LossyStep {
            inner: self.inner.lay_out(site, scheme)?,
            fields,
            relaxations,
            strengths,
            onset,
        }))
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

struct LossyStep {
    inner: Box<dyn Step>,
    fields: usize,
    relaxations: [Relaxation; 2],
    /// `y / (1 + y Σ gain)`
    strengths: Pages<f32>,
    onset: Onset,
}

impl Step for LossyStep {
    fn write_fluxes(&self, strip: Strip) {
        self.inner.write_fluxes(strip);
    }

    fn advance(&self, strip: Strip) {
        let relax = Relax::new(self);
        for group in strip.groups() {
            (0..self.fields)
                .for_each(|field| group.clone().below(&self.onset).for_each(Relax { field, ..relax }));
            self.inner.advance(group);
        }
    }

    fn scale_yields(&self, cells: Range<usize>, yields: &mut [f32]) {
        let of_before = Relax::new(self).of_before;
        yields
            .iter_mut()
            .zip(&self.strengths[cells])
            .for_each(|(it, strength)| *it /= 1.0 + strength * of_before);
    }

    fn add_inertia(&self, wave: &Field, field: usize, cells: Range<usize>, values: &mut [f32]) {
        let gain: f32 = self.relaxations.iter().map(|it| it.gain).sum();
        let [slow, fast] = [0, 1].map(|which| &wave.memory(2 * field + which)[cells.clone()]);
        let memories = slow.iter().zip(fast).zip(&self.strengths[cells]);
        for (value, ((slow, fast), strength)) in values.iter_mut().zip(memories) {
            *value = (*value + strength * (slow + fast)) / (1.0 - strength * gain);
        }
    }

    #[cfg(test)]
    fn twin(&self, twin: &mut crate::engine::kernel::Twin) {
        for (cell, field) in twin.cells().flat_map(|cell| (0..self.fields).map(move |field| (cell, field))) {
            for (which, relaxation) in self.relaxations.iter().enumerate() {
                let [earlier, memory] = twin.memories[2 * field + which][cell];
                let now = twin.now[field][cell];
                let later = relaxation.decay * (relaxation.gain * now + memory) + relaxation.gain * now;
                twin.memories[2 * field + which][cell] = [memory, later];
                twin.next[field][cell] += self.strengths[cell] * (later - 2.0 * memory + earlier);
            }
        }
        self.inner.twin(twin);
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
    const READS_NEIGHBOURS: bool = false;

    #[inline(always)]
    fn run<S: Simd, const RADIUS: usize, const IS_3D: bool>(self, cells: Cells<S, RADIUS, IS_3D>) {
        let now = cells.now(self.field).here();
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
