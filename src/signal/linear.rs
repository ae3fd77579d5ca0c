//! Small dense systems of equations.

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(crate) fn add(sum: &mut [f64], scale: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += scale * term);
}

/// The normal equations of a least-squares fit.
#[derive(Clone)]
pub(crate) struct Normal {
    matrix: Vec<Vec<f64>>,
    right: Vec<f64>,
}

impl Normal {
    pub(crate) fn new(unknowns: usize) -> Self {
        Self { matrix: vec![vec![0.0; unknowns]; unknowns], right: vec![0.0; unknowns] }
    }

    /// Adds the equation `row · x = wanted`, whose squared misfit has this weight.
    pub(crate) fn add(&mut self, row: &[f64], wanted: f64, weight: f64) {
        self.matrix.iter_mut().zip(row).for_each(|(sums, factor)| add(sums, weight * factor, row));
        add(&mut self.right, weight * wanted, row);
    }

    /// The solution, with each unknown drawn to zero by its share of the mean diagonal. It is zero if every row is.
    pub(crate) fn solve(mut self, damping: impl Fn(usize) -> f64) -> Vec<f64> {
        let count = self.right.len();
        let mean = (0..count).map(|at| self.matrix[at][at]).sum::<f64>() / count as f64;
        if mean == 0.0 {
            return vec![0.0; count];
        }
        (0..count).for_each(|at| self.matrix[at][at] += mean * damping(at));
        solve_positive(self.matrix, self.right)
    }
}

/// Gaussian elimination, which needs no pivoting for a positive definite matrix.
pub(crate) fn solve_positive(mut rows: Vec<Vec<f64>>, mut right: Vec<f64>) -> Vec<f64> {
    for pivot in 0..rows.len() {
        let (above, below) = rows.split_at_mut(pivot + 1);
        for (row, number) in below.iter_mut().zip(pivot + 1..) {
            let factor = row[pivot] / above[pivot][pivot];
            add(row, -factor, &above[pivot]);
            right[number] -= factor * right[pivot];
        }
    }
    for (pivot, row) in rows.iter().enumerate().rev() {
        right[pivot] = (right[pivot] - dot(&row[pivot + 1..], &right[pivot + 1..])) / row[pivot];
    }
    right
}
