//! A plane as it is shown: which way up, and where it cuts a volume.

use super::plane::{Dimension, Plane};
use super::ruler::Ruler;

pub(super) struct Face {
    pub plane: Plane,
    pub across: Ruler,
    pub down: Ruler,
    /// For a slice: the third axis, and the coordinate on it.
    pub cut: Option<(Dimension, f64)>,
}

impl Face {
    pub fn new(plane: Plane, upward: bool, cut: Option<(Dimension, f64)>) -> Self {
        let across = plane.across.ruler();
        let mut down = plane.down.ruler();
        if upward {
            down.ends = (down.ends.1, down.ends.0);
        }
        Self { plane, across, down, cut }
    }
}
