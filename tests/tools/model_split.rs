//! `model-split`, through its binary.
