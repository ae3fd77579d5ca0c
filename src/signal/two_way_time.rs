//! The vertical two-way time to each depth of a column, and traces moved between the two.

use super::sinc::{Ends, Kernel, Resampler};
use crate::Axis;

/// The times of a column's rows, from z = 0. Above the first row the velocity is that of the first row.
pub(crate) struct TwoWayTimes<'a> {
    depth: &'a Axis,
    speeds: &'a [f32],
    seconds: Vec<f64>,
}

impl<'a> TwoWayTimes<'a> {
    /// The depths rise, and there are at least two.
    pub fn new(depth: &'a Axis, speeds: &'a [f32]) -> Self {
        let slowness = |row: usize| f64::from(speeds[row]).recip();
        let mut seconds = vec![2.0 * depth.o * slowness(0)];
        for row in 1..depth.n {
            seconds.push(seconds[row - 1] + depth.d * (slowness(row - 1) + slowness(row)));
        }
        Self { depth, speeds, seconds }
    }

    pub fn last(&self) -> f64 {
        self.seconds[self.depth.n - 1]
    }

    pub fn to_time(&self, trace: &[f32], time: &Axis, kernel: Kernel, output: &mut [f32]) {
        let rows = (0..time.n).map(|sample| {
            let below = self.seconds.partition_point(|it| *it <= time.at(sample)).clamp(1, self.depth.n - 1);
            let between = self.seconds[below] - self.seconds[below - 1];
            [(below - 1) as f64 + (time.at(sample) - self.seconds[below - 1]) / between, time.d / between]
        });
        resample(trace, rows.collect(), kernel, output);
    }

    pub fn to_depth(&self, trace: &[f32], time: &Axis, kernel: Kernel, output: &mut [f32]) {
        let samples = self.seconds.iter().zip(self.speeds).map(|(seconds, speed)| {
            [time.position(*seconds), 2.0 * self.depth.d / f64::from(*speed) / time.d]
        });
        resample(trace, samples.collect(), kernel, output);
    }
}

/// Each output has a position and a spacing, counted in inputs. Where the spacing is wider than the inputs', the kernel
/// widens too, so nothing aliases. Beyond the trace's ends an image is zero, and a model keeps its last value.
fn resample(trace: &[f32], outputs: Vec<[f64; 2]>, kernel: Kernel, output: &mut [f32]) {
    let last = (trace.len() - 1) as f64;
    let within = outputs.iter().map(|[at, spacing]| [at.clamp(0.0, last), spacing.clamp(1.0, last + 1.0)]);
    Resampler::uneven(trace.len(), within, kernel, Ends::Repeated).apply(trace, output);
    for (sample, [at, _]) in output.iter_mut().zip(outputs) {
        if kernel == Kernel::Sinc && !(-0.5..=last + 0.5).contains(&at) {
            *sample = 0.0;
        }
    }
}
