//! `cube-cat`, through its binary.
