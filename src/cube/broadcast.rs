//! Broadcasting: a cube with one sample on an axis stands for every place along it.

use std::ops::Range;

use super::{Axis, Header};
use crate::{Error, Result};

/// Cuts so many samples into blocks that are worth sharing among threads, and small enough for the cache.
pub(crate) fn blocks(count: usize) -> impl Iterator<Item = Range<usize>> {
    const BLOCK: usize = 1 << 17;
    (0..count).step_by(BLOCK).map(move |first| first..count.min(first + BLOCK))
}

/// Widens `grid` to hold `other` too. Each axis comes from the first cube that has more than one sample on it,
/// and a sampling or a label.
pub(crate) fn join(grid: &mut Header, other: &Header) -> Result<()> {
    let is_bare = |ours: &Axis| ours.n > 1 && *ours == Axis::new(ours.n, 0.0, 1.0);
    let clash = |(ours, theirs): (&Axis, &Axis)| ours.n != theirs.n && ours.n.min(theirs.n) > 1;
    if grid.axes.iter().zip(&other.axes).any(clash) {
        let cause = format!("is {} samples, and {} is {}", other.shape(), grid.name, grid.shape());
        return Err(Error::input(&other.name, cause, "each axis must be as long in both, or 1 in either"));
    }
    for (index, axis) in other.axes.iter().enumerate() {
        match grid.axes.get_mut(index) {
            Some(ours) if ours.n < axis.n || ours.n == axis.n && is_bare(ours) => *ours = axis.clone(),
            Some(_) => {}
            None => grid.axes.push(axis.clone()),
        }
    }
    Ok(())
}

/// Fills the block of `grid` that starts at sample `first` from a smaller array, whose lengths are given by
/// `length(axis)` and whose samples by `value(index)`.
pub(crate) fn spread(
    grid: &Header,
    first: usize,
    block: &mut [f64],
    length: impl Fn(usize) -> usize,
    value: impl Fn(usize) -> f64,
) {
    let n1 = grid.axis(0).n;
    let mut done = 0;
    while done < block.len() {
        let mut rest = first + done;
        let mut stride = 1;
        let mut index = 0;
        for (axis, Axis { n, .. }) in grid.axes.iter().enumerate() {
            index += stride * if length(axis) > 1 { rest % n } else { 0 };
            stride *= length(axis);
            rest /= n;
        }
        let end = block.len().min(done + n1 - (first + done) % n1);
        match length(0) {
            1 => block[done..end].fill(value(index)),
            _ => block[done..end].iter_mut().zip(index..).for_each(|(sample, index)| *sample = value(index)),
        }
        done = end;
    }
}

/// Refuses a cube that cannot be paired with another, sample for sample.
pub(crate) fn require_same_shape(first: &Header, other: &Header) -> Result<()> {
    if first.shape() == other.shape() {
        return Ok(());
    }
    let cause = format!("is {} samples, and {} is {}", other.shape(), first.name, first.shape());
    Err(Error::input(&other.name, cause, "bring them to one grid, with cube-window or cube-resample like="))
}
