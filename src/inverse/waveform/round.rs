//! The misfit as a function of the model, while the band, the codes and the weight stay the same.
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

use itertools::izip;

use super::preconditioner::{Preconditioner, Probed};
use super::problem::Problem;
use super::reference::{BandData, Muting, Reference};
use crate::imaging::{Modelling, Parameter, Settings};
use crate::inverse::misfit::{Measure, Through};
use crate::solve::{Smooth, dot, multiply};
use crate::{Result, Vector};

/// The least and the greatest `a`.
const GAINS: [f64; 2] = [0.5, 2.0];

pub(super) struct Round {
    pub data: BandData,
    settings: Settings,
    muting: Option<Arc<Muting>>,
    /// For each block, `a` and `u_fine(v₀) - a u_coarse(v₀)`.
    corrections: Vec<Vector>,
    /// For each part of the model.
    preconditioners: Vec<Preconditioner>,
}

impl Round {
    /// Begins at a velocity whose `u_fine` is given. It takes one gradient, which also probes the Hessian.
    pub fn new(problem: &Problem, data: BandData, model: &[f32], fine: &Reference) -> Result<Self> {
        let muting = fine.muting.clone();
        let mut settings = problem.coarsened(&data.band, model, muting.is_some());
        settings.blends.clone_from(&data.blends);
        let mut round = Self { data, settings, muting, corrections: Vec::new(), preconditioners: Vec::new() };
        let comparison = &round.data.comparison;
        let unit = round.settings.wavelet.strongest().recip();
        let modelling = problem.modelling(model, round.settings.clone())?;
        let excess = modelling.excess();
        let (corrections, probe) = round.gradient(problem, modelling, model, |index, coarse| {
            let mut random =
                fastrand::Rng::with_seed((problem.term.own_blocks().start + index) as u64).fork();
            let noise = coarse.iter().map(|_| if random.bool() { unit } else { -unit }).collect();
            let correction = correction(&fine.fitted.block(index)?, coarse, comparison.samples_per_trace);
            Ok((
                fine.fitted.with_blocks(correction.map(Ok))?,
                comparison.weighed(Through::Half, index, noise)?,
            ))
        })?;
        let peak_frequency = round.data.band.wavelet.peak_frequency();
        let (shaping, fits_traveltimes) = (problem.choices.shaping, comparison.fits_traveltimes);
        let velocity = problem.velocity(model);
        let parts = [model, &problem.free, &probe].map(|all| all.chunks(velocity.len()));
        let preconditioner = |(parameter, values, free, probe): (&Parameter, _, _, &[f32])| {
            let probed = Probed {
                grid: problem.grid(),
                velocity,
                values,
                free,
                probe: probe.to_vec(),
                excess: &excess,
                is_elastic: problem.settings.rock.is_elastic(),
            };
            Preconditioner::new(
                probed,
                peak_frequency,
                shaping,
                fits_traveltimes,
                *parameter == Parameter::Velocity,
            )
        };
        let [values, free, probe] = parts;
        round.preconditioners =
            izip!(&problem.parameters.parts, values, free, probe).map(preconditioner).collect();
        round.corrections = corrections;
        Ok(round)
    }

    /// Models each block on the coarse grid, and gives what `adjoint_source` finds in it. With them comes the derivative
    /// in the logarithms of the model, on the fine grid and over all ranks, of the misfit whose derivatives in the data that gives too.
    fn gradient<T: Send + Sync>(
        &self,
        problem: &Problem,
        modelling: Modelling,
        model: &[f32],
        adjoint_source: impl Fn(usize, Vec<f32>) -> Result<(T, Vec<f32>)> + Sync,
    ) -> Result<(Vec<T>, Vec<f32>)> {
        let found: Vec<OnceLock<T>> = modelling.gathers().map(|_| OnceLock::new()).collect();
        let gradient = modelling.gradient(problem.term.ranks, &|block, modelled| {
            let index = block - modelling.gathers().start;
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
        drop(modelling);
        let mut gradient = problem.parameters.chain(problem.velocity(model), gradient);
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

    fn evaluate(&self, model: &[f32]) -> Result<(f64, Vec<f32>, Measure)> {
        let comparison = &self.round.data.comparison;
        let nt = comparison.samples_per_trace;
        let modelling = self.problem.modelling(model, self.round.settings.clone())?;
        let (sizes, mut gradient) =
            self.round.gradient(self.problem, modelling, model, |index, mut modelled| {
                let gains = self.round.corrections[index].block(0)?;
                let offsets = self.round.corrections[index].block(1)?;
                for ((trace, offsets), gain) in modelled.chunks_mut(nt).zip(offsets.chunks(nt)).zip(&*gains) {
                    trace
                        .iter_mut()
                        .zip(offsets)
                        .for_each(|(sample, offset)| *sample = gain * *sample + offset);
                }
                let (sizes, mut derivative) = comparison.measure(index, modelled)?;
                for (trace, gain) in derivative.chunks_mut(nt).zip(&*gains) {
                    let factor = f64::from(*gain) / self.scale;
                    trace.iter_mut().for_each(|slope| *slope = (factor * f64::from(*slope)) as f32);
                }
                Ok((sizes, derivative))
            })?;
        gradient.iter_mut().zip(model).for_each(|(slope, value)| *slope /= value);
        let measure = comparison.total(sizes)?;
        Ok((measure.total() / self.scale, gradient, measure))
    }

    fn precondition(&self, gradient: &[f32]) -> Vec<f32> {
        let parts = gradient.chunks(gradient.len() / self.round.preconditioners.len());
        parts
            .zip(&self.round.preconditioners)
            .flat_map(|(part, preconditioner)| preconditioner.apply(part))
            .collect()
    }
}
