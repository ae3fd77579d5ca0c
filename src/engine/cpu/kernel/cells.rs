//! A vector of rows in each column of a group, and what an equation may read and write there.
//!
//! These methods are what makes an equation safe to write. It can change only its own cells, and it can read
//! neighbours only in arrays that no thread changes during the same pass.

use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;

use super::Shared;
use super::lanes::{each, load, opaque, prefetch, slide, store, width};
use super::leapfrog::Columns;
use super::ring::FluxPlanes;
use crate::engine::physics::cells::{Cells, Shift, Sum, Value};
use crate::engine::pml::{self, Profile, SLOTS};
use crate::engine::scheme::{Arrays, Coupling, Plane, Scheme};
use crate::engine::stencil::MAX_RADIUS;
use crate::engine::{BAND, GROUP, X, Y, Z};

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

impl<S: Simd> Value for Quad<S> {
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(each!(|c| self.0[c].mul_add(factor.0[c], term.0[c])))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Vectors<'a, S: Simd, const RADIUS: usize, const IS_3D: bool> {
    simd: S,
    scheme: &'a Scheme,
    arrays: Arrays,
    /// That of an array.
    length: usize,
    /// At the start of the arrays.
    columns: Columns,
    /// The equation's memories.
    state: *mut f32,
    fluxes: &'a FluxPlanes,
    /// The PML's memory, for each axis.
    absorbed: [*mut f32; 3],
    writes_fluxes: bool,
    /// The distance in memory to the group that comes next.
    ahead: usize,
    /// Those of the first cell.
    index: usize,
    place: [usize; 3],
}

impl<'a, S: Simd, const RADIUS: usize, const IS_3D: bool> Vectors<'a, S, RADIUS, IS_3D> {
    /// # Safety
    /// They must be moved with [`Self::at`] before they are used.
    #[inline(always)]
    pub unsafe fn new(
        simd: S,
        shared: &'a Shared,
        fluxes: &'a FluxPlanes,
        step: usize,
        writes_fluxes: bool,
        ahead: usize,
    ) -> Self {
        let &Shared { scheme, state, memories: absorbed, .. } = shared;
        let columns = shared.columns(step);
        Self {
            simd,
            scheme,
            arrays: scheme.arrays,
            length: scheme.layout.len(),
            columns,
            state,
            fluxes,
            ahead,
            absorbed,
            writes_fluxes,
            index: 0,
            place: [0; 3],
        }
    }

    /// # Safety
    /// A vector from this place on, in each column of a group, must be this thread's to step. `index` is that place's.
    #[inline(always)]
    pub unsafe fn at(self, index: usize, place: [usize; 3]) -> Self {
        Self { index: opaque(index), place, ..self }
    }

    /// An array whose neighbours may be read, since no thread writes it in this pass.
    #[inline(always)]
    fn settled(self, plane: Plane) -> *const f32 {
        match plane {
            Plane::Field(field) => {
                assert!(field < self.arrays.fields && (self.writes_fluxes || !self.arrays.is_staggered));
                self.columns.now.wrapping_add(field * self.columns.pitch)
            }
            Plane::Flux(number) => {
                assert!(!self.writes_fluxes);
                self.flux_array(number)
            }
        }
    }

    #[inline(always)]
    fn load<const TERMS: usize>(self, sum: Sum<TERMS>, axis: usize, away: isize) -> Quad<S> {
        let mut total = self.moved(sum[0].0, axis, away) * self.splat(sum[0].1);
        each!(|term| if (1..TERMS).contains(&term) {
            let (plane, factor) = sum[term % TERMS];
            total = total + self.moved(plane, axis, away) * self.splat(factor);
        });
        total
    }

    /// The distance in memory to the cell so many along an axis.
    #[inline(always)]
    fn distance(self, plane: Plane, axis: usize, away: isize) -> isize {
        match (plane, axis) {
            (Plane::Flux(_), Y) => self.fluxes.along_y[MAX_RADIUS.wrapping_add_signed(away)],
            (_, Z) => away,
            _ => away * self.columns.strides[axis] as isize,
        }
    }

    #[inline(always)]
    fn moved(self, plane: Plane, axis: usize, away: isize) -> Quad<S> {
        let first = self.settled(plane).wrapping_add(self.index);
        match axis {
            X => self.read_at(first, away),
            _ => self.read_at(first.wrapping_offset(self.distance(plane, axis, away)), 0),
        }
    }

    /// Fetches what a stencil of the next group will be the first to read: the end of its arm along x or y, or its own
    /// cells along z. A leapfrog's fields have the arm along z too, so their arm along x needs nothing.
    #[inline(always)]
    fn fetch_arm(self, plane: Plane, axis: usize, reach: usize) {
        if axis != X || RADIUS == 0 || matches!(plane, Plane::Flux(_)) {
            let distance = if axis == Z { 0 } else { self.distance(plane, axis, reach as isize) };
            self.fetch_ahead(self.settled(plane).wrapping_offset(distance));
        }
    }

    /// The PML across an axis, if the cells lie in it, with which end that is and their first slot.
    #[inline(always)]
    fn layer(self, axis: usize) -> Option<(&'a Profile, usize, usize)> {
        let (end, slot) = pml::slot(&self.scheme.layout, axis, self.place[axis])?;
        Some((self.scheme.edges[axis][end].as_ref()?, end, slot))
    }

    /// A layer's constants for the cells.
    #[inline(always)]
    fn in_slots(self, values: &[f32; BAND], axis: usize, slot: usize) -> Quad<S> {
        match axis {
            Z => Quad([S::f32s::from_slice(self.simd, &values[slot..slot + width::<S>()]); GROUP]),
            X => Quad(each!(|c| S::f32s::splat(self.simd, values[slot + c]))),
            _ => self.splat(values[slot]),
        }
    }

    #[inline(always)]
    fn next_array(self, field: usize) -> *mut f32 {
        assert!(field < self.arrays.fields && !self.writes_fluxes);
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
        self.fluxes.first.wrapping_add(number * self.fluxes.pitch)
    }

    #[inline(always)]
    fn read(self, array: *const f32) -> Quad<S> {
        self.fetch_ahead(array);
        self.read_at(array.wrapping_add(self.index), 0)
    }

    /// Fetches the same cells of the next group. The vectors that share a cache line take turns at its columns.
    #[inline(always)]
    fn fetch_ahead(self, array: *const f32) {
        let stride = self.columns.strides[X];
        let first = array.wrapping_add(self.index + self.ahead + self.index % BAND / GROUP * stride);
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

impl<S: Simd, const RADIUS: usize, const IS_3D: bool> Cells for Vectors<'_, S, RADIUS, IS_3D> {
    type Value = Quad<S>;

    #[inline(always)]
    fn scheme(&self) -> &Scheme {
        self.scheme
    }

    #[inline(always)]
    fn radius(self) -> usize {
        RADIUS
    }

    #[inline(always)]
    fn is_3d(self) -> bool {
        IS_3D
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Quad<S> {
        Quad([S::f32s::splat(self.simd, value); GROUP])
    }

    #[inline(always)]
    fn get(self, array: &[f32]) -> Quad<S> {
        assert!(array.len() >= self.length);
        self.read(array.as_ptr())
    }

    #[inline(always)]
    fn of_row(self, rows: &[f32]) -> Quad<S> {
        Quad([S::f32s::from_slice(self.simd, &rows[self.place[Z]..][..width::<S>()]); GROUP])
    }

    #[inline(always)]
    fn courant(self) -> Quad<S> {
        self.read(self.columns.courant)
    }

    #[inline(always)]
    fn coupling(self) -> Coupling<Quad<S>> {
        assert!(self.arrays.is_coupled());
        let Coupling { alpha, anellipticity } = self.columns.coupling;
        Coupling { alpha: self.read(alpha), anellipticity: self.read(anellipticity) }
    }

    #[inline(always)]
    fn beside<const TERMS: usize>(self, sum: Sum<TERMS>, axis: usize, away: isize) -> Quad<S> {
        let reach = if RADIUS == 0 { MAX_RADIUS } else { RADIUS };
        assert!(axis < 2 + usize::from(IS_3D) && away.unsigned_abs() <= reach);
        assert!(RADIUS > 0 || away == 0 || self.arrays.is_staggered);
        // Each stencil reads the nearest neighbour once.
        each!(|term| if away == 1 && term < TERMS {
            self.fetch_arm(sum[term % TERMS].0, axis, reach);
        });
        // A vector that fills a cache line would cross two at every load along z, so it is shuffled instead.
        if axis == Z && away != 0 && width::<S>() == BAND {
            let start = if away < 0 { -(BAND as isize) } else { 0 };
            let upper = self.load(sum, Z, start).0;
            let lower = self.load(sum, Z, start + BAND as isize).0;
            return Quad(each!(|c| slide::<S>(upper[c], lower[c], (away - start) as usize)));
        }
        self.load(sum, axis, away)
    }

    #[inline(always)]
    fn next(self, field: usize) -> Quad<S> {
        self.read(self.next_array(field))
    }

    #[inline(always)]
    fn set_next(self, field: usize, values: Quad<S>) {
        self.write(self.next_array(field), values);
    }

    #[inline(always)]
    fn memory(self, number: usize) -> Quad<S> {
        self.read(self.memory_array(number))
    }

    #[inline(always)]
    fn set_memory(self, number: usize, values: Quad<S>) {
        self.write(self.memory_array(number), values);
    }

    #[inline(always)]
    fn flux(self, number: usize) -> Quad<S> {
        self.read_at(self.flux_array(number).wrapping_add(self.index), 0)
    }

    #[inline(always)]
    fn set_flux(self, number: usize, values: Quad<S>) {
        assert!(self.writes_fluxes);
        self.fetch_ahead(self.flux_array(number));
        self.write(self.flux_array(number), values);
    }

    #[inline(always)]
    fn stretched(self, derivative: Quad<S>, axis: usize, shift: Shift, memory: usize) -> Quad<S> {
        let Some((profile, end, slot)) = self.layer(axis) else { return derivative };
        let count = self.arrays.absorbed();
        assert!(memory < count);
        let extent = pml::extent(&self.scheme.layout, axis);
        let mut place = self.place;
        place[axis] = end * SLOTS[axis] + slot;
        let cell = place[Z] + extent[Z] * (place[X] + extent[X] * place[Y]);
        let first = self.absorbed[axis].wrapping_add(count * cell + memory * width::<S>());
        let stride = count * extent[Z];
        // SAFETY: each vector of cells in a layer has so many vectors of memory to itself, and a group lies wholly inside.
        let before = Quad(each!(|c| unsafe { load(self.simd, first.add(c * stride)) }));
        each!(|c| if IS_3D {
            prefetch(first.wrapping_add((GROUP + c) * stride));
        });
        let at = if shift == Shift::Ahead { 1 } else { 2 };
        let kept = self.in_slots(&profile.b[at], axis, slot) * before;
        let after = self.in_slots(&profile.a[at], axis, slot).mul_add(derivative, kept);
        // SAFETY: as above.
        each!(|c| unsafe { store::<S>(first.add(c * stride), after.0[c]) });
        derivative + after
    }

    #[inline(always)]
    fn damped(self, mut velocity: Quad<S>) -> Quad<S> {
        each!(|axis| if axis < 2 + usize::from(IS_3D)
            && let Some((profile, _, slot)) = self.layer(axis % 3)
        {
            velocity = velocity * self.in_slots(&profile.kept, axis, slot);
        });
        velocity
    }
}
