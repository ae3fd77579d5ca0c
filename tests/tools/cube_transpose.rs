//! `cube-transpose`, through its binary.
