//! Wave propagation.
