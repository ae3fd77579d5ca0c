//! Curves in closed form, which windows, masks and wavelets share.

use std::f64::consts::PI;

/// A raised cosine: 0 up to `x = 0`, and 1 from `x = 1` on.
pub(crate) fn rise(x: f64) -> f64 {
    match x {
        1.0.. => 1.0,
        0.0.. => 0.5 - 0.5 * (PI * x).cos(),
        _ => 0.0,
    }
}

/// The Ricker wavelet, which is 1 at time 0.
pub(crate) fn ricker(time: f64, peak_frequency: f64) -> f64 {
    let phase = (PI * peak_frequency * time).powi(2);
    (1.0 - 2.0 * phase) * (-phase).exp()
}
