//! `cube-window`, through its binary.
