//! Linear operators, their algebra, a least-squares solver and a non-linear one. Nothing here knows any physics.

mod conjugate;
mod lbfgs;
pub(crate) mod normal;
mod operator;
mod store;
#[cfg(test)]
pub(crate) mod testing;
mod vector;

pub use conjugate::ConjugateDirections;
pub(crate) use conjugate::{Descent, Gradient, Metric, Step};
pub(crate) use lbfgs::{Lbfgs, MEMORY, Smooth};
pub(crate) use operator::Stack;
pub use operator::{Operator, Shape};
pub(crate) use store::Store;
pub use vector::Vector;
pub(crate) use vector::{dot, multiply};
