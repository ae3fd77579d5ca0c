//! Normal equations in the five unknowns of a node.

use crate::signal::linear::{add, solve_positive};

pub(super) type Unknowns = [f64; 5];

/// 1 for this unknown, and 0 for the others.
pub(super) fn only(unknown: usize) -> Unknowns {
    std::array::from_fn(|at| f64::from(at == unknown))
}

#[derive(Default)]
pub(super) struct Equations {
    pub matrix: [Unknowns; 5],
    pub right: Unknowns,
}

impl Equations {
    pub fn add(&mut self, row: &Unknowns, residual: f64, weight: f64) {
        self.matrix.iter_mut().zip(row).for_each(|(sums, slope)| add(sums, weight * slope, row));
        add(&mut self.right, weight * residual, row);
    }

    /// The standard deviation of one of the free unknowns.
    pub fn error(&self, free: &[usize], unknown: usize) -> f64 {
        self.solve(free, &only(unknown))[unknown].sqrt()
    }

    /// The solution for any right side, with all but the free unknowns held at 0.
    pub fn solve(&self, free: &[usize], right: &Unknowns) -> Unknowns {
        let part = |values: &Unknowns| free.iter().map(|unknown| values[*unknown]).collect::<Vec<_>>();
        let values =
            solve_positive(free.iter().map(|unknown| part(&self.matrix[*unknown])).collect(), part(right));
        let mut solution = Unknowns::default();
        free.iter().zip(values).for_each(|(unknown, value)| solution[*unknown] = value);
        solution
    }
}
