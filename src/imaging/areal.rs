//! A gather's down-going traces, made ready to be injected again from the shots.
//!
//! By reciprocity those traces are the wave p that comes up to the shots from the node's mirror image. The
//! sea surface sends it down again with its sign changed. By Rayleigh's integral, that is the wave of
//!
//! - vertical dipoles `-2 p ΔS` at minus the shots' depth, if the data have no ghost;
//! - monopoles `-p ΔS θ / (z sin θ)` at the surface, with `θ = ω z / v`, if they have. The ghost has already
//!   made a dipole of each shot, of length 2z, and the filter undoes the error of that long difference.

use std::f64::consts::{PI, TAU};

use super::Areal;
use super::job::Job;
use crate::Result;
use crate::engine::Transducer;
use crate::field::areal::{mute_until, spread_of};
use crate::signal::fft::TraceFft;
use crate::survey::Point;

/// The mute of the direct arrival opens over this many periods of the wavelet's peak.
const RAMP: f64 = 0.3;

pub(super) fn transducer(job: &Job, shot: Point) -> Transducer {
    let model = &job.earth.model;
    let ghost = job.settings.ghost;
    let density = model.density_at(job.earth.position(shot));
    // Reciprocal traces were divided by the density at their end, and a dipole divides by it once more.
    let strength =
        if job.survey.is_reciprocal() { 1.0 } else { 1.0 / density } * if ghost { 1.0 } else { density };
    let at = job.earth.position(if ghost { Point { z: 0.0, ..shot } } else { shot.mirrored() });
    Transducer { at, strength, dipole: (!ghost).then_some(0) }
}

/// What each shot's transducer emits, for the sum of these gathers times their codes.
pub(super) fn traces(job: &Job, areal: &Areal, blend: &[(usize, f32)]) -> Result<Vec<f32>> {
    let time = &areal.time;
    let wavelet = &job.settings.wavelet;
    let shots = &job.survey.gathers()[blend[0].0].receivers;
    let mut sum = vec![0.0; shots.len() * time.n];
    for &(gather, code) in blend {
        let node = job.survey.gathers()[gather].source;
        let mut traces = (areal.read)(gather)?;
        for (trace, &shot) in traces.chunks_mut(time.n).zip(shots.iter()) {
            let end = direct_time(job, node, shot) + wavelet.end(gather);
            mute_until(trace, time, end, RAMP / wavelet.peak_frequency());
        }
        sum.iter_mut().zip(traces).for_each(|(sum, sample)| *sum += code * sample);
    }

    let earth = &job.earth;
    let fft = TraceFft::new(2 * time.n);
    let shares = spread_of(shots, earth.model.dimensions() == 3).shares;
    let mut work = fft.workspace();
    for ((trace, &shot), share) in sum.chunks_mut(time.n).zip(shots.iter()).zip(shares) {
        if job.settings.ghost {
            let depth = shot.z.max(0.01 * earth.model.spacing[0]);
            let delay = depth / earth.model.speed_at(earth.position(shot));
            let response =
                fft.frequencies(time.d).map(|hertz| -share / depth * unghosting(TAU * hertz * delay));
            fft.filter(trace, &response.map(|gain| gain as f32).collect::<Vec<_>>(), &mut work);
        } else {
            trace.iter_mut().for_each(|sample| *sample *= -2.0 * share as f32);
        }
    }
    Ok(sum)
}

/// `θ / sin θ`, held back towards the ghost's notch at θ = π and beyond, where the data hold only noise.
fn unghosting(angle: f64) -> f64 {
    let floor = 0.2 * (angle / PI).powi(4);
    if angle < 1e-6 { 1.0 } else { angle * angle.sin() / (angle.sin().powi(2) + floor * floor) }
}

/// Along the straight line to the shot, or to its ghost.
fn direct_time(job: &Job, node: Point, shot: Point) -> f64 {
    const PIECES: u32 = 8;
    let [from, to] = [node, shot].map(|point| job.earth.position(point));
    let slowness = |piece: u32| {
        let along = f64::from(piece + 1) / f64::from(PIECES);
        1.0 / job.earth.model.speed_at([0, 1, 2].map(|axis| from[axis] + along * (to[axis] - from[axis])))
    };
    let distance = node.distance(if job.settings.ghost { shot.mirrored() } else { shot });
    distance * (0..PIECES).map(slowness).sum::<f64>() / f64::from(PIECES)
}
