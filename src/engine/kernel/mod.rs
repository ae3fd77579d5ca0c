//! The tuned time step, and the only `unsafe` code in the crate.
//!
//! Threads share the arrays of a field through raw pointers, and the inner loops check no bounds. That is
//! sound for two reasons. [`sweep`] checks that all it is given has one layout, whose halos hold the longest
//! arm of a stencil. And [`tiles`] never lets one thread write a cell that another may touch.

#![allow(unsafe_code)]

mod absorb;
mod cells;
mod lanes;
mod leapfrog;
mod level;
mod row;
mod strip;
mod tiles;
#[cfg(test)]
mod twin;

use std::ops::Range;

pub(super) use cells::{Cells, Quad};
use fearless_simd::Level;
use leapfrog::Columns;
pub(super) use level::{LEVEL, dispatch};
pub(crate) use level::{bands, instruction_set, vectorized};
pub(super) use strip::{Loop, Onset, Strip};
use tiles::Tiling;
#[cfg(test)]
pub(super) use twin::Twin;

use super::scheme::{Coupling, Scheme};
use super::stencil::MAX_RADIUS;
use super::{BAND, Field, Span, Taps, Z, pml};
use crate::cluster::threads::share_out;

/// One time step of a wave equation on one domain.
pub(crate) trait Step: Send + Sync {
    /// The first of two passes, for an equation that has fluxes.
    fn write_fluxes(&self, _: Strip) {}

    /// Overwrites the step before with the next.
    fn advance(&self, strip: Strip);

    /// Divides by what a change of the step before, in these cells, takes from the next.
    fn scale_yields(&self, _cells: Range<usize>, _yields: &mut [f32]) {}

    /// Turns a field's values in these cells into the quantity whose second difference in time the forces drive.
    fn add_inertia(&self, _: &Field, _field: usize, _cells: Range<usize>, _values: &mut [f32]) {}

    /// The same step in plain words.
    #[cfg(test)]
    fn twin(&self, twin: &mut Twin);
}

/// The sources and receivers of one time step.
#[derive(Default)]
pub(super) struct Points<'a> {
    /// Points, and the force on each.
    pub forces: Vec<(&'a Taps, &'a [f32])>,
    /// Points that read the wave before the step.
    pub listeners: Option<&'a Taps>,
}

/// Several steps, to be taken in one trip through memory.
#[derive(Clone, Copy)]
pub(super) struct Sweep<'a> {
    pub level: Level,
    pub scheme: &'a Scheme,
    pub equation: &'a dyn Step,
    /// The bands that matter in each block.
    pub spans: &'a [Span],
    pub steps: &'a [Points<'a>],
    pub threads: usize,
}

/// What the threads of a sweep share.
struct Shared<'a> {
    level: Level,
    scheme: &'a Scheme,
    /// Whether the rows are even, and no edge lowers the order.
    is_regular: bool,
    spans: &'a [Span],
    steps: &'a [Points<'a>],
    /// The arrays of the even steps, and of the odd ones.
    columns: [Columns; 2],
    /// The equation's memories and fluxes.
    state: *mut f32,
    /// The PML's, for each axis.
    memories: [*mut f32; 3],
    /// For each step, a place for each run of its listeners.
    readings: Vec<*mut f32>,
}

// SAFETY: threads write through the pointers only for their own cells, as `tiles` arranges.
unsafe impl Sync for Shared<'_> {}

impl Shared<'_> {
    #[inline(always)]
    fn columns(&self, step: usize) -> Columns {
        self.columns[step % 2]
    }
}

fn passes_per_step(scheme: &Scheme) -> usize {
    1 + usize::from(scheme.arrays.fluxes > 0)
}

/// The most steps that a sweep should take.
pub(super) fn deepest_sweep(scheme: &Scheme, threads: usize) -> usize {
    Tiling::new(scheme.layout, scheme.stencil.radius).most_passes(threads) / passes_per_step(scheme)
}

/// Takes the steps. What the runs of their listeners read is left in [`Field::readings`], one step after another.
pub(super) fn sweep(sweep: Sweep, field: &mut Field) {
    let Sweep { level, scheme, equation, spans, steps, threads } = sweep;
    let layout = scheme.layout;
    let mut taps =
        steps.iter().flat_map(|step| step.forces.iter().map(|force| force.0).chain(step.listeners));
    let mut constants =
        scheme.coupling.iter().flat_map(|it| [&it.alpha, &it.anellipticity]).chain([&scheme.courant]);
    assert!(
        field.layout == layout && field.arrays == scheme.arrays && taps.all(|taps| taps.layout == layout)
    );
    assert!(
        scheme.coupling.is_some() == (scheme.arrays.fields == 2)
            && constants.all(|it| it.len() == layout.len())
    );
    if let Some(rows) = &scheme.rows {
        assert!([rows.across.len(), rows.centres.len()] == [layout.size[Z]; 2]);
        assert!(scheme.stencil.radius == MAX_RADIUS && scheme.arrays.fields == 1);
    }
    assert!(spans.iter().all(|span| usize::from(span.end) * BAND <= layout.size[Z]));

    let runs = |step: &Points| step.listeners.map_or(0, |taps| taps.runs.items.len());
    field.readings.resize(field.readings.len().max(steps.iter().map(runs).sum()), 0.0);
    let take = |next: &mut *mut f32, step| Some(std::mem::replace(next, next.wrapping_add(runs(step))));
    let readings = steps.iter().scan(field.readings.as_mut_ptr(), take).collect();
    let [along_z, along_x, _] = pml::lengths(&layout);
    let memory = field.absorbed.as_mut_ptr();
    let levels = [field.current.as_mut_ptr(), field.previous.as_mut_ptr()];
    let coupling = match &scheme.coupling {
        Some(it) => Coupling { alpha: it.alpha.as_ptr(), anellipticity: it.anellipticity.as_ptr() },
        None => Coupling { alpha: std::ptr::null(), anellipticity: std::ptr::null() },
    };
    let columns = |parity: usize| Columns {
        now: levels[parity],
        next: levels[1 - parity],
        courant: scheme.courant.as_ptr(),
        coupling,
        pitch: layout.pitch(),
        strides: layout.strides,
    };
    let shared = Shared {
        level,
        scheme,
        spans,
        steps,
        is_regular: scheme.rows.is_none()
            && scheme.edges.iter().flatten().flatten().all(|it| it.lowering.is_none()),
        columns: [columns(0), columns(1)],
        state: field.state.as_mut_ptr(),
        memories: [0, along_z, along_z + along_x].map(|start| memory.wrapping_add(start)),
        readings,
    };
    let passes = passes_per_step(scheme);
    let tiling = Tiling::new(layout, scheme.stencil.radius);
    for tiles in tiling.phases(spans, passes * steps.len(), threads) {
        share_out(threads, tiles, |tile| {
            tiling.for_each_row(&tile, passes * steps.len(), |tiles::Row { pass, y, groups }| {
                let step = pass / passes;
                let writes_fluxes = pass % passes + 1 < passes;
                // SAFETY: the layouts and spans were checked above, and `tiles` orders the rows.
                let strip = unsafe { Strip::new(&shared, step, writes_fluxes, y, groups.clone()) };
                if writes_fluxes {
                    return equation.write_fluxes(strip);
                }
                equation.advance(strip);
                // SAFETY: as above.
                dispatch!(level, simd => unsafe { row::finish(simd, &shared, step, y, groups) });
            });
        });
    }
    if steps.len() % 2 == 1 {
        std::mem::swap(&mut field.current, &mut field.previous);
    }
}
