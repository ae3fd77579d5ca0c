//! The cells that an equation is asked to step, and the safe ways in which it may do so.

use std::marker::PhantomData;
use std::ops::Range;

use fearless_simd::Simd;

use super::cells::Vectors;
use super::lanes::{prefetch, width};
use super::ring::FluxPlanes;
use super::{Shared, absorb, leapfrog};
use crate::engine::physics::cells::{self, Loop};
use crate::engine::physics::onset::Onset;
use crate::engine::scheme::Rows;
use crate::engine::stencil::MAX_RADIUS;
use crate::engine::vectors::dispatch;
use crate::engine::{BAND, GROUP, X, Y};

/// Runs a generic body for the CPU, the stencil and the dimensions of a sweep.
macro_rules! specialised {
    ($strip:expr, $body:ident $(, $argument:expr)*) => {{
        let scheme = $strip.shared.scheme;
        dispatch!($strip.shared.level, simd => match (scheme.stencil.radius, scheme.layout.size[Y] > 1) {
            (2, false) => $strip.$body::<_, 2, false>(simd $(, $argument)*),
            (2, true) => $strip.$body::<_, 2, true>(simd $(, $argument)*),
            (_, false) => $strip.$body::<_, 4, false>(simd $(, $argument)*),
            (_, true) => $strip.$body::<_, 4, true>(simd $(, $argument)*),
        })
    }};
}

/// Neighbouring groups of one plane, which are this thread's to take through one pass of one step.
#[derive(Clone)]
pub(crate) struct Strip<'a> {
    shared: &'a Shared<'a>,
    fluxes: &'a FluxPlanes,
    step: usize,
    writes_fluxes: bool,
    y: usize,
    groups: Range<usize>,
    /// The groups of the whole row, of which it may be a part.
    row: Range<usize>,
    /// For each group of the plane, the first band and the one past the last, if not all.
    limits: [Option<&'a [u16]>; 2],
    stays_on_its_thread: PhantomData<*const ()>,
}

impl<'a> Strip<'a> {
    /// # Safety
    /// The groups must come from [`tiles`](super::tiles), in its order, and `shared` must be as `sweep` checks it.
    #[inline]
    pub(super) unsafe fn new(
        shared: &'a Shared<'a>,
        fluxes: &'a FluxPlanes,
        step: usize,
        writes_fluxes: bool,
        y: usize,
        groups: Range<usize>,
    ) -> Self {
        Self {
            row: groups.clone(),
            shared,
            fluxes,
            step,
            writes_fluxes,
            y,
            groups,
            limits: [None; 2],
            stays_on_its_thread: PhantomData,
        }
    }

    /// The rows of a group that matter.
    #[inline(always)]
    pub(super) fn rows(&self, group: usize) -> Range<usize> {
        let mut span = self.shared.spans[self.shared.scheme.layout.block_of(0, self.y) + group];
        span.start = self.limits[0].map_or(span.start, |starts| span.start.max(starts[group]));
        span.end = self.limits[1].map_or(span.end, |ends| span.end.min(ends[group]));
        span.cells()
    }

    /// The index of a group's first cell.
    #[inline(always)]
    fn top(&self, group: usize) -> usize {
        self.shared.scheme.layout.index([0, GROUP * group, self.y])
    }

    /// The distance in memory to the group that is stepped after this one: the next in the row, or the first in the next
    /// plane. In 3D no array stays in cache from plane to plane, so that group is fetched while this one is stepped.
    #[inline(always)]
    fn ahead(&self, group: usize) -> usize {
        let strides = self.shared.scheme.layout.strides;
        match group + 1 < self.row.end {
            true => GROUP * strides[X],
            false => strides[Y] - (group - self.row.start) * GROUP * strides[X],
        }
    }

    /// Fetches the bands above and below these rows in the next group, for so many fields. No step has them as its own.
    #[inline(always)]
    fn fetch_ends(&self, group: usize, rows: &Range<usize>, fields: usize) {
        let columns = self.shared.columns(self.step).at(self.top(group) + self.ahead(group));
        for field in 0..fields {
            for column in 0..GROUP {
                let top = columns.now.wrapping_add(field * columns.pitch + column * columns.strides[X]);
                prefetch(top.wrapping_add(rows.start).wrapping_sub(BAND));
                prefetch(top.wrapping_add(rows.end));
            }
        }
    }

    #[inline(always)]
    fn leapfrog_on<S: Simd, const RADIUS: usize, const IS_3D: bool>(&self, simd: S, is_regular: bool) {
        let arrays = self.shared.columns(self.step);
        let stencil = &self.shared.scheme.stencil;
        for group in self.groups.clone() {
            let rows = self.rows(group);
            if !rows.is_empty() {
                let columns = arrays.at(self.top(group));
                let (place, ahead) = ([GROUP * group, self.y], self.ahead(group));
                if IS_3D {
                    self.fetch_ends(group, &rows, 1);
                }
                // SAFETY: the group is in the strip, and the rows are whole bands of it.
                unsafe {
                    match &self.shared.scheme.rows {
                        Some(Rows { across, centres, .. }) if !is_regular && RADIUS == MAX_RADIUS => {
                            leapfrog::step::<S, RADIUS, IS_3D, true>(
                                simd,
                                stencil,
                                [across, centres],
                                columns,
                                ahead,
                                rows.clone(),
                            )
                        }
                        _ => leapfrog::step::<S, RADIUS, IS_3D, false>(
                            simd,
                            stencil,
                            [&[], &[]],
                            columns,
                            ahead,
                            rows.clone(),
                        ),
                    }
                    absorb::add::<S, RADIUS, IS_3D, false>(
                        simd,
                        self.shared,
                        is_regular,
                        columns,
                        place,
                        rows,
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn absorb_on<S: Simd, const RADIUS: usize, const IS_3D: bool>(&self, simd: S) {
        for group in self.groups.clone() {
            let columns = self.shared.columns(self.step).at(self.top(group));
            let place = [GROUP * group, self.y];
            // SAFETY: as above, and the caller has checked that there are two fields.
            unsafe {
                absorb::add::<S, RADIUS, IS_3D, true>(
                    simd,
                    self.shared,
                    false,
                    columns,
                    place,
                    self.rows(group),
                )
            }
        }
    }

    #[inline(always)]
    fn for_each_on<S: Simd, const RADIUS: usize, const IS_3D: bool>(&self, simd: S, body: impl Loop) {
        for group in self.groups.clone() {
            let (top, rows) = (self.top(group), self.rows(group));
            if self.writes_fluxes {
                // SAFETY: the fluxes are those of the strip's window.
                unsafe { self.fluxes.keep_only(self.shared.scheme, group as isize, top, rows.clone()) }
            }
            if rows.is_empty() {
                continue;
            }
            if IS_3D && RADIUS > 0 {
                self.fetch_ends(group, &rows, self.shared.scheme.arrays.fields);
            }
            // SAFETY: as above.
            let cells = unsafe {
                Vectors::<S, RADIUS, IS_3D>::new(
                    simd,
                    self.shared,
                    self.fluxes,
                    self.step,
                    self.writes_fluxes,
                    self.ahead(group),
                )
            };
            for row in rows.step_by(width::<S>()) {
                // SAFETY: the vectors from this row on are cells of the group.
                body.run(unsafe { cells.at(top + row, [row, GROUP * group, self.y]) });
            }
        }
    }
}

impl<'a> cells::Strip<'a> for Strip<'a> {
    #[inline]
    fn groups(&self) -> impl Iterator<Item = Self> {
        let matters = |group: &usize| !self.rows(*group).is_empty();
        self.groups.clone().filter(matters).map(|group| Self { groups: group..group + 1, ..self.clone() })
    }

    #[inline]
    fn above(mut self, onset: &'a Onset) -> Self {
        self.limits[1] = Some(&onset.0[self.shared.scheme.layout.block_of(0, self.y)..]);
        self
    }

    #[inline]
    fn below(mut self, onset: &'a Onset) -> Self {
        self.limits[0] = Some(&onset.0[self.shared.scheme.layout.block_of(0, self.y)..]);
        self
    }

    fn leapfrog(&self) {
        assert!(!self.shared.scheme.arrays.is_staggered);
        if self.shared.is_regular {
            specialised!(self, leapfrog_on, true);
        } else {
            specialised!(self, leapfrog_on, false);
        }
    }

    fn absorb_coupled(&self) {
        assert!(self.shared.scheme.coupling.is_some());
        specialised!(self, absorb_on);
    }

    #[inline(always)]
    fn for_each<L: Loop>(&self, body: L) {
        if L::HAS_ORDER {
            specialised!(self, for_each_on, body);
        } else {
            dispatch!(self.shared.level, simd => match self.shared.scheme.layout.size[Y] > 1 {
                true => self.for_each_on::<_, 0, true>(simd, body),
                false => self.for_each_on::<_, 0, false>(simd, body),
            });
        }
    }
}
