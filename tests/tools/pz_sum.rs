//! `pz-sum`, through its binary.
