//! An inversion's saved state.
