//! Swell, as noise that lasts through the record and stands out below the signal's band.
//!
//! Signal comes and goes, so the quietest frame shows what lasts. Each trace is taken to have the same spectrum of
//! swell, at a strength of its own. Where that is weaker than the reflections at their peak it is left in, since
//! migration averages noise out but cannot bring back the signal that would go with it.

use ndarray::{Array1, ArrayView3, ArrayViewMut3, Axis, s};

use crate::signal::quantile::{median, quantile};

/// The share of the traces, from the quietest up, that count toward a level. The rest may hold bursts.
const TRUSTED: f64 = 0.95;
/// Under this ratio of the strongest frame's power to the quietest's, a frequency holds steady noise. Chance gives 5.
const STEADY: f64 = 30.0;
/// Above this ratio it surely holds signal.
const TRANSIENT: f64 = 300.0;
/// Swell has so many times the power of the background in the signal's band.
const PROMINENCE: f64 = 4.0;
/// The median of a Gaussian noise's power lies under its mean.
const MEAN_OVER_MEDIAN: f32 = std::f32::consts::LOG2_E;
/// A frame that is mirrored at the record's end has a kink, and a power that strays so many times as far.
const MIRRORED: f32 = 3.0;

/// The power at each frequency, over many traces.
pub(super) struct Levels {
    /// In the frame that is quietest for all.
    quiet: Vec<f64>,
    /// In each trace's strongest frame.
    strong: Vec<f64>,
    /// In a typical frame of a typical trace.
    usual: Vec<f32>,
}

impl Levels {
    pub fn of(power: ArrayView3<f32>) -> Self {
        // The frames at the ends are partly mirrored.
        let power = power.slice(s![.., 1..power.len_of(Axis(1)) - 2, ..]);
        let mut levels = Self { quiet: Vec::new(), strong: Vec::new(), usual: Vec::new() };
        for cells in power.axis_iter(Axis(2)) {
            let frames = cells.columns().into_iter().filter_map(|frame| trimmed_mean(frame.iter().copied()));
            levels.quiet.push(frames.reduce(f64::min).unwrap_or(0.0));
            let strongest = cells.outer_iter().map(|trace| trace.fold(0.0, |most, power| power.max(most)));
            levels.strong.push(trimmed_mean(strongest).unwrap_or(0.0));
            levels.usual.push(MEAN_OVER_MEDIAN * median(cells.iter().copied().filter(|power| *power > 0.0)));
        }
        levels
    }

    fn contrast(&self, bin: usize) -> f64 {
        self.strong[bin] / (self.quiet[bin] + f64::MIN_POSITIVE)
    }

    /// The frequency at which the signal is strongest, though swell may be far stronger.
    pub fn signal_bin(&self) -> usize {
        let merit = |bin: &usize| self.strong[*bin] * self.contrast(*bin).min(TRANSIENT).powi(2);
        (0..self.strong.len()).max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(0)
    }
}

/// The mean of the trusted powers, unless most are muted.
fn trimmed_mean(powers: impl ExactSizeIterator<Item = f32>) -> Option<f64> {
    let count = powers.len();
    let powers: Vec<f32> = powers.filter(|power| *power > 0.0).collect();
    let most = quantile(powers.iter().copied(), TRUSTED);
    let trusted: Vec<f64> = powers.iter().filter(|power| **power <= most).map(|it| f64::from(*it)).collect();
    (2 * powers.len() > count).then(|| trusted.iter().sum::<f64>() / trusted.len() as f64)
}

pub(super) struct Swell {
    /// Its power on a typical trace, from zero frequency to where it sinks into the background.
    spectrum: Array1<f32>,
    /// The frequencies at which it drowns the signal.
    telling: Vec<usize>,
    /// The most power that is left in.
    bearable: f32,
}

impl Swell {
    pub fn find(levels: &Levels) -> Option<Self> {
        let signal = levels.signal_bin();
        let background = levels.quiet[signal];
        let stands_out =
            |bin: &usize| levels.quiet[*bin] > PROMINENCE * background && levels.contrast(*bin) < STEADY;
        let telling: Vec<usize> = (0..=signal / 2).filter(stands_out).collect();
        // Swell only fades from there up. What rises again is something else, such as a geophone's ringing.
        let has_sunk =
            |bin: &usize| levels.quiet[*bin] <= background || levels.quiet[*bin] > levels.quiet[bin - 1];
        let end = (telling.last()? + 1..signal).find(has_sunk).unwrap_or(signal);
        let spectrum = levels.quiet[..end].iter().map(|power| (power - background).max(0.0) as f32).collect();
        Some(Self { spectrum, telling, bearable: levels.usual[signal] })
    }

    /// Sets the power of the noise in each cell that it reaches. Gives the number of frequencies, for each trace.
    pub fn measure(&self, power: ArrayView3<f32>, mut noise: ArrayViewMut3<f32>) -> Vec<usize> {
        let mut reaches = Vec::new();
        for (power, mut noise) in power.outer_iter().zip(noise.outer_iter_mut()) {
            let strengths = power.outer_iter().map(|frame| {
                let ratios = self.telling.iter().map(|&bin| frame[bin] / self.spectrum[bin]);
                ratios.sum::<f32>() / self.telling.len() as f32
            });
            let strengths: Vec<f32> = strengths.collect();
            let usual = median(strengths.iter().copied().filter(|strength| *strength > 0.0));
            let swell = &self.spectrum * (MEAN_OVER_MEDIAN * usual);
            let unbearable = swell.mapv(|power| if power > self.bearable { power } else { 0.0 });
            noise.slice_mut(s![.., ..unbearable.len()]).assign(&unbearable);
            reaches.push(unbearable.iter().rposition(|power| *power > 0.0).map_or(0, |bin| bin + 1));
            for frame in [0, noise.nrows() - 2, noise.nrows() - 1] {
                noise.row_mut(frame).mapv_inplace(|power| MIRRORED * power);
            }
        }
        reaches
    }
}
