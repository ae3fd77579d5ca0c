//! Up- and down-going waves, from a hydrophone and a geophone or from two hydrophones.

mod bounce;
mod calibration;
mod floor;
mod obliquity;
mod over_under;
mod plane_waves;
mod response;
mod window;

pub(crate) use calibration::{Method, Quality, Rules, calibrate};
pub(crate) use floor::remove_floor;
pub(crate) use obliquity::Obliquity;
pub(crate) use over_under::OverUnder;

/// Turns P into up = (P + Z) / 2, and Z into down = (P - Z) / 2.
pub(crate) fn sum_and_difference(pressure: &mut [f32], vertical: &mut [f32]) {
    for (p, z) in pressure.iter_mut().zip(vertical) {
        (*p, *z) = (0.5 * *p + 0.5 * *z, 0.5 * *p - 0.5 * *z);
    }
}
