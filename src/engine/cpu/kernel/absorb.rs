//! What the PML adds to a step. [`pml`](crate::engine::pml) has the equations.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::Shared;
use super::lanes::{load, prefetch, store, width};
use super::leapfrog::Columns;
use crate::engine::pml::{self, Lowering, MEMORIES, Profile, SLOTS};
use crate::engine::scheme::{Coupling, Scheme};
use crate::engine::stencil::{MAX_RADIUS, Stencil};
use crate::engine::{BAND, GROUP, X, Y, Z};

/// Adds the terms of every layer that these rows of the group at x and y lie in.
///
/// # Safety
/// As for [`leapfrog::step`](super::leapfrog::step). If `IS_COUPLED`, there must be two fields. `is_regular` is a constant
/// that spares the usual layer the tests for a stretch and a lowered order.
#[inline(always)]
pub unsafe fn add<S: Simd, const RADIUS: usize, const IS_3D: bool, const IS_COUPLED: bool>(
    simd: S,
    shared: &Shared,
    is_regular: bool,
    columns: Columns,
    [x, y]: [usize; 2],
    rows: Range<usize>,
) {
    let Scheme { layout, edges, .. } = shared.scheme;
    let memory = |axis: usize, [z, x, y]: [usize; 3]| {
        let extent = pml::extent(layout, axis);
        shared.memories[axis].wrapping_add(MEMORIES * (z + extent[Z] * (x + extent[X] * y)))
    };
    // In 3D the memory is out of cache, so that of the next group is fetched meanwhile.
    let fetch_ahead = |axis: usize, memory: *mut f32| {
        if IS_3D {
            let ahead = memory.wrapping_add(MEMORIES * GROUP * pml::extent(layout, axis)[Z]);
            (0..MEMORIES * width::<S>()).step_by(BAND).for_each(|line| prefetch(ahead.wrapping_add(line)));
        }
    };
    for (end, top) in [0, layout.size[Z] - BAND].into_iter().enumerate() {
        let Some(profile) = edges[Z][end].as_ref().filter(|_| rows.contains(&top)) else { continue };
        for slot in (0..BAND).step_by(width::<S>()) {
            let layer =
                Layer::<S, RADIUS, IS_COUPLED, true>::new(simd, shared.scheme, profile, is_regular, Z, slot);
            for column in 0..GROUP {
                let memory = memory(Z, [end * BAND + slot, x + column, y]);
                fetch_ahead(Z, memory);
                // SAFETY: the cells are the group's, and the memory is theirs alone.
                unsafe { layer.add(columns.at(top + slot + column * layout.strides[X]), memory, None) }
            }
        }
    }
    let across = if is_regular { None } else { shared.scheme.rows.as_ref().map(|rows| rows.across.as_ptr()) };
    for axis in [X, Y].into_iter().take(if IS_3D { 2 } else { 1 }) {
        // A group lies wholly inside a layer or wholly outside it.
        let Some((end, first)) = pml::slot(layout, axis, [0, x, y][axis]) else { continue };
        let Some(profile) = &edges[axis][end] else { continue };
        for column in 0..GROUP {
            let slot = if axis == X { first + column } else { first };
            let layer = Layer::<S, RADIUS, IS_COUPLED, false>::new(
                simd,
                shared.scheme,
                profile,
                is_regular,
                axis,
                slot,
            );
            let mut place = [0, x + column, y];
            place[axis] = end * SLOTS[axis] + slot;
            let top = columns.at(column * layout.strides[X]);
            let memory = memory(axis, place);
            for z in rows.clone().step_by(width::<S>()) {
                let memory = memory.wrapping_add(MEMORIES * z);
                fetch_ahead(axis, memory);
                // SAFETY: as above.
                unsafe { layer.add(top.at(z), memory, across.map(|it| it.add(z))) }
            }
        }
    }
}

/// A layer's constants for one vector of cells. They differ from cell to cell only if it `IS_VERTICAL`.
struct Layer<'a, S: Simd, const RADIUS: usize, const IS_COUPLED: bool, const IS_VERTICAL: bool> {
    simd: S,
    stencil: &'a Stencil,
    lowering: Option<&'a Lowering>,
    axis: usize,
    stride: isize,
    slot: usize,
    a: [S::f32s; MEMORIES],
    b: [S::f32s; MEMORIES],
}

impl<'a, S: Simd, const RADIUS: usize, const IS_COUPLED: bool, const IS_VERTICAL: bool>
    Layer<'a, S, RADIUS, IS_COUPLED, IS_VERTICAL>
{
    #[inline(always)]
    fn new(
        simd: S,
        scheme: &'a Scheme,
        profile: &'a Profile,
        is_regular: bool,
        axis: usize,
        slot: usize,
    ) -> Self {
        let stencil = &scheme.stencil;
        let stride = if IS_VERTICAL { 1 } else { scheme.layout.strides[axis] as isize };
        let Profile { a, b, lowering, .. } = profile;
        let a = [Self::pick(simd, &a[0], slot), Self::pick(simd, &a[1], slot), Self::pick(simd, &a[2], slot)];
        let b = [Self::pick(simd, &b[0], slot), Self::pick(simd, &b[1], slot), Self::pick(simd, &b[2], slot)];
        Self {
            simd,
            stencil,
            lowering: if is_regular { None } else { lowering.as_ref() },
            axis,
            stride,
            slot,
            a,
            b,
        }
    }

    #[inline(always)]
    fn pick(simd: S, values: &[f32; BAND], slot: usize) -> S::f32s {
        match IS_VERTICAL {
            true => S::f32s::from_slice(simd, &values[slot..slot + width::<S>()]),
            false => S::f32s::splat(simd, values[slot]),
        }
    }

    /// The pressure that the layer's axis acts on, so many cells along it.
    ///
    /// # Safety
    /// That must lie within an arm of cells of the domain.
    #[inline(always)]
    unsafe fn pressure(&self, cells: Columns, away: isize) -> S::f32s {
        // SAFETY: as the caller promises.
        unsafe {
            let at = cells.now.offset(away * self.stride);
            let across = load(self.simd, at);
            if IS_COUPLED && IS_VERTICAL { across - load(self.simd, at.add(cells.pitch)) } else { across }
        }
    }

    /// # Safety
    /// A vector of cells, and `MEMORIES` vectors of memory, must be this thread's to write. Under a stretch, `across`
    /// leads to their factors.
    #[inline(always)]
    unsafe fn add(&self, cells: Columns, memory: *mut f32, across: Option<*const f32>) {
        let &Self { simd, stencil, axis, a, b, .. } = self;
        let lanes = width::<S>();
        // SAFETY: each cell read lies within an arm of the cells.
        unsafe {
            let own = self.pressure(cells, 0);
            let lower = a[0].mul_add(own - self.pressure(cells, -1), b[0] * load(simd, memory));
            let upper = a[1].mul_add(self.pressure(cells, 1) - own, b[1] * load(simd, memory.add(lanes)));
            let mut change = upper - lower;
            if let Some(lowering) = self.lowering {
                for away in -(RADIUS as isize)..RADIUS as isize + 1 {
                    let weight = Self::pick(simd, &lowering[MAX_RADIUS.wrapping_add_signed(away)], self.slot);
                    change = weight.mul_add(self.pressure(cells, away), change);
                }
            }
            let mut second = own.mul_add(stencil.centres[axis], change);
            for away in 1..RADIUS as isize + 1 {
                let sum = self.pressure(cells, away) + self.pressure(cells, -away);
                second = sum.mul_add(stencil.arms[axis][away as usize - 1], second);
            }
            let centre = a[2].mul_add(second, b[2] * load(simd, memory.add(2 * lanes)));
            store::<S>(memory, lower);
            store::<S>(memory.add(lanes), upper);
            store::<S>(memory.add(2 * lanes), centre);

            let mut courant = load(simd, cells.courant);
            if let Some(across) = across {
                courant *= load(simd, across);
            }
            change += centre;
            if IS_COUPLED {
                let zero = S::f32s::splat(simd, 0.0);
                let Coupling { alpha, anellipticity } = cells.coupling;
                let coupling =
                    Coupling { alpha: load(simd, alpha), anellipticity: load(simd, anellipticity) };
                let changes =
                    if IS_VERTICAL { coupling.respond(zero, change) } else { coupling.respond(change, zero) };
                let excess = cells.next.add(cells.pitch);
                store::<S>(excess, courant.mul_add(changes[1], load(simd, excess)));
                change = changes[0];
            }
            store::<S>(cells.next, courant.mul_add(change, load(simd, cells.next)));
        }
    }
}
