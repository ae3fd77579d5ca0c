//! The tuned time step, which holds the CPU's `unsafe` code.
//!
//! Threads share the arrays of a field through raw pointers, and the inner loops check no bounds. That is
//! sound for two reasons. [`sweep`] checks that all it is given has one layout, whose halos hold the longest
//! arm of a stencil. And [`tiles`] never lets one thread write a cell that another may touch.

#![allow(unsafe_code)]

mod absorb;
mod cells;
mod lanes;
mod leapfrog;
mod ring;
mod row;
mod strip;
mod tiles;

use std::sync::OnceLock;

use fearless_simd::Level;
use leapfrog::Columns;
pub(super) use ring::SpareRings;
use ring::{FluxPlanes, RingShape};
use strip::Strip;
use tiles::{Tile, Tiling};

use super::field::Field;
use crate::Result;
use crate::cluster::threads::share_out;
use crate::engine::physics::Step;
use crate::engine::scheme::{Arrays, Coupling, Scheme};
use crate::engine::stencil::MAX_RADIUS;
use crate::engine::vectors::dispatch;
use crate::engine::{BAND, Layout, Pages, Span, Taps, Y, Z, pml};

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
    pub equation: &'a Step,
    /// The bands that matter in each block.
    pub spans: &'a [Span],
    pub steps: &'a [Points<'a>],
    pub threads: usize,
    pub rings: &'a SpareRings,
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
    /// The equation's memories, and a staggered scheme's fluxes.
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
    Tiling::new(scheme.layout, scheme.stencil.radius, scheme.arrays).most_passes(threads)
        / passes_per_step(scheme)
}

/// The most that a thread's ring of fluxes takes.
pub(super) fn ring_bytes(arrays: Arrays, layout: &Layout) -> f64 {
    let shape = RingShape::of(&Tiling::new(*layout, MAX_RADIUS, arrays), arrays.fluxes);
    if arrays.has_passing_fluxes() { Pages::<f32>::bytes_for(shape.samples() as f64) } else { 0.0 }
}

/// Takes the steps. What the runs of their listeners read is left in [`Field::readings`], one step after another.
pub(super) fn sweep(sweep: Sweep, field: &mut Field) -> Result<()> {
    let Sweep { level, scheme, equation, spans, steps, threads, rings } = sweep;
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
    let planes = scheme.arrays.fields + scheme.arrays.fluxes;
    assert!(
        scheme.moduli.as_ref().map(|it| it.len())
            == scheme.arrays.is_staggered.then(|| planes * layout.pitch())
    );
    assert!(!scheme.arrays.is_staggered || scheme.stencil.radius == MAX_RADIUS);
    if let Some(rows) = &scheme.rows {
        assert!([rows.across.len(), rows.centres.len()] == [layout.size[Z]; 2]);
        assert!(scheme.stencil.radius == MAX_RADIUS && !scheme.arrays.is_staggered);
    }
    assert!(spans.iter().all(|span| usize::from(span.end) * BAND <= layout.size[Z]));

    let runs = |step: &Points| step.listeners.map_or(0, |taps| taps.runs.items.len());
    field.readings.resize(field.readings.len().max(steps.iter().map(runs).sum()), 0.0);
    let take = |next: &mut *mut f32, step| Some(std::mem::replace(next, next.wrapping_add(runs(step))));
    let readings = steps.iter().scan(field.readings.as_mut_ptr(), take).collect();
    let [along_z, along_x, _] = pml::lengths(&layout, scheme.arrays.absorbed());
    let memory = field.absorbed.as_mut_ptr();
    let is_staggered = scheme.arrays.is_staggered;
    let current = field.current.as_mut_ptr();
    let levels = [current, if is_staggered { current } else { field.previous.as_mut_ptr() }];
    let coupling = match &scheme.coupling {
        Some(it) => Coupling { alpha: it.alpha.as_ptr(), anellipticity: it.anellipticity.as_ptr() },
        None => Coupling { alpha: std::ptr::null(), anellipticity: std::ptr::null() },
    };
    let columns = |parity: usize| Columns {
        now: levels[parity],
        next: levels[1 - parity],
        courant: scheme.yields().as_ptr(),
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
    let tiling = Tiling::new(layout, scheme.stencil.radius, scheme.arrays);
    assert!(!tiling.has_rings || layout.size[Y] == 1 || steps.len() <= tiling.fluxes_in_use()[0]);
    let failure = OnceLock::new();
    for tiles in tiling.phases(spans, passes_per_step(scheme) * steps.len(), threads) {
        share_out(threads, tiles, |tile| {
            // SAFETY: the layouts and spans were checked above, and the tiles of a phase do not meet.
            if let Err(error) = unsafe { step_tile(&shared, equation, &tiling, &tile, rings) } {
                failure.get_or_init(|| error);
            }
        });
    }
    if steps.len() % 2 == 1 && !is_staggered {
        std::mem::swap(&mut field.current, &mut field.previous);
    }
    failure.into_inner().map_or(Ok(()), Err)
}

/// # Safety
/// The tile must be this thread's to step, and `shared` must be as [`sweep`] checks it.
unsafe fn step_tile(
    shared: &Shared,
    equation: &Step,
    tiling: &Tiling,
    tile: &Tile,
    rings: &SpareRings,
) -> Result<()> {
    let (scheme, passes) = (shared.scheme, passes_per_step(shared.scheme));
    let mut ring =
        tiling.has_rings.then(|| rings.take(RingShape::of(tiling, scheme.arrays.fluxes))).transpose()?;
    let mut fluxes = FluxPlanes::whole(scheme, shared.state);
    tiling.for_each_row(tile, passes * shared.steps.len(), |tiles::Row { pass, y, groups, first_in_ring }| {
        let step = pass / passes;
        let writes_fluxes = pass % passes + 1 < passes;
        if let Some(ring) = &mut ring {
            fluxes = ring.of(scheme, step, y, first_in_ring);
        }
        // SAFETY: as the caller promises, and `tiles` orders the rows.
        let strip = unsafe { Strip::new(shared, &fluxes, step, writes_fluxes, y, groups.clone()) };
        match writes_fluxes {
            true => equation.write_fluxes(strip),
            false => equation.advance(strip),
        }
        if scheme.arrays.is_staggered || !writes_fluxes {
            // SAFETY: as above.
            dispatch!(shared.level, simd => unsafe { row::finish(simd, shared, step, writes_fluxes, y, groups) });
        }
    });
    ring.into_iter().for_each(|ring| rings.put(ring));
    Ok(())
}
