//! The step itself, one body for every dimension, order and vector width:
//!
//! ```text
//! next = 2 now - next + courant · laplacian(now)
//! ```

use std::ops::Range;

use fearless_simd::prelude::*;

use super::lanes::{load, prefetch, slide, store, width};
use crate::wave::stencil::{MAX_RADIUS, Stencil};
use crate::wave::{GROUP, X, Y, Z};

/// The tops of the first column of a group, in the arrays of one step.
#[derive(Clone, Copy)]
pub struct Columns {
    pub now: *const f32,
    /// It holds the step before `now`, until it is overwritten.
    pub next: *mut f32,
    pub courant: *const f32,
    pub strides: [usize; 3],
}

impl Columns {
    #[inline(always)]
    pub fn at(self, index: usize) -> Self {
        let (now, next) = (self.now.wrapping_add(index), self.next.wrapping_add(index));
        Self { now, next, courant: self.courant.wrapping_add(index), ..self }
    }
}

/// Steps these rows of a group.
///
/// # Safety
/// The rows must be whole bands of a group that is this thread's to step.
#[inline(always)]
pub unsafe fn step<S: Simd, const RADIUS: usize, const IS_3D: bool>(
    simd: S,
    stencil: &Stencil,
    Columns { now, next, courant, strides }: Columns,
    rows: Range<usize>,
) {
    let splat = |value: f32| S::f32s::splat(simd, value);
    let (lanes, centre, arms) = (width::<S>(), splat(stencil.centre), stencil.arms);
    // SAFETY: each cell read lies within an arm, or one band along z, of a cell of the group.
    unsafe {
        let mut above = [centre; GROUP];
        let mut here = [centre; GROUP + 2 * MAX_RADIUS];
        for column in 0..GROUP {
            let top = now.add(rows.start + column * strides[X]);
            (above[column], here[RADIUS + column]) = (load(simd, top.sub(lanes)), load(simd, top));
        }
        let mut z = rows.start;
        while z < rows.end {
            for away in 1..=RADIUS {
                here[RADIUS - away] = load(simd, now.add(z).sub(away * strides[X]));
                here[RADIUS + GROUP - 1 + away] = load(simd, now.add(z + (GROUP - 1 + away) * strides[X]));
            }
            let mut below = above;
            // Unrolled by hand, so that the arrays above stay in registers.
            macro_rules! for_each_column {
                ($($column:literal)*) => {$({
                    let (cell, own) = (z + $column * strides[X], here[RADIUS + $column]);
                    below[$column] = load(simd, now.add(cell + lanes));
                    if IS_3D {
                        // The next group's cells that no earlier row of this step has touched.
                        let ahead = cell + GROUP * strides[X];
                        prefetch(now.wrapping_add(ahead + RADIUS * strides[Y]));
                        prefetch(next.wrapping_add(ahead));
                        prefetch(courant.wrapping_add(ahead));
                    }
                    let mut laplacian = own * centre;
                    for k in 0..RADIUS {
                        let away = k + 1;
                        let sum = here[RADIUS + $column + away] + here[RADIUS + $column - away];
                        laplacian = sum.mul_add(splat(arms[X][k]), laplacian);
                        let sum = slide::<S>(own, below[$column], away) + slide::<S>(above[$column], own, lanes - away);
                        laplacian = sum.mul_add(splat(arms[Z][k]), laplacian);
                        if IS_3D {
                            let far = away * strides[Y];
                            let sum = load(simd, now.add(cell + far)) + load(simd, now.add(cell).sub(far));
                            laplacian = sum.mul_add(splat(arms[Y][k]), laplacian);
                        }
                    }
                    let coasting = own + own - load(simd, next.add(cell));
                    store::<S>(next.add(cell), laplacian.mul_add(load(simd, courant.add(cell)), coasting));
                })*};
            }
            for_each_column!(0 1 2 3);
            for column in 0..GROUP {
                (above[column], here[RADIUS + column]) = (here[RADIUS + column], below[column]);
            }
            z += lanes;
        }
    }
}

/// Adds density's term, `terms · now`, to these rows of a group.
///
/// # Safety
/// As for [`step`]. `terms` is the top of the group's first column.
#[inline(always)]
pub unsafe fn add_density<S: Simd>(simd: S, terms: *const f32, columns: Columns, rows: Range<usize>) {
    for top in (0..GROUP).map(|column| column * columns.strides[X]) {
        for cell in (top + rows.start..top + rows.end).step_by(width::<S>()) {
            let Columns { now, next, .. } = columns.at(cell);
            // SAFETY: these are the group's own cells.
            unsafe {
                store::<S>(next, load(simd, terms.add(cell)).mul_add(load(simd, now), load(simd, next)))
            }
        }
    }
}
