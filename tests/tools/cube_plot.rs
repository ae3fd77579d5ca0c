//! `cube-plot`, through its binary.
