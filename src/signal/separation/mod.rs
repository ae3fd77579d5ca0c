//! Up-going and down-going waves.
