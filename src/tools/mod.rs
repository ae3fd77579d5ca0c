//! A file per tool: its keys, and the few calls that do its job.

mod born_model;
mod cube_cat;
mod cube_info;
mod cube_math;
mod cube_plot;
mod cube_resample;
mod cube_transpose;
mod cube_window;
mod keys;
mod lsrtm;
mod make_model;
mod model_split;
mod pz_sum;
mod rtm;
mod seamirror;
mod wave_model;

/// Runs the tool of this name.
pub fn main(_name: &str) -> std::process::ExitCode {
    std::process::ExitCode::FAILURE
}
