//! Blocks of samples on their way from every rank to the first, which writes them.

use std::io::{Read, Seek, Write};
use std::ops::Range;
use std::path::Path;

use super::ranks::Ranks;
use crate::{Error, Result};

/// Takes each gather's block, in the order of the gathers.
pub(crate) type Sink<'a> = dyn FnMut(usize, Vec<f32>) -> Result<()> + Send + 'a;

/// Runs `work` on each rank, and hands the blocks of all `gathers` to the first rank's `write`, in order.
///
/// The other ranks keep theirs in a file under `scratch` until their turn, so that they neither wait nor
/// outgrow their memory.
pub(crate) fn relay(
    ranks: Ranks,
    gathers: Range<usize>,
    scratch: Option<&Path>,
    work: impl FnOnce(&mut Sink) -> Result<()>,
    mut write: impl FnMut(usize, &[f32]) -> Result<()> + Send,
) -> Result<()> {
    if ranks.is_first() {
        work(&mut |gather, block| write(gather, &block))?;
        let mut next = gathers.start + ranks.share(gathers.len()).end;
        return ranks.deliver(std::iter::empty::<Result<Vec<f32>>>(), |block| {
            next += 1;
            write(next - 1, block)
        });
    }
    let folder = scratch.map_or_else(std::env::temp_dir, Into::into);
    let failed = |error| Error::io(format!("a temporary file under {}", folder.display()), error);
    let (mut spool, mut lengths) = (tempfile::tempfile_in(&folder).map_err(failed)?, Vec::new());
    work(&mut |_, block| {
        lengths.push(block.len());
        spool.write_all(bytemuck::cast_slice(&block)).map_err(failed)
    })?;
    spool.rewind().map_err(failed)?;
    let read = |length| {
        let mut block = vec![0f32; length];
        spool.read_exact(bytemuck::cast_slice_mut(&mut block)).map_err(failed)?;
        Ok(block)
    };
    ranks.deliver(lengths.into_iter().map(read), |_| Ok(()))
}
