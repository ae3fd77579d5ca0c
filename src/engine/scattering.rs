//! How an incident wave scatters, in the engine's terms.
//!
//! At each frame, a strength times what a port sees of an incident wave is a force on the same port of the scattered
//! wave. Imaging turns its images into strengths.

use super::physics::Port;

pub(crate) struct Scattering {
    /// The filter on the sources of each incident wave.
    pub waves: Vec<Filter>,
    /// For a gradient: the wave that the receivers record, and the filter on the adjoint source.
    pub listened: Option<(usize, Filter)>,
    pub components: Vec<Component>,
    pub strengths: usize,
    pub half_offsets: usize,
    /// For each column of the model, the first row that scatters. It serves components without a `top`.
    pub first_rows: Vec<usize>,
    /// Where an aperture cuts the model, scatterers fade out over so many metres, or they would diffract there.
    pub fade: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Filter {
    Plain,
    /// The derivative in time that the equation has: the second, or in a staggered scheme the first.
    Derivative,
}

/// One array of a snapshot, and how it scatters.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Component {
    pub wave: usize,
    pub strength: usize,
    pub port: Port,
    /// The row at which its strength begins in every column.
    pub top: Option<usize>,
}

impl Scattering {
    /// The first row at which anything scatters.
    pub(super) fn highest(&self) -> usize {
        let of_columns = || self.first_rows.iter().copied().min().unwrap_or(0);
        self.components.iter().map(|it| it.top.unwrap_or_else(of_columns)).min().unwrap_or(0)
    }
}
