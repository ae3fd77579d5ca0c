//! Up- and down-going waves, from a hydrophone and a geophone or from two hydrophones.

mod bounce;
mod calibration;
mod deconvolution;
mod denoise;
mod floor;
mod heading;
mod legs;
mod obliquity;
mod over_under;
mod plane_waves;
mod response;
mod rules;
mod tilt;
mod wiring;

pub(crate) use calibration::{Calibration, Choices, Measurement, calibrate};
pub(crate) use deconvolution::deconvolve;
pub(crate) use heading::Heading;
pub(crate) use legs::{Steps, kill_lone_traces, separate, sum_and_difference};
pub(crate) use over_under::OverUnder;
pub(crate) use rules::Method;
pub(crate) use tilt::Tilt;
pub(crate) use wiring::{Wiring, match_polarities};
