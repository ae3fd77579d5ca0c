//! The memory that an inversion holds beside its Born operator's.

use crate::imaging::{Born, Settings};
use crate::inverse::misfit::Observed;
use crate::solve::Store;
use crate::{Header, Preconditioning, Result, Survey};

const SAMPLE: u64 = size_of::<f32>() as u64;

/// The bytes that are needed even if all vectors lie on disk: the blocks in hand, and the preconditioner.
pub(crate) fn least_memory(
    velocity: &Header,
    survey: &Survey,
    settings: &Settings,
    chosen: Preconditioning,
) -> Result<u64> {
    const BLOCKS_IN_HAND: u64 = 4;
    let grid = (velocity.count()? * settings.scatter.parts()) as u64 * SAMPLE;
    let image = grid.saturating_mul(settings.half_offsets as u64);
    let traces = survey.gathers().iter().map(|gather| gather.receivers.len()).max().unwrap_or(0);
    let block = (settings.legs.len() * traces * settings.time.n) as u64 * SAMPLE;
    // The Laplacian's spectra, or the slopes of steering.
    let spectra = if chosen.laplacian || chosen.steer { 3 } else { 0 };
    let images = if chosen.deblur || chosen.steer { 4 } else { 2 };
    Ok(image.saturating_mul(images).saturating_add((1 + spectra) * grid + BLOCKS_IN_HAND * block))
}

/// A store with as much memory as the vectors can use and the operator can spare.
pub(super) fn store(
    born: &mut Born,
    observed: &Observed,
    penalties: usize,
    more_images: usize,
) -> Result<Store> {
    // The residual, the last step, the new direction, and the weighted copy of one of them.
    const VECTORS: usize = 4;
    let term = &observed.term;
    let count = |flags: &[bool]| flags.iter().filter(|flag| **flag).count();
    let is_weighted = term.weight.is_some() || !term.reweights.is_empty();
    let data = VECTORS + count(&[is_weighted, !term.norm.is_quadratic()]) + 2 * usize::from(term.is_matched);
    let images = VECTORS * (1 + penalties) + usize::from(term.holdout.is_some()) + more_images;
    let images = images * (1 + usize::from(term.later_from().is_some()));
    let own: usize = observed.lengths().sum();
    let onsets = own / born.settings().time.n;
    let samples = data * own + onsets + images * born.image_header().count()?;
    let granted = born.reserve((samples + observed.held_samples()) as u64 * SAMPLE)?;
    Ok(Store::new(granted, born.settings().scratch.clone().unwrap_or_else(std::env::temp_dir)))
}
