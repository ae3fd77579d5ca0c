//! Where the rock begins, so that the water is spared its terms.

use crate::engine::{BAND, Layout, X, Y, Z};

/// For each block of columns, the first band in which a term of an equation acts. The water lies above it.
pub(crate) struct Onset(pub Vec<u16>);

impl Onset {
    /// The first band that lies wholly at or below a row, in every block.
    pub fn flat(layout: &Layout, row: usize) -> Self {
        Self(vec![row.div_ceil(BAND) as u16; layout.blocks().iter().product()])
    }

    /// The first band within `reach` cells, along any axis, of one in which these arrays are not all zero.
    pub fn of<'a>(layout: &Layout, arrays: impl Iterator<Item = &'a [f32]>, reach: usize) -> Self {
        let mut bands = vec![u16::MAX; layout.blocks().iter().product()];
        let columns = (0..layout.size[Y]).flat_map(|y| (0..layout.size[X]).map(move |x| (x, y)));
        let near = |cell: usize, axis: usize| {
            [cell.saturating_sub(reach), cell, (cell + reach).min(layout.size[axis] - 1)]
        };
        for (array, (x, y)) in arrays.flat_map(|array| columns.clone().map(move |column| (array, column))) {
            let Some(row) = array[layout.column(x, y)].iter().position(|value| *value != 0.0) else {
                continue;
            };
            let band = (near(row, Z)[0] / BAND) as u16;
            for (x, y) in near(x, X).map(|x| (x, y)).into_iter().chain(near(y, Y).map(|y| (x, y))) {
                bands[layout.block_of(x, y)] = bands[layout.block_of(x, y)].min(band);
            }
        }
        Self(bands)
    }
}
