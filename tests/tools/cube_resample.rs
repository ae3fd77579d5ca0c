//! `cube-resample`, through its binary.
