//! Delays between recorded and modelled traces, in windows that overlap by half. For a window `w`,
//!
//! ```text
//! r(τ) = Σ w d(t) u(t + τ) / sqrt( Σ w d² · Σ w u(t + τ)² )
//! delay = Σ τ r₊⁸ / Σ r₊⁸
//! ρ = weight · (delay - bias)²
//! ```
//!
//! The high power picks the best match as an argmax would, but has a derivative everywhere. The bias is the delay
//! of the data against themselves, so ρ is zero where `u = d`. It grows as the square of a shift up to about three
//! periods, where the squared residual turns back at a half. It needs both traces, so it is no [`Norm`](super::Norm).

use std::f64::consts::PI;

use crate::cube::curves::rise;
use crate::cube::statistics::peak;

/// In periods: how far apart the windows are, and the longest lag, whose last third fades out.
const HOP: f64 = 3.0;
const REACH: f64 = 4.0;
const SHARPNESS: i32 = 8;
/// A modelled event with less than this share of the recorded energy is no match, however alike.
const FAINT: f32 = 0.01;
/// Nor is one whose `r` is less.
const LEAST_LIKENESS: f32 = 0.5;
/// Noise seldom reaches this `r`, and another event seldom does with this share of the recorded energy.
const GOOD_LIKENESS: f32 = 0.7;
const COMPARABLE: f32 = 0.2;
/// A window with less than this share of the energy of its trace's peak is empty.
const EMPTY: f32 = 1e-4;

pub(crate) struct Traveltime {
    /// In samples.
    period: f64,
    window: Vec<f32>,
    /// Each lag in periods, and its taper.
    lags: Vec<[f32; 2]>,
}

/// A trace over the peak of the recorded one, between so many zeros that every window and lag lies on it.
struct Padded {
    samples: Vec<f32>,
    squares: Vec<f32>,
}

/// One window of the data against a modelled trace.
struct Correlation {
    /// `w d`, and `Σ w d²`.
    windowed: Vec<f32>,
    energy: f32,
    /// For each lag, `r` and the modelled energy.
    lags: Vec<[f32; 2]>,
}

impl Traveltime {
    /// `r⁸` is sampled well with so many samples in the shortest period.
    pub const SAMPLES_PER_PERIOD: f64 = 8.0;

    /// For traces of `nt` samples, with a dominant period of so many.
    pub fn new(period: f64, nt: usize) -> Self {
        let hop = ((HOP * period).ceil() as usize).clamp(1, nt);
        let reach = ((REACH * period).ceil() as isize).clamp(1, nt as isize);
        let lag = |lag: isize| [lag as f64 / period, rise(3.0 * (1.0 - lag.abs() as f64 / reach as f64))];
        Self {
            period,
            window: (0..2 * hop).map(|at| (0.5 * PI * at as f64 / hop as f64).sin().powi(2) as f32).collect(),
            lags: (-reach..=reach).map(|at| lag(at).map(|it| it as f32)).collect(),
        }
    }

    /// The numbers that [`Self::select`] gives for a trace of so many samples.
    pub fn selection_length(&self, nt: usize) -> usize {
        2 * self.starts(nt).count()
    }

    /// The weight and the bias of each window. One counts by its amplitude, and by how well this model matches it.
    pub fn select(&self, data: &[f32], modelled: &[f32], selection: &mut [f32]) {
        selection.fill(0.0);
        let Some([recorded, modelled]) = self.padded(data, modelled) else { return };
        for (start, chosen) in self.starts(data.len()).zip(selection.chunks_mut(2)) {
            let Some(correlation) = self.correlate(&recorded, &modelled, start) else { continue };
            let [likeness, energy] = correlation.lags[correlation.best()];
            if likeness > LEAST_LIKENESS {
                chosen[0] = peak(data) * likeness.powi(4) * energy.min(correlation.energy).sqrt();
                chosen[1] =
                    self.correlate(&recorded, &recorded, start).map_or(0.0, |own| self.delay(&own)[0]);
            }
        }
    }

    /// Gives ρ of one trace, and replaces the modelled samples by its derivative with respect to them.
    pub fn measure(&self, data: &[f32], trace: &mut [f32], selection: &[f32]) -> f64 {
        let padded = self.padded(data, trace);
        trace.fill(0.0);
        let Some([recorded, modelled]) = padded else { return 0.0 };
        let mut derivative = vec![0.0; modelled.samples.len()];
        let mut size = 0.0;
        for (start, chosen) in self.starts(data.len()).zip(selection.chunks(2)).filter(|it| it.1[0] > 0.0) {
            let Some(correlation) = self.correlate(&recorded, &modelled, start) else { continue };
            let [delay, total] = self.delay(&correlation);
            let excess = delay - chosen[1];
            size += f64::from(chosen[0]) * f64::from(excess).powi(2);
            let pull = 2.0 * chosen[0] / peak(data) * excess / total;
            let lags = self.lags.iter().zip(&correlation.lags).enumerate().filter(|(_, it)| it.1[0] > 0.0);
            for (at, (&[lag, taper], &[likeness, energy])) in lags {
                let slope = pull * (lag - delay) * taper * SHARPNESS as f32 * likeness.powi(SHARPNESS - 1);
                let of_product = slope / (correlation.energy * energy).sqrt();
                let of_energy = slope * likeness / energy;
                let terms =
                    correlation.windowed.iter().zip(&self.window).zip(&modelled.samples[start + at..]);
                for (sum, ((windowed, window), sample)) in derivative[start + at..].iter_mut().zip(terms) {
                    *sum += of_product * windowed - of_energy * window * sample;
                }
            }
        }
        trace.copy_from_slice(&derivative[self.lead()..][..data.len()]);
        size
    }

    /// Whether over a quarter of a trace's energy is well matched, but only more than half a period away. Noise, and
    /// events that the model lacks, match nowhere. None if the trace is dead.
    pub fn skips_a_cycle(&self, data: &[f32], modelled: &[f32]) -> Option<bool> {
        let [recorded, modelled] = self.padded(data, modelled)?;
        let mut all = 0.0;
        let mut skipped = 0.0;
        for correlation in self.starts(data.len()).filter_map(|at| self.correlate(&recorded, &modelled, at)) {
            let best = correlation.best();
            let [likeness, energy] = correlation.lags[best];
            let is_skipped = self.lags[best][0].abs() > 0.5
                && likeness > GOOD_LIKENESS
                && energy > COMPARABLE * correlation.energy
                && correlation.lags[self.lags.len() / 2][0] < 0.5 * likeness;
            all += correlation.energy;
            skipped += correlation.energy * f32::from(is_skipped);
        }
        Some(skipped > 0.25 * all)
    }

    /// The least and the greatest correlation of two whole traces, over all lags.
    pub fn likeness(&self, data: &[f32], modelled: &[f32]) -> Option<[f32; 2]> {
        let [recorded, _] = self.padded(data, data)?;
        let [modelled, _] = self.padded(modelled, modelled)?;
        let size = (recorded.squares.iter().sum::<f32>() * modelled.squares.iter().sum::<f32>()).sqrt();
        let own = &recorded.samples[self.lead()..][..data.len()];
        let products =
            (0..self.lags.len()).map(|at| product(own, &modelled.samples[self.hop() + at..]) / size);
        Some(products.fold([0.0; 2], |[least, most], it| [least.min(it), most.max(it)]))
    }

    fn hop(&self) -> usize {
        self.window.len() / 2
    }

    fn lead(&self) -> usize {
        self.hop() + self.lags.len() / 2
    }

    /// Where each window begins on a padded trace, at the earliest lag.
    fn starts(&self, nt: usize) -> impl Iterator<Item = usize> + use<> {
        (0..nt + self.hop()).step_by(self.hop())
    }

    fn padded(&self, data: &[f32], modelled: &[f32]) -> Option<[Padded; 2]> {
        let unit = Some(peak(data)).filter(|peak| *peak > 0.0)?;
        Some([data, modelled].map(|trace| {
            let mut samples = vec![0.0; self.lead()];
            samples.extend(trace.iter().map(|sample| sample / unit));
            samples.resize(samples.len() + self.lead() + self.hop(), 0.0);
            // The squares of faint tails would be subnormal, and slow.
            samples.iter_mut().filter(|sample| sample.abs() < 1e-12).for_each(|sample| *sample = 0.0);
            Padded { squares: samples.iter().map(|sample| sample * sample).collect(), samples }
        }))
    }

    fn correlate(&self, recorded: &Padded, modelled: &Padded, start: usize) -> Option<Correlation> {
        let data = &recorded.samples[start + self.lags.len() / 2..];
        let windowed: Vec<f32> =
            self.window.iter().zip(data).map(|(window, sample)| window * sample).collect();
        let energy = Some(product(&windowed, data)).filter(|energy| *energy > EMPTY * self.period as f32)?;
        let at_lag = |at: usize| {
            let other = product(&self.window, &modelled.squares[at..]) + FAINT * energy;
            [product(&windowed, &modelled.samples[at..]) / (energy * other).sqrt(), other]
        };
        let lags = (start..start + self.lags.len()).map(at_lag).collect();
        Some(Correlation { windowed, energy, lags })
    }

    /// In periods, and the sum that it was divided by. That never vanishes, even where nothing matches.
    fn delay(&self, correlation: &Correlation) -> [f32; 2] {
        let mut moment = 0.0;
        let mut total = (0.5 * LEAST_LIKENESS).powi(SHARPNESS);
        for ([lag, taper], [likeness, _]) in self.lags.iter().zip(&correlation.lags) {
            let share = taper * likeness.max(0.0).powi(SHARPNESS);
            moment += share * lag;
            total += share;
        }
        [moment / total, total]
    }
}

impl Correlation {
    /// The place of the lag that matches best.
    fn best(&self) -> usize {
        (0..self.lags.len()).max_by(|a, b| self.lags[*a][0].total_cmp(&self.lags[*b][0])).unwrap_or(0)
    }
}

/// The inner product of a short run with the start of a longer one, in lanes for vector instructions.
fn product(short: &[f32], long: &[f32]) -> f32 {
    let (a, rest_of_a) = short.as_chunks::<8>();
    let (b, rest_of_b) = long[..short.len()].as_chunks::<8>();
    let sums =
        a.iter().zip(b).fold([0.0; 8], |sums, (a, b)| std::array::from_fn(|at| sums[at] + a[at] * b[at]));
    sums.iter().sum::<f32>() + rest_of_a.iter().zip(rest_of_b).map(|(a, b)| a * b).sum::<f32>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cube::curves::ricker;

    const PERIOD: f64 = 20.0;

    fn pulse(delay_in_periods: f64) -> Vec<f32> {
        (0..400).map(|at| ricker(f64::from(at) / PERIOD - 9.3 - delay_in_periods, 1.0) as f32).collect()
    }

    #[test]
    fn the_size_grows_as_the_square_of_a_shift_of_several_half_periods() {
        let norm = Traveltime::new(PERIOD, 400);
        let mut selection = vec![0.0; norm.selection_length(400)];
        norm.select(&pulse(0.0), &pulse(1.0), &mut selection);
        let size = |delay| norm.measure(&pulse(0.0), &mut pulse(delay), &selection);
        assert_eq!(size(0.0), 0.0);
        for delay in [-1.5, -0.6, 0.2, 0.5, 1.7] {
            assert!((size(delay) / size(1.0) / (delay * delay) - 1.0).abs() < 0.1, "{delay}");
        }
    }

    #[test]
    fn a_skipped_cycle_is_told_from_a_wrong_sign() {
        let norm = Traveltime::new(PERIOD, 400);
        let skips = [0.4, -0.6].map(|delay| norm.skips_a_cycle(&pulse(0.0), &pulse(delay)));
        assert_eq!(skips, [Some(false), Some(true)]);
        let [least, most] = norm.likeness(&pulse(0.0), &pulse(0.45)).unwrap();
        assert!(most > 0.99 && least > -0.7, "{least} {most}");
    }
}
