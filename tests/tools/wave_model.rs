//! `wave-model`, through its binary.
