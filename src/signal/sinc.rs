//! Interpolation between axes, by a windowed sinc or by kernels that never overshoot.

use std::f64::consts::PI;

use clap::ValueEnum;

use crate::Result;
use crate::cube::{Axis, memory};

/// With these the resampler errs by under 0.1% up to 70% of the Nyquist frequency.
const HALF_WIDTH: f64 = 8.0;
const BETA: f64 = 7.0;
/// With this it errs by 0.3%, but up to 80%.
const STEEP_BETA: f64 = 5.0;
/// A position this close to a sample, in samples, is on it.
const ROUNDING: f64 = 1e-6;

/// `sinc(x)` under a Kaiser window that ends at `±half_width`: exactly 1 at 0, and 0 at other integers.
pub(crate) fn kaiser_sinc(x: f64, half_width: f64, beta: f64) -> f64 {
    if x == 0.0 {
        return 1.0;
    }
    if x.fract() == 0.0 || x.abs() >= half_width {
        return 0.0;
    }
    let window = bessel_i0(beta * (1.0 - (x / half_width).powi(2)).sqrt()) / bessel_i0(beta);
    window * (PI * x).sin() / (PI * x)
}

/// `I0(x) = Σ ((x/2)^k / k!)²`
fn bessel_i0(x: f64) -> f64 {
    let mut sum = 1.0;
    let mut term = 1.0;
    let mut k = 1.0;
    while term > sum * f64::EPSILON {
        term *= (0.5 * x / k).powi(2);
        sum += term;
        k += 1.0;
    }
    sum
}

/// The weights of the samples at -1, 0, 1 and 2 in the cubic through them, at `x`.
pub(crate) fn cubic_weights(x: f32) -> [f32; 4] {
    [
        -x * (x - 1.0) * (x - 2.0) / 6.0,
        (x + 1.0) * (x - 1.0) * (x - 2.0) / 2.0,
        -(x + 1.0) * x * (x - 2.0) / 2.0,
        (x + 1.0) * x * (x - 1.0) / 6.0,
    ]
}

/// The weights of the same four samples in a cubic B-spline, which smooths.
pub(crate) fn spline_weights(x: f32) -> [f32; 4] {
    let outer = |near: f32| near.powi(3) / 6.0;
    let inner = |far: f32| 2.0 / 3.0 - far * far * (1.0 - 0.5 * far);
    [outer(1.0 - x), inner(x), inner(1.0 - x), outer(x)]
}

/// Delays a trace by any number of samples. Zeros move in at its ends.
pub(crate) fn delay(trace: &mut [f32], samples: f64) {
    let samples = samples.clamp(-1e12, 1e12);
    let samples = if (samples - samples.round()).abs() < ROUNDING { samples.round() } else { samples };
    let input = trace.to_vec();
    let length = trace.len() as i64;
    let reach = HALF_WIDTH as i64;
    trace.fill(0.0);
    for lag in (1 - reach..=reach).map(|tap| samples.floor() as i64 + tap).filter(|lag| lag.abs() < length) {
        let weight = kaiser_sinc(lag as f64 - samples, HALF_WIDTH, BETA) as f32;
        let pairs = trace[lag.max(0) as usize..].iter_mut().zip(&input[(-lag).max(0) as usize..]);
        pairs.for_each(|(output, input)| *output += weight * input);
    }
}

/// How the samples around a position are weighted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Kernel {
    /// Band-limited and anti-aliased, for data and images
    Sinc,
    /// The same with more ripple and a wider band, for grids that waves fill
    #[value(skip)]
    SteepSinc,
    /// A triangle as wide as the coarser spacing, which never overshoots
    Average,
    /// That average of reciprocals, which keeps traveltimes through a velocity
    Slowness,
    /// A straight line between two neighbours
    Linear,
    /// The nearest sample
    Nearest,
}

impl Kernel {
    /// How far it reaches before it is stretched, in input samples.
    pub(crate) fn reach(self) -> f64 {
        if matches!(self, Self::Sinc | Self::SteepSinc) { HALF_WIDTH } else { 1.0 }
    }

    /// The factor by which it is stretched, where the output's samples are so many of the input's apart.
    fn stretch(self, coarsening: f64) -> f64 {
        if matches!(self, Self::Linear | Self::Nearest) { 1.0 } else { coarsening.max(1.0) }
    }

    fn weight(self, x: f64) -> f64 {
        match self {
            Self::Sinc => kaiser_sinc(x, HALF_WIDTH, BETA),
            Self::SteepSinc => kaiser_sinc(x, HALF_WIDTH, STEEP_BETA),
            Self::Average | Self::Slowness | Self::Linear => (1.0 - x.abs()).max(0.0),
            Self::Nearest => f64::from(-0.5 < x && x <= 0.5),
        }
    }

    /// Turns a sample into what is weighted, and a weighted sum back into a sample.
    fn convert(self, value: f64) -> f64 {
        if self == Self::Slowness { value.recip() } else { value }
    }
}

/// What the input is taken to be beyond its ends.
#[derive(Clone, Copy)]
pub(crate) enum Ends {
    Repeated,
    /// Turned about the last sample, so that it goes on with the same slope.
    Turned,
}

/// One output sample: a weighted sum of the input samples from `first` on.
struct Taps {
    first: usize,
    weights: Vec<f64>,
}

/// Carries samples from a regular axis to another axis. A constant stays constant.
pub(crate) struct Resampler {
    /// `None` where the output takes the fill value.
    taps: Vec<Option<Taps>>,
    inputs: usize,
    fill: f32,
    kernel: Kernel,
}

impl Resampler {
    /// Past the ends of `from` the output is `fill`, or without one the nearest end's value.
    pub(crate) fn new(from: &Axis, to: &Axis, kernel: Kernel, fill: Option<f32>) -> Result<Self> {
        let last = (from.n - 1) as f64;
        let ratio = (to.d / from.d).abs();
        let coarsening = if ratio > 1.0 + ROUNDING { ratio.min(from.n as f64) } else { 1.0 };
        let bytes_each = size_of::<Taps>() as f64 + 16.0 * kernel.reach();
        memory::check(to.n as f64 * bytes_each, format!("an axis of {} samples", to.n))?;
        let taps = (0..to.n).map(|index| {
            let position = from.position(to.at(index));
            // Headers round their spacings, so an end may be missed by a hair.
            if (-0.01..=last + 0.01).contains(&position) {
                return Some(Taps::around(
                    [position.clamp(0.0, last), coarsening],
                    from.n,
                    kernel,
                    Ends::Repeated,
                ));
            }
            let end = if position > 0.0 { from.n - 1 } else { 0 };
            fill.is_none().then(|| Taps { first: end, weights: vec![1.0] })
        });
        Ok(Self { taps: taps.collect(), inputs: from.n, fill: fill.unwrap_or(0.0), kernel })
    }

    /// From so many inputs to outputs that each have their own position and spacing, both counted in inputs.
    pub(crate) fn uneven(
        inputs: usize,
        outputs: impl Iterator<Item = [f64; 2]>,
        kernel: Kernel,
        ends: Ends,
    ) -> Self {
        let taps = outputs.map(|output| Some(Taps::around(output, inputs, kernel, ends))).collect();
        Self { taps, inputs, fill: 0.0, kernel }
    }

    /// The same after each input has been multiplied by a factor.
    pub(crate) fn scaled(mut self, factor: impl Fn(usize) -> f64) -> Self {
        for Taps { first, weights } in self.taps.iter_mut().flatten() {
            weights.iter_mut().zip(*first..).for_each(|(weight, input)| *weight *= factor(input));
        }
        self
    }

    /// The counts of its inputs and its outputs.
    pub(crate) fn lengths(&self) -> [usize; 2] {
        [self.inputs, self.taps.len()]
    }

    /// Its transpose, if its kernel is linear and it has no fill.
    pub(crate) fn transposed(&self) -> Self {
        let mut columns: Vec<Option<Taps>> = (0..self.inputs).map(|_| None).collect();
        for (row, taps) in self.taps.iter().enumerate() {
            let Some(Taps { first, weights }) = taps else { continue };
            for (column, weight) in columns[*first..].iter_mut().zip(weights) {
                let column = column.get_or_insert(Taps { first: row, weights: Vec::new() });
                column.weights.resize(row - column.first, 0.0);
                column.weights.push(*weight);
            }
        }
        Self { taps: columns, inputs: self.taps.len(), fill: 0.0, kernel: self.kernel }
    }

    /// Resamples one trace.
    pub(crate) fn apply(&self, input: &[f32], output: &mut [f32]) {
        for (sample, taps) in output.iter_mut().zip(&self.taps) {
            *sample = taps.as_ref().map_or(self.fill, |Taps { first, weights }| {
                let values = input[*first..].iter().map(|x| self.kernel.convert(f64::from(*x)));
                self.kernel.convert(weights.iter().zip(values).map(|(weight, x)| weight * x).sum()) as f32
            });
        }
    }

    /// Resamples a slower axis: makes row `index` of the output from `rows` of the same length.
    pub(crate) fn apply_across(&self, rows: &[f32], index: usize, output: &mut [f32]) {
        const BLOCK: usize = 256;
        let Some(Taps { first, weights }) = &self.taps[index] else { return output.fill(self.fill) };
        let length = output.len();
        for (block, part) in output.chunks_mut(BLOCK).enumerate() {
            let mut sums = [0.0; BLOCK];
            for (weight, row) in weights.iter().zip(rows[first * length..].chunks(length)) {
                sums.iter_mut()
                    .zip(&row[block * BLOCK..])
                    .for_each(|(sum, x)| *sum += weight * self.kernel.convert(f64::from(*x)));
            }
            part.iter_mut().zip(sums).for_each(|(sample, sum)| *sample = self.kernel.convert(sum) as f32);
        }
    }
}

impl Taps {
    /// Around a position among `n` samples, for an output whose samples are `coarsening` of them apart.
    fn around([position, coarsening]: [f64; 2], n: usize, kernel: Kernel, ends: Ends) -> Self {
        let position =
            if (position - position.round()).abs() < ROUNDING { position.round() } else { position };
        let stretch = kernel.stretch(coarsening);
        let reach = kernel.reach() * stretch;
        let indices = (position - reach).floor() as i64 + 1..(position + reach).ceil() as i64;
        let inside = |index: i64| index.clamp(0, n as i64 - 1);
        // Each index stands for twice the nearest sample less one more, which is that sample again unless it is turned.
        let image = |index: i64| match ends {
            Ends::Repeated => inside(index),
            Ends::Turned => inside(2 * inside(index) - index),
        };
        let read = || indices.clone().flat_map(|index| [inside(index), image(index)]);
        let first = read().min().unwrap_or(0);
        let mut weights = vec![0.0; (read().max().unwrap_or(0) - first + 1) as usize];
        for index in indices.clone() {
            let weight = kernel.weight((index as f64 - position) / stretch);
            weights[(inside(index) - first) as usize] += 2.0 * weight;
            weights[(image(index) - first) as usize] -= weight;
        }
        let sum: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= sum);
        Self { first: first as usize, weights }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resample(input: &[f32], to: Axis, kernel: Kernel, fill: Option<f32>) -> Vec<f32> {
        let mut output = vec![f32::NAN; to.n];
        Resampler::new(&Axis::new(input.len(), 0.0, 1.0), &to, kernel, fill)
            .unwrap()
            .apply(input, &mut output);
        output
    }

    fn wave(cycles_per_sample: f64, axis: &Axis) -> Vec<f32> {
        (0..axis.n).map(|index| (2.0 * PI * cycles_per_sample * axis.at(index)).cos() as f32).collect()
    }

    #[test]
    fn the_sinc_is_exact_on_the_grid() {
        assert_eq!([-4.0, -1.0, 0.0, 3.0, 4.5].map(|x| kaiser_sinc(x, 4.0, 6.31)), [0.0, 0.0, 1.0, 0.0, 0.0]);
        assert!((kaiser_sinc(0.5, 4.0, 0.0) - 2.0 / PI).abs() < 1e-15);
        assert!((bessel_i0(5.0) - 27.239_871_823_604_45).abs() < 1e-12);
    }

    #[test]
    fn four_samples_give_a_cubic_exactly() {
        let cubic = |x: f32| x.powi(3) - 2.0 * x * x + 0.5 * x + 3.0;
        let terms = [-1.0, 0.0, 1.0, 2.0].into_iter().zip(cubic_weights(0.25));
        assert_eq!(terms.map(|(x, weight)| weight * cubic(x)).sum::<f32>(), cubic(0.25));
    }

    #[test]
    fn a_wave_below_both_nyquists_is_kept() {
        for (to, frequency) in [(Axis::new(300, 50.1, 0.37), 0.35), (Axis::new(90, 50.1, 2.5), 0.14)] {
            let got = resample(&wave(frequency, &Axis::new(400, 0.0, 1.0)), to.clone(), Kernel::Sinc, None);
            assert!(got.iter().zip(wave(frequency, &to)).all(|(got, want)| (got - want).abs() < 1e-3));
        }
    }

    #[test]
    fn a_wave_that_would_alias_is_removed() {
        let got =
            resample(&wave(0.17, &Axis::new(400, 0.0, 1.0)), Axis::new(70, 50.0, 4.0), Kernel::Sinc, None);
        assert!(got.iter().all(|sample| sample.abs() < 1e-3));
    }

    #[test]
    fn beyond_the_ends_lies_the_edge_or_the_fill() {
        let input = [2.0, 4.0, 8.0];
        let to = Axis::new(7, -0.5, 0.5);
        assert_eq!(resample(&input, to.clone(), Kernel::Linear, None), [2., 2., 3., 4., 6., 8., 8.]);
        assert_eq!(resample(&input, to, Kernel::Nearest, Some(0.0)), [0., 2., 4., 4., 8., 8., 0.]);
    }
}
