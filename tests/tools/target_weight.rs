//! `target-weight`.
