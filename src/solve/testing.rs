//! What tests of operators share.

use super::{Operator, Vector, dot};
use crate::Result;

/// The dot-product test: the gap between `<A m, d>` and `<m, A' d>` for white `m` and `d`, over the spread
/// of such products. The model has blocks of these lengths.
pub(crate) fn adjoint_gap(operator: &impl Operator, lengths: &[usize]) -> f64 {
    let model = noise(lengths, 1);
    let modelled = operator.forward(&model).unwrap();
    let data = noise(&modelled.lengths().collect::<Vec<_>>(), 2);
    let gap = modelled.dot(&data).unwrap() - model.dot(&operator.adjoint(&data).unwrap()).unwrap();
    gap.abs() / modelled.dot(&modelled).unwrap().sqrt()
}

/// White noise of variance 1, in blocks of these lengths.
pub(crate) fn noise(lengths: &[usize], seed: u64) -> Vector {
    let mut random = fastrand::Rng::with_seed(seed);
    let block = |&length| (0..length).map(|_| (random.f32() - 0.5) * 12f32.sqrt()).collect();
    Vector::new(lengths.iter().map(block)).unwrap()
}

/// All of a vector's samples, block after block.
pub(crate) fn samples(vector: &Vector) -> Vec<f32> {
    vector.blocks().flat_map(|block| block.unwrap().to_vec()).collect()
}

/// The rows of an operator from one block to one block.
pub(crate) struct Matrix(pub Vec<Vec<f32>>);

impl Matrix {
    pub fn random(rows: usize, columns: usize) -> Self {
        Self((0..rows).map(|row| samples(&noise(&[columns], 100 + row as u64))).collect())
    }
}

impl Operator for Matrix {
    fn forward(&self, model: &Vector) -> Result<Vector> {
        let model = model.block(0)?;
        Vector::new([self.0.iter().map(|row| dot(row, &model) as f32).collect()])
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        let data = data.block(0)?;
        let entry = |column: usize| self.0.iter().zip(data.iter()).map(|(row, d)| row[column] * d).sum();
        Vector::new([(0..self.0[0].len()).map(entry).collect()])
    }
}

pub(crate) struct Identity;

impl Operator for Identity {
    fn forward(&self, model: &Vector) -> Result<Vector> {
        Ok(model.clone())
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        Ok(data.clone())
    }
}
