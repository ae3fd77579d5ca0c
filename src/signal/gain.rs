//! Gains that follow a trace's own amplitude, in time or in frequency.

use super::fft::{TraceFft, Workspace};

/// Divides each sample by the rms of those within `reach` of it.
pub(crate) fn automatic_gain(trace: &mut [f32], reach: usize) {
    let power: Vec<f64> = trace.iter().map(|sample| f64::from(*sample).powi(2)).collect();
    let means = running_mean(&power, reach);
    // What is 120 dB under the strongest is rounding error, and is not raised to full strength.
    let floor = 1e-12 * means.iter().copied().fold(0.0, f64::max) + f64::MIN_POSITIVE;
    trace
        .iter_mut()
        .zip(means)
        .for_each(|(sample, mean)| *sample = (f64::from(*sample) / mean.max(floor).sqrt()) as f32);
}

/// Scales a trace to this rms, unless it is dead.
pub(crate) fn set_rms(trace: &mut [f32], wanted: f64) {
    let factor = wanted / rms(trace).max(1e-60);
    trace.iter_mut().for_each(|sample| *sample = (f64::from(*sample) * factor) as f32);
}

fn rms(trace: &[f32]) -> f64 {
    (trace.iter().map(|sample| f64::from(*sample).powi(2)).sum::<f64>() / trace.len() as f64).sqrt()
}

/// Divides the spectrum by its amplitude, smoothed over `reach` samples to each side, plus `level` times the largest.
/// Phase and energy stay as they were.
pub(crate) fn balance_spectrum(
    trace: &mut [f32],
    reach: usize,
    level: f64,
    fft: &TraceFft,
    work: &mut Workspace,
) {
    let before = rms(trace);
    set_rms(trace, 1.0);
    let spectrum = fft.forward(trace, work);
    let power: Vec<f64> = spectrum.iter().map(|value| value.norm_sqr().into()).collect();
    // Two passes make a triangle, which leaves no steps to ring.
    let smooth = running_mean(&running_mean(&power, reach / 2), reach - reach / 2);
    let floor = level * smooth.iter().copied().fold(1e-20, f64::max).sqrt();
    spectrum.iter_mut().zip(smooth).for_each(|(value, power)| *value /= (power.sqrt() + floor) as f32);
    fft.inverse(work, trace);
    set_rms(trace, before);
}

/// The mean of the values within `reach` of each, as far as they go.
fn running_mean(values: &[f64], reach: usize) -> Vec<f64> {
    let mut sums = vec![0.0; values.len() + 1];
    values.iter().enumerate().for_each(|(index, value)| sums[index + 1] = sums[index] + value);
    let mean = |index: usize| {
        let first = index.saturating_sub(reach);
        let end = values.len().min(index.saturating_add(reach).saturating_add(1));
        (sums[end] - sums[first]) / (end - first) as f64
    };
    (0..values.len()).map(mean).collect()
}
