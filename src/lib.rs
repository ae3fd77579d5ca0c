//! Least-squares reverse-time migration of ocean-bottom seismic data.
//!
//! [`Born`] is the modelling [`Operator`] of a [`Survey`] on a velocity [`Cube`], and its adjoint is migration.
//! [`ConjugateDirections`] fits any operator to data: see `examples/library.rs`.
//!
//! An [`Objective`] adds weights, a [`Norm`] and any [`Penalty`] to the fit of Born data, and an [`Inversion`]
//! lowers it as `lsrtm` does: see `examples/penalty.rs`.

mod cli;
mod cluster;
mod cube;
mod earth;
mod engine;
mod error;
mod field;
mod formats;
#[cfg(fuzzing)]
pub mod fuzz;
mod imaging;
mod inverse;
mod keyword;
mod plot;
mod signal;
mod solve;
mod survey;
mod tools;

pub use cube::{Axis, Cube, Header};
pub use error::{Error, Result};
pub use formats::sep::{read_cube, write_cube};
pub use imaging::{
    Born, Leg, Legs, Order, Path, Processor, Property, Rock, Scatter, Sensor, Settings, Surface, Wavelet,
};
pub use inverse::{
    Damping, Huber, Inversion, L2, Norm, Objective, Penalty, Preconditioning, Record, Semblance,
};
pub use ndarray;
pub use solve::{ConjugateDirections, Operator, Shape, Vector};
pub use survey::{Gather, Horizon, Point, Survey, read_points};
#[doc(hidden)]
pub use {engine::DeviceSpeed, engine::KernelBenchmark, tools::called_as, tools::main};

/// Property tests draw the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
