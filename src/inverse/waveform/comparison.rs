//! The size of one gather's misfit, and its derivative with respect to the modelled data `u`.
//!
//! ```text
//! ρ( W (d - f * u) ),   or the delays of  W f * u  against  W d
//! ```
//!
//! The filter `f` is fitted anew to each `u`. The misfit is then stationary in `f`, so the derivative need not follow
//! it. Delays are not stationary in it, so they keep the filter that they began with.

use rayon::prelude::*;

use super::findings::{Adaptation, WaveletFit};
use super::problem::Problem;
use crate::imaging::{Blend, Settings};
use crate::inverse::misfit::{DataTerm, Lags, Measure, Misfit, Observed, Through, WaterMute};
use crate::inverse::norm::Traveltime;
use crate::solve::multiply;
use crate::{Preconditioning, Result, Vector};

/// A matching filter reaches so many periods to either side, which takes up a delay as well as a phase.
pub(super) const FILTER_REACH: f64 = 2.0;
/// What its size costs, over the energy of its gather. It must hardly change the misfit.
const DAMPING: f64 = 1e-6;
/// Under a robust norm it is fitted so many times, by reweighting.
const REWEIGHTINGS: usize = 4;

/// The traces that are fitted, and those that are held out.
const SETS: [Through; 2] = [Through::Half, Through::HalfHeldOut];

pub(super) struct Comparison {
    pub misfit: Misfit,
    pub data: Vector,
    pub traveltime: Traveltime,
    pub samples_per_trace: usize,
    /// The wavelet and the time axis of the data.
    pub settings: Settings,
    pub fits_traveltimes: bool,
    /// The lags of the filters, and those that suited the round's first velocity.
    lags: Lags,
    filters: Vector,
    refits_filters: bool,
    /// For each set of traces, the windows in which delays are measured.
    windows: [Vector; 2],
}

impl Comparison {
    /// For data on the time axis of these settings, and of their wavelet. It has none until [`Self::turn_to`].
    pub fn new(
        problem: &Problem,
        mut term: DataTerm,
        settings: &Settings,
        time_weights: Vec<f32>,
        fits_traveltimes: bool,
    ) -> Result<Self> {
        // The filters of a linear fit average to no change, and these need not.
        term.is_matched = false;
        let mut observed = Observed::new(term, &problem.survey, settings);
        observed.settle_in(&problem.store)?;
        let mut misfit = Misfit::new(observed, settings)?;
        misfit.weights.in_time = Some(time_weights);
        let mute = problem.term.water_mute.map(|delay_in_seconds| WaterMute {
            survey: &problem.survey,
            settings: &problem.settings,
            grid: problem.grid(),
            velocity: &problem.start,
            delay_in_seconds,
        });
        let data = misfit.start(settings, mute.as_ref(), Preconditioning::NONE)?;
        let period = (settings.wavelet.peak_frequency() * settings.time.d).recip();
        Ok(Self {
            misfit,
            data,
            traveltime: Traveltime::new(period, settings.time.n),
            samples_per_trace: settings.time.n,
            settings: Settings::new(settings.wavelet.clone(), settings.time.clone()),
            fits_traveltimes,
            lags: Lags::new(settings, 0.0),
            filters: Vector::default(),
            refits_filters: false,
            windows: Default::default(),
        })
    }

    /// Takes up the weight and the codes of an iteration, and gives any supergathers.
    pub fn turn_to(&mut self, iteration: usize) -> Result<Option<Vec<Blend>>> {
        self.misfit.reweight(iteration)?;
        let blends = self.misfit.observed.blends_in(iteration);
        if blends.is_some() {
            self.data = self.misfit.observed.data_in(iteration)?;
        }
        Ok(blends)
    }

    /// Settles the filters, the threshold and the windows on these modelled data. Without a direct wave no gain is fitted
    /// here, since a start that is half a period off would turn its sign.
    pub fn settle(&mut self, modelled: &Vector, adaptation: Adaptation) -> Result<()> {
        let Adaptation { matching, gain, has_direct_wave } = adaptation;
        let has_filter = matching == WaveletFit::Filter;
        self.lags = Lags::new(&self.settings, if has_filter { FILTER_REACH } else { 0.0 });
        self.refits_filters = matching != WaveletFit::None && !self.fits_traveltimes;
        let fit = |index, modelled: &[f32]| {
            if has_filter || has_direct_wave && matching == WaveletFit::Gain {
                self.fitted(index, modelled, None)
            } else {
                Ok(vec![gain])
            }
        };
        self.filters = self.each(modelled, fit)?;
        if self.fits_traveltimes {
            let windows = |set| self.each(modelled, |index, modelled| self.select(set, index, modelled));
            self.windows = [windows(SETS[0])?, windows(SETS[1])?];
        } else if !self.misfit.term().norm.is_quadratic() {
            let residual = |index, modelled: &[f32]| {
                self.residual(Through::Half, index, self.filtered(index, modelled)?)
            };
            let weighted = self.each(modelled, residual)?;
            self.misfit.set_threshold(&weighted)?;
        }
        Ok(())
    }

    /// A block for each of a vector's.
    pub fn each(&self, vector: &Vector, make: impl Fn(usize, &[f32]) -> Result<Vec<f32>>) -> Result<Vector> {
        vector.with_blocks(vector.blocks().enumerate().map(|(index, block)| make(index, &block?)))
    }

    /// Modelled data through the filter that was settled on.
    pub fn filtered(&self, index: usize, modelled: &[f32]) -> Result<Vec<f32>> {
        let mut filtered = modelled.to_vec();
        self.lags.convolve(&mut filtered, &self.filters.block(index)?, 1);
        Ok(filtered)
    }

    /// The same through the filter that suits them now.
    pub fn matched(&self, index: usize, modelled: &[f32]) -> Result<Vec<f32>> {
        let mut matched = modelled.to_vec();
        self.lags.convolve(&mut matched, &self.filter_for(index, modelled)?, 1);
        Ok(matched)
    }

    /// The misfit of a block's fitted and of its held-out traces, and the derivative of the first.
    pub fn measure(&self, index: usize, mut modelled: Vec<f32>) -> Result<(Measure, Vec<f32>)> {
        let filter = self.filter_for(index, &modelled)?;
        self.lags.convolve(&mut modelled, &filter, 1);
        let (measure, mut derivative) = if self.fits_traveltimes {
            let held_out =
                self.misfit.term().holdout.map(|_| self.delays(1, index, modelled.clone())).transpose()?;
            let (size, derivative) = self.delays(0, index, modelled)?;
            let measure =
                Measure { legs: vec![size], held_out: held_out.map(|it| it.0), ..Measure::default() };
            (measure, self.weighed(Through::Half, index, derivative)?)
        } else {
            let mut residual = self.unexplained(index, modelled)?;
            let (measure, _) = self.misfit.of_gather(index, &mut residual, self.misfit.threshold)?;
            residual.iter_mut().for_each(|half| *half *= -2.0);
            (measure, residual)
        };
        self.lags.convolve(&mut derivative, &filter, -1);
        Ok((measure, derivative))
    }

    /// The misfit of all ranks' modelled data.
    pub fn measure_all(&self, modelled: &Vector) -> Result<Measure> {
        let measures =
            modelled.blocks().enumerate().map(|(index, block)| Ok(self.measure(index, block?.to_vec())?.0));
        self.total(measures.collect::<Result<_>>()?)
    }

    /// The sum over all ranks and all sensors of what [`Self::measure`] gave.
    pub fn total(&self, measures: Vec<Measure>) -> Result<Measure> {
        self.misfit.total(measures).map(|measure| Measure { legs: vec![measure.total()], ..measure })
    }

    pub fn weighed(&self, through: Through, index: usize, block: Vec<f32>) -> Result<Vec<f32>> {
        self.misfit.weights.weighed(through, index, block)
    }

    /// The recorded and these modelled traces of a block, both under the weights.
    pub fn pair(&self, through: Through, index: usize, modelled: Vec<f32>) -> Result<[Vec<f32>; 2]> {
        Ok([
            self.weighed(through, index, self.data.block(index)?.to_vec())?,
            self.weighed(through, index, modelled)?,
        ])
    }

    /// The size of the delays of a set of traces, and its derivative with respect to their weighted samples.
    fn delays(&self, set: usize, index: usize, filtered: Vec<f32>) -> Result<(f64, Vec<f32>)> {
        let nt = self.samples_per_trace;
        let [data, mut derivative] = self.pair(SETS[set], index, filtered)?;
        let windows = self.windows[set].block(index)?;
        let traces = data.par_chunks(nt).zip(derivative.par_chunks_mut(nt));
        let traces = traces.zip(windows.par_chunks(self.traveltime.selection_length(nt)));
        let sizes: Vec<f64> =
            traces.map(|((data, trace), windows)| self.traveltime.measure(data, trace, windows)).collect();
        Ok((sizes.iter().sum(), derivative))
    }

    fn unexplained(&self, index: usize, mut filtered: Vec<f32>) -> Result<Vec<f32>> {
        filtered
            .iter_mut()
            .zip(&*self.data.block(index)?)
            .for_each(|(sample, data)| *sample = data - *sample);
        Ok(filtered)
    }

    fn residual(&self, through: Through, index: usize, filtered: Vec<f32>) -> Result<Vec<f32>> {
        self.weighed(through, index, self.unexplained(index, filtered)?)
    }

    fn select(&self, through: Through, index: usize, modelled: &[f32]) -> Result<Vec<f32>> {
        let nt = self.samples_per_trace;
        let length = self.traveltime.selection_length(nt);
        let [data, modelled] = self.pair(through, index, self.filtered(index, modelled)?)?;
        let mut windows = vec![0.0; data.len() / nt * length];
        let traces = data.par_chunks(nt).zip(modelled.par_chunks(nt)).zip(windows.par_chunks_mut(length));
        traces.for_each(|((data, modelled), windows)| self.traveltime.select(data, modelled, windows));
        Ok(windows)
    }

    fn filter_for(&self, index: usize, modelled: &[f32]) -> Result<Vec<f32>> {
        let mut filter = self.filters.block(index)?.to_vec();
        let norm = &self.misfit.term().norm;
        if !self.refits_filters {
            return Ok(filter);
        } else if norm.is_quadratic() {
            return self.fitted(index, modelled, None);
        }
        for _ in 0..REWEIGHTINGS {
            let mut filtered = modelled.to_vec();
            self.lags.convolve(&mut filtered, &filter, 1);
            let mut robust = self.residual(Through::Half, index, filtered)?;
            for trace in robust.chunks_mut(self.samples_per_trace) {
                self.misfit.to_robust_weights(trace, self.misfit.threshold, &mut Vec::new());
            }
            filter = self.fitted(index, modelled, Some(&robust))?;
        }
        Ok(filter)
    }

    /// The filter of the least squared residual, under the weights and any robust ones.
    fn fitted(&self, index: usize, modelled: &[f32], robust: Option<&[f32]>) -> Result<Vec<f32>> {
        let mut weights = self.weighed(Through::Whole(None), index, vec![1.0; modelled.len()])?;
        robust.iter().for_each(|robust| multiply(&mut weights, robust));
        let equations = self.lags.equations(&self.data.block(index)?, modelled, Some(&weights));
        let filter = self.lags.solve(equations, DAMPING, 0.0).unwrap_or_else(|| self.lags.spike());
        Ok(filter.into_iter().map(|tap| tap as f32).collect())
    }
}
