//! The length and the lateness of the direct arrival, which set the windows of every fit.

use super::NodeGather;
use crate::Axis;
use crate::cube::curves::rise;
use crate::signal::quantile::middle;
use crate::signal::spectra::Spectra;

/// The nearest traces that are stacked: within this many water depths, but no fewer or more than so many.
const REACH: f64 = 0.5;
const FEWEST_TRACES: usize = 5;
const MOST_TRACES: usize = 40;
/// The arrival is looked for within so many dominant periods of its time.
const SEARCH_PERIODS: f64 = 3.0;

/// The direct arrival's pulse. Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pulse {
    /// The dominant period.
    pub period: f64,
    /// How late its middle comes, by the wavelet's own delay and any error of the clock.
    pub delay: f64,
}

impl Pulse {
    /// An arrival lasts this many dominant periods to each side of its middle.
    pub(crate) const PERIODS: f64 = 1.2;

    /// From the median of the nearest of these shots, in which spikes and swell count for little. `None` if that
    /// is silent.
    pub(crate) fn of(gather: NodeGather, samples: &[f32], shots: &[usize]) -> Option<Self> {
        let shots = gather.within(shots, REACH * gather.node.z, FEWEST_TRACES);
        let time =
            Axis::new(gather.time.n, gather.time.o - gather.arrival(*shots.first()?, 0), gather.time.d);
        let flattened =
            |&shot: &usize| gather.excerpt(samples, shot, gather.arrival(shot, 0) + time.o, time.n);
        let traces: Vec<Vec<f32>> = shots.iter().take(MOST_TRACES).map(flattened).collect();
        let typical = |at: usize| middle(traces.iter().map(|trace| f64::from(trace[at]))).unwrap_or(0.0);
        let stack: Vec<f64> = (0..time.n).map(typical).collect();

        let whole: Vec<f32> = stack.iter().map(|sample| *sample as f32).collect();
        let first = Self { period: Spectra::of(&whole, &time).dominant_period()?, delay: 0.0 };
        (0..3).try_fold(first, |pulse, _| pulse.refined(&stack, &time))
    }

    /// Looks again, near the arrival alone.
    fn refined(self, stack: &[f64], time: &Axis) -> Option<Self> {
        let samples = || stack.iter().enumerate().map(|(index, sample)| (time.at(index), *sample));
        let near = samples().filter(|(lag, _)| lag.abs() < SEARCH_PERIODS * self.period);
        let (peak, _) = near.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        let tapered = |periods: f64| {
            let taper = move |lag: f64| rise(2.0 * (1.0 - (lag - peak).abs() / (periods * self.period)));
            samples().map(move |(lag, sample)| (lag, sample * taper(lag)))
        };
        let arrival: Vec<f32> = tapered(SEARCH_PERIODS).map(|(_, sample)| sample as f32).collect();
        let period = Spectra::of(&arrival, time).dominant_period()?;
        // A ghosted pulse has two lobes of one size, so its middle is that of its energy.
        let energy: f64 = tapered(1.5).map(|(_, sample)| sample * sample).sum();
        let moment: f64 = tapered(1.5).map(|(lag, sample)| lag * sample * sample).sum();
        (energy > 0.0).then(|| Self { period, delay: moment / energy })
    }

    /// The time so many dominant periods after the middle of an arrival.
    pub(crate) fn after(self, gather: NodeGather, shot: usize, bounces: u32, periods: f64) -> f64 {
        gather.arrival(shot, bounces) + self.delay + periods * self.period
    }

    /// The samples within so many dominant periods of the middle of an arrival.
    pub(crate) fn around(
        self,
        gather: NodeGather,
        samples: &[f32],
        shot: usize,
        bounces: u32,
        periods: f64,
    ) -> Vec<f64> {
        let reach = self.samples(gather.time, periods);
        let start = self.after(gather, shot, bounces, 0.0) - reach as f64 * gather.time.d;
        gather.excerpt(samples, shot, start, 2 * reach + 1).into_iter().map(f64::from).collect()
    }

    /// The number of samples in so many dominant periods.
    pub(crate) fn samples(self, time: &Axis, periods: f64) -> usize {
        (periods * self.period / time.d).round() as usize
    }
}
