//! The tuned time step, and the only `unsafe` code in the crate.
//!
//! Threads share the arrays of a field through raw pointers, and the inner loops check no bounds. That is
//! sound for two reasons. [`sweep`] checks that all it is given has one layout, whose halos hold the longest
//! arm of a stencil. And [`tiles`] never lets one thread write a cell that another may touch.

#![allow(unsafe_code)]

mod absorb;
mod lanes;
mod leapfrog;
mod row;
mod tiles;
#[cfg(test)]
mod twin;

use std::sync::LazyLock;

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;
pub(super) use tiles::deepest_sweep;

use super::{BAND, Field, Medium, Span, Taps, Y, Z, pml};

pub(super) static LEVEL: LazyLock<Level> = LazyLock::new(Level::new);

/// The name of the widest vector instructions that this CPU has.
pub(crate) fn instruction_set() -> String {
    format!("{:?}", *LEVEL).split('(').next().unwrap_or_default().to_uppercase().replace("AVX512", "AVX-512")
}

/// Runs plain loops on the widest vector instructions. They must be inlined into the closure, and it into this.
#[inline(always)]
pub(crate) fn vectorized(work: impl FnOnce()) {
    dispatch!(*LEVEL, _simd => work());
}

/// The bands of some samples. Within [`vectorized`], a plain loop over one band becomes one vector instruction.
#[inline(always)]
pub(crate) fn bands<T>(samples: &[T]) -> impl Iterator<Item = &[T; BAND]> {
    // Without a barrier the compiler vectorises across bands instead, with gathers that are many times slower.
    samples.as_chunks().0.iter().inspect(|_| std::hint::black_box(()))
}

/// What one time step does besides stepping.
#[derive(Default)]
pub(super) struct Step<'a> {
    /// Points, and the force on each.
    pub forces: Vec<(&'a Taps, &'a [f32])>,
    /// Points that read the wave before the step.
    pub listeners: Option<&'a Taps>,
}

/// What the threads of a sweep share.
struct Shared<'a> {
    medium: &'a Medium,
    spans: &'a [Span],
    steps: &'a [Step<'a>],
    /// Step `s` reads `levels[s % 2]`, and overwrites the other.
    levels: [*mut f32; 2],
    /// The PML's, for each axis.
    memories: [*mut f32; 3],
    /// For each step, a place for each run of its listeners.
    readings: Vec<*mut f32>,
}

// SAFETY: threads write through the pointers only for their own cells, as `tiles` arranges.
unsafe impl Sync for Shared<'_> {}

/// Takes these steps in one pass through memory, on each block's span. Gives what the listeners' runs read.
pub(super) fn sweep(
    medium: &Medium,
    field: &mut Field,
    spans: &[Span],
    steps: &[Step],
    threads: usize,
) -> Vec<Vec<f32>> {
    sweep_on(*LEVEL, medium, field, spans, steps, threads)
}

fn sweep_on(
    level: Level,
    medium: &Medium,
    field: &mut Field,
    spans: &[Span],
    steps: &[Step],
    threads: usize,
) -> Vec<Vec<f32>> {
    let layout = medium.layout;
    let mut taps =
        steps.iter().flat_map(|step| step.forces.iter().map(|force| force.0).chain(step.listeners));
    assert!(field.layout == layout && taps.all(|taps| taps.layout == layout));
    assert!(spans.iter().all(|span| usize::from(span.end) * BAND <= layout.size[Z]));

    let runs = |step: &Step| step.listeners.map_or(0, |taps| taps.runs.items.len());
    let mut readings: Vec<Vec<f32>> = steps.iter().map(|step| vec![0.0; runs(step)]).collect();
    let [along_z, along_x, _] = pml::lengths(&layout);
    let memory = field.memory.as_mut_ptr();
    let shared = Shared {
        medium,
        spans,
        steps,
        levels: [field.current.as_mut_ptr(), field.previous.as_mut_ptr()],
        memories: [0, along_z, along_z + along_x].map(|start| memory.wrapping_add(start)),
        readings: readings.iter_mut().map(Vec::as_mut_ptr).collect(),
    };
    for shares in tiles::phases(medium, spans, steps.len(), threads) {
        shares.into_par_iter().flatten_iter().for_each(|slab| {
            slab.for_each_row(medium, steps.len(), |row| {
                // SAFETY: the layouts and spans were checked above, and `tiles` orders the rows.
                dispatch!(level, simd => unsafe {
                    match (medium.order.radius(), layout.size[Y] > 1) {
                        (2, false) => row::step::<_, 2, false>(simd, &shared, row),
                        (2, true) => row::step::<_, 2, true>(simd, &shared, row),
                        (_, false) => row::step::<_, 4, false>(simd, &shared, row),
                        (_, true) => row::step::<_, 4, true>(simd, &shared, row),
                    }
                });
            });
        });
    }
    if steps.len() % 2 == 1 {
        std::mem::swap(&mut field.current, &mut field.previous);
    }
    readings
}
