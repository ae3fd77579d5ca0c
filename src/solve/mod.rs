//! Linear operators and the solver.
