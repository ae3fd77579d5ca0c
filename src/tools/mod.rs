//! A file per tool: its keys, and the few calls that do its job.

mod angle_filter;
mod born_model;
mod cube_cat;
mod cube_info;
mod cube_math;
mod cube_plot;
mod cube_resample;
mod cube_transpose;
mod cube_window;
mod demultiple;
mod depth_to_time;
mod fwi;
mod hydrophone;
mod keys;
mod legs;
mod lsrtm;
mod make_model;
mod model_refine;
mod model_split;
mod node_locate;
mod off2ang;
mod pz_sum;
mod quality_sheet;
mod recorder;
mod rtm;
mod salt_dim;
mod seamirror;
mod segy_read;
mod segy_write;
mod target_weight;
mod trace_bandpass;
mod trace_clean;
mod trace_decon;
mod trace_gain;
mod trace_mute;
mod trace_select;
mod trace_shift;
mod trace_spectrum;
mod traces;
mod up_down;
mod velocity_scan;
mod wave_model;
mod wavelet_estimate;

use crate::cli::{self, Entry};

/// Every tool, in the order that `seamirror` lists them.
pub(crate) const TOOLS: &[Entry] = &[
    Entry::of::<segy_read::SegyRead>(),
    Entry::of::<trace_clean::TraceClean>(),
    Entry::of::<node_locate::NodeLocate>(),
    Entry::of::<trace_shift::TraceShift>(),
    Entry::of::<trace_select::TraceSelect>(),
    Entry::of::<pz_sum::PzSum>(),
    Entry::of::<demultiple::Demultiple>(),
    Entry::of::<up_down::UpDown>(),
    Entry::of::<wavelet_estimate::WaveletEstimate>(),
    Entry::of::<trace_decon::TraceDecon>(),
    Entry::of::<trace_bandpass::TraceBandpass>(),
    Entry::of::<trace_mute::TraceMute>(),
    Entry::of::<trace_gain::TraceGain>(),
    Entry::of::<trace_spectrum::TraceSpectrum>(),
    Entry::of::<segy_write::SegyWrite>(),
    Entry::of::<make_model::MakeModel>(),
    Entry::of::<model_split::ModelSplit>(),
    Entry::of::<model_refine::ModelRefine>(),
    Entry::of::<wave_model::WaveModel>(),
    Entry::of::<born_model::BornModel>(),
    Entry::of::<rtm::Rtm>(),
    Entry::of::<lsrtm::Lsrtm>(),
    Entry::of::<fwi::Fwi>(),
    Entry::of::<velocity_scan::VelocityScan>(),
    Entry::of::<off2ang::Off2ang>(),
    Entry::of::<angle_filter::AngleFilter>(),
    Entry::of::<depth_to_time::DepthToTime>(),
    Entry::of::<salt_dim::SaltDim>(),
    Entry::of::<target_weight::TargetWeight>(),
    Entry::of::<cube_info::CubeInfo>(),
    Entry::of::<cube_plot::CubePlot>(),
    Entry::of::<quality_sheet::QualitySheet>(),
    Entry::of::<cube_window::CubeWindow>(),
    Entry::of::<cube_math::CubeMath>(),
    Entry::of::<cube_cat::CubeCat>(),
    Entry::of::<cube_transpose::CubeTranspose>(),
    Entry::of::<cube_resample::CubeResample>(),
    Entry::of::<seamirror::Seamirror>(),
];

/// Runs the tool of this name.
pub fn main(name: &str) -> std::process::ExitCode {
    cli::main(name, TOOLS)
}

/// The tool that the process was started as, whose name it takes so that `top` and `pkill` know it.
pub fn called_as() -> &'static str {
    let program = std::path::PathBuf::from(std::env::args_os().next().unwrap_or_default());
    let mut names = TOOLS.iter().map(|tool| tool.name);
    let name = names.find(|name| program.ends_with(name)).unwrap_or("seamirror");
    #[cfg(target_os = "linux")]
    if let Ok(name) = std::ffi::CString::new(name) {
        // The name is only a courtesy.
        let _ = rustix::thread::set_name(&name);
    }
    name
}
