//! The isotropic step, one body for every dimension, order and vector width:
//!
//! ```text
//! next = 2 now - next + courant · laplacian(now)
//! ```

use std::ops::Range;

use fearless_simd::prelude::*;

use super::lanes::{each, load, opaque, prefetch, slide, store, width};
use crate::engine::scheme::Coupling;
use crate::engine::stencil::Stencil;
use crate::engine::{BAND, GROUP, X, Y, Z};

/// The tops of the first column of a group, in the arrays of one step.
#[derive(Clone, Copy)]
pub struct Columns {
    pub now: *const f32,
    /// It holds the step before `now`, until it is overwritten.
    pub next: *mut f32,
    pub courant: *const f32,
    /// Null unless there are two fields.
    pub coupling: Coupling<*const f32>,
    /// The distance from one field to the next.
    pub pitch: usize,
    pub strides: [usize; 3],
}

impl Columns {
    #[inline(always)]
    pub fn at(self, index: usize) -> Self {
        let Coupling { alpha, anellipticity } = self.coupling;
        Self {
            now: self.now.wrapping_add(index),
            next: self.next.wrapping_add(index),
            courant: self.courant.wrapping_add(index),
            coupling: Coupling {
                alpha: alpha.wrapping_add(index),
                anellipticity: anellipticity.wrapping_add(index),
            },
            ..self
        }
    }
}

/// Steps these rows of a group. The columns take each term in turn, so that no sum waits for its last term. The next
/// group lies `ahead` in memory.
///
/// # Safety
/// The rows must be whole bands of a group that is this thread's to step. If `IS_STRETCHED`, each of them has a factor
/// on its horizontal weights in `across`, and its own centre in `centres`.
#[inline(always)]
pub unsafe fn step<S: Simd, const RADIUS: usize, const IS_3D: bool, const IS_STRETCHED: bool>(
    simd: S,
    stencil: &Stencil,
    [across, centres]: [&[f32]; 2],
    Columns { now, next, courant, strides, .. }: Columns,
    ahead: usize,
    rows: Range<usize>,
) {
    let lanes = width::<S>();
    let centre = S::f32s::splat(simd, stencil.centre);
    let arms = stencil.arms;
    // A vector that fills a cache line would cross two at every load along z, so it is shuffled instead.
    let shuffles = lanes == BAND;
    // Only in 3D are there more neighbours than registers.
    let anchor = |place: usize| if IS_3D { opaque(place) } else { place };
    // SAFETY: each cell read lies within an arm, or one band along z, of a cell of the group.
    unsafe {
        let mut z = rows.start;
        let mut above = each!(|c| load(simd, now.add(z + c * strides[X]).sub(lanes)));
        let mut below = each!(|c| load(simd, now.add(z + c * strides[X])));
        while z < rows.end {
            let cells = each!(|c| anchor(z + c * strides[X]));
            let at = each!(|c| now.with_addr(anchor(now.add(cells[c]).addr())));
            let own = if shuffles { below } else { each!(|c| load(simd, at[c])) };
            below = each!(|c| load(simd, at[c].add(lanes)));

            let centre = if IS_STRETCHED { load(simd, centres.as_ptr().add(z)) } else { centre };
            let mut laplacian = each!(|c| own[c] * centre);
            // These are macros, since a closure that the compiler did not inline would lose the vector instructions.
            macro_rules! add {
                ($axis:expr, $away:expr, $pairs:expr) => {{
                    let mut weight = S::f32s::splat(simd, arms[$axis][$away - 1]);
                    if IS_STRETCHED && $axis != Z {
                        weight *= load(simd, across.as_ptr().add(z));
                    }
                    let pairs: [S::f32s; GROUP] = $pairs;
                    laplacian = each!(|c| pairs[c].mul_add(weight, laplacian[c]));
                }};
            }
            macro_rules! pairs {
                ($far:expr) => {
                    each!(|c| load(simd, at[c].add($far)) + load(simd, at[c].sub($far)))
                };
            }
            macro_rules! column {
                ($number:expr) => {
                    match $number {
                        c @ ..0 => load(simd, at[0].offset(c * strides[X] as isize)),
                        c @ 0..4 => own[c as usize],
                        c @ 4.. => load(simd, at[3].add((c as usize - 3) * strides[X])),
                    }
                };
            }
            for away in 1..RADIUS + 1 {
                let back = lanes - away;
                add!(X, away, each!(|c| column!((c + away) as isize) + column!(c as isize - away as isize)));
                let slid = each!(|c| slide::<S>(own[c], below[c], away) + slide::<S>(above[c], own[c], back));
                add!(Z, away, if shuffles { slid } else { pairs!(away) });
                if IS_3D {
                    add!(Y, away, pairs!(away * strides[Y]));
                }
            }

            each!(|c| {
                let cell = cells[c];
                if IS_3D {
                    // The next group's cells that no earlier row of this step has touched.
                    let ahead = cell + ahead;
                    prefetch(now.wrapping_add(ahead + RADIUS * strides[Y]));
                    prefetch(next.wrapping_add(ahead));
                    prefetch(courant.wrapping_add(ahead));
                }
                let coasting = own[c] + own[c] - load(simd, next.add(cell));
                store::<S>(next.add(cell), laplacian[c].mul_add(load(simd, courant.add(cell)), coasting));
            });
            above = own;
            z += lanes;
        }
    }
}
