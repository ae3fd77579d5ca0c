//! The misfit as a function of the velocity, while the band, the codes and the weight stay the same.
//!
//! It is modelled on a coarse grid, whose errors would be fitted as if they were the earth's: those in the direct wave
//! and the sea floor's multiples outweigh the reflections. So a round first models its starting velocity once as the
//! data were made, on the fine grid and with the whole wavelet. From then on
//!
//! ```text
//! u(v) = u_fine(v₀) + a · ( u_coarse(v) - u_coarse(v₀) )
//! ```
//!
//! where `a` fits the size of each coarse trace to the fine one. The true velocity then stays as it is on any grid.
//! A mute comes before the band's filter, so for muted data `u_coarse` has the whole wavelet too.

use std::sync::{Arc, OnceLock};

use super::coarse::Coarse;
use super::preconditioner::{Preconditioner, Probed};
use super::problem::Problem;
use super::reference::{BandData, Muting, Reference};
use crate::imaging::Settings;
use crate::inverse::misfit::{Measure, Through};
use crate::solve::{Smooth, dot, multiply};
use crate::{Result, Vector};

/// The least and the greatest `a`.
const GAINS: [f64; 2] = [0.5, 2.0];

pub(super) struct Round {
    pub data: BandData,
    coarse: Coarse,
    settings: Settings,
    muting: Option<Arc<Muting>>,
    /// For each block, `a` and `u_fine(v₀) - a u_coarse(v₀)`.
    corrections: Vec<Vector>,
    preconditioner: Option<Preconditioner>,
}

impl Round {
    /// Begins at a velocity whose `u_fine` is given. It takes one gradient, which also probes the Hessian.
    pub fn new(problem: &Problem, data: BandData, velocity: &[f32], fine: &Reference) -> Result<Self> {
        let muting = fine.muting.clone();
        let (coarse, mut settings) = problem.coarsened(&data.band, velocity, muting.is_some())?;
        settings.blends.clone_from(&data.blends);
        let mut round =
            Self { data, coarse, settings, muting, corrections: Vec::new(), preconditioner: None };
        let comparison = &round.data.comparison;
        let unit = round.settings.wavelet.loudest().recip();
        let (corrections, probe) = round.gradient(problem, velocity, |index, coarse| {
            let mut random =
                fastrand::Rng::with_seed((problem.term.own_blocks().start + index) as u64).fork();
            let noise = coarse.iter().map(|_| if random.bool() { unit } else { -unit }).collect();
            let correction = correction(&fine.fitted.block(index)?, coarse, comparison.samples_per_trace);
            Ok((
                fine.fitted.with_blocks(correction.map(Ok))?,
                comparison.weighed(Through::Half, index, noise)?,
            ))
        })?;
        let excess = round.coarse.excess()?;
        let probed = Probed { grid: problem.grid(), velocity, free: &problem.free, probe, excess };
        let peak_frequency = round.data.band.wavelet.peak_frequency();
        let (shaping, fits_traveltimes) = (problem.choices.shaping, comparison.fits_traveltimes);
        round.preconditioner = Some(Preconditioner::new(probed, peak_frequency, shaping, fits_traveltimes));
        round.corrections = corrections;
        Ok(round)
    }

    /// Models each block on the coarse grid, and gives what `adjoint_source` finds in it. With them comes the derivative
    /// in ln v, on the fine grid and over all ranks, of the misfit whose derivatives in the data that gives too.
    fn gradient<T: Send + Sync>(
        &self,
        problem: &Problem,
        velocity: &[f32],
        adjoint_source: impl Fn(usize, Vec<f32>) -> Result<(T, Vec<f32>)> + Sync,
    ) -> Result<(Vec<T>, Vec<f32>)> {
        let born = problem.born(velocity, self.settings.clone())?;
        let found: Vec<OnceLock<T>> = born.gathers().map(|_| OnceLock::new()).collect();
        let gradient = born.gradient(problem.term.ranks, &|block, modelled| {
            let index = block - born.gathers().start;
            let modelled = match &self.muting {
                Some(muting) => muting.apply(index, modelled)?,
                None => modelled,
            };
            let (finding, source) = adjoint_source(index, modelled)?;
            found[index].get_or_init(|| finding);
            match &self.muting {
                Some(muting) => muting.transposed(index, &source),
                None => Ok(source),
            }
        })?;
        drop(born);
        let mut gradient = self.coarse.transposed(gradient);
        // m = 1/v₀² - 1/v², so dm = 2 d(ln v) / v².
        gradient.iter_mut().zip(velocity).for_each(|(slope, speed)| *slope *= 2.0 / (speed * speed));
        multiply(&mut gradient, &problem.free);
        Ok((found.into_iter().filter_map(OnceLock::into_inner).collect(), gradient))
    }
}

/// `a` for each trace, and `fine - a · coarse`.
fn correction(fine: &[f32], mut coarse: Vec<f32>, nt: usize) -> [Vec<f32>; 2] {
    let correct = |(fine, coarse): (&[f32], &mut [f32])| {
        let gain = dot(fine, coarse) / dot(coarse, coarse).max(f64::MIN_POSITIVE);
        let gain = gain.clamp(GAINS[0], GAINS[1]) as f32;
        coarse.iter_mut().zip(fine).for_each(|(sample, fine)| *sample = fine - gain * *sample);
        gain
    };
    [fine.chunks(nt).zip(coarse.chunks_mut(nt)).map(correct).collect(), coarse]
}

/// A round's misfit over a number of about its size, which keeps the gradient in range for data in any unit.
pub(super) struct Scaled<'a> {
    pub problem: &'a Problem,
    pub round: &'a Round,
    pub scale: f64,
}

impl Smooth for Scaled<'_> {
    type Detail = Measure;

    fn evaluate(&self, velocity: &[f32]) -> Result<(f64, Vec<f32>, Measure)> {
        let comparison = &self.round.data.comparison;
        let nt = comparison.samples_per_trace;
        let (sizes, mut gradient) = self.round.gradient(self.problem, velocity, |index, mut modelled| {
            let gains = self.round.corrections[index].block(0)?;
            let offsets = self.round.corrections[index].block(1)?;
            for ((trace, offsets), gain) in modelled.chunks_mut(nt).zip(offsets.chunks(nt)).zip(&*gains) {
                trace.iter_mut().zip(offsets).for_each(|(sample, offset)| *sample = gain * *sample + offset);
            }
            let (sizes, mut derivative) = comparison.measure(index, modelled)?;
            for (trace, gain) in derivative.chunks_mut(nt).zip(&*gains) {
                let factor = f64::from(*gain) / self.scale;
                trace.iter_mut().for_each(|slope| *slope = (factor * f64::from(*slope)) as f32);
            }
            Ok((sizes, derivative))
        })?;
        gradient.iter_mut().zip(velocity).for_each(|(slope, speed)| *slope /= speed);
        let measure = comparison.total(&sizes)?;
        Ok((measure.total() / self.scale, gradient, measure))
    }

    fn precondition(&self, gradient: &[f32]) -> Vec<f32> {
        self.round.preconditioner.as_ref().map_or_else(|| gradient.to_vec(), |it| it.apply(gradient))
    }
}
