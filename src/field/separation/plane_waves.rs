//! f-k filters for traces at any positions, along a line or over an area.
//!
//! At one frequency, waves in water have horizontal wavenumbers up to f / v. With S sampling a fine grid at
//! the shots and B passing that band, the weakest such wavefield that fits the traces d is
//!
//! ```text
//! B S' a,   where   (S B S' + ε) a = d
//! ```
//!
//! (Liu and Sacchi 2004). It bridges gaps and runs on past the ends, so a filter of it rings at neither.

use itertools::Itertools;
use ordered_float::OrderedFloat;
use rayon::prelude::*;

use crate::Axis;
use crate::cube::curves::rise;
use crate::field::areal::{Place, ShotPattern};
use crate::signal::fft::Complex32;
use crate::signal::sinc::spline_weights;
use crate::signal::spectra::{PlaneFft, Spectra, energy};

const CELLS_PER_WAVELENGTH: f64 = 3.5;
/// The grid's period: so many times the spread, and so many wavelengths more.
const PADDING: (f64, f64) = (1.25, 6.0);
/// The band closes over this share of f / v beyond it, for waves that the ends of the spread have smeared.
const BAND_EDGE: f64 = 0.2;
/// ε, as a share of the diagonal of S B S'.
const DAMPING: f64 = 0.01;
const TOLERANCE: f64 = 0.01;
const MOST_ITERATIONS: usize = 20;
/// With fewer shots per wavelength, oblique waves alias into the band. The filter gives way in this range.
const SHOTS_PER_WAVELENGTH: (f64, f64) = (2.1, 2.5);
/// Shots that fill less than this share of the box around them make no grid worth transforming.
const LEAST_FILL: f64 = 0.02;
/// Frequencies with less than this share of the greatest power are not worth the work.
const FAINT: f64 = 1e-7;

pub(super) struct PlaneWaves<'a> {
    layout: &'a ShotPattern,
    water_speed: f64,
    corner: Place,
    extent: [f64; 2],
    spacing: f64,
}

impl<'a> PlaneWaves<'a> {
    pub fn new(layout: &'a ShotPattern, water_speed: f64) -> Self {
        let along = |axis: usize| layout.places.iter().map(move |place| place[axis]);
        let corner = [0, 1].map(|axis| along(axis).fold(f64::MAX, f64::min));
        let extent = [0, 1].map(|axis| along(axis).fold(f64::MIN, f64::max) - corner[axis]);
        let spacing = if layout.is_areal() { layout.spacing } else { usual_step(&layout.places) };
        Self { layout, water_speed, corner, extent, spacing }
    }

    /// The frequency up to which the shots are dense enough for f-k, in Hz.
    pub fn unaliased_hertz(&self) -> f64 {
        let spacing = self.spacing;
        let count = self.layout.places.len() as f64;
        let cells: f64 = self.extent[..self.dimensions()].iter().map(|extent| extent / spacing).product();
        let is_usable = count >= 8.0 && count >= LEAST_FILL * cells;
        if is_usable { self.water_speed / (SHOTS_PER_WAVELENGTH.1 * spacing) } else { 0.0 }
    }

    fn dimensions(&self) -> usize {
        1 + usize::from(self.layout.is_areal())
    }

    /// 1 where the shots are dense enough for f-k, falling to 0 where they alias.
    pub fn trust(&self, hertz: f64) -> f32 {
        let (fewest, enough) = SHOTS_PER_WAVELENGTH;
        rise((enough * self.unaliased_hertz() / hertz - fewest) / (enough - fewest)) as f32
    }

    pub fn grid(&self, hertz: f64) -> Grid {
        Grid::new(self, hertz)
    }

    /// Multiplies each plane wave by `response(hertz, cos θ)`. `filtered` comes with an approximation of
    /// the result, which stays at the frequencies that the shots alias.
    pub fn filter(
        &self,
        traces: &[f32],
        time: &Axis,
        response: &(dyn Fn(f64, f64) -> Complex32 + Sync),
        filtered: &mut [f32],
    ) {
        let mut input = Spectra::of(traces, time);
        let mut output = Spectra::of(filtered, time);
        let strongest = input.power().into_iter().fold(0.0, f64::max) * input.traces as f64;
        let slices = input.slices().zip(output.slices()).skip(1);
        slices.for_each(|((hertz, input), (_, output))| {
            let trust = self.trust(hertz);
            if trust > 0.0 && energy(input) > FAINT * strongest {
                let exact = self.grid(hertz).filter(input, |cosine| response(hertz, cosine));
                output.iter_mut().zip(exact).for_each(|(value, exact)| *value += (exact - *value) * trust);
            }
        });
        output.write_to(filtered);
    }
}

/// The step between shots along a line, of which up to a quarter may be missing or repeat another.
fn usual_step(places: &[Place]) -> f64 {
    let sorted = places.iter().sorted_by_cached_key(|&place| OrderedFloat(place[0])).collect_vec();
    let steps = sorted
        .windows(2)
        .map(|pair| pair[1][0] - pair[0][0])
        .sorted_by_cached_key(|&step| OrderedFloat(step))
        .collect_vec();
    steps.get(3 * steps.len() / 4).copied().unwrap_or(0.0)
}

/// The grid of one frequency.
pub(super) struct Grid {
    fft: PlaneFft,
    /// sin θ, and the gain of B, at each wavenumber.
    sines: Vec<f64>,
    band: Vec<f32>,
    /// S: for each trace in turn, its cells and their weights.
    taps: Vec<(usize, f32)>,
    taps_per_trace: usize,
}

impl Grid {
    fn new(waves: &PlaneWaves, hertz: f64) -> Self {
        let wavelength = waves.water_speed / hertz;
        let dimensions = waves.dimensions();
        let cell = wavelength / CELLS_PER_WAVELENGTH;
        let cells = |axis: usize| ((PADDING.0 * waves.extent[axis] + PADDING.1 * wavelength) / cell) as usize;
        let fft = PlaneFft::new([cells(0), if dimensions > 1 { cells(1) } else { 1 }]);
        let sines: Vec<f64> = fft.wavenumbers([cell; 2]).map(|k| k * wavelength).collect();
        let mut band: Vec<f32> =
            sines.iter().map(|sine| rise(1.0 + (1.0 - sine) / BAND_EDGE) as f32).collect();
        // So that B has a diagonal of 1. That of S B S' is a little less.
        let scale = band.len() as f32 / band.iter().sum::<f32>();
        band.iter_mut().for_each(|gain| *gain *= scale);

        let mut taps = Vec::new();
        for place in waves.layout.place_of_shot.iter().map(|&place| waves.layout.places[place]) {
            let [along, across] = [0, 1].map(|axis| spline((place[axis] - waves.corner[axis]) / cell));
            for &(row, share) in if dimensions > 1 { &across[..] } else { &[(0, 1.0)] } {
                taps.extend(along.map(|(column, weight)| (row * fft.sizes[0] + column, share * weight)));
            }
        }
        Self { fft, sines, band, taps, taps_per_trace: 4usize.pow(dimensions as u32) }
    }

    /// What the wavefield does not explain is taken for vertical waves.
    fn filter(&self, traces: &[Complex32], response: impl Fn(f64) -> Complex32) -> Vec<Complex32> {
        // Data come in any unit, and their squares must fit in f32.
        let size = energy(traces).sqrt() as f32;
        let vertical = response(1.0);
        let strengths = self.solve(traces.iter().map(|value| value / size).collect());
        let change = self.convolve(&strengths, |at| match self.band[at] {
            0.0 => Complex32::ZERO,
            gain => (response((1.0 - self.sines[at].powi(2)).abs().sqrt()) - vertical) * gain,
        });
        traces.iter().zip(change).map(|(value, change)| value * vertical + change * size).collect()
    }

    /// Conjugate gradients for a.
    fn solve(&self, mut residual: Vec<Complex32>) -> Vec<Complex32> {
        let mut solution = vec![Complex32::ZERO; residual.len()];
        let mut direction = residual.clone();
        let mut misfit = energy(&residual);
        let goal = TOLERANCE.powi(2) * misfit;
        for _ in 0..MOST_ITERATIONS {
            let mut image = self.convolve(&direction, |at| self.band[at].into());
            add(&mut image, DAMPING, &direction);
            let curvature: f64 =
                direction.iter().zip(&image).map(|(a, b)| f64::from((a.conj() * b).re)).sum();
            add(&mut solution, misfit / curvature, &direction);
            add(&mut residual, -misfit / curvature, &image);
            let before = std::mem::replace(&mut misfit, energy(&residual));
            if misfit < goal {
                break;
            }
            direction
                .iter_mut()
                .zip(&residual)
                .for_each(|(old, new)| *old = new + *old * (misfit / before) as f32);
        }
        solution
    }

    /// `S G S' values`, for the filter G whose gain at each wavenumber is given.
    fn convolve(&self, values: &[Complex32], gain: impl Fn(usize) -> Complex32) -> Vec<Complex32> {
        self.compose(self.spectrum(values, gain))
    }

    /// The plane waves of some traces, in units of `size`.
    pub fn decompose(&self, traces: &[Complex32], size: f32) -> Vec<Complex32> {
        if energy(traces) == 0.0 {
            return self.fft.zeros();
        }
        let own = energy(traces).sqrt() as f32;
        let strengths = self.solve(traces.iter().map(|value| value / own).collect());
        self.spectrum(&strengths, |at| (self.band[at] * own / size).into())
    }

    /// `G S' values`, by wavenumber.
    fn spectrum(&self, values: &[Complex32], gain: impl Fn(usize) -> Complex32) -> Vec<Complex32> {
        let mut grid = self.fft.zeros();
        for (taps, value) in self.taps.chunks(self.taps_per_trace).zip(values) {
            taps.iter().for_each(|&(cell, weight)| grid[cell] += value * weight);
        }
        self.fft.forward(&mut grid);
        grid.iter_mut().enumerate().for_each(|(at, value)| *value *= gain(at));
        grid
    }

    /// The traces of some plane waves.
    pub fn compose(&self, mut waves: Vec<Complex32>) -> Vec<Complex32> {
        self.fft.inverse(&mut waves);
        let traces = self.taps.chunks(self.taps_per_trace);
        traces.map(|taps| taps.iter().map(|&(cell, weight)| waves[cell] * weight).sum()).collect()
    }
}

/// A cubic B-spline. Its droop within the band is in both the fit and the result, and cancels.
fn spline(position: f64) -> [(usize, f32); 4] {
    let first = position as usize;
    let weights = spline_weights(position.fract() as f32);
    std::array::from_fn(|tap| (first + tap, weights[tap]))
}

fn add(sum: &mut [Complex32], scale: f64, term: &[Complex32]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += term * scale as f32);
}
