//! Small dense systems of equations.

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(crate) fn add(sum: &mut [f64], scale: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += scale * term);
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
