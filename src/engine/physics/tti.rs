//! Transverse isotropy about a tilted axis n. It is [`Vti`](super::Vti) with one more term, which moves a part of
//! the Laplacian from one pressure to the other:
//!
//! ```text
//! across = (∂x² + ∂y²) p - K p,    along = ∂z² q + K q,    K = -Dᵀ s (n nᵀ - z zᵀ) D
//! ```
//!
//! D is the centred gradient. No second derivative is smaller than the square of D's, so both operators stay
//! symmetric and nowhere positive, however the tilt jumps. The share s is 1 but where that would not hold: it
//! falls to 0 before the PML and the free surface, and dips beside sharp contrasts of density.

mod edges;

use super::cells::{self, Cells, Loop, Strip, Value, flux};
use super::onset::Onset;
use super::vti::{Upright, Vti, VtiStep, curvatures};
use super::{Moduli, Physics, Site, Step};
use crate::Result;
use crate::engine::column::{Column, fill};
use crate::engine::scheme::{Arrays, Scheme};
use crate::engine::{Model, Pages, X, Y, Z};

/// The cells over which the tilt fades before the PML.
const FADE: usize = 8;
/// What s gives up for each unit of the second differences of ln ρ nearby. Half of this keeps the operators' sign
/// on steps, spikes and noise up to the sharpest contrast allowed.
const DENSITY_MARGIN: f32 = 0.2;

pub(crate) struct Tti {
    upright: Vti,
    /// The z, x and y of each cell's axis.
    axis: [Vec<f32>; 3],
    dimensions: usize,
    /// The axes, from z on, along which the field is not a constant times the pressure.
    shifted: usize,
}

impl Tti {
    pub const MARGIN: usize = FADE;

    pub fn new(upright: Vti, axis: [Vec<f32>; 3], model: &Model) -> Self {
        let dimensions = model.dimensions();
        let shifted = if model.root_density.is_some() { dimensions } else { model.stretch.is_some().into() };
        Self { upright, axis, dimensions, shifted }
    }
}

impl Physics for Tti {
    fn name(&self) -> String {
        "TTI".into()
    }

    fn arrays(&self) -> Arrays {
        let dimensions = self.dimensions;
        let upright = self.upright.arrays();
        let coefficients = upright.coefficients + dimensions + self.shifted;
        Arrays { fluxes: 2 * dimensions, coefficients, ..upright }
    }

    fn margin(&self) -> usize {
        Self::MARGIN
    }

    fn moduli(&self, cell: usize) -> Moduli {
        let axis = || [Z, X, Y].map(|axis| self.axis[axis][cell]);
        Moduli { axis: self.upright.is_anisotropic(cell).then(axis), ..self.upright.moduli(cell) }
    }

    fn lay_out(&self, site: Site, scheme: &mut Scheme) -> Result<Step> {
        let Site { model, domain, .. } = site;
        let mut share = fill(model, domain, |column, shares| {
            for ((share, cell), [z, x, y]) in shares.iter_mut().zip(column.cells()).zip(edges::shares(column))
            {
                *share = f32::from(self.upright.is_anisotropic(cell)) * z * x * y;
            }
            end_under_surface(column, shares);
            yield_to_density(column, self.shifted, shares);
        })?;
        let part = |axis: usize| {
            fill(model, domain, |column, values| {
                let [x, y] = column.local();
                let rows = column.cells().zip(&share[scheme.layout.column(x, y)]).zip(column.ratios(0));
                for (own, ((cell, share), ratio)) in values.iter_mut().zip(rows) {
                    *own = share.sqrt() * self.axis[axis][cell] * if axis == Z { 1.0 } else { ratio };
                }
            })
        };
        let axis: Vec<_> = (0..self.dimensions).map(part).collect::<Result<_>>()?;
        edges::keep_speeds(self, site, scheme, &mut share);
        drop(share);
        let shifts =
            (0..self.shifted).map(|axis| fill(model, domain, |column, it| add_shifts(column, axis, it)));
        let shifts = shifts.collect::<Result<_>>()?;
        let onset = |reach| Onset::of(&scheme.layout, axis[X..].iter().map(|it| &it[..]), reach);
        let [tilt, near_tilt] = [0, model.differences.radius()].map(onset);
        let bottom = Onset::flat(&scheme.layout, domain.size[Z] - edges::upright_cells(model));
        let rows = scheme.rows.iter().flat_map(|rows| &rows.across);
        let unstretching = rows.map(|across| across.recip()).collect();
        let upright = self.upright.step_on(site, scheme)?;
        Ok(Step::Tti(TtiStep { upright, tilt, near_tilt, bottom, axis, unstretching, shifts }))
    }
}

/// K must reach no cell whose stencil the free surface changes.
fn end_under_surface(Column { model, domain, place }: Column, shares: &mut [f32]) {
    let Some(surface) = &model.free_surface else { return };
    let radius = model.differences.radius() as isize;
    let rows = surface.deepest_near(domain, place, radius) + 2 * radius - domain.corner[Z];
    shares.iter_mut().take(rows.max(0) as usize).for_each(|share| *share = 0.0);
}

/// Where density is rough, its Laplacian can be smaller than the square of its gradient. A stretch acts as density does.
fn yield_to_density(column: Column, axes: usize, shares: &mut [f32]) {
    let radius = column.model.differences.radius() as isize;
    let mut worst = vec![0.0f32; shares.len()];
    for axis in 0..axes {
        let near: Vec<_> = (-radius - 1..=radius + 1).map(|away| column.roots(axis, away)).collect();
        let mut roughness = vec![0.0; shares.len()];
        for (three, away) in near.windows(3).zip(-radius..) {
            let weight = 0.5f32.powi((away.abs() as i32 - 1).max(0));
            for (row, sum) in roughness.iter_mut().enumerate() {
                // For a ratio r near 1, r - 1/r is 2 ln r: the second difference of ln ρ.
                let ratio = three[0][row] * three[2][row] / three[1][row].powi(2);
                *sum += weight * (ratio - ratio.recip()).abs();
            }
        }
        worst.iter_mut().zip(roughness).for_each(|(worst, it)| *worst = worst.max(it));
    }
    shares.iter_mut().zip(worst).for_each(|(share, worst)| *share *= (1.0 - DENSITY_MARGIN * worst).max(0.0));
}

/// What density and a stretch add to the centre of the first derivative, so that a constant pressure has no gradient.
fn add_shifts(column: Column, axis: usize, shifts: &mut [f32]) {
    let model = column.model;
    let own = column.roots(Z, 0);
    for (weight, away) in model.differences.first_derivative().iter().zip(1..) {
        let weight = (weight * model.aspects()[axis].sqrt()) as f32;
        let [behind, ahead] = [-away, away].map(|away| column.roots(axis, away));
        for (row, shift) in shifts.iter_mut().enumerate() {
            *shift += weight * (own[row] / behind[row] - own[row] / ahead[row]);
        }
    }
}

pub(crate) struct TtiStep {
    upright: VtiStep,
    /// The fluxes are zero above the first of these and below the last. No stencil reaches one from above the second.
    tilt: Onset,
    near_tilt: Onset,
    bottom: Onset,
    /// `√s n`, whose level parts are stretched with the rows.
    axis: Vec<Pages<f32>>,
    /// For each row, what undoes that stretch in their squares. It is empty if there is none.
    unstretching: Vec<f32>,
    /// For as many axes as have any.
    shifts: Vec<Pages<f32>>,
}

fn slices(arrays: &[Pages<f32>]) -> [&[f32]; 3] {
    std::array::from_fn(|axis| arrays.get(axis).map_or(&[][..], |array| array))
}

impl TtiStep {
    pub fn write_fluxes<'a>(&'a self, strip: impl Strip<'a>) {
        strip.below(&self.tilt).above(&self.bottom).for_each(Fluxes {
            axis: slices(&self.axis),
            unstretching: &self.unstretching,
            shifts: slices(&self.shifts),
        });
    }

    pub fn advance<'a>(&'a self, strip: impl Strip<'a>) {
        self.upright.advance_with(strip, |rock| {
            rock.clone().above(&self.near_tilt).for_each(Upright);
            rock.clone().below(&self.near_tilt).for_each(Tilted { shifts: slices(&self.shifts) });
        });
    }

    #[cfg(test)]
    pub fn twin(&self, twin: &mut super::twin::Twin) {
        twin.leapfrog();
        let axes = 0..self.axis.len();
        let shift = |axis: usize, cell: usize| self.shifts.get(axis).map_or(0.0, |shifts| shifts[cell]);
        let tilt_term = |pressure: &dyn Fn(usize) -> f32| {
            let mut fluxes = vec![vec![0.0; self.axis[Z].len()]; axes.len()];
            for cell in twin.cells() {
                let slope = |axis| twin.first(pressure, cell, axis) + shift(axis, cell) * pressure(cell);
                let axial: f32 = axes.clone().map(|axis| self.axis[axis][cell] * slope(axis)).sum();
                axes.clone().for_each(|axis| fluxes[axis][cell] = self.axis[axis][cell] * axial);
                let unstretching = self.unstretching.get(twin.row(cell)).unwrap_or(&1.0);
                let level: f32 = self.axis[X..].iter().map(|part| unstretching * part[cell].powi(2)).sum();
                fluxes[Z][cell] -= slope(Z) * (level + self.axis[Z][cell].powi(2));
            }
            let part = |cell, axis: usize| {
                twin.first(&|cell| fluxes[axis][cell], cell, axis) - shift(axis, cell) * fluxes[axis][cell]
            };
            twin.cells().map(|cell| axes.clone().map(|axis| part(cell, axis)).sum()).collect::<Vec<f32>>()
        };
        let terms = tilt_term(&|cell| twin.across(cell)).into_iter().zip(tilt_term(&|cell| twin.along(cell)));
        for (cell, (of_p, of_q)) in twin.cells().zip(terms) {
            twin.push(cell, -twin.courant(cell) * of_p, twin.courant(cell) * of_q);
        }
    }
}

/// `s (n nᵀ - z zᵀ) D` of each field.
#[derive(Clone, Copy)]
struct Fluxes<'a> {
    axis: [&'a [f32]; 3],
    unstretching: &'a [f32],
    /// Empty for an axis that has none.
    shifts: [&'a [f32]; 3],
}

impl Fluxes<'_> {
    #[inline(always)]
    fn slope<C: Cells>(self, cells: C, field: usize, axis: usize) -> C::Value {
        let slope = cells.first(cells::field(field), axis);
        match self.shifts[axis] {
            [] => slope,
            shifts => cells.get(shifts).mul_add(cells.now(field), slope),
        }
    }

    #[inline(always)]
    fn write<C: Cells>(self, cells: C, field: usize, level: C::Value) {
        let mut axial = cells.get(self.axis[X]) * self.slope(cells, field, X);
        if cells.is_3d() {
            axial = cells.get(self.axis[Y]).mul_add(self.slope(cells, field, Y), axial);
        }
        let vertical = self.slope(cells, field, Z);
        cells.set_flux(2 * Z + field, cells.get(self.axis[Z]) * axial - level * vertical);
        axial = cells.get(self.axis[Z]).mul_add(vertical, axial);
        cells.set_flux(2 * X + field, cells.get(self.axis[X]) * axial);
        if cells.is_3d() {
            cells.set_flux(2 * Y + field, cells.get(self.axis[Y]) * axial);
        }
    }
}

impl Loop for Fluxes<'_> {
    #[inline(always)]
    fn run(self, cells: impl Cells) {
        // `s (1 - nz²)`
        let mut level = cells.get(self.axis[X]) * cells.get(self.axis[X]);
        if cells.is_3d() {
            level = cells.get(self.axis[Y]).mul_add(cells.get(self.axis[Y]), level);
        }
        if !self.unstretching.is_empty() {
            level = level * cells.of_row(self.unstretching);
        }
        self.write(cells, 0, level);
        self.write(cells, 1, level);
    }
}

#[derive(Clone, Copy)]
struct Tilted<'a> {
    /// Empty for an axis that has none.
    shifts: [&'a [f32]; 3],
}

impl Tilted<'_> {
    /// One axis's part of K of a field.
    #[inline(always)]
    fn part<C: Cells>(self, cells: C, field: usize, axis: usize) -> C::Value {
        let flux = flux(2 * axis + field);
        let slope = cells.first(flux, axis);
        match self.shifts[axis] {
            [] => slope,
            shifts => slope - cells.get(shifts) * cells.beside(flux, X, 0),
        }
    }

    #[inline(always)]
    fn divergence<C: Cells>(self, cells: C, field: usize) -> C::Value {
        let sum = self.part(cells, field, Z) + self.part(cells, field, X);
        if cells.is_3d() { sum + self.part(cells, field, Y) } else { sum }
    }
}

impl Loop for Tilted<'_> {
    #[inline(always)]
    fn run(self, cells: impl Cells) {
        let of_p = self.divergence(cells, 0);
        let of_q = of_p - self.divergence(cells, 1);
        let [across, along] = curvatures(cells);
        cells.leapfrog(across - of_p, along + of_q);
    }
}
