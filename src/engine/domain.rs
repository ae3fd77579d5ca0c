//! The box of cells on which a wave is stepped: a window of the model, room for its points, and the PML.

use std::ops::Range;

use super::{Cell, Layout, X, Y, Z};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Domain {
    /// The first cell.
    pub corner: Cell,
    pub size: [usize; 3],
    /// The window of the model. Beyond it, the cells at its edge repeat.
    pub window: [Range<usize>; 3],
}

impl Domain {
    pub fn layout(&self) -> Layout {
        Layout::new(self.size)
    }

    /// A cell's place in the domain.
    pub(super) fn local(&self, cell: Cell) -> [usize; 3] {
        [Z, X, Y].map(|axis| (cell[axis] - self.corner[axis]) as usize)
    }

    /// The cell of the model that stands for this one.
    #[inline]
    pub(super) fn nearest(&self, cell: Cell) -> [usize; 3] {
        let along = |axis: usize| {
            (cell[axis].max(0) as usize).max(self.window[axis].start).min(self.window[axis].end - 1)
        };
        [along(Z), along(X), along(Y)]
    }
}
