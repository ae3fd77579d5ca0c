//! Small dense least squares.

use std::ops::AddAssign;

use nalgebra::{DMatrix, DVector, DVectorView};

/// `matrix · x = right`, for a matrix that is symmetric and nowhere negative.
#[derive(Clone)]
pub(crate) struct NormalEquations {
    pub matrix: DMatrix<f64>,
    pub right: DVector<f64>,
}

impl NormalEquations {
    /// Those of no equation yet.
    pub fn new(unknowns: usize) -> Self {
        Self { matrix: DMatrix::zeros(unknowns, unknowns), right: DVector::zeros(unknowns) }
    }

    /// Those whose sums are known already.
    pub fn from_fn(entry: impl Fn(usize, usize) -> f64, right: Vec<f64>) -> Self {
        Self { matrix: DMatrix::from_fn(right.len(), right.len(), entry), right: right.into() }
    }

    /// Adds the equation `row · x = wanted`, whose squared misfit has this weight.
    pub fn add(&mut self, row: &[f64], wanted: f64, weight: f64) {
        let row = DVectorView::from_slice(row, self.right.len());
        self.matrix.ger(weight, &row, &row, 1.0);
        self.right.axpy(weight * wanted, &row, 1.0);
    }

    /// Draws an unknown towards a value, with this weight.
    pub fn draw(&mut self, unknown: usize, value: f64, weight: f64) {
        self.matrix[(unknown, unknown)] += weight;
        self.right[unknown] += weight * value;
    }

    /// The same with each unknown drawn to zero, by its share of the mean diagonal.
    #[must_use]
    pub fn damped(mut self, share: impl Fn(usize) -> f64) -> Self {
        let mean = self.matrix.diagonal().mean();
        (0..self.right.len()).for_each(|unknown| self.draw(unknown, 0.0, mean * share(unknown)));
        self
    }

    /// The same with an unknown held at zero.
    #[must_use]
    pub fn holding(mut self, unknown: usize) -> Self {
        self.matrix.row_mut(unknown).fill(0.0);
        self.matrix.column_mut(unknown).fill(0.0);
        self.matrix[(unknown, unknown)] = 1.0;
        self.right[unknown] = 0.0;
        self
    }

    /// The unknowns, which are all zero if the equations do not fix them.
    pub fn solve(self) -> Vec<f64> {
        let Self { matrix, right } = self;
        matrix.lu().solve(&right).map_or_else(|| vec![0.0; right.len()], |solution| solution.data.into())
    }

    /// That of the unknowns, if each weight is one over a variance. It is infinite if the equations do not fix them.
    pub fn covariance(&self) -> DMatrix<f64> {
        self.matrix.clone().try_inverse().unwrap_or_else(|| self.matrix.map(|_| f64::INFINITY))
    }
}

impl AddAssign<&Self> for NormalEquations {
    fn add_assign(&mut self, other: &Self) {
        self.matrix += &other.matrix;
        self.right += &other.right;
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `sum += scale · term`
pub(crate) fn add(sum: &mut [f64], scale: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += scale * term);
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn a_line_through_three_points_has_the_textbook_slope_and_variance() {
        let mut line = NormalEquations::new(2);
        [(-1.0, 0.0), (0.0, 2.0), (1.0, 1.0)].into_iter().for_each(|(x, y)| line.add(&[1.0, x], y, 4.0));
        assert_abs_diff_eq!(line.covariance()[(1, 1)], 1.0 / 8.0, epsilon = 1e-12);
        assert_abs_diff_eq!(line.clone().holding(0).solve()[..], [0.0, 0.5], epsilon = 1e-12);
        assert_abs_diff_eq!(line.solve()[..], [1.0, 0.5], epsilon = 1e-12);
        assert_eq!(NormalEquations::new(2).damped(|_| 0.1).solve(), [0.0; 2]);
    }
}
