//! Reordering axes.
