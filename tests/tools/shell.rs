//! A scratch folder with the tools on `PATH`.
