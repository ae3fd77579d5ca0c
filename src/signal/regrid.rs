//! Carries a cube onto another grid, one axis after another.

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
    name: String,
}

/// The resampling of one axis, from `before` to `after` rows.
struct Pass {
    resampler: Resampler,
    row_length: usize,
    before: usize,
    after: usize,
}

impl Regrid {
    /// Both grids must be in the same units.
    pub(crate) fn new(from: &Header, to: &Header, kernel: Kernel, fill: Option<f32>) -> Result<Self> {
        let samples = |axis: &Axis| (axis.n, axis.o, axis.d);
        let mut changed: Vec<usize> =
            (0..to.axes.len()).filter(|&axis| samples(from.axis(axis)) != samples(to.axis(axis))).collect();
        let mut shape: Vec<usize> =
            (0..=*changed.last().unwrap_or(&0)).map(|axis| from.axis(axis).n).collect();
        let slab = shape.iter().product();
        let largest_slab = (0..shape.len()).map(|axis| to.axis(axis).n).product::<usize>().max(slab);
        memory::check(8.0 * largest_slab as f64, format!("{} resampled to {}", to.name, to.shape()))?;
        // Axes that shrink go first, so that no stage is larger than both ends.
        changed.sort_by_key(|&axis| to.axis(axis).n > from.axis(axis).n);
        let mut passes = Vec::new();
        for axis in changed {
            let (from, to) = (from.axis(axis), to.axis(axis));
            let (resampler, row_length) =
                (Resampler::new(from, to, kernel, fill)?, shape[..axis].iter().product());
            passes.push(Pass { resampler, row_length, before: from.n, after: to.n });
            shape[axis] = to.n;
        }
        Ok(Self { passes, slab, largest_slab, name: to.name.clone() })
    }

    /// Its transpose, if its kernel is linear and it has no fill.
    pub(crate) fn transposed(&self) -> Self {
        let transposed = |pass: &Pass| Pass {
            resampler: pass.resampler.transposed(pass.before),
            row_length: pass.row_length,
            before: pass.after,
            after: pass.before,
        };
        Self {
            passes: self.passes.iter().rev().map(transposed).collect(),
            slab: self.passes.iter().fold(self.slab, |slab, pass| slab / pass.before * pass.after),
            largest_slab: self.largest_slab,
            name: self.name.clone(),
        }
    }

    /// Resamples any number of whole slabs.
    pub(crate) fn apply(&self, slabs: Vec<f32>) -> Result<Vec<f32>> {
        self.passes.iter().try_fold(slabs, |input, pass| {
            let mut output = memory::zeros(input.len() / pass.before * pass.after, &self.name)?;
            pass.apply(&input, &mut output);
            Ok(output)
        })
    }
}

impl Pass {
    fn apply(&self, input: &[f32], output: &mut [f32]) {
        let Self { resampler, row_length, before, after } = self;
        let pairs = input.par_chunks(row_length * before).zip(output.par_chunks_mut(row_length * after));
        pairs.for_each(|(input, output)| match row_length {
            1 => resampler.apply(input, output),
            _ => output
                .par_chunks_mut(*row_length)
                .enumerate()
                .for_each(|(index, row)| resampler.apply_across(input, index, row)),
        });
    }
}
