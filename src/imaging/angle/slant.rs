//! Offset gathers to angle gathers, by the slant stack
//!
//! ```text
//! a(z, γ) = Σ_h m(z + h tan γ, h)
//! ```
//!
//! Each shift is a phase in `k_z`, and what a slope would alias along h is left out.

use std::f64::consts::TAU;
use std::ops::Range;

use rayon::prelude::*;

use super::{Extended, panels};
use crate::cube::curves::rise;
use crate::cube::memory;
use crate::signal::fft::{Complex32, TraceFft, Workspace};
use crate::{Axis, Result};

/// The share of each half of the offset axis that is tapered, lest its ends draw events of their own.
const TAPERED: f64 = 0.4;
/// The share of the Nyquist wavenumber of h over which the anti-alias filter closes.
const ALIAS_EDGE: f64 = 0.2;

pub(crate) struct SlantStack {
    nz: usize,
    section_len: usize,
    fft: TraceFft,
    offset_weights: Vec<f32>,
    slopes: Vec<Slope>,
}

/// The stack at one angle, as a polynomial in the phase between neighbouring offsets.
struct Slope {
    /// The offsets that are not shifted right out of the image.
    offsets: Range<usize>,
    /// For each unaliased `k_z`: that phase, and the phase of the first offset times the filter.
    step: Vec<Complex32>,
    first: Vec<Complex32>,
}

impl SlantStack {
    /// The angles are in degrees, and lie between -90 and 90.
    pub(crate) fn new(image: &Extended, angles: &Axis) -> Result<Self> {
        let z = image.depth();
        let h = image.offsets();
        memory::check(32.0 * angles.n as f64 * z.n as f64, format!("na={}", angles.n))?;
        let middle = h.n / 2;
        let height = z.n as f64 * z.d;
        let steepest = angles.o.abs().max(angles.last().abs()).to_radians().tan();
        let fft = TraceFft::new(z.n + 8 + ((h.last() * steepest).min(height) / z.d) as usize);
        let slope = |index: usize| {
            let shift = h.d * angles.at(index).to_radians().tan();
            let reach = middle.min((height / shift.abs()) as usize);
            let cycles = fft.frequencies(z.d).map(|k| k * shift).take_while(|cycles| cycles.abs() < 0.5);
            let phase = |cycles: f64| Complex32::cis((TAU * cycles.fract()) as f32);
            let unaliased = |cycles: f64| rise((1.0 - 2.0 * cycles.abs()) / ALIAS_EDGE) as f32;
            let (step, first) =
                cycles.map(|it| (phase(it), phase(-it * reach as f64) * unaliased(it))).unzip();
            Slope { offsets: middle - reach..middle + reach + 1, step, first }
        };
        let slopes = (0..angles.n).map(slope).collect();
        let weight = |at: usize| rise((1.0 - at.abs_diff(middle) as f64 / (middle + 1) as f64) / TAPERED);
        let offset_weights = (0..h.n).map(|at| weight(at) as f32).collect();
        Ok(Self { nz: z.n, section_len: image.section_len(), fft, offset_weights, slopes })
    }

    /// Fills `stacks`, as `[angle][column][z]`, from one gather's image, starting at this sample of a section.
    pub(crate) fn apply(&self, image: &[f32], first_sample: usize, stacks: &mut [f32]) {
        let band_len = stacks.len() / self.slopes.len();
        let columns = panels(stacks, band_len, self.nz).into_par_iter().enumerate();
        columns.for_each_init(
            || self.fft.workspace(),
            |work, (column, panel)| self.stack_column(&image[first_sample + column * self.nz..], panel, work),
        );
    }

    fn stack_column(&self, image: &[f32], panel: Vec<&mut [f32]>, work: &mut Workspace) {
        let traces = image.chunks(self.section_len).zip(&self.offset_weights);
        let spectra: Vec<Vec<Complex32>> = traces
            .map(|(trace, weight)| {
                self.fft.forward(&trace[..self.nz], work).iter().map(|it| it * weight).collect()
            })
            .collect();
        for (Slope { offsets, step, first }, trace) in self.slopes.iter().zip(panel) {
            work.spectrum.fill(Complex32::ZERO);
            for spectrum in spectra[offsets.clone()].iter().rev() {
                for ((sum, step), value) in work.spectrum.iter_mut().zip(step).zip(spectrum) {
                    *sum = *sum * step + value;
                }
            }
            work.spectrum.iter_mut().zip(first).for_each(|(sum, phase)| *sum *= phase);
            self.fft.inverse(work, trace);
        }
    }
}
