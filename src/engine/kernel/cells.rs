//! A vector of rows in each column of a group, and what an equation may read and write there.
//!
//! These methods are what makes an equation safe to write. It can change only its own cells, and it can read
//! neighbours only in arrays that no thread changes during the same pass.

use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;

use super::Shared;
use super::lanes::{each, load, opaque, prefetch, slide, store, width};
use super::leapfrog::Columns;
use crate::engine::scheme::{Arrays, Coupling};
use crate::engine::stencil::Stencil;
use crate::engine::{BAND, GROUP, X, Z};

/// A vector for each column of a group. The columns take each term in turn, so that no sum waits for the last.
#[derive(Clone, Copy)]
pub(crate) struct Quad<S: Simd>([S::f32s; GROUP]);

macro_rules! operator {
    ($trait:ident, $method:ident) => {
        impl<S: Simd> $trait for Quad<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(each!(|c| self.0[c].$method(other.0[c])))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);

impl<S: Simd> Quad<S> {
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(each!(|c| self.0[c].mul_add(factor.0[c], term.0[c])))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Cells<'a, S: Simd, const RADIUS: usize, const IS_3D: bool> {
    simd: S,
    stencil: &'a Stencil,
    arrays: Arrays,
    /// At the start of the arrays.
    columns: Columns,
    /// The memories, and then the fluxes.
    state: *mut f32,
    writes_fluxes: bool,
    /// That of the first cell.
    index: usize,
}

impl<'a, S: Simd, const RADIUS: usize, const IS_3D: bool> Cells<'a, S, RADIUS, IS_3D> {
    /// # Safety
    /// They must be moved with [`Self::at`] before they are used.
    #[inline(always)]
    pub(super) unsafe fn new(simd: S, shared: &'a Shared, step: usize, writes_fluxes: bool) -> Self {
        let scheme = shared.scheme;
        let columns = shared.columns(step);
        Self {
            simd,
            stencil: &scheme.stencil,
            arrays: scheme.arrays,
            columns,
            state: shared.state,
            writes_fluxes,
            index: 0,
        }
    }

    /// # Safety
    /// A vector from this index on, in each column of a group, must be this thread's to step.
    #[inline(always)]
    pub(super) unsafe fn at(self, index: usize) -> Self {
        Self { index: opaque(index), ..self }
    }

    #[inline(always)]
    pub fn splat(self, value: f32) -> Quad<S> {
        Quad([S::f32s::splat(self.simd, value); GROUP])
    }

    /// A constant of the rock, from an array that is laid out as a field is.
    #[inline(always)]
    pub fn get(self, array: &[f32]) -> Quad<S> {
        assert!(self.index + (GROUP - 1) * self.columns.strides[X] + width::<S>() <= array.len());
        self.read(array.as_ptr())
    }

    #[inline(always)]
    pub fn now(self, field: usize) -> Neighbours<'a, S, RADIUS, IS_3D, 1> {
        assert!(field < self.arrays.fields);
        self.neighbours(self.columns.now.wrapping_add(field * self.columns.pitch))
    }

    /// The step before, until the next has overwritten it.
    #[inline(always)]
    pub fn next(self, field: usize) -> Quad<S> {
        self.read(self.next_array(field))
    }

    #[inline(always)]
    pub fn set_next(self, field: usize, values: Quad<S>) {
        self.write(self.next_array(field), values);
    }

    #[inline(always)]
    pub fn memory(self, number: usize) -> Quad<S> {
        self.read(self.memory_array(number))
    }

    #[inline(always)]
    pub fn set_memory(self, number: usize, values: Quad<S>) {
        self.write(self.memory_array(number), values);
    }

    /// Only in a step's second pass.
    #[inline(always)]
    pub fn flux(self, number: usize) -> Neighbours<'a, S, RADIUS, IS_3D, 1> {
        assert!(!self.writes_fluxes);
        self.neighbours(self.flux_array(number))
    }

    /// Only in a step's first pass.
    #[inline(always)]
    pub fn set_flux(self, number: usize, values: Quad<S>) {
        assert!(self.writes_fluxes);
        self.fetch_ahead(self.flux_array(number));
        self.write(self.flux_array(number), values);
    }

    /// Steps two coupled fields under these curvatures.
    #[inline(always)]
    pub fn leapfrog(self, across: Quad<S>, along: Quad<S>) {
        let [of_p, of_excess] = self.coupling().respond(across, along);
        self.coast(0, of_p);
        self.coast(1, of_excess);
    }

    /// Adds to the next step of two coupled fields. Both forces include the Courant number.
    #[inline(always)]
    pub fn push(self, across: Quad<S>, along: Quad<S>) {
        let [of_p, of_excess] = self.coupling().respond(across, along);
        self.set_next(0, self.next(0) + of_p);
        self.set_next(1, self.next(1) + of_excess);
    }

    #[inline(always)]
    fn coast(self, field: usize, acceleration: Quad<S>) {
        let now = self.now(field).here();
        let coasting = now + now - self.next(field);
        self.set_next(field, acceleration.mul_add(self.read(self.columns.courant), coasting));
    }

    #[inline(always)]
    fn coupling(self) -> Coupling<Quad<S>> {
        assert!(self.arrays.fields == 2);
        let Coupling { alpha, anellipticity } = self.columns.coupling;
        Coupling { alpha: self.read(alpha), anellipticity: self.read(anellipticity) }
    }

    #[inline(always)]
    fn next_array(self, field: usize) -> *mut f32 {
        assert!(field < self.arrays.fields);
        self.columns.next.wrapping_add(field * self.columns.pitch)
    }

    #[inline(always)]
    fn memory_array(self, number: usize) -> *mut f32 {
        assert!(number < self.arrays.memories);
        self.state.wrapping_add(number * self.columns.pitch)
    }

    #[inline(always)]
    fn flux_array(self, number: usize) -> *mut f32 {
        assert!(number < self.arrays.fluxes);
        self.state.wrapping_add((self.arrays.memories + number) * self.columns.pitch)
    }

    #[inline(always)]
    fn neighbours(self, array: *const f32) -> Neighbours<'a, S, RADIUS, IS_3D, 1> {
        Neighbours { cells: self, arrays: [array] }
    }

    #[inline(always)]
    fn read(self, array: *const f32) -> Quad<S> {
        self.fetch_ahead(array);
        self.read_at(array.wrapping_add(self.index), 0)
    }

    /// In 3D no array stays in cache from one plane to the next, so the next group's cells are fetched meanwhile.
    /// The vectors that share a cache line take turns at its columns.
    #[inline(always)]
    fn fetch_ahead(self, array: *const f32) {
        let stride = self.columns.strides[X];
        let first = array.wrapping_add(self.index + (GROUP + self.index % BAND / GROUP) * stride);
        each!(|c| if IS_3D && c < width::<S>() / GROUP {
            prefetch(first.wrapping_add(c * stride));
        });
    }

    /// From the column that lies `shift` along x from each of the group's, whose first cell is given.
    #[inline(always)]
    fn read_at(self, first: *const f32, shift: isize) -> Quad<S> {
        let stride = self.columns.strides[X] as isize;
        // SAFETY: only arrays of the field's layout come here, at cells within an arm, or a band along z, of the group's.
        Quad(each!(|c| unsafe { load(self.simd, first.offset((c as isize + shift) * stride)) }))
    }

    #[inline(always)]
    fn write(self, array: *mut f32, values: Quad<S>) {
        // SAFETY: only arrays of the field come here, and these are the group's own cells.
        each!(|c| unsafe { store::<S>(array.add(self.index + c * self.columns.strides[X]), values.0[c]) });
    }
}

/// An array that may be read around the cells, less any others.
#[derive(Clone, Copy)]
pub(crate) struct Neighbours<'a, S: Simd, const RADIUS: usize, const IS_3D: bool, const COUNT: usize> {
    cells: Cells<'a, S, RADIUS, IS_3D>,
    arrays: [*const f32; COUNT],
}

impl<'a, S: Simd, const RADIUS: usize, const IS_3D: bool> Neighbours<'a, S, RADIUS, IS_3D, 1> {
    #[inline(always)]
    pub fn less(self, other: Self) -> Neighbours<'a, S, RADIUS, IS_3D, 2> {
        Neighbours { cells: self.cells, arrays: [self.arrays[0], other.arrays[0]] }
    }
}

impl<S: Simd, const RADIUS: usize, const IS_3D: bool, const COUNT: usize>
    Neighbours<'_, S, RADIUS, IS_3D, COUNT>
{
    #[inline(always)]
    pub fn here(self) -> Quad<S> {
        self.beside(X, 0)
    }

    /// The first derivative along an axis, times dz.
    #[inline(always)]
    pub fn first(self, axis: usize) -> Quad<S> {
        let weights = &self.cells.stencil.slopes[axis];
        let mut sum = (self.beside(axis, 1) - self.beside(axis, -1)) * self.cells.splat(weights[0]);
        // The arms are unrolled by hand, so that each shuffle along z is a constant one.
        each!(|arm| if (1..RADIUS).contains(&arm) {
            let away = arm as isize + 1;
            let difference = self.beside(axis, away) - self.beside(axis, -away);
            sum = difference.mul_add(self.cells.splat(weights[arm]), sum);
        });
        sum
    }

    /// The second derivative along an axis, times dz².
    #[inline(always)]
    pub fn second(self, axis: usize) -> Quad<S> {
        let stencil = self.cells.stencil;
        let mut sum = self.here() * self.cells.splat(stencil.centres[axis]);
        each!(|arm| if arm < RADIUS {
            let away = arm as isize + 1;
            let pair = self.beside(axis, away) + self.beside(axis, -away);
            sum = pair.mul_add(self.cells.splat(stencil.arms[axis][arm]), sum);
        });
        sum
    }

    #[inline(always)]
    fn beside(self, axis: usize, away: isize) -> Quad<S> {
        assert!(axis < 2 + usize::from(IS_3D));
        // A vector that fills a cache line would cross two at every load along z, so it is shuffled instead.
        if axis == Z && width::<S>() == BAND {
            let start = if away < 0 { -(BAND as isize) } else { 0 };
            let upper = self.load(Z, start).0;
            let lower = self.load(Z, start + BAND as isize).0;
            return Quad(each!(|c| slide::<S>(upper[c], lower[c], (away - start) as usize)));
        }
        self.load(axis, away)
    }

    #[inline(always)]
    fn load(self, axis: usize, away: isize) -> Quad<S> {
        let mut values = self.cells.beside(self.arrays[0], axis, away);
        for array in 1..COUNT {
            values = values - self.cells.beside(self.arrays[array], axis, away);
        }
        values
    }
}

impl<S: Simd, const RADIUS: usize, const IS_3D: bool> Cells<'_, S, RADIUS, IS_3D> {
    #[inline(always)]
    fn beside(self, array: *const f32, axis: usize, away: isize) -> Quad<S> {
        let first = array.wrapping_add(self.index);
        match axis {
            X => self.read_at(first, away),
            Z => self.read_at(first.wrapping_offset(away), 0),
            _ if away == RADIUS as isize => {
                self.read(array.wrapping_offset(away * self.columns.strides[axis] as isize))
            }
            _ => self.read_at(first.wrapping_offset(away * self.columns.strides[axis] as isize), 0),
        }
    }
}
