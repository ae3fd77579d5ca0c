//! Carries a cube onto another grid, one axis after another.

use std::borrow::Cow;

use rayon::prelude::*;

use super::sinc::{Kernel, Resampler};
use crate::Result;
use crate::cube::{Axis, Header, memory};

/// The resampling of a slab: the leading axes of a cube, up to the last that changes.
pub(crate) struct Regrid {
    passes: Vec<Pass>,
    /// The samples in a slab of the input.
    pub slab: usize,
    /// The most samples that a slab has at any stage.
    pub largest_slab: usize,
}

/// The resampling of one axis, whose samples are rows of this length.
struct Pass {
    resampler: Resampler,
    row_length: usize,
}

impl Regrid {
    /// Both grids must be in the same units.
    pub(crate) fn new(from: &Header, to: &Header, kernel: Kernel, fill: Option<f32>) -> Result<Self> {
        let samples = |axis: &Axis| (axis.n, axis.o, axis.d);
        let changed: Vec<usize> =
            (0..to.axes.len()).filter(|&axis| samples(from.axis(axis)) != samples(to.axis(axis))).collect();
        let axes = 0..=*changed.last().unwrap_or(&0);
        let [slab, result] =
            [from, to].map(|it| axes.clone().map(|axis| it.axis(axis).n as f64).product::<f64>());
        memory::check(8.0 * slab.max(result), format!("{} resampled to {}", to.name, to.shape()))?;
        let resampler = |axis| Ok((axis, Resampler::new(from.axis(axis), to.axis(axis), kernel, fill)?));
        let resamplers = changed.into_iter().map(resampler).collect::<Result<_>>()?;
        Ok(Self::of(axes.map(|axis| from.axis(axis).n).collect(), resamplers))
    }

    /// With a resampler for each of three axes.
    pub(crate) fn along(resamplers: [Resampler; 3]) -> Self {
        let shape = resamplers.iter().map(|it| it.lengths()[0]).collect();
        Self::of(shape, resamplers.into_iter().enumerate().filter(|(_, it)| it.lengths() != [1, 1]).collect())
    }

    /// From a slab of this shape, with a resampler for each axis that changes.
    fn of(mut shape: Vec<usize>, resamplers: Vec<(usize, Resampler)>) -> Self {
        let slab: usize = shape.iter().product();
        // Axes that shrink go first, so that no stage is larger than both ends.
        let (growing, shrinking): (Vec<_>, Vec<_>) =
            resamplers.into_iter().partition(|(axis, it)| it.lengths()[1] > shape[*axis]);
        let mut passes = Vec::new();
        for (axis, resampler) in shrinking.into_iter().chain(growing) {
            shape[axis] = resampler.lengths()[1];
            passes.push(Pass { resampler, row_length: shape[..axis].iter().product() });
        }
        Self { passes, slab, largest_slab: slab.max(shape.iter().product()) }
    }

    /// Its transpose, if its kernel is linear and it has no fill.
    pub(crate) fn transposed(&self) -> Self {
        let transposed = |pass: &Pass| Pass { resampler: pass.resampler.transposed(), ..*pass };
        Self {
            passes: self.passes.iter().rev().map(transposed).collect(),
            slab: self.passes.iter().fold(self.slab, |slab, pass| pass.length_after(slab)),
            largest_slab: self.largest_slab,
        }
    }

    /// Resamples any number of whole slabs.
    pub(crate) fn apply<'a>(&self, slabs: impl Into<Cow<'a, [f32]>>) -> Vec<f32> {
        self.passes.iter().fold(slabs.into(), |input, pass| pass.apply(&input).into()).into_owned()
    }
}

impl Pass {
    fn length_after(&self, length: usize) -> usize {
        let [before, after] = self.resampler.lengths();
        length / before * after
    }

    fn apply(&self, input: &[f32]) -> Vec<f32> {
        let Self { resampler, row_length } = self;
        let [before, after] = resampler.lengths();
        let mut output = vec![0.0; self.length_after(input.len())];
        let pairs = input.par_chunks(row_length * before).zip(output.par_chunks_mut(row_length * after));
        pairs.for_each(|(input, output)| match row_length {
            1 => resampler.apply(input, output),
            _ => output
                .par_chunks_mut(*row_length)
                .enumerate()
                .for_each(|(index, row)| resampler.apply_across(input, index, row)),
        });
        output
    }
}
