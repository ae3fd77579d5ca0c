//! Surveys on a velocity model: full-wave modelling, and the Born operator with its adjoint.

pub(crate) mod angle;
mod areal;
mod born;
mod checks;
mod earth;
mod equation;
mod experiment;
mod false_shear;
mod job;
mod legs;
mod modelling;
mod plan;
mod resampling;
mod rock;
mod runner;
mod scatter;
mod scatterers;
mod sensor;
mod settings;
mod shear;
mod stepping;
#[cfg(test)]
mod tests;
mod workload;

pub use born::Born;
pub(crate) use born::LegFilter;
pub use legs::{Leg, Legs, Path};
pub(crate) use modelling::Modelling;
pub(crate) use plan::Plan;
pub use rock::Rock;
pub(crate) use scatter::Parameter;
pub use scatter::Scatter;
pub use sensor::Sensor;
pub(crate) use sensor::Sensors;
pub(crate) use settings::{Areal, Blend};
pub use settings::{Settings, Surface};
pub(crate) use shear::{held_up, mudrock_slope, possible_shear};
pub(crate) use stepping::{cells_for_band, cells_of, cells_per_wave};
pub(crate) use workload::workloads;

pub use crate::earth::Property;
pub use crate::engine::{Order, Processor};
pub use crate::signal::wavelet::Wavelet;
