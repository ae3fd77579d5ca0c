//! Earth models: checked for use, built from a description, and split into their scales.

mod description;
mod property;
mod salt;
mod split;

pub(crate) use description::{Description, Quantity, Spread};
pub(crate) use property::{density, density_under, velocity, velocity_under};
pub(crate) use salt::without_salt;
pub(crate) use split::{Split, perturbation};
