//! Surveys on a velocity model: full-wave modelling, and the Born operator with its adjoint.

mod areal;
mod born;
mod earth;
mod experiment;
mod footprint;
mod incident;
mod job;
mod legs;
mod local_image;
mod modelling;
mod plan;
mod scattering;
mod settings;
mod snapshots;
mod spread;
#[cfg(test)]
mod tests;

pub use born::Born;
pub(crate) use born::LegFilter;
pub(crate) use experiment::Quantity;
pub use legs::Legs;
pub(crate) use legs::{Leg, Path};
pub(crate) use modelling::Modelling;
pub(crate) use plan::Plan;
pub(crate) use settings::{Areal, Blend};
pub use settings::{Settings, Surface};

pub use crate::signal::wavelet::Wavelet;
pub use crate::wave::Order;
