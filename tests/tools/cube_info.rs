//! `cube-info`, through its binary.
