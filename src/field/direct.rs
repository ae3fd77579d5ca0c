//! The source wavelet, from the direct arrival.
//!
//! The direct arrival is the wavelet W times the water's Green's function G. Over many traces D,
//!
//! ```text
//! W(ω) = Σ G* D / Σ |G|²
//! ```
//!
//! is the least-squares estimate, in which events of any other moveout stack out. In shallow water the bounces do
//! not, so there G includes them.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;
use rustfft::num_complex::Complex64;

use super::node::NodeGather;
use super::reverberation::{FloorFit, NearTraces, Radiation, with_bounces};
use crate::Axis;
use crate::cube::curves::rise;
use crate::cube::statistics::is_live;
use crate::signal::fft::{TraceFft, narrowed, widened};
use crate::survey::Point;

/// The share of the wavelet's length, before and after time zero, over which it is tapered.
const TAPERED: f64 = 0.25;
/// The water level under Σ |G|², as a share of its mean. It acts in the notches of a ghost.
const WATER_LEVEL: f64 = 1e-4;
/// The offsets on which the bounces are fitted, in water depths.
const BOUNCE_OFFSET: f64 = 1.7;

/// How the direct arrival is modelled, and the times at which its wavelet is wanted.
pub(crate) struct DirectArrival {
    /// The wavelet's axis, which spans time zero at the interval of the data.
    pub time: Axis,
    pub is_3d: bool,
    /// Whether G includes the shot's ghost, so that the wavelet does not.
    pub ghost: bool,
}

/// The sums of the estimate, at each frequency, and the energy of the data in them.
#[derive(Clone, Default)]
pub(crate) struct Sums {
    cross: Vec<Complex64>,
    power: Vec<f64>,
    energy: f64,
}

impl Sums {
    pub(crate) fn add(&mut self, other: &Self) {
        self.cross.resize(other.cross.len().max(self.cross.len()), Complex64::ZERO);
        self.power.resize(self.cross.len(), 0.0);
        self.cross.iter_mut().zip(&other.cross).for_each(|(sum, term)| *sum += term);
        self.power.iter_mut().zip(&other.power).for_each(|(sum, term)| *sum += term);
        self.energy += other.energy;
    }

    fn spectrum(&self) -> impl Iterator<Item = Complex64> {
        let level = WATER_LEVEL * self.power.iter().sum::<f64>() / self.power.len() as f64;
        self.cross
            .iter()
            .zip(&self.power)
            .map(move |(cross, power)| cross / (power + level + f64::MIN_POSITIVE))
    }

    /// The share of the energy around the direct arrival that the wavelet explains, unless there is none.
    pub(crate) fn fit(&self) -> Option<f64> {
        let explained: f64 = self.spectrum().zip(&self.cross).map(|(w, cross)| (w.conj() * cross).re).sum();
        (self.energy > 0.0).then(|| explained / self.energy)
    }
}

impl DirectArrival {
    fn fft(&self) -> TraceFft {
        TraceFft::new(4 * self.time.n)
    }

    /// The sums over these shots of a gather.
    pub(crate) fn measure(&self, gather: NodeGather, samples: &[f32], shots: &[usize]) -> Sums {
        let fft = self.fft();
        let floor = self.floor(gather, samples, shots);
        let mut sums = Sums::default();
        // A batch at a time and in order, so that the sums do not depend on the threads.
        for batch in shots.chunks(256) {
            let terms = batch
                .par_iter()
                .map(|&shot| self.measure_trace(&fft, gather, floor, samples, shot))
                .collect::<Vec<_>>();
            terms.iter().for_each(|term| sums.add(term));
        }
        sums
    }

    /// The floor, if its first bounce comes within the wavelet. The data may have a ghost that G leaves to the wavelet.
    fn floor(&self, gather: NodeGather, samples: &[f32], shots: &[usize]) -> Option<FloorFit> {
        let &last = shots.last()?;
        if gather.arrival(last, 1) - gather.arrival(last, 0) > self.time.last() - 0.5 * self.time.o {
            return None;
        }
        let radiations = [true, false].map(|ghost| Radiation::in_dimensions(2 + u8::from(self.is_3d), ghost));
        Some(NearTraces::of(gather, samples, BOUNCE_OFFSET)?.fit(radiations)?.1)
    }

    fn measure_trace(
        &self,
        fft: &TraceFft,
        gather: NodeGather,
        floor: Option<FloorFit>,
        samples: &[f32],
        shot: usize,
    ) -> Sums {
        // The window is flat over the whole wavelet, and falls to zero over a margin to each side.
        let time = gather.time;
        let trace = gather.trace(samples, shot);
        let margin = self.time.n / 8 + 1;
        let first = time.position(gather.arrival(shot, 0) + self.time.o).round() - margin as f64;
        let length = self.time.n + 2 * margin;
        let windowed = |index: usize| {
            let at = Some(first + index as f64).filter(|at| *at >= 0.0);
            let taper = rise(index.min(length - 1 - index) as f64 / margin as f64) as f32;
            at.and_then(|at| trace.get(at as usize)).map_or(0.0, |sample| taper * sample)
        };
        let window: Vec<f32> = (0..length).map(windowed).collect();
        let mut sums = Sums::default();
        if !is_live(&window) {
            return sums;
        }
        let point = gather.shots[shot];
        let start = time.o + first * time.d - self.time.o;
        let mut work = fft.workspace();
        for (data, hertz) in fft.forward(&window, &mut work).iter().zip(fft.frequencies(time.d)) {
            let after = |bounces: usize| {
                let deeper = floor.map_or(0.0, |floor| 2.0 * bounces as f64 * (gather.node.z + floor.gap));
                let image = Point { z: gather.node.z + deeper, ..gather.node };
                let from = |point| self.green(TAU * hertz / gather.water_speed, image.distance(point));
                from(point) - if self.ghost { from(point.mirrored()) } else { Complex64::ZERO }
            };
            let arrivals = floor.map_or_else(
                || after(0),
                |floor| with_bounces(std::array::from_fn(after), floor.reflectivity),
            );
            let green = arrivals * Complex64::cis(TAU * hertz * start);
            let data = widened(*data);
            sums.cross.push(green.conj() * data);
            sums.power.push(green.norm_sqr());
            sums.energy += data.norm_sqr();
        }
        sums
    }

    /// In 2D, `K0(ikr) / 2π`, by the midpoint rule on `K0(z) = 2 exp(-z) ∫ exp(-s²) / √(s² + 2z) ds`.
    fn green(&self, wavenumber: f64, distance: f64) -> Complex64 {
        const STEP: f64 = 0.25;
        let phase = wavenumber * distance;
        if self.is_3d {
            return Complex64::cis(-phase) / (4.0 * PI * distance.max(1.0));
        }
        let squares = (0..14).map(|index| (STEP * (f64::from(index) + 0.5)).powi(2));
        let integral: Complex64 =
            squares.map(|s2| (-s2).exp() / Complex64::new(s2, 2.0 * phase).sqrt()).sum();
        Complex64::cis(-phase) * integral * STEP / PI
    }

    /// The wavelet on its axis. It is zero if nothing was measured.
    pub(crate) fn wavelet(&self, sums: &Sums) -> Vec<f32> {
        let fft = self.fft();
        let mut wavelet = vec![0.0; self.time.n];
        let mut work = fft.workspace();
        for (value, estimate) in work.spectrum.iter_mut().zip(sums.spectrum()) {
            *value = narrowed(estimate);
        }
        fft.inverse(&mut work, &mut wavelet);
        let ends = [self.time.o - self.time.d, self.time.last() + self.time.d];
        for (index, sample) in wavelet.iter_mut().enumerate() {
            *sample *= ends
                .map(|end| rise((1.0 - self.time.at(index) / end) / TAPERED) as f32)
                .iter()
                .product::<f32>();
        }
        wavelet
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_source_is_a_hankel_function() {
        let arrival = DirectArrival { time: Axis::new(1, 0.0, 1.0), is_3d: false, ghost: false };
        for (x, j0, y0) in [(1.0, 0.765_197_69, 0.088_256_96), (10.0, -0.245_935_76, 0.055_671_17)] {
            assert!((arrival.green(x, 1.0) - Complex64::new(-y0, -j0) / 4.0).norm() < 1e-6);
        }
    }
}
