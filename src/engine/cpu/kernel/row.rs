//! What belongs to a time step on a run of groups besides its equation: its links, sources and receivers.

use std::ops::Range;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::Shared;
use super::lanes::prefetch;
use crate::engine::scheme::Coupling;
use crate::engine::taps::{RUN, Taps};

/// A sea floor has too many links to stay in cache, so those this far ahead are fetched meanwhile.
const LINKS_AHEAD: usize = 64;

/// # Safety
/// The groups must be this thread's to step, and `shared` must be as `sweep` checks it.
#[inline(always)]
pub unsafe fn finish<S: Simd>(
    simd: S,
    shared: &Shared,
    step: usize,
    writes_fluxes: bool,
    y: usize,
    groups: Range<usize>,
) {
    let scheme = shared.scheme;
    let arrays = shared.columns(step);
    let is_coupled = scheme.coupling.is_some();
    let first_group = y * scheme.layout.groups_per_plane();

    let is_staggered = scheme.arrays.is_staggered;
    let fluxes = shared.state.wrapping_add(scheme.arrays.memories * arrays.pitch);
    let (links, [sources, targets]) = match (is_staggered, writes_fluxes) {
        (false, _) => (&scheme.links, [arrays.now, arrays.next.cast_const()]),
        (true, false) => (&scheme.links, [fluxes.cast_const(), arrays.next.cast_const()]),
        (true, true) => (&scheme.flux_links, [arrays.now, fluxes.cast_const()]),
    };
    for (surface, group) in links.iter().flat_map(|it| groups.clone().map(move |group| (it, group))) {
        let rows = shared.spans[scheme.layout.block_of(0, y) + group].cells();
        let links = if rows.is_empty() { &[] } else { surface.of(first_group + group) };
        for link in links.iter().filter(|link| rows.contains(&(link.row as usize))) {
            prefetch(std::ptr::from_ref(link).wrapping_add(LINKS_AHEAD).cast());
            let (from, to) = (arrays.at(link.from), arrays.at(link.to));
            // SAFETY: a link leads to a cell of its group, from within an arm of it.
            unsafe {
                let force = link.weight * *sources.add(link.from);
                if !is_coupled {
                    *targets.cast_mut().add(link.to) += force;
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
    // A staggered scheme is read in its first pass, before the second overwrites it.
    let forces = if writes_fluxes { &[][..] } else { &points.forces };
    let listeners = points.listeners.filter(|_| writes_fluxes == is_staggered);
    let meets = |taps: &Taps| taps.runs.meets(first_group + groups.start..first_group + groups.end);
    if !forces.iter().map(|force| force.0).chain(listeners).any(meets) {
        return;
    }
    let spans = &shared.spans[scheme.layout.block_of(0, y)..];
    // Points in a group that is not stepped are passed over.
    let stepped = groups.filter(|&group| !spans[group].is_empty()).map(|group| first_group + group);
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
    for group in stepped {
        for (taps, forces) in forces {
            for run in taps.runs.of(group) {
                let cells = arrays.at(run.start);
                let force = f32x8::load_array(simd, run.weights) * forces[run.point as usize];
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
        if let Some(taps) = listeners {
            for run in taps.runs.of(group) {
                let cells = arrays.at(run.start);
                let pressure = match (is_coupled, taps.are_across) {
                    (false, _) => load!(cells.now),
                    (true, true) => load!(cells.now) / (load!(cells.coupling.alpha) + 1.0),
                    (true, false) => load!(cells.now) - load!(cells.now.wrapping_add(cells.pitch)),
                };
                let reading = (f32x8::load_array(simd, run.weights) * pressure).reduce_sum();
                // SAFETY: each run has its own place at each step.
                unsafe { *shared.readings[step].add(run.number as usize) = reading }
            }
        }
    }
}
