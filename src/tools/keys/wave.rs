//! Keys of wave propagation.
