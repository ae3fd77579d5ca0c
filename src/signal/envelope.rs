//! Smooth masks around the events of a gather, from its envelope (Wong 2013).

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::fft::{TraceFft, Workspace};
use crate::cube::curves::rise;
use crate::cube::statistics::peak;

/// A trace whose peak is less than this share of its gather's is judged as if it were that strong.
const WEAKEST_TRACE: f32 = 0.1;

/// Finds events trace by trace, so the traces may come in any order and from any geometry.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EventMask {
    /// The share of a trace's peak from which its envelope counts fully. Under half of that it does not count.
    pub threshold: f64,
    /// The length of the mask's edges, in samples, or else one dominant period.
    pub edge: Option<f64>,
}

impl EventMask {
    /// Replaces a gather's traces, each of `nt` samples, by 1 on their events and 0 away from them.
    pub(crate) fn apply(&self, gather: &mut [f32], nt: usize) {
        let strongest = peak(gather);
        if strongest == 0.0 {
            return;
        }
        gather.iter_mut().for_each(|sample| *sample /= strongest);
        let edge = self.edge.unwrap_or_else(|| dominant_period(gather, nt)).clamp(1.0, nt as f64);
        let slope: Vec<f32> = (0..=edge as usize).map(|lag| rise(1.0 - lag as f64 / edge) as f32).collect();
        let fft = TraceFft::new(2 * nt);
        gather.par_chunks_mut(nt).for_each_init(
            || fft.workspace(),
            |work, trace| {
                let envelope = envelope(trace, &fft, work);
                let level = self.threshold * f64::from(peak(&envelope).max(WEAKEST_TRACE));
                let strengths = envelope.iter().map(|size| rise(2.0 * f64::from(*size) / level - 1.0) as f32);
                widen(strengths, &slope, trace);
            },
        );
    }
}

/// The size of the analytic signal.
fn envelope(trace: &[f32], fft: &TraceFft, work: &mut Workspace) -> Vec<f32> {
    trace.iter().zip(fft.quadrature(trace, work)).map(|(real, imaginary)| real.hypot(imaginary)).collect()
}

/// In samples, from the correlation of neighbours, which is `cos ω dt` for a sinusoid.
fn dominant_period(gather: &[f32], nt: usize) -> f64 {
    let product = |a: &f32, b: &f32| f64::from(*a) * f64::from(*b);
    let pairs = gather.chunks(nt).flat_map(|trace| trace.windows(2));
    let lagged: f64 = pairs.map(|pair| product(&pair[0], &pair[1])).sum();
    TAU / (lagged / gather.iter().map(|sample| product(sample, sample)).sum::<f64>()).clamp(-1.0, 1.0).acos()
}

/// Hangs the slope on both sides of each strength, and keeps the highest. Unlike smoothing, that takes
/// nothing from a thin event.
fn widen(strengths: impl Iterator<Item = f32>, slope: &[f32], mask: &mut [f32]) {
    mask.fill(0.0);
    for (at, strength) in strengths.enumerate().filter(|(_, strength)| *strength > 0.0) {
        let (earlier, later) = mask.split_at_mut(at);
        let raise = |(value, share): (&mut f32, &f32)| *value = value.max(strength * share);
        later.iter_mut().zip(slope).for_each(raise);
        earlier.iter_mut().rev().zip(&slope[1..]).for_each(raise);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A wave train with a period of 10 samples, under a bell around sample 100.
    fn train(size: f32) -> impl Iterator<Item = f32> {
        (-100..100i16).map(f32::from).map(move |at| size * (0.628 * at).sin() * (-(at / 15.0).powi(2)).exp())
    }

    #[test]
    fn the_mask_covers_zero_crossings_and_falls_off_smoothly() {
        let mut gather: Vec<f32> = [3e-20, 1e-20, 1e-24, 0.0].into_iter().flat_map(train).collect();
        EventMask { threshold: 0.1, edge: None }.apply(&mut gather, 200);
        // The bell is at a tenth of its peak 22.8 samples out, and at a twentieth 26 samples out.
        for trace in gather.chunks(200).take(2) {
            assert!(trace[78..=122].iter().all(|mask| *mask == 1.0));
            assert!(trace[..64].iter().chain(&trace[137..]).all(|mask| *mask == 0.0));
            assert!(trace.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.2));
        }
        assert!(gather[400..].iter().all(|mask| *mask == 0.0));
    }
}
