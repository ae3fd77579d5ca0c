//! Up- and down-going waves from pressure at two depths (Sonneland and others 1986).
//!
//! With φ = k_z dz, a plane wave has `under = U + D` and `over = U exp(-iφ) + D exp(iφ)`, so
//!
//! ```text
//! U - D = (under cos φ - over) / (i sin φ)
//! ```
//!
//! Where sin φ vanishes the pair cannot tell up from down. There the difference fades to zero, and each
//! leg takes half, so that up and down always add up to the under trace.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::legs::sum_and_difference;
use crate::Axis;
use crate::signal::fft::Complex32;
use crate::signal::spectra::{PlaneFft, Spectra};

/// The separation of one gather, `[y][x][time]`, on a regular grid.
pub(crate) struct OverUnder {
    pub time: Axis,
    /// The traces along x and y, and their spacings in metres.
    pub counts: [usize; 2],
    pub spacings: [f64; 2],
    /// How far the over sensor lies above the under one.
    pub dz: f64,
    pub water_speed: f64,
    /// The size of sin φ at which the division has lost half its gain.
    pub notch: f64,
}

impl OverUnder {
    /// Turns over into up, and under into down.
    pub(crate) fn forward(&self, over: &mut [f32], under: &mut [f32]) {
        let mut difference = self.filtered(under, &|phase| self.inverse_sine(phase) * phase.cos());
        subtract(&mut difference, &self.filtered(over, &|phase| self.inverse_sine(phase)));
        over.copy_from_slice(under);
        under.copy_from_slice(&difference);
        sum_and_difference(over, under);
    }

    /// The transpose: turns up into over, and down into under.
    pub(crate) fn adjoint(&self, up: &mut [f32], down: &mut [f32]) {
        sum_and_difference(up, down);
        let over = self.filtered(down, &|phase| self.inverse_sine(phase));
        let correction = self.filtered(down, &|phase| self.inverse_sine(phase) * phase.cos());
        down.copy_from_slice(up);
        subtract(down, &correction);
        up.copy_from_slice(&over);
    }

    fn inverse_sine(&self, phase: f64) -> f64 {
        phase.sin().powi(3) / (phase.sin().powi(4) + self.notch.powi(4))
    }

    /// Multiplies each plane wave by `gain(φ) / i`, and drops what is evanescent. The transpose is the negative.
    fn filtered(&self, gather: &[f32], gain: &(dyn Fn(f64) -> f64 + Sync)) -> Vec<f32> {
        let mut spectra = Spectra::of(gather, &self.time);
        let nx = self.counts[0];
        let plane = PlaneFft::new(self.counts.map(|n| 2 * n - 1));
        spectra.slices().for_each(|(hertz, slice)| {
            let mut grid = plane.zeros();
            let rows = grid.chunks_mut(plane.sizes[0]).zip(slice.chunks(nx));
            rows.for_each(|(padded, row)| padded[..nx].copy_from_slice(row));
            plane.forward(&mut grid);
            for (value, k) in grid.iter_mut().zip(plane.wavenumbers(self.spacings)) {
                let k_z = ((hertz / self.water_speed).powi(2) - k * k).max(0.0).sqrt();
                *value *= Complex32::new(0.0, -gain(TAU * k_z * self.dz) as f32);
            }
            plane.inverse(&mut grid);
            let rows = grid.chunks(plane.sizes[0]).zip(slice.chunks_mut(nx));
            rows.for_each(|(padded, row)| row.copy_from_slice(&padded[..nx]));
        });
        let mut filtered = vec![0.0; gather.len()];
        spectra.write_to(&mut filtered);
        filtered
    }
}

fn subtract(from: &mut [f32], other: &[f32]) {
    from.iter_mut().zip(other).for_each(|(sample, other)| *sample -= other);
}
