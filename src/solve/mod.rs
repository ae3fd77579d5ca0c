//! Linear operators, their algebra, and a least-squares solver. Nothing here knows any physics.

mod conjugate;
mod operator;
mod store;
#[cfg(test)]
pub(crate) mod testing;
mod vector;

pub use conjugate::ConjugateDirections;
pub(crate) use conjugate::{Descent, Metric, Step};
pub use operator::Operator;
pub(crate) use store::Store;
pub use vector::Vector;
pub(crate) use vector::{dot, multiply};
