//! Arithmetic expressions.
