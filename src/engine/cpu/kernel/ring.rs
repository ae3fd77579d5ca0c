//! The fluxes of a leapfrog step, kept only until their divergence has been taken.
//!
//! They are no part of the wave's state. So a thread keeps them for the few planes around the one that it steps, and only
//! as wide as its window. They then stay in cache, which spares a tilted step half of its traffic to memory.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::tiles::Tiling;
use crate::Result;
use crate::engine::scheme::Scheme;
use crate::engine::stencil::MAX_RADIUS;
use crate::engine::{BAND, GROUP, Pages, X, Y, Z};

/// Where a strip finds its fluxes.
#[derive(Clone, Copy)]
pub(super) struct FluxPlanes {
    /// The first flux. A cell of the strip's plane lies at its index in the layout.
    pub first: *mut f32,
    /// The distance from one flux to the next.
    pub pitch: usize,
    /// The distance to each neighbour along y, from the furthest behind.
    pub along_y: [isize; 2 * MAX_RADIUS + 1],
    /// In a ring, the rows of each group of the plane that may not be zero. It is null for whole arrays.
    pub written: *mut Range<usize>,
}

impl FluxPlanes {
    /// Those that lie in a wave's state, after its memories.
    pub fn whole(scheme: &Scheme, state: *mut f32) -> Self {
        let (pitch, plane) = (scheme.layout.pitch(), scheme.layout.strides[Y] as isize);
        Self {
            first: state.wrapping_add(scheme.arrays.memories * pitch),
            pitch,
            along_y: std::array::from_fn(|at| (at as isize - MAX_RADIUS as isize) * plane),
            written: std::ptr::null_mut(),
        }
    }

    /// Makes all but these rows of a group zero, if it lies in a ring. `top` is the index of the group's first cell.
    ///
    /// # Safety
    /// The group must lie in the window for which these were made.
    #[inline(always)]
    pub unsafe fn keep_only(&self, scheme: &Scheme, group: isize, top: usize, rows: Range<usize>) {
        if self.written.is_null() {
            return;
        }
        // SAFETY: the ring has a range for each group of its window, and the rows that it names.
        unsafe {
            let before = self.written.wrapping_offset(group).replace(rows.clone());
            let stale = [before.start..before.end.min(rows.start), before.start.max(rows.end)..before.end];
            for rows in stale.into_iter().filter(|rows| !rows.is_empty()) {
                for (flux, column) in itertools::iproduct!(0..scheme.arrays.fluxes, 0..GROUP) {
                    let offset = flux * self.pitch + column * scheme.layout.strides[X] + rows.start;
                    self.first.wrapping_add(top).add(offset).write_bytes(0, rows.len());
                }
            }
        }
    }
}

/// Rings that no thread is using.
#[derive(Default)]
pub(crate) struct SpareRings(Mutex<Vec<Ring>>);

impl SpareRings {
    pub(super) fn take(&self, shape: RingShape) -> Result<Ring> {
        let spare = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
        spare.filter(|ring| ring.shape == shape).map_or_else(|| Ring::new(shape), Ok)
    }

    pub(super) fn put(&self, ring: Ring) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(ring);
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct RingShape {
    /// In 3D a sweep's steps take turns at each plane, so each has planes of its own.
    steps: usize,
    planes: usize,
    fluxes: usize,
    groups: usize,
    /// The rows of a column, and the distance to the next.
    column: [usize; 2],
}

impl RingShape {
    pub fn of(tiling: &Tiling, fluxes: usize) -> Self {
        let (layout, [steps, planes, groups]) = (&tiling.layout, tiling.fluxes_in_use());
        Self { steps, planes, fluxes, groups, column: [layout.size[Z], layout.strides[X]] }
    }

    /// An odd number of cache lines, so that the planes are spread over the cache's sets.
    fn pitch(self) -> usize {
        self.groups * GROUP * self.column[1] + BAND
    }

    /// Where a plane begins. The first column has a halo above it too.
    fn start(self, slot: usize) -> usize {
        BAND + slot * self.fluxes * self.pitch()
    }

    pub fn samples(self) -> usize {
        self.start(self.steps * self.planes + 1)
    }
}

/// The fluxes of some groups in some planes. Each plane takes the place of the oldest.
pub(super) struct Ring {
    shape: RingShape,
    /// `[step][plane][flux][column][row]`, and last a plane of zeros, which stands for those outside the domain.
    samples: Pages<f32>,
    written: Vec<Range<usize>>,
}

impl Ring {
    fn new(shape: RingShape) -> Result<Self> {
        let written = vec![Range::default(); shape.steps * shape.planes * shape.groups];
        Ok(Self { shape, samples: Pages::blank(shape.samples())?, written })
    }

    /// Those of a plane, in the window that begins at this group. Its groups outside the domain are made zero.
    pub fn of(&mut self, scheme: &Scheme, step: usize, y: usize, first_group: isize) -> FluxPlanes {
        let (layout, shape) = (&scheme.layout, self.shape);
        let slot = |away: isize| match y.checked_add_signed(away).filter(|y| *y < layout.size[Y]) {
            Some(y) => step % shape.steps * shape.planes + y % shape.planes,
            None => shape.steps * shape.planes,
        };
        let start = |away: isize| shape.start(slot(away)) as isize;
        let top = |group: isize| {
            layout.index([0, 0, y]).wrapping_add_signed(group * (GROUP * layout.strides[X]) as isize)
        };
        let fluxes = FluxPlanes {
            first: self.samples.as_mut_ptr().wrapping_offset(start(0)).wrapping_sub(top(first_group)),
            pitch: shape.pitch(),
            along_y: std::array::from_fn(|at| start(at as isize - MAX_RADIUS as isize) - start(0)),
            written: self
                .written
                .as_mut_ptr()
                .wrapping_offset((slot(0) * shape.groups) as isize - first_group),
        };
        let window = first_group..first_group + shape.groups as isize;
        for group in [-1, (layout.size[X] / GROUP) as isize].into_iter().filter(|it| window.contains(it)) {
            // SAFETY: it lies in the window.
            unsafe { fluxes.keep_only(scheme, group, top(group), 0..0) }
        }
        fluxes
    }
}
