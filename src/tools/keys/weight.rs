//! Keys of data weights.
