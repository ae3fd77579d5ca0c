//! Earth models: checked for use, built from a description, and split into their scales.

mod property;

pub(crate) use property::{density, density_under, velocity, velocity_under};
