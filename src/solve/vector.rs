//! The vectors that operators act on.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::store::{Block, Store};
use crate::{Error, Result};

/// Threads share a block in pieces of this many samples, so no sum depends on their number.
const PIECE: usize = 1 << 15;

/// A list of blocks of samples. An image is one block, and data are a block per gather.
///
/// Clones share their blocks until one is changed. A vector without blocks counts as zero in sums and
/// products. Methods can fail because the blocks of a large job may lie on disk.
///
/// ```
/// use seamirror::Vector;
///
/// let gathers = Vector::new([vec![1.0, 2.0]])?.stacked_on(Vector::new([vec![3.0]])?);
/// assert_eq!(gathers.lengths().collect::<Vec<_>>(), [2, 1]);
///
/// let silenced = gathers.clone().map(|gather, samples| {
///     if gather == 0 {
///         samples.fill(0.0);
///     }
///     Ok(())
/// })?;
/// assert_eq!(*silenced.block(0)?, [0.0, 0.0]);
/// assert_eq!(silenced.dot(&gathers)?, 9.0);
/// # Ok::<(), seamirror::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Vector {
    blocks: Vec<Arc<Block>>,
    store: Store,
}

impl Vector {
    /// A vector of these blocks.
    ///
    /// # Errors
    ///
    /// None at present: they stay in memory.
    pub fn new(blocks: impl IntoIterator<Item = Vec<f32>>) -> Result<Self> {
        Self::default().with_blocks(blocks.into_iter().map(Ok))
    }

    /// A vector without blocks. It keeps those that it gets in this store, as do all vectors made from it.
    pub(crate) fn empty_in(store: &Store) -> Self {
        Self { blocks: Vec::new(), store: store.clone() }
    }

    /// A vector without blocks, in the same store. Operators start their results so.
    pub(crate) fn empty_like(&self) -> Self {
        Self::empty_in(&self.store)
    }

    /// A vector of other blocks, in the same store.
    pub(crate) fn with_blocks(&self, blocks: impl IntoIterator<Item = Result<Vec<f32>>>) -> Result<Self> {
        let mut vector = self.empty_like();
        blocks.into_iter().try_for_each(|block| vector.push(block?))?;
        Ok(vector)
    }

    /// The same for blocks of these lengths, which `make` gives by their indices. Threads make several at once if
    /// all fit in memory.
    pub(crate) fn with_blocks_from(
        &self,
        lengths: &[usize],
        make: &(dyn Fn(usize) -> Result<Vec<f32>> + Sync),
    ) -> Result<Self> {
        self.made(lengths.len(), lengths.iter().sum(), make)
    }

    /// So many blocks, which take so many samples more than are held now.
    fn made(
        &self,
        count: usize,
        more: usize,
        make: &(dyn Fn(usize) -> Result<Vec<f32>> + Sync),
    ) -> Result<Self> {
        let keep = |index| self.store.keep(make(index)?).map(Arc::new);
        let blocks = each(count, self.store.has_room_for(more * size_of::<f32>()), &keep)?;
        Ok(Self { blocks, store: self.store.clone() })
    }

    /// Appends a block.
    pub(crate) fn push(&mut self, samples: Vec<f32>) -> Result<()> {
        self.blocks.push(Arc::new(self.store.keep(samples)?));
        Ok(())
    }

    /// The number of samples in each block.
    pub fn lengths(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.blocks.iter().map(|block| block.len())
    }

    /// The samples of a block, counted from 0.
    ///
    /// # Errors
    ///
    /// If there is no such block, or it lies on disk and cannot be read.
    pub fn block(&self, index: usize) -> Result<Arc<Vec<f32>>> {
        let missing = || Error::input("vector", format!("it has no block {index}"), "check its shape");
        self.blocks.get(index).ok_or_else(missing)?.read()
    }

    /// The samples of each block in turn.
    pub fn blocks(&self) -> impl ExactSizeIterator<Item = Result<Arc<Vec<f32>>>> + '_ {
        self.blocks.iter().map(|block| block.read())
    }

    /// This vector's blocks, then those of another.
    #[must_use]
    pub fn stacked_on(mut self, below: Self) -> Self {
        self.blocks.extend(below.blocks);
        self
    }

    /// All but the last `below` blocks, and those.
    pub(crate) fn unstack(&self, below: usize) -> (Self, Self) {
        let (upper, lower) = self.blocks.split_at(self.blocks.len().saturating_sub(below));
        let part = |blocks: &[Arc<Block>]| Self { blocks: blocks.to_vec(), store: self.store.clone() };
        (part(upper), part(lower))
    }

    /// Changes each block in turn, which comes with its index.
    ///
    /// # Errors
    ///
    /// If `change` fails, or a block on disk cannot be read or written.
    pub fn map(self, mut change: impl FnMut(usize, &mut [f32]) -> Result<()>) -> Result<Self> {
        self.empty_like().with_blocks(self.blocks.into_iter().enumerate().map(|(index, block)| {
            let mut samples = block.into_samples()?;
            change(index, &mut samples).map(|()| samples)
        }))
    }

    /// As [`Self::map`], on several blocks at once if memory allows.
    pub(crate) fn par_map(self, change: &(dyn Fn(usize, &mut [f32]) -> Result<()> + Sync)) -> Result<Self> {
        let empty = self.empty_like();
        let copied =
            self.blocks.iter().filter(|block| Arc::strong_count(block) > 1).map(|block| block.len()).sum();
        let blocks: Vec<_> = self.blocks.into_iter().map(|block| Mutex::new(Some(block))).collect();
        empty.made(blocks.len(), copied, &|index| {
            let block = blocks[index].lock().unwrap_or_else(PoisonError::into_inner).take();
            let mut samples = block.expect("each block is changed once").into_samples()?;
            change(index, &mut samples).map(|()| samples)
        })
    }

    /// What `measure` makes of each block and its like in another vector, in order.
    pub(crate) fn measures<T: Send>(
        &self,
        other: &Self,
        measure: impl Fn(&[f32], &[f32]) -> T + Sync,
    ) -> Result<Vec<T>> {
        self.require_shape_of(other)?;
        let is_in_memory = self.store.has_room_for(0) && other.store.has_room_for(0);
        let count = self.blocks.len().min(other.blocks.len());
        each(count, is_in_memory, &|index| Ok(measure(&self.block(index)?, &other.block(index)?)))
    }

    /// `factor * self`.
    pub(crate) fn scaled(self, factor: f64) -> Result<Self> {
        let scale = |piece: &mut [f32]| piece.iter_mut().for_each(|x| *x = (factor * f64::from(*x)) as f32);
        self.par_map(&|_, block| {
            block.par_chunks_mut(PIECE).for_each(scale);
            Ok(())
        })
    }

    /// The same with a length of 1, unless it is zero.
    pub(crate) fn normalised(self) -> Result<Self> {
        let length = self.dot(&self)?.sqrt();
        if length > 0.0 { self.scaled(length.recip()) } else { Ok(self) }
    }

    /// `self + factor * other`.
    pub(crate) fn plus(self, factor: f64, other: &Self) -> Result<Self> {
        self.combined(1.0, factor, other)
    }

    /// `a * self + b * other`.
    pub(crate) fn combined(self, a: f64, b: f64, other: &Self) -> Result<Self> {
        self.require_shape_of(other)?;
        if self.blocks.is_empty() {
            return other.clone().scaled(b);
        } else if other.blocks.is_empty() {
            return self.scaled(a);
        }
        self.par_map(&|index, block| {
            block.par_chunks_mut(PIECE).zip(other.block(index)?.par_chunks(PIECE)).for_each(|(xs, ys)| {
                xs.iter_mut().zip(ys).for_each(|(x, y)| *x = (a * f64::from(*x) + b * f64::from(*y)) as f32);
            });
            Ok(())
        })
    }

    /// The inner product, summed in f64 and in a fixed order.
    ///
    /// # Errors
    ///
    /// If the lengths of the two vectors' blocks differ, or a block on disk cannot be read.
    pub fn dot(&self, other: &Self) -> Result<f64> {
        Ok(self.measures(other, dot)?.iter().sum())
    }

    fn require_shape_of(&self, other: &Self) -> Result<()> {
        if self.blocks.is_empty() || other.blocks.is_empty() || self.lengths().eq(other.lengths()) {
            return Ok(());
        }
        let shape =
            |it: &Self| format!("{} samples in {} blocks", it.lengths().sum::<usize>(), it.blocks.len());
        let cause = format!("{} do not match {}", shape(self), shape(other));
        Err(Error::input("vector", cause, "give the blocks that the operator makes"))
    }
}

/// The results of so many jobs, or the failure of the first that fails.
fn each<T: Send>(count: usize, at_once: bool, job: &(dyn Fn(usize) -> Result<T> + Sync)) -> Result<Vec<T>> {
    if !at_once {
        return (0..count).map(job).collect();
    }
    (0..count).into_par_iter().map(job).collect::<Vec<_>>().into_iter().collect()
}

/// The inner product of two runs of samples, summed in f64 and in a fixed order.
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f64 {
    if a.len() <= PIECE {
        return dot_in_lanes(a, b);
    }
    a.par_chunks(PIECE)
        .zip(b.par_chunks(PIECE))
        .map(|(a, b)| dot_in_lanes(a, b))
        .collect::<Vec<_>>()
        .iter()
        .sum()
}

/// Multiplies each sample by its factor.
pub(crate) fn multiply(samples: &mut [f32], factors: &[f32]) {
    samples.iter_mut().zip(factors).for_each(|(sample, factor)| *sample *= factor);
}

/// Separate running sums let the compiler use vector instructions.
fn dot_in_lanes(a: &[f32], b: &[f32]) -> f64 {
    let mut sums = [0.0; 16];
    let mut add = |a: &[f32], b: &[f32]| {
        sums.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, (a, b))| *sum += f64::from(*a) * f64::from(*b));
    };
    let (a, rest_of_a) = a.as_chunks::<16>();
    let (b, rest_of_b) = b.as_chunks::<16>();
    a.iter().zip(b).for_each(|(a, b)| add(a, b));
    add(rest_of_a, rest_of_b);
    sums.iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::testing::{noise, samples};

    #[test]
    fn sums_neither_overflow_nor_lose_small_terms() {
        let ramp = Vector::new([(0..100_003).map(|n| n as f32).collect(), vec![]]).unwrap();
        assert_eq!(ramp.dot(&ramp).unwrap(), 100_002.0 * 100_003.0 * 200_005.0 / 6.0);
        let huge = Vector::new([vec![2f32.powi(100)]]).unwrap();
        assert_eq!(huge.dot(&huge).unwrap(), 2f64.powi(200));
    }

    #[test]
    fn a_change_leaves_clones_as_they_were() {
        let vector = Vector::new([vec![1.0, 2.0], vec![3.0]]).unwrap();
        assert_eq!(samples(&vector.clone().combined(3.0, -1.0, &vector).unwrap()), [2.0, 4.0, 6.0]);
        assert_eq!(samples(&Vector::default().plus(-1.0, &vector).unwrap()), [-1.0, -2.0, -3.0]);
        assert_eq!(samples(&vector), [1.0, 2.0, 3.0]);
    }

    #[test]
    fn blocks_on_disk_give_the_same_bits() {
        let folder = tempfile::tempdir().unwrap();
        let [a, b] = [1, 2].map(|seed| noise(&[70_000, 5, 300], seed));
        let copies = a.blocks().map(|block| Ok(block?.to_vec()));
        let spilled = Vector::empty_in(&Store::new(100, folder.path().into())).with_blocks(copies).unwrap();
        assert_eq!(spilled.dot(&b).unwrap(), a.dot(&b).unwrap());
        assert_eq!(samples(&spilled.plus(0.3, &b).unwrap()), samples(&a.plus(0.3, &b).unwrap()));
    }

    #[test]
    fn other_shapes_are_refused() {
        assert!(noise(&[2, 3], 1).dot(&noise(&[3, 2], 1)).is_err());
        assert!(noise(&[2], 1).block(1).is_err());
    }
}
