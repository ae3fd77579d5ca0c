//! Waves by finite differences, one experiment at a time on one device. Nothing here knows a survey or a file.
//!
//! [`Engine`] is all that imaging sees. `driver` implements it once, for any `device`: `cpu/` or `gpu/`. Both step the
//! equations in `physics/`. Arrays over the axes come in the order z, x, y, and a 2D model has one cell along y.

mod choice;
mod clock;
mod column;
mod cpu;
mod device;
mod differences;
mod domain;
mod driver;
mod eikonal;
mod experiment;
mod extent;
mod footprint;
mod free_surface;
mod gpu;
mod incident;
mod interface;
mod keeping;
mod layout;
mod local_image;
mod medium;
mod model;
mod pages;
pub(crate) mod physics;
mod pml;
mod reach;
mod scattering;
mod schedule;
mod scheme;
mod series;
mod setup;
mod sources;
mod speed;
mod stencil;
mod stretch;
mod taps;
mod transducer;
mod vectors;
mod warp;
mod window;

pub use choice::Processor;
pub(crate) use clock::Clock;
use column::Column;
pub use cpu::KernelBenchmark;
pub(crate) use differences::Differences;
pub use differences::Order;
use domain::Domain;
pub(crate) use experiment::{Experiment, Points};
pub(crate) use free_surface::FreeSurface;
pub(crate) use interface::{AdjointSource, Allotment, Engine, Needs, Strengths};
use layout::{BAND, GROUP, Layout, Span};
use medium::Medium;
pub(crate) use model::{Model, WATER_DENSITY};
pub(crate) use pages::Pages;
use reach::Reach;
pub(crate) use scattering::{Component, Filter, Scattering};
pub(crate) use schedule::Schedule;
use series::Series;
pub(crate) use setup::Setup;
pub use speed::DeviceSpeed;
pub(crate) use stretch::Stretch;
use taps::Taps;
pub(crate) use transducer::Transducer;
use warp::Warp;
pub(crate) use window::{Patch, Window};

/// A place, counted in cells from the model's first.
pub(crate) type Position = [f64; 3];

/// A cell, counted from the model's first. It may lie outside the model.
type Cell = [isize; 3];

const Z: usize = 0;
const X: usize = 1;
const Y: usize = 2;
