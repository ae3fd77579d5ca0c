//! Data or a weight, read a gather at a time from wherever they lie.

use std::sync::Arc;

use crate::signal::sinc::{Kernel, Resampler};
use crate::survey::GatherFile;
use crate::{Axis, Result, Vector};

#[derive(Clone)]
pub(crate) struct Gathers {
    /// What errors call them.
    pub name: String,
    read: Arc<dyn Fn(usize) -> Result<Vec<f32>> + Send + Sync>,
}

impl Gathers {
    pub fn new(name: &str, read: impl Fn(usize) -> Result<Vec<f32>> + Send + Sync + 'static) -> Self {
        Self { name: name.into(), read: Arc::new(read) }
    }

    pub fn in_file(file: Arc<GatherFile>) -> Self {
        let name = file.header().name.clone();
        Self::new(&name, move |gather| file.read(gather))
    }

    pub fn in_memory(name: &str, blocks: Vector) -> Self {
        Self::new(name, move |gather| Ok(blocks.block(gather)?.to_vec()))
    }

    /// A gather's samples, as `[leg][trace][time]`.
    pub fn read(&self, gather: usize) -> Result<Vec<f32>> {
        (self.read)(gather)
    }

    /// So many of these, and then those of a later survey.
    pub fn followed_by(self, count: usize, later: Self) -> Self {
        Self::new(&self.name.clone(), move |gather| match gather.checked_sub(count) {
            Some(own) => later.read(own),
            None => self.read(gather),
        })
    }

    /// The same on another time axis, by linear interpolation. The first and last samples hold beyond the ends.
    pub fn resampled(self, from: &Axis, to: &Axis) -> Result<Self> {
        let resampler = Resampler::new(from, to, Kernel::Linear, None)?;
        let [before, after] = [from.n, to.n];
        Ok(Self::new(&self.name.clone(), move |gather| {
            let block = self.read(gather)?;
            let mut resampled = vec![0.0; block.len() / before * after];
            let traces = block.chunks(before).zip(resampled.chunks_mut(after));
            traces.for_each(|(trace, resampled)| resampler.apply(trace, resampled));
            Ok(resampled)
        }))
    }
}
