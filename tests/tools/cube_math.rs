//! `cube-math`, through its binary.
