//! The short filter that turns one set of traces into another, by least squares.

use std::f64::consts::TAU;
use std::ops::Range;

use rustfft::num_complex::Complex64;

use crate::signal::linear::{add, dot, solve_positive};

/// The share of the normal equations' diagonal that is added to it, for the frequencies that data lack.
const PREWHITENING: f64 = 1e-5;
/// The outermost taps take so many times more: of the filters that fit a brief window, the shortest wins.
const AT_THE_ENDS: f64 = 500.0;

/// The pull towards a given shape, as a share of that diagonal, for data that no filter explains.
const FIRMNESS: f64 = 30.0;

/// A filter of evenly spaced taps.
pub(super) struct Response {
    taps: Vec<f64>,
    /// How many taps come before time zero.
    lead: usize,
    /// In seconds.
    step: f64,
    /// The share of the wanted traces' energy that the filter explains.
    pub fit: f64,
}

/// The normal equations of `wanted = filter * given`, summed over traces.
#[derive(Clone)]
pub(super) struct Equations {
    normal: Vec<Vec<f64>>,
    right: Vec<f64>,
    energy: f64,
    lead: usize,
}

impl Equations {
    /// Within a window of samples, for a filter with so many taps before and after time zero.
    pub fn of(
        given: &[Vec<f64>],
        wanted: &[Vec<f64>],
        window: Range<usize>,
        [lead, lag]: [usize; 2],
    ) -> Self {
        let count = lead + lag + 1;
        let (mut normal, mut right, mut energy) = (vec![vec![0.0; count]; count], vec![0.0; count], 0.0);
        for (given, wanted) in given.iter().zip(wanted) {
            for at in window.clone() {
                let row: Vec<f64> = given[at - lag..=at + lead].iter().rev().copied().collect();
                normal.iter_mut().zip(&row).for_each(|(sums, factor)| add(sums, *factor, &row));
                add(&mut right, wanted[at], &row);
                energy += wanted[at].powi(2);
            }
        }
        Self { normal, right, energy, lead }
    }

    pub fn plus(mut self, weight: f64, other: &Self) -> Self {
        self.normal.iter_mut().zip(&other.normal).for_each(|(sums, row)| add(sums, weight, row));
        add(&mut self.right, weight, &other.right);
        self.energy += weight * other.energy;
        self
    }

    /// `|wanted - filter * given|²`
    pub fn misfit(&self, Response { taps, .. }: &Response) -> f64 {
        let modelled: Vec<f64> = self.normal.iter().map(|row| dot(row, taps)).collect();
        (self.energy - 2.0 * dot(taps, &self.right) + dot(taps, &modelled)).max(0.0)
    }

    /// The shortest filter that fits, with taps `step` seconds apart. `None` if either side is silent.
    pub fn solve(&self, step: f64) -> Option<Response> {
        self.solve_damped(step, PREWHITENING, None)
    }

    /// The filter that keeps to some multiple of `shape`, the more firmly the worse that any filter fits.
    pub fn solve_like(&self, shape: &Response) -> Option<Response> {
        let unexplained = 1.0 - self.solve(shape.step)?.fit;
        self.solve_damped(shape.step, PREWHITENING + FIRMNESS * unexplained.powi(2), Some(&shape.taps))
    }

    /// Adds the penalty `Σ w (taps - scale · shape)²`, at the scale that makes it least.
    fn solve_damped(&self, step: f64, damping: f64, shape: Option<&[f64]>) -> Option<Response> {
        let (mut normal, lead, count) = (self.normal.clone(), self.lead, self.right.len());
        let floor = damping * (0..count).map(|tap| normal[tap][tap]).sum::<f64>() / count as f64;
        let outwards =
            |tap: usize| tap.abs_diff(lead) as f64 / if tap < lead { lead } else { count - lead } as f64;
        let weights: Vec<f64> =
            (0..count).map(|tap| floor * (1.0 + AT_THE_ENDS * outwards(tap).powi(2))).collect();
        weights.iter().enumerate().for_each(|(tap, weight)| normal[tap][tap] += weight);
        if let Some(shape) = shape {
            let weighted: Vec<f64> = shape.iter().zip(&weights).map(|(tap, weight)| tap * weight).collect();
            let size = dot(&weighted, shape).max(f64::MIN_POSITIVE);
            normal.iter_mut().zip(&weighted).for_each(|(row, factor)| add(row, -factor / size, &weighted));
        }
        (floor > 0.0 && self.energy > 0.0).then(|| {
            let response =
                Response { taps: solve_positive(normal, self.right.clone()), lead, step, fit: 0.0 };
            Response { fit: 1.0 - self.misfit(&response) / self.energy, ..response }
        })
    }
}

impl Response {
    /// The gain and phase at a frequency. Near the taps' own Nyquist frequency and beyond, it stays level.
    pub fn at(&self, hertz: f64) -> Complex64 {
        let phase = -TAU * (hertz * self.step).min(0.45);
        let taps = self.taps.iter().enumerate();
        taps.map(|(index, tap)| Complex64::from_polar(*tap, phase * (index as f64 - self.lead as f64))).sum()
    }
}
