//! Up/down deconvolution (Sonneland and Berg 1987; Amundsen 2001).
//!
//! Over flat layers each plane wave comes up as the earth's response times all that went down. So the filter
//!
//! ```text
//! H = D0 / D
//! ```
//!
//! turns what D gave rise to into what its direct arrival D0 alone would: it takes out every multiple of the sea
//! surface. Both legs, less D0, are filtered by it.

use rayon::prelude::*;

use super::plane_waves::PlaneWaves;
use crate::cube::curves::rise;
use crate::field::areal::{ShotPattern, mute_until};
use crate::field::node::{NodeGather, Pulse};
use crate::signal::fft::Complex32;
use crate::signal::spectra::{Spectra, energy};

/// The direct arrival ends so many dominant periods after its middle, unless its bounce comes sooner.
const DIRECT_PERIODS: f64 = 2.5;
/// Where D has less than this share of its greatest power at a frequency, H tends to 1.
const WATER_LEVEL: f32 = 0.01;
/// It does so too at frequencies with less than this share of the greatest power.
const FAINT: f64 = 1e-3;

/// Returns the frequency, in Hz, above which the shots alias and the legs stay as they are.
pub(crate) fn deconvolve(gather: NodeGather, pulse: Pulse, [up, down]: [&mut [f32]; 2]) -> f64 {
    let time = gather.time;
    let mut later = down.to_vec();
    for (shot, trace) in later.chunks_mut(time.n).enumerate() {
        let end =
            pulse.after(gather, shot, 0, DIRECT_PERIODS).min(pulse.after(gather, shot, 1, -Pulse::PERIODS));
        let end = end.max(pulse.after(gather, shot, 0, Pulse::PERIODS));
        mute_until(trace, time, end - 0.5 * pulse.period, 0.5 * pulse.period);
    }
    let layout = ShotPattern::of(gather.shots);
    let waves = PlaneWaves::new(&layout, gather.water_speed);
    let [mut up_spectra, mut down_spectra, mut later] =
        [&*up, &*down, &later].map(|it| Spectra::of(it, time));
    let strongest = down_spectra.power().into_iter().fold(0.0, f64::max) * down_spectra.traces as f64;
    let slices = up_spectra.slices().zip(down_spectra.slices()).zip(later.slices()).skip(1);
    slices.for_each(|(((hertz, up), (_, down)), (_, later))| {
        let trust = waves.trust(hertz) * rise(energy(down) / (FAINT * strongest)) as f32;
        if trust < 0.01 {
            return;
        }
        let grid = waves.grid(hertz);
        let size = energy(down).sqrt() as f32;
        let [up_waves, down_waves, later_waves] = [&*up, &*down, &*later].map(|it| grid.decompose(it, size));
        let level = WATER_LEVEL * down_waves.iter().map(Complex32::norm_sqr).fold(0.0, f32::max);
        // 1 - H is the response of the earth, which gives back no more than it gets.
        let shares = later_waves
            .iter()
            .zip(&down_waves)
            .map(|(later, all)| later * all.conj() / (all.norm_sqr() + level));
        let shares: Vec<Complex32> = shares.map(|share| share / share.norm().max(1.0)).collect();
        for (leg, waves) in [(up, up_waves), (down, later_waves)] {
            let multiples =
                grid.compose(waves.iter().zip(&shares).map(|(wave, share)| wave * share).collect());
            leg.iter_mut().zip(multiples).for_each(|(value, multiple)| *value -= multiple * size * trust);
        }
    });
    up_spectra.write_to(up);
    down_spectra.write_to(down);
    waves.unaliased_hertz()
}
