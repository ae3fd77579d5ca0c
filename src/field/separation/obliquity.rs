//! What depends on the angle θ at which a wave meets the node.
//!
//! The angle comes from f-k where the shots are dense enough. At higher frequencies it is that of a ray
//! through water, `sin θ = offset / (v t)`, which is exact for the direct arrival and its bounces.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::plane_waves::PlaneWaves;
use crate::field::areal::ShotPattern;
use crate::field::node::NodeGather;
use crate::signal::fft::Complex32;
use crate::signal::sinc::cubic_weights;

/// 1 / cos θ levels off at one over this, towards grazing incidence.
const LEAST_COSINE: f64 = 0.2;

pub(crate) struct Obliquity<'a> {
    gather: NodeGather<'a>,
    layout: ShotPattern,
}

impl<'a> Obliquity<'a> {
    pub fn new(gather: NodeGather<'a>) -> Self {
        Self { gather, layout: ShotPattern::of(gather.shots) }
    }

    /// In how many dimensions the waves may spread. One line of shots may come from the field or from a 2D model.
    pub fn dimensions(&self, known: Option<u8>) -> Vec<u8> {
        if self.layout.is_areal() { vec![3] } else { known.map_or(vec![2, 3], |count| vec![count]) }
    }

    /// The power of time that makes such waves spread as f-k takes them to: in a plane, along one line of shots.
    pub fn power(&self, dimensions: u8) -> f64 {
        if dimensions == 3 && !self.layout.is_areal() { 0.5 } else { 0.0 }
    }

    fn plane_waves(&self) -> PlaneWaves<'_> {
        PlaneWaves::new(&self.layout, self.gather.water_speed)
    }

    /// The frequency up to which angles come from f-k, in Hz.
    pub fn unaliased_hertz(&self) -> f64 {
        self.plane_waves().unaliased_hertz()
    }

    /// Divides by cos θ, the share of a wave's motion that a vertical geophone feels.
    pub fn corrected(&self, vertical: &[f32]) -> Vec<f32> {
        let NodeGather { node, time, water_speed, .. } = self.gather;
        // One line of shots cannot see the part of the angle that lies across it. Rays supply that.
        let aside = if self.layout.is_areal() { 0.0 } else { self.layout.place(node)[1] };
        let mut in_plane = vertical.to_vec();
        let mut corrected = vertical.to_vec();
        let traces = in_plane.par_chunks_mut(time.n).zip(corrected.par_chunks_mut(time.n));
        traces.enumerate().for_each(|(shot, (in_plane, corrected))| {
            let offset = self.gather.offset(shot);
            let first = self.gather.arrival(shot, 0);
            for (index, (in_plane, corrected)) in in_plane.iter_mut().zip(corrected).enumerate() {
                let path = (water_speed * time.at(index).max(first)).max(f64::EPSILON);
                let squared_cosine = 1.0 - (offset / path).powi(2);
                *corrected *= secant(squared_cosine);
                *in_plane = *corrected / secant(squared_cosine + (aside / path).powi(2));
            }
        });
        self.plane_waves().filter(
            &in_plane,
            time,
            &|_, cosine| secant(cosine * cosine).into(),
            &mut corrected,
        );
        corrected
    }

    /// Delays each wave by its round trip to the sea surface, `2 z cos θ / v`.
    pub fn after_round_trip(&self, traces: &[f32]) -> Vec<f32> {
        let NodeGather { node, time, water_speed, .. } = self.gather;
        let vertical_trip = 2.0 * node.z / water_speed;
        let spreading = if self.layout.is_areal() { 1.0 } else { 0.5 };
        let mut delayed = vec![0.0; traces.len()];
        delayed.par_chunks_mut(time.n).enumerate().for_each(|(shot, delayed)| {
            let trace = self.gather.trace(traces, shot);
            let sideways = self.gather.offset(shot) / water_speed;
            for (index, sample) in delayed.iter_mut().enumerate() {
                let vertical =
                    (time.at(index).max(sideways).powi(2) - sideways.powi(2)).sqrt() - vertical_trip;
                if vertical > 0.0 {
                    let earlier = vertical.hypot(sideways);
                    let gain = (earlier / time.at(index)).powf(spreading) as f32;
                    *sample = gain * interpolate(trace, time.position(earlier));
                }
            }
        });
        let delay = |hertz: f64, cosine: f64| Complex32::cis((-TAU * hertz * vertical_trip * cosine) as f32);
        self.plane_waves().filter(traces, time, &delay, &mut delayed);
        delayed
    }
}

fn secant(squared_cosine: f64) -> f32 {
    (squared_cosine.powi(2) + LEAST_COSINE.powi(4)).sqrt().sqrt().recip() as f32
}

/// The cubic through the four samples around a position.
fn interpolate(trace: &[f32], position: f64) -> f32 {
    let first = (position >= 1.0).then(|| position as usize - 1);
    let Some(samples) = first.and_then(|first| trace.get(first..first + 4)) else { return 0.0 };
    samples.iter().zip(cubic_weights(position.fract() as f32)).map(|(sample, weight)| sample * weight).sum()
}
