//! What points feed into a wave or pick up from it, at the clock's steps.

use crate::cube::statistics::peak;

/// Values at many points, every few steps from the first on.
pub(crate) struct Series {
    pub(super) every: usize,
    /// The number of points, rounded up to whole lanes.
    pub(super) width: usize,
    pub(super) samples: Vec<f32>,
}

impl Series {
    /// The values at a step, if it has any.
    pub(super) fn at(&self, step: usize) -> Option<&[f32]> {
        step.is_multiple_of(self.every).then(|| self.samples.chunks(self.width).nth(step / self.every))?
    }

    pub(super) fn at_mut(&mut self, step: usize) -> Option<&mut [f32]> {
        step.is_multiple_of(self.every).then(|| self.samples.chunks_mut(self.width).nth(step / self.every))?
    }

    /// Silences each point until it first exceeds this share of the peak, and gives the steps at which they do.
    pub fn trim(&mut self, share: f32) -> Vec<Option<usize>> {
        let threshold = share * peak(&self.samples);
        let mut onsets = vec![None; self.width];
        for (sample, values) in self.samples.chunks_mut(self.width).enumerate() {
            for (onset, value) in onsets.iter_mut().zip(values).filter(|(onset, _)| onset.is_none()) {
                if value.abs() > threshold {
                    *onset = Some(sample * self.every);
                } else {
                    *value = 0.0;
                }
            }
        }
        onsets
    }

    /// Takes out of each point's samples, in proportion to their size, the sum and the first moment that rounding
    /// and trimming have left in a second derivative.
    pub fn balance(&mut self) {
        for point in 0..self.width {
            let values =
                || self.samples[point..].iter().step_by(self.width).map(|&it| f64::from(it)).zip(0..);
            let moment = |of: fn(f64) -> f64, centre: f64, power: i32| -> f64 {
                values().map(|(value, at)| of(value) * (f64::from(at) - centre).powi(power)).sum()
            };
            let size = moment(f64::abs, 0.0, 0).max(f64::MIN_POSITIVE);
            let centre = moment(f64::abs, 0.0, 1) / size;
            let excess = moment(|it| it, centre, 0) / size;
            let slope = moment(|it| it, centre, 1) / moment(f64::abs, centre, 2).max(1e-6 * size);
            for (value, at) in self.samples[point..].iter_mut().step_by(self.width).zip(0..) {
                *value -= value.abs() * (excess + slope * (f64::from(at) - centre)) as f32;
            }
        }
    }

    /// Replaces each of so many steps' values by the sum of those before it. It must have a sample at every step.
    pub fn accumulate(&mut self, steps: usize) {
        self.samples.resize(self.width * steps, 0.0);
        let mut sums = vec![0.0f64; self.width];
        for values in self.samples.chunks_mut(self.width) {
            for (value, sum) in values.iter_mut().zip(&mut sums) {
                (*value, *sum) = (*sum as f32, *sum + f64::from(*value));
            }
        }
    }

    /// Integrates over the steps by the trapezoid rule. What would be left at the end is a static force,
    /// so each point's samples give it up in proportion to their size.
    pub fn integrate(&mut self) {
        for point in 0..self.width {
            let values = || self.samples[point..].iter().step_by(self.width).map(|&value| f64::from(value));
            let excess = values().sum::<f64>() / values().map(f64::abs).sum::<f64>().max(f64::MIN_POSITIVE);
            let mut sum = 0.0;
            for value in self.samples[point..].iter_mut().step_by(self.width) {
                let half = 0.5 * self.every as f64 * (f64::from(*value) - excess * f64::from(value.abs()));
                *value = (sum + half) as f32;
                sum += 2.0 * half;
            }
        }
    }
}
