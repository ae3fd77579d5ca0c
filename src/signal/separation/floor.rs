//! Takes the sea floor's own reflection out of the up-going leg.
//!
//! Just above the floor, `U = R D + U'`: all that comes down is partly reflected straight back up. Only `U'` came
//! from below, and only it is what a smooth migration velocity models. The direct arrival has no `U'` yet, so it
//! gives R, as a short filter that also holds the delay to a floor some metres under the node.

use rayon::prelude::*;

use super::window::Window;
use crate::signal::fft::Complex32;
use crate::signal::node::NodeGather;
use crate::signal::spectra::Spectra;

/// Subtracts `R D`, unless the direct arrival is missing from either leg.
pub(crate) fn remove_floor(gather: NodeGather, up: &mut [f32], down: &[f32]) {
    let reflection =
        Window::before_bounce(gather, down).and_then(|window| window.direct(0.0).filter(down, up));
    let Some(reflection) = reflection else { return };
    let (mut spectra, mut reflected) = (Spectra::of(down, gather.time), vec![0.0; up.len()]);
    spectra.slices().for_each(|(hertz, slice)| {
        let gain = reflection.at(hertz);
        slice.iter_mut().for_each(|value| *value *= Complex32::new(gain.re as f32, gain.im as f32));
    });
    spectra.write_to(&mut reflected);
    up.iter_mut().zip(reflected).for_each(|(up, reflected)| *up -= reflected);
}
