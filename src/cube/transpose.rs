//! Reordering and reversing axes, for a whole array or one tile of it at a time.

use std::ops::Range;

use rayon::prelude::*;

use super::memory;
use crate::Result;

/// A box within an array: a range of indices on each axis.
type Tile = Vec<Range<usize>>;

/// One axis of the output.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Source {
    /// The axis of the input that it was, counted from 0.
    pub axis: usize,
    pub reversed: bool,
}

impl Source {
    /// So many axes, each in its own place.
    pub fn unchanged(axes: usize) -> Vec<Self> {
        (0..axes).map(|axis| Self { axis, reversed: false }).collect()
    }

    pub fn changes_any(order: &[Self]) -> bool {
        order.iter().enumerate().any(|(place, source)| source.axis != place || source.reversed)
    }
}

/// A new order for the axes of an array.
#[derive(Debug)]
pub(crate) struct Transposition {
    /// The input's lengths, fastest first.
    pub shape: Vec<usize>,
    /// Names each axis of the input once.
    pub sources: Vec<Source>,
}

impl Transposition {
    /// Puts all axes but the first, which holds the parts of one number, in the opposite order.
    pub(crate) fn from_fortran_order(shape: Vec<usize>) -> Self {
        let reversed = (1..shape.len()).rev();
        // A first axis of one sample goes last, since traces of one sample are slow to fill.
        let axes: Vec<usize> = if shape[0] == 1 {
            reversed.chain([0]).collect()
        } else {
            [0].into_iter().chain(reversed).collect()
        };
        Self { shape, sources: axes.into_iter().map(|axis| Source { axis, reversed: false }).collect() }
    }

    pub(crate) fn count(&self) -> usize {
        self.shape.iter().product()
    }

    fn output_shape(&self) -> Vec<usize> {
        self.sources.iter().map(|source| self.shape[source.axis]).collect()
    }

    /// The same reordering of the leading axes that move. The others count slabs that can go one by one.
    pub(crate) fn of_slab(&self) -> Self {
        let moves = |(place, source): (usize, &Source)| source.axis != place || source.reversed;
        let axes = self.sources.iter().enumerate().rposition(moves).map_or(1, |last| last + 1);
        Self { shape: self.shape[..axes].to_vec(), sources: self.sources[..axes].to_vec() }
    }

    /// The same reordering of a tile of the input, and the tile of the output that it fills.
    fn of_tile(&self, tile: &Tile) -> (Self, Tile) {
        let place = self.sources.iter().map(|source| {
            let range = tile[source.axis].clone();
            let n = self.shape[source.axis];
            if source.reversed { n - range.end..n - range.start } else { range }
        });
        (
            Self { shape: tile.iter().map(Range::len).collect(), sources: self.sources.clone() },
            place.collect(),
        )
    }

    /// Covers the input with tiles of at most `most` samples, shaped for long runs in input and output alike.
    fn tiles(&self, most: usize) -> impl Iterator<Item = Tile> {
        let mut size = vec![1; self.shape.len()];
        let orders: [Vec<_>; 2] =
            [(0..size.len()).collect(), self.sources.iter().map(|source| source.axis).collect()];
        loop {
            // A run ends on the first axis that the tile does not span. The shorter run is the one to lengthen.
            let ends = orders.iter().filter_map(|order| {
                let end = order.iter().position(|&axis| size[axis] < self.shape[axis])?;
                Some((order[..=end].iter().map(|&axis| size[axis]).product::<usize>(), order[end]))
            });
            let Some((_, axis)) = ends.min() else { break };
            let room = most / (size.iter().product::<usize>() / size[axis]);
            if room <= size[axis] {
                break;
            }
            size[axis] = room.min(2 * size[axis]).min(self.shape[axis]);
        }
        let counts: Vec<usize> = self.shape.iter().zip(&size).map(|(n, size)| n.div_ceil(*size)).collect();
        (0..counts.iter().product()).map(move |tile| {
            let spans = indices(tile, &counts).zip(&size).zip(&self.shape);
            spans.map(|((index, size), n)| index * size..(index * size + size).min(*n)).collect()
        })
    }

    /// Reorders an array that is read and written in runs, each from a given sample on. It holds twice `most` samples.
    pub(crate) fn by_tiles(
        &self,
        most: usize,
        read: &dyn Fn(usize, &mut [f32]) -> Result<()>,
        write: &mut dyn FnMut(usize, &[f32]) -> Result<()>,
    ) -> Result<()> {
        let mut before = memory::zeros(most.min(self.count()), "memory=")?;
        let mut after = memory::zeros(before.len(), "memory=")?;
        for tile in self.tiles(most) {
            let (part, place) = self.of_tile(&tile);
            for (index, run) in runs(&tile, &self.shape).enumerate() {
                read(run.start, &mut before[index * run.len()..][..run.len()])?;
            }
            part.apply(&before[..part.count()], &mut after[..part.count()]);
            for (index, run) in runs(&place, &self.output_shape()).enumerate() {
                write(run.start, &after[index * run.len()..][..run.len()])?;
            }
        }
        Ok(())
    }

    /// Reorders one array, or several that follow one another.
    pub(crate) fn apply(&self, input: &[f32], output: &mut [f32]) {
        /// So many traces are filled side by side, a piece at a time, so that each cache line is fetched once.
        const TRACES: usize = 32;
        const PIECE: usize = 128;
        let shape = self.output_shape();
        let count = self.count();
        let strides = strides(&self.shape);
        let offset = |source: &Source, index: usize| {
            strides[source.axis] * if source.reversed { self.shape[source.axis] - 1 - index } else { index }
        };
        let start = |trace: usize| {
            let within = self.sources[1..].iter().zip(indices(trace, &shape[1..]));
            trace * shape[0] / count * count
                + within.map(|(source, index)| offset(source, index)).sum::<usize>()
        };
        output.par_chunks_mut(TRACES * shape[0]).enumerate().for_each(|(group, traces)| {
            let starts: Vec<usize> =
                (0..traces.len() / shape[0]).map(|trace| start(group * TRACES + trace)).collect();
            for first in (0..shape[0]).step_by(PIECE) {
                for (trace, start) in traces.chunks_mut(shape[0]).zip(&starts) {
                    for (sample, index) in trace[first..].iter_mut().zip(first..first + PIECE) {
                        *sample = input[start + offset(&self.sources[0], index)];
                    }
                }
            }
        });
    }
}

/// The unbroken runs of samples that a tile takes up in an array of this shape, in order.
fn runs(tile: &Tile, shape: &[usize]) -> impl Iterator<Item = Range<usize>> + use<> {
    let size: Vec<usize> = tile.iter().map(Range::len).collect();
    let strides = strides(shape);
    let joined = size.iter().zip(shape).position(|(size, n)| size < n).map_or(size.len(), |axis| axis + 1);
    let corner: usize = tile.iter().zip(&strides).map(|(range, stride)| range.start * stride).sum();
    let length: usize = size[..joined].iter().product();
    (0..size[joined..].iter().product()).map(move |run| {
        let offsets =
            indices(run, &size[joined..]).zip(&strides[joined..]).map(|(index, stride)| index * stride);
        let start = corner + offsets.sum::<usize>();
        start..start + length
    })
}

fn strides(shape: &[usize]) -> Vec<usize> {
    (0..shape.len()).map(|axis| shape[..axis].iter().product()).collect()
}

/// The index on each axis of the element with this number.
fn indices(number: usize, shape: &[usize]) -> impl Iterator<Item = usize> {
    shape.iter().scan(number, |rest, n| Some(std::mem::replace(rest, *rest / n) % n))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn transpositions() -> impl Strategy<Value = Transposition> {
        let order = Just(vec![0, 1, 2, 3]).prop_shuffle();
        (prop::collection::vec(1..7usize, 4), order, any::<[bool; 4]>()).prop_map(
            |(shape, order, reversed)| {
                let sources =
                    order.into_iter().zip(reversed).map(|(axis, reversed)| Source { axis, reversed });
                Transposition { shape, sources: sources.collect() }
            },
        )
    }

    proptest! {
        #![proptest_config(crate::seeded(128))]
        #[test]
        fn tiles_and_slabs_give_what_the_whole_does(whole in transpositions(), most in 1..200usize) {
            let input: Vec<f32> = (0..whole.shape.iter().product()).map(|sample: usize| sample as f32).collect();
            let [mut want, mut by_slab, mut by_tile] = [0; 3].map(|_| vec![-1.0; input.len()]);
            whole.apply(&input, &mut want);
            whole.of_slab().apply(&input, &mut by_slab);
            let read = |first: usize, run: &mut [f32]| {
                assert!(run.len() <= most);
                run.copy_from_slice(&input[first..][..run.len()]);
                Ok(())
            };
            let mut write = |first: usize, run: &[f32]| {
                by_tile[first..][..run.len()].copy_from_slice(run);
                Ok(())
            };
            whole.by_tiles(most, &read, &mut write).unwrap();
            prop_assert_eq!(&by_slab, &want);
            prop_assert_eq!(&by_tile, &want);
        }
    }
}
