//! The state of a wave, and the one place that deals with subnormal numbers.
//!
//! Ahead of a wavefront, finite differences leave values that shrink without end, and many CPUs stall on
//! those below 2⁻¹²⁶. Rust leaves a changed floating-point mode undefined, so they are not flushed. Instead
//! a field at rest is a small constant, which the wave equation keeps, and rounding swallows whatever is
//! far below it. Sources are scaled to lie 2⁶² times higher, so the constant shows in no result.

use super::{Domain, Layout, Model, Pages, X, Y, Z, pml};
use crate::Result;

/// 2⁻³⁴
pub(super) const REST: f32 = 1.0 / (1u64 << 34) as f32;
/// 2²⁸, the peak to which all that is injected is scaled.
pub(super) const SOURCE_PEAK: f64 = (1u64 << 28) as f64;

pub(crate) struct Field {
    pub(super) layout: Layout,
    pub(super) current: Pages<f32>,
    /// One step earlier. The next step overwrites it.
    pub(super) previous: Pages<f32>,
    /// The PML's memory along z, then x, then y.
    pub(super) memory: Pages<f32>,
}

impl Field {
    pub fn at_rest(layout: Layout) -> Result<Self> {
        let level = || {
            Pages::zeros(layout.len()).map(|mut level| {
                level.fill(REST);
                level
            })
        };
        let (current, previous) = (level()?, level()?);
        Ok(Self { layout, current, previous, memory: Pages::zeros(pml::lengths(&layout).iter().sum())? })
    }

    pub fn bytes_for(layout: &Layout) -> f64 {
        let memory: usize = pml::lengths(layout).iter().sum();
        2.0 * Pages::<f32>::bytes_for(layout.len() as f64) + Pages::<f32>::bytes_for(memory as f64)
    }

    pub fn duplicate(&self) -> Result<Self> {
        Ok(Self {
            layout: self.layout,
            current: self.current.duplicate()?,
            previous: self.previous.duplicate()?,
            memory: self.memory.duplicate()?,
        })
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The wave now, from the layout's first cell on.
    pub fn now(&self) -> &[f32] {
        &self.current[self.layout.origin..]
    }

    /// Writes the pressure now, times `unit`, to those cells of the model's grid that the domain holds.
    pub fn copy_pressure(&self, model: &Model, domain: &Domain, unit: f64, grid: &mut [f32]) {
        let rows = (domain.corner[Z].max(0) as usize)..model.size[Z];
        let columns = domain.window[Y].clone().flat_map(|y| domain.window[X].clone().map(move |x| (x, y)));
        for (x, y) in columns {
            let top = [rows.start, x, y];
            let wave = &self.current[self.layout.index(domain.local(top.map(|cell| cell as isize)))..];
            for (index, value) in (model.index(top)..).zip(&wave[..rows.len()]) {
                let root = model.root_density.as_ref().map_or(1.0, |roots| roots[index]);
                grid[index] = (unit * f64::from((value - REST) * root)) as f32;
            }
        }
    }

    /// The wave one step ago, from the layout's first cell on. What is taken from it is added to the next step.
    pub fn before(&mut self) -> &mut [f32] {
        &mut self.previous[self.layout.origin..]
    }
}
