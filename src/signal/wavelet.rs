//! Source wavelets.
