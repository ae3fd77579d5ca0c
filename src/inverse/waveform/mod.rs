//! Waveform inversion: the velocity whose whole records fit the data, found band by band with L-BFGS.
//!
//! A `problem` is what the user gives. An `examination` of a few gathers adds what the data show: the sea surface, the
//! sea floor's density and any fault of the wavelet. Each `band` is then fitted in a stage of the `inversion`, after
//! stages that fit traveltimes if cycles are `skipping`. A stage is one `round`, or several if the codes or the weight
//! change. A round follows from its first velocity alone, so a checkpoint need not hold it.

mod assumptions;
mod band;
mod budget;
mod choices;
mod comparison;
mod cost;
mod examination;
mod findings;
mod grids;
mod inversion;
mod likeness;
mod mute;
mod parameters;
mod preconditioner;
mod problem;
mod reference;
mod restart;
mod round;
mod skipping;
mod spreading;
mod stages;
mod stated;
#[cfg(test)]
mod tests;

pub(crate) use choices::Choices;
pub(crate) use findings::{Remark, Top};
pub(crate) use inversion::WaveformInversion;
pub(crate) use preconditioner::Shaping;
pub(crate) use problem::Problem;
