//! A short filter of a gather's traces, and the normal equations that fit it.

use rayon::prelude::*;

use crate::imaging::Settings;
use crate::solve::normal::NormalEquations;
use crate::solve::{dot, multiply};

const MOST_TAPS_PER_SIDE: usize = 15;

/// Where a filter's taps lie.
pub(crate) struct Lags {
    /// The delay of each tap, in samples.
    pub(super) lags: Vec<isize>,
    samples_per_trace: usize,
}

impl Lags {
    /// Those that reach so many periods of the wavelet's peak to either side.
    pub fn new(Settings { time, wavelet, .. }: &Settings, periods: f64) -> Self {
        // Taps that sample the wavelet's band are enough, however finely the data are sampled.
        let stride = ((0.5 / (wavelet.highest_frequency() * time.d)) as usize).clamp(1, time.n);
        let reach = periods / (wavelet.peak_frequency() * time.d * stride as f64);
        let side = (reach.ceil() as usize).min(MOST_TAPS_PER_SIDE).min((time.n - 1) / stride) as isize;
        Self { lags: (-side..=side).map(|tap| tap * stride as isize).collect(), samples_per_trace: time.n }
    }

    pub fn count(&self) -> usize {
        self.lags.len()
    }

    /// The filter that changes nothing.
    pub fn spike(&self) -> Vec<f64> {
        self.lags.iter().map(|lag| f64::from(*lag == 0)).collect()
    }

    /// Convolves each trace with these taps, or with a `direction` of -1 does the transpose of that.
    pub fn convolve(&self, block: &mut [f32], taps: &[f32], direction: isize) {
        block.par_chunks_mut(self.samples_per_trace).for_each_init(Vec::new, |input, trace| {
            trace.as_ref().clone_into(input);
            trace.fill(0.0);
            self.lags
                .iter()
                .zip(taps)
                .for_each(|(lag, tap)| add_delayed(trace, *tap, input, direction * lag));
        });
    }

    /// Those of the filter that best turns `modelled` into `data`, with any weights on the squared residual.
    pub fn equations(&self, data: &[f32], modelled: &[f32], weights: Option<&[f32]>) -> NormalEquations {
        /// Threads share a gather in runs of this many traces, so no sum depends on their number.
        const RUN: usize = 16;
        let nt = self.samples_per_trace;
        let of_run = |(run, (data, modelled)): (usize, (&[f32], &[f32]))| {
            let delayed = |&lag: &isize| {
                let mut delayed = vec![0.0; modelled.len()];
                let traces = delayed.chunks_mut(nt).zip(modelled.chunks(nt));
                traces.for_each(|(delayed, trace)| add_delayed(delayed, 1.0, trace, lag));
                delayed
            };
            let columns: Vec<Vec<f32>> = self.lags.iter().map(delayed).collect();
            let mut equations = NormalEquations::new(columns.len());
            for (row, column) in columns.iter().enumerate() {
                let mut weighted = column.clone();
                weights.iter().for_each(|weights| multiply(&mut weighted, &weights[run * RUN * nt..]));
                equations.right[row] = dot(&weighted, data);
                for (other, column) in columns.iter().enumerate().skip(row) {
                    equations.matrix[(row, other)] = dot(&weighted, column);
                    equations.matrix[(other, row)] = equations.matrix[(row, other)];
                }
            }
            equations
        };
        let runs = data.par_chunks(RUN * nt).zip(modelled.par_chunks(RUN * nt)).enumerate();
        let mut sum = NormalEquations::new(self.lags.len());
        runs.map(of_run).collect::<Vec<_>>().iter().for_each(|run| sum += run);
        sum
    }

    /// The filter of these equations, drawn towards a spike of this height. A change from that costs `share` of the
    /// gather's energy. A gather without modelled data has none.
    pub fn solve(&self, mut equations: NormalEquations, share: f64, height: f64) -> Option<Vec<f64>> {
        let middle = self.count() / 2;
        let damping = share * equations.matrix[(middle, middle)];
        self.spike().iter().enumerate().for_each(|(tap, spike)| equations.draw(tap, height * spike, damping));
        (damping > 0.0).then(|| equations.solve())
    }
}

/// Adds `factor` times a trace that is delayed by `lag` samples.
pub(super) fn add_delayed(sum: &mut [f32], factor: f32, trace: &[f32], lag: isize) {
    let later = &mut sum[lag.max(0) as usize..];
    let earlier = &trace[(-lag).max(0) as usize..];
    later.iter_mut().zip(earlier).for_each(|(sum, sample)| *sum += factor * sample);
}
