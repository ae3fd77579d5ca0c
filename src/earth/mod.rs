//! Earth models: checked for use, built from a description, and split into their scales.

mod description;
mod property;
mod rock;
mod salt;
pub(crate) mod sea;
pub(crate) mod sound_speed;
mod split;

pub(crate) use description::{Description, Positions, Quantity};
pub(crate) use property::{density, looks_transposed, velocity, velocity_under};
pub use rock::Property;
pub(crate) use rock::{Background, CutCell, rows_down_to};
pub(crate) use salt::without_salt;
pub(crate) use split::{Split, density_perturbation, perturbation};
