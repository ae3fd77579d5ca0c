//! What belongs to a time step on a run of groups besides its equation: the free surface, sources and receivers.

use std::ops::Range;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::Shared;
use crate::wave::scheme::Coupling;
use crate::wave::taps::RUN;

/// # Safety
/// The groups must be this thread's to step, and `shared` must be as `sweep` checks it.
#[inline(always)]
pub unsafe fn finish<S: Simd>(simd: S, shared: &Shared, step: usize, y: usize, groups: Range<usize>) {
    let scheme = shared.scheme;
    let arrays = shared.columns(step);
    let is_coupled = scheme.coupling.is_some();
    let first_group = y * scheme.layout.groups_per_plane();

    for (surface, group) in scheme.surface.iter().flat_map(|it| groups.clone().map(move |group| (it, group)))
    {
        let rows = shared.spans[scheme.layout.block_of(0, y) + group].cells();
        let links = &surface.items[surface.range(first_group + group..first_group + group + 1)];
        for link in links.iter().filter(|link| rows.contains(&(link.row as usize))) {
            let (from, to) = (arrays.at(link.from), arrays.at(link.to));
            // SAFETY: a link leads to a cell of its group, from within an arm of it.
            unsafe {
                let force = link.weight * *from.now;
                if !is_coupled {
                    *to.next += force;
                    continue;
                }
                let coupling =
                    Coupling { alpha: *to.coupling.alpha, anellipticity: *to.coupling.anellipticity };
                let [of_p, of_excess] = match link.is_vertical {
                    true => coupling.respond(0.0, force - link.weight * *from.now.add(from.pitch)),
                    false => coupling.respond(force, 0.0),
                };
                *to.next += of_p;
                *to.next.add(to.pitch) += of_excess;
            }
        }
    }

    let points = &shared.steps[step];
    let groups = first_group + groups.start..first_group + groups.end;
    // These are macros, since a closure that the compiler did not inline would lose the vector instructions.
    macro_rules! load {
        ($from:expr) => {
            // SAFETY: a run lies within one column, which is in these groups.
            f32x8::load_array(simd, unsafe { *$from.cast::<[f32; RUN]>() })
        };
    }
    macro_rules! add {
        ($to:expr, $force:expr, $factor:expr) => {{
            let sum = $force.mul_add($factor, load!($to)).to_array();
            // SAFETY: as for `load`.
            unsafe { *$to.cast::<[f32; RUN]>() = sum }
        }};
    }
    for (taps, forces) in &points.forces {
        for run in &taps.runs.items[taps.runs.range(groups.clone())] {
            let cells = arrays.at(run.start);
            let force = f32x8::load_array(simd, run.weights) * forces[run.point];
            add!(cells.next, force, load!(cells.courant));
            if is_coupled {
                let mut excess = load!(cells.coupling.alpha);
                if taps.are_across {
                    excess += load!(cells.coupling.anellipticity) / (excess + 1.0);
                }
                excess *= load!(cells.courant);
                add!(cells.next, force, excess);
                add!(cells.next.wrapping_add(cells.pitch), force, excess);
            }
        }
    }
    if let Some(taps) = points.listeners {
        for index in taps.runs.range(groups) {
            let run = &taps.runs.items[index];
            let cells = arrays.at(run.start);
            let pressure = match (is_coupled, taps.are_across) {
                (false, _) => load!(cells.now),
                (true, true) => load!(cells.now) / (load!(cells.coupling.alpha) + 1.0),
                (true, false) => load!(cells.now) - load!(cells.now.wrapping_add(cells.pitch)),
            };
            let reading = (f32x8::load_array(simd, run.weights) * pressure).reduce_sum();
            // SAFETY: each run has its own place at each step.
            unsafe { *shared.readings[step].add(index) = reading }
        }
    }
}
