//! How a launch's cells are dealt to work-items. The numbers for a GPU were the fastest on an H100, at 512 cells cubed.

use super::opencl::Queue;
use crate::engine::scheme::Arrays;
use crate::engine::{GROUP, Layout, X, Y, Z};

/// The rows of a work-item in `step.cl`, and in `images.cl`.
const STEP_ROWS: usize = 2;
pub(super) const IMAGE_ROWS: usize = 4;
/// The work-items of a group along each axis, for each of those.
pub(super) const STEP_GROUP: [usize; 3] = [32, 4, 1];
pub(super) const IMAGE_GROUP: [usize; 3] = [16, 8, 1];

/// That of a time step.
#[derive(Clone, Copy)]
pub(super) struct Launch {
    /// The planes that a work-item marches through: at most 32 blocks.
    pub march: usize,
    /// The axes, from z on, whose memory in the PML is loaded with the fields. That saves a wait, and costs registers.
    pub early_axes: usize,
    pub is_nvidia: bool,
}

impl Launch {
    pub fn new(queue: &Queue, arrays: Arrays) -> Self {
        Self {
            march: if queue.is_gpu { 32 } else { GROUP },
            early_axes: if arrays.is_staggered { 3 } else { 1 },
            is_nvidia: queue.is_nvidia,
        }
    }

    pub fn items(self, layout: &Layout) -> [usize; 3] {
        [layout.size[Z] / STEP_ROWS, layout.size[X], layout.size[Y].div_ceil(self.march)]
    }
}
