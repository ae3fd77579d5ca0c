//! `born-model`, through its binary.
