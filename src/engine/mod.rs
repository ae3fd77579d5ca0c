//! Waves by finite differences. Nothing here knows a survey or a file.
//!
//! Arrays over the axes come in the order z, x, y. A 2D model has one cell along y.

mod benchmark;
mod clock;
mod column;
mod differences;
mod domain;
mod eikonal;
mod extent;
mod field;
mod free_surface;
mod kernel;
mod layout;
mod medium;
mod model;
mod pages;
pub(crate) mod physics;
mod pml;
mod propagator;
mod reach;
mod scheme;
mod series;
mod stencil;
mod stretch;
mod taps;
#[cfg(test)]
mod tests;
mod transducer;
mod warp;

pub use benchmark::KernelBenchmark;
pub(crate) use clock::Clock;
pub(crate) use column::Column;
pub(crate) use differences::Differences;
pub use differences::Order;
pub(crate) use domain::Domain;
pub(crate) use field::Field;
pub(crate) use free_surface::FreeSurface;
pub(crate) use kernel::{bands, instruction_set, vectorized};
pub(crate) use layout::{BAND, GROUP, Layout, Span};
pub(crate) use medium::Medium;
pub(crate) use model::Model;
pub(crate) use pages::Pages;
pub(crate) use propagator::{Channel, Direction, Propagator};
pub(crate) use reach::Reach;
pub(crate) use series::Series;
pub(crate) use stretch::Stretch;
pub(crate) use taps::Taps;
pub(crate) use transducer::Transducer;
pub(crate) use warp::Warp;

/// A place, counted in cells from the model's first.
pub(crate) type Position = [f64; 3];

/// A cell, counted from the model's first. It may lie outside the model.
type Cell = [isize; 3];

const Z: usize = 0;
const X: usize = 1;
const Y: usize = 2;
