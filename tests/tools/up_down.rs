//! `up-down`.
