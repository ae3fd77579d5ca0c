//! The state of a wave, and the one place that deals with subnormal numbers.
//!
//! Ahead of a wavefront, finite differences leave values that shrink without end, and many CPUs stall on
//! those below 2⁻¹²⁶. Rust leaves a changed floating-point mode undefined, so they are not flushed. Instead
//! a field at rest is a small constant, which the wave equation keeps, and rounding swallows whatever is
//! far below it. Sources are scaled to lie 2⁶² times higher, so the constant shows in no result.

use super::scheme::Arrays;
use super::{Domain, Layout, Model, Pages, X, Y, Z, pml};
use crate::Result;

/// 2⁻³⁴
pub(super) const REST: f32 = 1.0 / (1u64 << 34) as f32;
/// 2²⁸, the peak to which all that is injected is scaled.
pub(super) const SOURCE_PEAK: f64 = (1u64 << 28) as f64;

pub(crate) struct Field {
    pub(super) layout: Layout,
    pub(super) arrays: Arrays,
    /// Each field, a pitch apart.
    pub(super) current: Pages<f32>,
    /// One step earlier. The next step overwrites it.
    pub(super) previous: Pages<f32>,
    /// The equation's memories, and then its fluxes.
    pub(super) state: Pages<f32>,
    /// The PML's memory along z, then x, then y.
    pub(super) absorbed: Pages<f32>,
    /// What listeners have read in a sweep. It is all zeros between sweeps.
    pub(super) readings: Vec<f32>,
}

impl Field {
    pub(super) fn at_rest(layout: Layout, arrays: Arrays) -> Result<Self> {
        let [current, previous, state, absorbed] = lengths(&layout, arrays).map(Pages::zeros);
        let level = |mut level: Pages<f32>| {
            level.for_each_piece(layout.len(), |_, piece| piece.fill(REST));
            level
        };
        Ok(Self {
            layout,
            arrays,
            current: level(current?),
            previous: level(previous?),
            state: state?,
            absorbed: absorbed?,
            readings: Vec::new(),
        })
    }

    pub fn bytes_for(layout: &Layout, arrays: Arrays) -> f64 {
        lengths(layout, arrays).iter().map(|&length| Pages::<f32>::bytes_for(length as f64)).sum()
    }

    pub fn duplicate(&self) -> Result<Self> {
        Ok(Self {
            current: self.current.duplicate()?,
            previous: self.previous.duplicate()?,
            state: self.state.duplicate()?,
            absorbed: self.absorbed.duplicate()?,
            readings: Vec::new(),
            ..*self
        })
    }

    /// One field now, from the layout's first cell on.
    pub fn now(&self, field: usize) -> &[f32] {
        &self.current[field * self.layout.pitch() + self.layout.origin..]
    }

    /// One field a step ago, from the layout's first cell on. What is taken from it is added to the next step.
    pub fn before(&mut self, field: usize) -> &mut [f32] {
        &mut self.previous[field * self.layout.pitch() + self.layout.origin..]
    }

    /// One of the equation's memories, halos included.
    pub(super) fn memory(&self, number: usize) -> &[f32] {
        &self.state[number * self.layout.pitch()..]
    }

    /// Writes the pressure now, times `unit`, to those cells of the model's grid that the domain holds.
    pub fn copy_pressure(&self, model: &Model, domain: &Domain, unit: f64, grid: &mut [f32]) {
        let rows = (domain.corner[Z].max(0) as usize)..model.size[Z];
        let columns = domain.window[Y].clone().flat_map(|y| domain.window[X].clone().map(move |x| (x, y)));
        for (x, y) in columns {
            let top = [rows.start, x, y];
            let cells = self.layout.index(domain.local(top.map(|cell| cell as isize)))..;
            for (index, cell) in (model.index(top)..).zip(cells).take(rows.len()) {
                let excess = self.current.get(cell + self.layout.pitch()).unwrap_or(&0.0);
                let root = model.root_density.as_ref().map_or(1.0, |roots| roots[index]);
                let unit = unit * model.row_ratio((index % model.size[Z]) as isize).sqrt();
                grid[index] = (unit * f64::from((self.current[cell] - excess - REST) * root)) as f32;
            }
        }
    }
}

/// Those of a field's four allocations.
fn lengths(layout: &Layout, arrays: Arrays) -> [usize; 4] {
    let level = arrays.fields * layout.pitch();
    [level, level, (arrays.memories + arrays.fluxes) * layout.pitch(), pml::lengths(layout).iter().sum()]
}
