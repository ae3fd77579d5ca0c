//! Surveys on a velocity model: full-wave modelling, the Born operator and its adjoint, and their inversion.

mod areal;
mod born;
mod earth;
mod film;
mod firing;
mod footprint;
mod incident;
pub(crate) mod inversion;
mod legs;
mod modelling;
mod plan;
mod scattering;
mod settings;
mod sheet;
mod spread;
mod stage;
#[cfg(test)]
mod tests;

pub use born::Born;
pub(crate) use born::LegFilter;
pub(crate) use firing::Quantity;
pub use legs::Legs;
pub(crate) use legs::{Leg, Path};
pub(crate) use modelling::Modelling;
pub(crate) use plan::Plan;
pub(crate) use settings::Areal;
pub use settings::{Settings, Surface};

pub use crate::signal::wavelet::Wavelet;
pub use crate::wave::Order;
