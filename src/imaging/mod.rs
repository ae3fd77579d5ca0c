//! Surveys on a velocity model: full-wave modelling, and the Born operator with its adjoint.

mod areal;
mod born;
mod checks;
mod earth;
mod equation;
mod experiment;
mod false_shear;
mod footprint;
mod incident;
mod job;
mod legs;
mod local_image;
mod modelling;
mod plan;
mod resampling;
mod rock;
mod scatter;
mod scatterers;
mod scattering;
mod settings;
mod snapshots;
mod spread;
mod stepping;
#[cfg(test)]
mod tests;
mod window;
mod workload;

pub use born::Born;
pub(crate) use born::LegFilter;
pub(crate) use experiment::Quantity;
pub use legs::{Leg, Legs, Path};
pub(crate) use modelling::Modelling;
pub(crate) use plan::Plan;
pub(crate) use resampling::Resampling;
pub use rock::Rock;
pub use scatter::Scatter;
pub(crate) use settings::{Areal, Blend};
pub use settings::{Settings, Surface};
pub(crate) use stepping::SteppingGrid;
pub(crate) use workload::workloads;

pub use crate::earth::Property;
pub use crate::engine::Order;
pub use crate::signal::wavelet::Wavelet;
