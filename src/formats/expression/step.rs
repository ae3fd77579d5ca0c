//! One step of a compiled expression.

use super::functions::{Function, Noise};
use crate::cube::statistics::Statistic;

/// What an expression reads from outside. Cubes and axes are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Variable {
    /// The samples of a cube: `in` is cube 0, and files count from 1.
    Samples(usize),
    /// One figure for a whole cube, as in `rms(a)`.
    Whole(Statistic, usize),
    /// `x1` to `x9`
    Coordinate(usize),
    /// `i1` to `i9`
    Index(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Step {
    Number(f64),
    Read(Variable),
    /// Each mention of noise in the text is numbered, and draws from a stream of its own.
    Draw(Noise, u64),
    Call(Function),
}
