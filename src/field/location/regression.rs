//! Weighted least squares for a few terms that add up to a series of times.

use std::sync::Arc;

use crate::solve::normal::{NormalEquations, add, dot};

#[derive(Clone)]
pub(super) struct Term {
    /// What a size of 1 adds to each time.
    slopes: Arc<[f64]>,
    /// The standard deviation of its size before the times are seen.
    spread: f64,
}

impl Term {
    pub fn new(slopes: impl IntoIterator<Item = f64>, spread: f64) -> Self {
        Self { slopes: slopes.into_iter().collect(), spread }
    }
}

pub(super) struct Regression {
    terms: Vec<Term>,
    /// One over the variance of each time.
    pub weights: Vec<f64>,
    /// That of the terms' sizes.
    covariance: Vec<Vec<f64>>,
}

/// A step that is added to all times from one on.
pub(super) struct Step {
    pub first: usize,
    pub size: f64,
    /// By how much it lowers the weighted sum of squares.
    pub gain: f64,
}

impl Regression {
    pub fn new(terms: Vec<Term>, weights: Vec<f64>) -> Self {
        let mut regression = Self { terms, weights, covariance: Vec::new() };
        let count = regression.terms.len();
        let rows: Vec<_> = regression.terms.iter().map(|term| regression.project(&term.slopes)).collect();
        let mut normal = NormalEquations::from_fn(|row, column| rows[row][column], vec![0.0; count]);
        regression.terms.iter().enumerate().for_each(|(at, term)| normal.draw(at, 0.0, term.spread.powi(-2)));
        regression.covariance = normal.covariance().column_iter().map(|it| it.as_slice().to_vec()).collect();
        regression
    }

    fn project(&self, times: &[f64]) -> Vec<f64> {
        let weighted: Vec<f64> =
            times.iter().zip(&self.weights).map(|(time, weight)| time * weight).collect();
        self.terms.iter().map(|term| dot(&term.slopes, &weighted)).collect()
    }

    pub fn sizes(&self, times: &[f64]) -> Vec<f64> {
        let projected = self.project(times);
        self.covariance.iter().map(|row| dot(row, &projected)).collect()
    }

    /// The size of the last term, and its standard deviation.
    pub fn last_term(&self, times: &[f64]) -> (f64, f64) {
        let last = self.terms.len() - 1;
        (self.sizes(times)[last], self.covariance[last][last].sqrt())
    }

    /// What the terms leave of the times.
    pub fn unexplained(&self, times: &[f64]) -> Vec<f64> {
        let mut left = times.to_vec();
        self.terms.iter().zip(self.sizes(times)).for_each(|(term, size)| add(&mut left, -size, &term.slopes));
        left
    }

    /// The step that would explain most as a further term, with `margin` times or more of any weight on each side.
    pub fn best_step(&self, times: &[f64], margin: usize) -> Option<Step> {
        let left = self.unexplained(times);
        // Sums over the times from the step on.
        let [mut weight, mut pull] = [0.0; 2];
        let mut projected = vec![0.0; self.terms.len()];
        let mut best: Option<Step> = None;
        let counted: Vec<usize> = (0..times.len()).filter(|at| self.weights[*at] > 0.0).collect();
        for (rank, &first) in counted.iter().enumerate().skip(margin).rev() {
            weight += self.weights[first];
            pull += self.weights[first] * left[first];
            for (sum, term) in projected.iter_mut().zip(&self.terms) {
                *sum += self.weights[first] * term.slopes[first];
            }
            let rows = self.covariance.iter().zip(&projected);
            let own = weight - rows.map(|(row, sum)| sum * dot(row, &projected)).sum::<f64>();
            let step = Step { first, size: pull / own, gain: pull * pull / own };
            let is_possible = rank + margin <= counted.len() && own > 1e-4 * weight;
            if is_possible && best.as_ref().is_none_or(|best| step.gain > best.gain) {
                best = Some(step);
            }
        }
        best
    }
}
