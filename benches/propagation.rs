//! Times wave propagation.

fn main() {}
