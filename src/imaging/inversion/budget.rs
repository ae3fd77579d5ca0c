//! The memory that an inversion holds beside its Born operator's.

use super::observed::Observed;
use super::recipe::Recipe;
use crate::imaging::{Born, Settings};
use crate::solve::Store;
use crate::survey::GatherFile;
use crate::{Header, Result};

const SAMPLE: u64 = size_of::<f32>() as u64;

/// The bytes that are needed even if all vectors lie on disk: the blocks in hand, and the preconditioner.
pub(crate) fn least_memory(
    velocity: &Header,
    settings: &Settings,
    data: &GatherFile,
    recipe: &Recipe,
) -> Result<u64> {
    let grid = velocity.count()? as u64 * SAMPLE;
    let image = grid.saturating_mul(settings.half_offsets as u64);
    let block = recipe.gathers.clone().map(|gather| data.layout().block_len(gather)).max().unwrap_or(0);
    let spectra = if recipe.precondition.laplacian { 3 } else { 0 };
    Ok(image.saturating_mul(2).saturating_add((1 + spectra) * grid + 3 * block as u64 * SAMPLE))
}

/// A store with as much memory as the vectors can use and the operator can spare.
pub(super) fn store(born: &mut Born, observed: &Observed, recipe: &Recipe) -> Result<Store> {
    // The residual, the last step, the new direction, and the weighted copy of one of them.
    const VECTORS: usize = 4;
    let count = |flags: &[bool]| flags.iter().filter(|flag| **flag).count();
    let weighted = recipe.weight.is_some() || !recipe.reweights.is_empty();
    let data = VECTORS + count(&[weighted, recipe.huber]);
    let penalties = count(&recipe.penalties.map(|share| share > 0.0));
    let images = VECTORS * (1 + penalties) + count(&[recipe.initial.is_some()]);
    let samples = data * observed.lengths().sum::<usize>() + images * born.image_header().count()?;
    let granted = born.reserve((samples + observed.held_samples()) as u64 * SAMPLE);
    Ok(Store::new(granted, born.settings().scratch.clone().unwrap_or_else(std::env::temp_dir)))
}
