//! Each tool, through its real binary.

mod shell;

mod born_model;
mod cube_cat;
mod cube_info;
mod cube_math;
mod cube_plot;
mod cube_resample;
mod cube_transpose;
mod cube_window;
mod lsrtm;
mod make_model;
mod model_split;
mod pz_sum;
mod rtm;
mod seamirror;
mod wave_model;
