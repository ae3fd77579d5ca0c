//! Butterworth filters, through the bilinear transform.
//!
//! With `s = i tan(π f dt) / tan(π fc dt)`, a high cut of `n` poles is `1 / Π (s - p_k)`, for the `p_k` spread
//! evenly over the left half of the unit circle. A low cut has `1/s` for `s`. Both are of minimum phase.

use std::f64::consts::PI;

use rustfft::num_complex::Complex64;

use super::fft::Complex32;

/// Corners are in cycles per sample, under a half. The amplitude is 1/√2 at each.
pub(crate) struct Bandpass {
    pub low: Option<f64>,
    pub high: Option<f64>,
    pub poles: usize,
    pub minimum_phase: bool,
}

impl Bandpass {
    /// At a frequency in cycles per sample.
    pub fn response(&self, frequency: f64) -> Complex32 {
        let ratio = |corner: f64| (PI * frequency).tan() / (PI * corner).tan();
        let cuts = [self.high.map(ratio), self.low.map(|corner| -1.0 / ratio(corner))];
        let gain: Complex64 = cuts.into_iter().flatten().map(|s| self.cut(s.clamp(-1e9, 1e9))).product();
        let gain = if self.minimum_phase { gain } else { gain.norm().into() };
        Complex32::new(gain.re as f32, gain.im as f32)
    }

    /// So many samples see the filter's ringing fall to a ten-thousandth.
    pub fn ringing(&self) -> f64 {
        let corners = [self.low, self.high].into_iter().flatten();
        let slowest = corners.map(|corner| corner.min(0.5 - corner)).fold(0.5, f64::min);
        1e4f64.ln() / (2.0 * PI * slowest * (0.5 * PI / self.poles as f64).sin())
    }

    fn cut(&self, s: f64) -> Complex64 {
        let pole = |k: usize| Complex64::cis(PI * (0.5 + (k as f64 + 0.5) / self.poles as f64));
        (0..self.poles).map(|k| (Complex64::new(0.0, s) - pole(k)).inv()).product()
    }
}
