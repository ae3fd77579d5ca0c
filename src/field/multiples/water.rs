//! One more trip through the water: Rayleigh's integral over the shots, taken by plane waves.
//!
//! Over a planar floor that lies at the distances h₁ and h₂ from two shots Δ apart, the path between them has the
//! length `√(Δ² + H²)`, with `H = 2 √(h₁ h₂)`. For one H the integral is a convolution, whose spectrum is
//!
//! ```text
//! K = exp(-i ω H cos θ / v)
//! ```
//!
//! Where the depth varies, each shot is shared between two of a few reference depths, and delayed by its difference
//! from them (phase shift plus interpolation; Gazdag and Sguazzero 1984).

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::surface::SeaSurface;
use crate::cube::curves::rise;
use crate::field::areal::{Place, ShotPattern, spread_of};
use crate::field::node::NodeGather;
use crate::signal::fft::Complex32;
use crate::signal::spectra::{Spectra, energy};
use crate::survey::Point;

/// The widest angle of the sum, in degrees, along a line and over an area, where each degree costs more.
const WIDEST: [f64; 2] = [70.0, 55.0];
/// The sum is tapered from this share of that angle on.
const UNTAPERED: f64 = 0.7;
/// Sparse shots narrow it, so that a wave with this sine does not alias.
const USUAL_SINE: f64 = 0.3;
/// The cosine at which a shot is delayed for its difference from a reference depth.
const USUAL_COSINE: f64 = 0.88;
/// The step between reference depths, in wavelengths, and their greatest number.
const DEPTH_STEP: f64 = 0.6;
const MOST_DEPTHS: usize = 12;
/// The floor under a shot is taken to lie within this factor of the node's depth.
const DEPTH_RANGE: f64 = 5.0;
/// Frequencies with less than this share of the greatest power are left out.
const FAINT: f64 = 1e-5;

pub(super) struct Trip<'a> {
    gather: NodeGather<'a>,
    layout: ShotPattern,
    /// The length or area that each shot stands for, and their usual spacing.
    shares: Vec<f64>,
    spacing: f64,
    /// The distance from each shot to the floor.
    depths: Vec<f64>,
    node_floor: Plane,
}

/// The floor as it is seen from a point of the sea surface.
#[derive(Clone, Copy)]
struct Plane {
    distance: f64,
    /// The unit normal, which points down.
    normal: [f64; 3],
}

impl Plane {
    fn under(floor: &dyn Fn(f64, f64) -> f64, Point { x, y, .. }: Point) -> Self {
        let depth = floor(x, y).max(f64::EPSILON);
        let reach = 0.25 * depth;
        let slopes = [floor(x + reach, y) - floor(x - reach, y), floor(x, y + reach) - floor(x, y - reach)];
        let [along_x, along_y] = slopes.map(|change| 0.5 * change / reach);
        let cosine = along_x.hypot(along_y).hypot(1.0).recip();
        Self { distance: depth * cosine, normal: [-along_x * cosine, -along_y * cosine, cosine] }
    }
}

impl<'a> Trip<'a> {
    pub fn new(gather: NodeGather<'a>, floor: &dyn Fn(f64, f64) -> f64) -> Self {
        let layout = ShotPattern::of(gather.shots);
        let places = gather.shots.iter().map(|&shot| layout.place(shot));
        let spread =
            spread_of(&places.map(|[x, y]| Point::new(x, y, 0.0)).collect::<Vec<_>>(), layout.is_areal());
        let node_floor = Plane::under(floor, gather.node);
        let [least, most] = [node_floor.distance / DEPTH_RANGE, node_floor.distance * DEPTH_RANGE];
        let depths = gather
            .shots
            .iter()
            .map(|&shot| Plane::under(floor, shot).distance.max(least).min(most))
            .collect();
        Self { gather, layout, shares: spread.shares, spacing: spread.spacing, depths, node_floor }
    }

    /// The trip that starts at the shot.
    pub fn under_shots(&self, traces: &[f32]) -> Vec<f32> {
        self.sum(traces, &self.depths, [0.0; 2])
    }

    /// The trip that ends over the node. It moves the node's mirror image, which over flat reflectors is the same as
    /// moving the shots the other way.
    pub fn over_node(&self, traces: &[f32]) -> Vec<f32> {
        let Plane { distance, normal } = self.node_floor;
        let [east, north, down] = normal.map(|part| 4.0 * distance * part);
        let depth = (0.5 * down - distance / normal[2]).max(distance / DEPTH_RANGE);
        self.sum(traces, &vec![depth; self.depths.len()], [east, north])
    }

    /// `shift` is the step from a shot to the one that its steepest wave comes back to.
    fn sum(&self, traces: &[f32], depths: &[f64], shift: [f64; 2]) -> Vec<f32> {
        let NodeGather { shots, time, water_speed, .. } = self.gather;
        let mut sums = vec![0.0; traces.len()];
        // A longer trip than the record would wrap around in time.
        let least_cosine = 2.0 * self.node_floor.distance / (water_speed * time.n as f64 * time.d);
        if least_cosine > 0.99 || self.spacing == 0.0 {
            return sums;
        }
        let widest = WIDEST[usize::from(self.layout.is_areal())].to_radians().min(least_cosine.acos());
        let moved = |[east, north]: [f64; 2]| -> Vec<Place> {
            shots
                .iter()
                .map(|shot| self.layout.place(Point::new(shot.x - east, shot.y - north, 0.0)))
                .collect()
        };
        let ends = [moved([0.0; 2]), moved(shift)];
        let mut spectra = Spectra::of(traces, time);
        let strongest = spectra.power().into_iter().fold(0.0, f64::max) * spectra.traces as f64;
        spectra.slices().for_each(|(hertz, slice)| {
            if hertz > 0.0 && energy(slice) > FAINT * strongest {
                let wavelength = water_speed / hertz;
                let unaliased = (wavelength / self.spacing - USUAL_SINE).clamp(USUAL_SINE, 1.0).asin();
                self.sum_slice(slice, &ends, &Depths::new(depths, wavelength), widest.min(unaliased));
            } else {
                slice.fill(Complex32::ZERO);
            }
        });
        spectra.write_to(&mut sums);
        sums
    }

    /// The sum at one frequency, from the first of the ends to the second.
    fn sum_slice(&self, slice: &mut [Complex32], [from, to]: &[Vec<Place>; 2], depths: &Depths, widest: f64) {
        let wavelength = depths.wavelength;
        let reach = 2.0 * depths.at(depths.count as f64 - 1.0) * widest.tan() + 2.0 * wavelength;
        let surface = SeaSurface::new([from, to], self.layout.is_areal(), reach, widest.sin() / wavelength);
        let widest = (surface.highest * wavelength).asin();
        let sources = |level: usize| {
            let strengths = depths
                .shares(level)
                .map(|(shot, share)| (from[shot], slice[shot] * share * self.shares[shot] as f32));
            surface.analyse(strengths)
        };
        let mut waves: Vec<Vec<Complex32>> = (0..depths.count).map(sources).collect();
        // H depends only on the sum of the two levels.
        let trips: Vec<f64> =
            (0..2 * depths.count - 1).map(|sum| 2.0 * depths.at(0.5 * sum as f64)).collect();
        let (mut given, mut kernel) = (Vec::new(), Vec::new());
        for (index, wavenumber) in surface.wavenumbers().enumerate() {
            let angle = (wavenumber * wavelength).asin();
            let taper = rise((1.0 - angle / widest) / (1.0 - UNTAPERED)) as f32;
            let per_metre = -TAU * angle.cos() / wavelength;
            kernel.clear();
            kernel.extend(trips.iter().map(|trip| Complex32::from_polar(taper, (per_metre * trip) as f32)));
            given.clear();
            given.extend(waves.iter().map(|level| level[index]));
            for (level, waves) in waves.iter_mut().enumerate() {
                waves[index] = given.iter().zip(&kernel[level..]).map(|(wave, gain)| wave * gain).sum();
            }
        }
        slice.fill(Complex32::ZERO);
        for (level, waves) in waves.iter().enumerate() {
            let field = surface.synthesise(waves);
            depths
                .shares(level)
                .for_each(|(shot, share)| slice[shot] += share * surface.sample(&field, to[shot]));
        }
    }
}

/// The reference depths of one frequency, each a constant factor deeper than the one before.
struct Depths<'a> {
    of_shots: &'a [f64],
    wavelength: f64,
    first: f64,
    /// The logarithm of that factor.
    step: f64,
    count: usize,
    /// Each shot's place among them.
    levels: Vec<f64>,
}

impl<'a> Depths<'a> {
    fn new(of_shots: &'a [f64], wavelength: f64) -> Self {
        let least = of_shots.iter().copied().fold(f64::MAX, f64::min);
        let most = of_shots.iter().copied().fold(0.0, f64::max);
        let steps = (most - least) / (DEPTH_STEP * wavelength);
        if steps < 0.25 {
            let levels = vec![0.0; of_shots.len()];
            return Self { of_shots, wavelength, first: 0.5 * (least + most), step: 0.0, count: 1, levels };
        }
        let count = (steps.ceil() as usize).min(MOST_DEPTHS - 1) + 1;
        let step = (most / least).ln() / (count - 1) as f64;
        let levels = of_shots.iter().map(|depth| (depth / least).ln() / step).collect();
        Self { of_shots, wavelength, first: least, step, count, levels }
    }

    fn at(&self, level: f64) -> f64 {
        self.first * (self.step * level).exp()
    }

    /// The shots that have a share in a reference depth, and that share with its delay.
    fn shares(&self, level: usize) -> impl Iterator<Item = (usize, Complex32)> {
        let reference = self.at(level as f64);
        self.levels.iter().zip(self.of_shots).enumerate().filter_map(move |(shot, (own, depth))| {
            let share = 1.0 - (own - level as f64).abs();
            let phase = -TAU * USUAL_COSINE * (depth - reference) / self.wavelength;
            (share > 0.0).then(|| (shot, Complex32::from_polar(share as f32, phase as f32)))
        })
    }
}
