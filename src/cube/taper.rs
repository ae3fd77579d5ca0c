//! The smooth edge that windows and masks share.

/// A raised cosine: 0 up to `x = 0`, and 1 from `x = 1` on.
pub(crate) fn rise(x: f64) -> f64 {
    match x {
        1.0.. => 1.0,
        0.0.. => 0.5 - 0.5 * (std::f64::consts::PI * x).cos(),
        _ => 0.0,
    }
}
