//! `make-model`, through its binary.
