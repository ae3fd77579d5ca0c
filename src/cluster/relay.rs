//! Blocks of samples on their way from every rank to the first, which writes them.

use std::path::Path;

use super::ranks::Ranks;
use crate::Result;
use crate::formats::spool::Spool;

/// Takes each gather's block, in the order of the gathers.
pub(crate) type Sink<'a> = dyn FnMut(usize, Vec<f32>) -> Result<()> + Send + 'a;

/// Runs `work` on each rank, and hands the blocks of all gathers to the first rank's `write`, in order.
///
/// The other ranks keep theirs in a file under `scratch` until their turn, so that they neither wait nor
/// outgrow their memory.
pub(crate) fn relay(
    ranks: Ranks,
    scratch: Option<&Path>,
    work: &mut dyn FnMut(&mut Sink) -> Result<()>,
    mut write: impl FnMut(usize, &[f32]) -> Result<()> + Send,
) -> Result<()> {
    if ranks.is_first() {
        // The first rank's share is never empty, and the others' follow it.
        let mut next = 0;
        work(&mut |gather, block| {
            next = gather + 1;
            write(gather, &block)
        })?;
        return ranks.deliver(std::iter::empty::<Result<Vec<f32>>>(), |block| {
            next += 1;
            write(next - 1, block)
        });
    }
    let mut spool = Spool::new(scratch)?;
    work(&mut |_, block| spool.push(&block))?;
    ranks.deliver(spool, |_| Ok(()))
}
