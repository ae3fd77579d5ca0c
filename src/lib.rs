//! Least-squares reverse-time migration of ocean-bottom seismic data.
//!
//! [`Born`] is the modelling [`Operator`] of a [`Survey`] on a velocity [`Cube`], and its adjoint is migration.
//! [`ConjugateDirections`] fits it to data. `examples/library.rs` inverts a small survey with these.

mod cli;
mod cluster;
mod cube;
mod earth;
mod error;
mod formats;
#[cfg(fuzzing)]
pub mod fuzz;
mod imaging;
mod plot;
mod signal;
mod solve;
mod survey;
mod tools;
mod wave;

pub use cube::{Axis, Cube, Header};
pub use error::{Error, Result};
pub use formats::sep::{read_cube, write_cube};
pub use imaging::{Born, Legs, Order, Settings, Surface, Wavelet};
pub use solve::{ConjugateDirections, Operator, Vector};
pub use survey::{Horizon, Point, Survey, read_points};
#[doc(hidden)]
pub use {tools::called_as, tools::main, wave::KernelBenchmark};

/// Property tests draw the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
