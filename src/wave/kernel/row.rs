//! One time step on a run of groups in one plane, with all that belongs to it.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::leapfrog::{self, Columns};
use super::tiles::Row;
use super::{Shared, absorb};
use crate::wave::taps::RUN;
use crate::wave::{GROUP, X};

/// # Safety
/// The row must come from [`tiles`](super::tiles), in its order, and `shared` must be as `sweep` checks it.
#[inline(always)]
pub unsafe fn step<S: Simd, const RADIUS: usize, const IS_3D: bool>(simd: S, shared: &Shared, row: Row) {
    let (medium, layout) = (shared.medium, &shared.medium.layout);
    let (now, next) = (shared.levels[row.step % 2].cast_const(), shared.levels[(row.step + 1) % 2]);
    let arrays = Columns { now, next, courant: medium.courant.as_ptr(), strides: layout.strides };
    let spans = &shared.spans[layout.block_of(0, row.y)..];
    let first_group = row.y * layout.groups_per_plane();

    for group in row.groups.clone().filter(|&group| !spans[group].is_empty()) {
        let (x, rows) = (GROUP * group, spans[group].cells());
        let top = layout.origin + x * layout.strides[X] + row.y * layout.strides[2];
        // SAFETY: the group is in the row, and the rows are whole bands of it.
        unsafe {
            leapfrog::step::<S, RADIUS, IS_3D>(simd, &medium.stencil, arrays.at(top), rows.clone());
            absorb::add::<S, RADIUS, IS_3D>(simd, shared, arrays.at(top), [x, row.y], rows.clone());
            if let Some(terms) = &medium.density {
                leapfrog::add_density(simd, terms.as_ptr().add(top), arrays.at(top), rows.clone());
            }
        }
        if let Some(surface) = &medium.surface {
            let links = &surface.items[surface.range(first_group + group..first_group + group + 1)];
            for link in links.iter().filter(|link| rows.contains(&(link.row as usize))) {
                // SAFETY: a link leads to a cell of its group, from within an arm of it.
                unsafe { *next.add(link.to) += link.weight * *now.add(link.from) }
            }
        }
    }

    let (step, groups) =
        (&shared.steps[row.step], first_group + row.groups.start..first_group + row.groups.end);
    // SAFETY: a run lies within one column, which is in the row.
    let load = |from: *const f32| f32x8::load_array(simd, unsafe { *from.cast::<[f32; RUN]>() });
    for (taps, forces) in &step.forces {
        for run in &taps.runs.items[taps.runs.range(groups.clone())] {
            let Columns { next, courant, .. } = arrays.at(run.start);
            let push = f32x8::load_array(simd, run.weights) * forces[run.point];
            // SAFETY: as for `load`.
            unsafe { *next.cast::<[f32; RUN]>() = push.mul_add(load(courant), load(next)).to_array() }
        }
    }
    if let Some(taps) = step.listeners {
        for index in taps.runs.range(groups) {
            let run = &taps.runs.items[index];
            let reading =
                (f32x8::load_array(simd, run.weights) * load(arrays.at(run.start).now)).reduce_sum();
            // SAFETY: each run has its own place at each step.
            unsafe { *shared.readings[row.step].add(index) = reading }
        }
    }
}
