//! The short filter that turns one set of traces into another, by least squares.

use std::f64::consts::TAU;
use std::ops::Range;

use rustfft::num_complex::Complex64;

/// The share of the normal equations' diagonal that is added to it, for the frequencies that data lack.
const PREWHITENING: f64 = 1e-5;
/// The outermost taps take so many times more: of the filters that fit a brief window, the shortest wins.
const AT_THE_ENDS: f64 = 500.0;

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

impl Response {
    /// Minimises `|wanted - filter * given|` within a window of samples. `None` if either is silent there.
    pub fn between(
        given: &[Vec<f64>],
        wanted: &[Vec<f64>],
        window: Range<usize>,
        (lead, lag): (usize, usize),
        step: f64,
    ) -> Option<Self> {
        let count = lead + lag + 1;
        let (mut normal, mut right, mut energy) = (vec![vec![0.0; count]; count], vec![0.0; count], 0.0);
        for (given, wanted) in given.iter().zip(wanted) {
            for at in window.clone() {
                let sample = |tap: usize| (at + lead).checked_sub(tap).and_then(|at| given.get(at));
                let row: Vec<f64> = (0..count).map(|tap| sample(tap).copied().unwrap_or(0.0)).collect();
                for ((sums, right), factor) in normal.iter_mut().zip(&mut right).zip(&row) {
                    sums.iter_mut().zip(&row).for_each(|(sum, other)| *sum += factor * other);
                    *right += factor * wanted[at];
                }
                energy += wanted[at].powi(2);
            }
        }
        let floor = PREWHITENING * (0..count).map(|tap| normal[tap][tap]).sum::<f64>() / count as f64;
        for (tap, row) in normal.iter_mut().enumerate() {
            let outwards = tap.abs_diff(lead) as f64 / if tap < lead { lead } else { lag.max(1) } as f64;
            row[tap] += floor * (1.0 + AT_THE_ENDS * outwards.powi(2));
        }
        (floor > 0.0 && energy > 0.0).then(|| {
            let taps = solve_positive(normal, right.clone());
            Self { fit: dot(&taps, &right) / energy, taps, lead, step }
        })
    }

    /// The gain and phase at a frequency. Near the taps' own Nyquist frequency and beyond, it stays level.
    pub fn at(&self, hertz: f64) -> Complex64 {
        let phase = -TAU * (hertz * self.step).min(0.45);
        let taps = self.taps.iter().enumerate();
        taps.map(|(index, tap)| Complex64::from_polar(*tap, phase * (index as f64 - self.lead as f64))).sum()
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Gaussian elimination, which needs no pivoting for a positive definite matrix.
fn solve_positive(mut rows: Vec<Vec<f64>>, mut right: Vec<f64>) -> Vec<f64> {
    for pivot in 0..rows.len() {
        let (above, below) = rows.split_at_mut(pivot + 1);
        for (row, number) in below.iter_mut().zip(pivot + 1..) {
            let factor = row[pivot] / above[pivot][pivot];
            row.iter_mut().zip(&above[pivot]).for_each(|(value, term)| *value -= factor * term);
            right[number] -= factor * right[pivot];
        }
    }
    for (pivot, row) in rows.iter().enumerate().rev() {
        right[pivot] = (right[pivot] - dot(&row[pivot + 1..], &right[pivot + 1..])) / row[pivot];
    }
    right
}
