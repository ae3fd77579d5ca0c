//! The keys of an inversion: what it fits, and how its iterations run.

mod fit;
mod monitor;
mod run;
mod schedule;

pub(crate) use fit::{FIT, FitKeys};
pub(crate) use monitor::MonitorKeys;
pub(crate) use run::{ITERATIONS, RunKeys};
