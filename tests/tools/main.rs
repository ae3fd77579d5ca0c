//! Each tool, through its real binary.

mod shell;
mod waves;

mod angle_filter;
mod born_model;
mod cube_cat;
mod cube_info;
mod cube_math;
mod cube_plot;
mod cube_resample;
mod cube_transpose;
mod cube_window;
mod examples;
mod lsrtm;
mod make_model;
mod model_split;
mod off2ang;
mod pz_sum;
mod ranks;
mod rtm;
mod salt_dim;
mod sea;
mod seamirror;
mod segy_read;
mod segy_write;
mod target_weight;
mod trace_bandpass;
mod trace_decon;
mod trace_gain;
mod trace_mute;
mod trace_shift;
mod trace_spectrum;
mod up_down;
mod wave_model;
mod wavelet_estimate;
