//! Cubes of different shapes, sample by sample.
