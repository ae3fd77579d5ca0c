//! A short filter of a gather's traces, and the normal equations that fit it.

use crate::cube::parallel;
use crate::imaging::Settings;
use crate::signal::linear::{self, solve_positive};
use crate::solve::{dot, multiply};

const MOST_TAPS_PER_SIDE: usize = 15;

/// Where a filter's taps lie.
pub(crate) struct Lags {
    /// The delay of each tap, in samples.
    pub(super) lags: Vec<isize>,
    samples_per_trace: usize,
}

/// The normal equations of one gather's filter.
pub(crate) struct Equations {
    pub(super) products: Vec<Vec<f64>>,
    right: Vec<f64>,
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
        parallel::for_each_with(block.chunks_mut(self.samples_per_trace), &Vec::new, |input, trace| {
            trace.as_ref().clone_into(input);
            trace.fill(0.0);
            self.lags
                .iter()
                .zip(taps)
                .for_each(|(lag, tap)| add_delayed(trace, *tap, input, direction * lag));
        });
    }

    /// Those of the filter that best turns `modelled` into `data`, with any weights on the squared residual.
    pub fn equations(&self, data: &[f32], modelled: &[f32], weights: Option<&[f32]>) -> Equations {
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
            let mut equations = Equations::zeros(columns.len());
            for (row, column) in columns.iter().enumerate() {
                let mut weighted = column.clone();
                weights.iter().for_each(|weights| multiply(&mut weighted, &weights[run * RUN * nt..]));
                equations.right[row] = dot(&weighted, data);
                for (other, column) in columns.iter().enumerate().skip(row) {
                    equations.products[row][other] = dot(&weighted, column);
                    equations.products[other][row] = equations.products[row][other];
                }
            }
            equations
        };
        let runs = data.chunks(RUN * nt).zip(modelled.chunks(RUN * nt)).enumerate();
        let mut sum = Equations::zeros(self.lags.len());
        parallel::map(runs, of_run).iter().for_each(|run| sum.add(run));
        sum
    }
}

impl Equations {
    pub(super) fn zeros(taps: usize) -> Self {
        Self { products: vec![vec![0.0; taps]; taps], right: vec![0.0; taps] }
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.products.iter_mut().zip(&other.products).for_each(|(row, other)| linear::add(row, 1.0, other));
        linear::add(&mut self.right, 1.0, &other.right);
    }

    /// The filter, drawn towards a spike of this height. A change from that costs `share` of the gather's energy.
    /// A gather without modelled data has none.
    pub fn solve(mut self, share: f64, height: f64) -> Option<Vec<f64>> {
        let middle = self.right.len() / 2;
        let damping = share * self.products[middle][middle];
        self.products.iter_mut().enumerate().for_each(|(tap, row)| row[tap] += damping);
        self.right[middle] += height * damping;
        (damping > 0.0).then(|| solve_positive(self.products, self.right))
    }
}

/// Adds `factor` times a trace that is delayed by `lag` samples.
pub(super) fn add_delayed(sum: &mut [f32], factor: f32, trace: &[f32], lag: isize) {
    let later = &mut sum[lag.max(0) as usize..];
    let earlier = &trace[(-lag).max(0) as usize..];
    later.iter_mut().zip(earlier).for_each(|(sum, sample)| *sum += factor * sample);
}
