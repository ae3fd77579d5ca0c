//! What the PML adds to a step. [`pml`](crate::wave::pml) has the equations.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::Shared;
use super::lanes::{load, prefetch, store, width};
use super::leapfrog::Columns;
use crate::wave::pml::{self, MEMORIES, SLOTS};
use crate::wave::stencil::Stencil;
use crate::wave::{BAND, GROUP, X, Y, Z};

/// Adds the terms of every layer that these rows of the group at x and y lie in.
///
/// # Safety
/// As for [`leapfrog::step`](super::leapfrog::step).
#[inline(always)]
pub unsafe fn add<S: Simd, const RADIUS: usize, const IS_3D: bool>(
    simd: S,
    shared: &Shared,
    columns: Columns,
    [x, y]: [usize; 2],
    rows: Range<usize>,
) {
    let (medium, layout) = (shared.medium, &shared.medium.layout);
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
        let Some(profile) = medium.edges[Z][end].as_ref().filter(|_| rows.contains(&top)) else { continue };
        for slot in (0..BAND).step_by(width::<S>()) {
            let vector = |values: &[f32; BAND]| S::f32s::from_slice(simd, &values[slot..slot + width::<S>()]);
            let a = [vector(&profile.a[0]), vector(&profile.a[1]), vector(&profile.a[2])];
            let b = [vector(&profile.b[0]), vector(&profile.b[1]), vector(&profile.b[2])];
            for column in 0..GROUP {
                let cells = columns.at(top + slot + column * layout.strides[X]);
                let memory = memory(Z, [end * BAND + slot, x + column, y]);
                fetch_ahead(Z, memory);
                // SAFETY: the cells are the group's, and the memory is theirs alone.
                unsafe { add_vector::<S, RADIUS>(simd, &medium.stencil, Z, [a, b], cells, memory) }
            }
        }
    }
    for axis in [X, Y].into_iter().take(if IS_3D { 2 } else { 1 }) {
        // A group lies wholly inside a layer or wholly outside it.
        let Some((end, first)) = pml::slot(layout, axis, [0, x, y][axis]) else { continue };
        let Some(profile) = &medium.edges[axis][end] else { continue };
        for column in 0..GROUP {
            let (mut place, slot) = ([0, x + column, y], if axis == X { first + column } else { first });
            place[axis] = end * SLOTS[axis] + slot;
            let splat = |values: &[f32; BAND]| S::f32s::splat(simd, values[slot]);
            let a = [splat(&profile.a[0]), splat(&profile.a[1]), splat(&profile.a[2])];
            let b = [splat(&profile.b[0]), splat(&profile.b[1]), splat(&profile.b[2])];
            let (top, memory) = (columns.at(column * layout.strides[X]), memory(axis, place));
            for z in rows.clone().step_by(width::<S>()) {
                let memory = memory.wrapping_add(MEMORIES * z);
                fetch_ahead(axis, memory);
                // SAFETY: as above.
                unsafe { add_vector::<S, RADIUS>(simd, &medium.stencil, axis, [a, b], top.at(z), memory) }
            }
        }
    }
}

/// # Safety
/// A vector of cells, and `MEMORIES` vectors of memory, must be this thread's to write.
#[inline(always)]
unsafe fn add_vector<S: Simd, const RADIUS: usize>(
    simd: S,
    stencil: &Stencil,
    axis: usize,
    [a, b]: [[S::f32s; MEMORIES]; 2],
    Columns { now, next, courant, strides }: Columns,
    memory: *mut f32,
) {
    let (stride, lanes) = (strides[axis], width::<S>());
    // SAFETY: each cell read lies within an arm of the cells.
    unsafe {
        let own = load(simd, now);
        let lower = a[0].mul_add(own - load(simd, now.sub(stride)), b[0] * load(simd, memory));
        let upper = a[1].mul_add(load(simd, now.add(stride)) - own, b[1] * load(simd, memory.add(lanes)));
        let mut second = own.mul_add(stencil.centres[axis], upper - lower);
        for k in 0..RADIUS {
            let sum = load(simd, now.add((k + 1) * stride)) + load(simd, now.sub((k + 1) * stride));
            second = sum.mul_add(stencil.arms[axis][k], second);
        }
        let centre = a[2].mul_add(second, b[2] * load(simd, memory.add(2 * lanes)));
        store::<S>(next, load(simd, courant).mul_add(upper - lower + centre, load(simd, next)));
        store::<S>(memory, lower);
        store::<S>(memory.add(lanes), upper);
        store::<S>(memory.add(2 * lanes), centre);
    }
}
