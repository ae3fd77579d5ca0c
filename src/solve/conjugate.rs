//! Least squares by conjugate directions (Claerbout):
//!
//! ```text
//! minimise r' Q r,   r = d - A m,   Q = W'W
//! ```
//!
//! Each step is the best in the plane of the gradient and the step before. On a clean problem that is the
//! method of conjugate gradients. Unlike it, this still descends when the gradient is filtered or the
//! weights change. The residual is kept without its weights, so that new ones cost no modelling.

use std::mem::take;

use super::{Operator, Vector};
use crate::{Error, Result};

/// How residuals are measured. The defaults are plain least squares in one process.
pub(crate) trait Metric {
    /// `Q r`, for a `Q` that is symmetric and nowhere negative.
    fn weigh(&self, residual: &Vector) -> Result<Vector> {
        Ok(residual.clone())
    }

    /// The inner product of data, over all processes that hold a part of them.
    fn dot(&self, a: &Vector, b: &Vector) -> Result<f64> {
        a.dot(b)
    }
}

/// All that one iteration hands to the next.
#[derive(Default)]
pub(crate) struct Descent {
    pub model: Vector,
    pub residual: Vector,
    pub last: Step,
}

/// A change `s` of the model, the change `A s` of the data, and `(A s)' Q (A s)`.
#[derive(Default)]
pub(crate) struct Step {
    pub model: Vector,
    pub data: Vector,
    pub energy: f64,
}

/// The way downhill, `A' Q r`. Its samples are kept at a length of 1, so that f32 serves data in any unit.
#[derive(Clone)]
pub(crate) struct Gradient {
    pub unit: Vector,
    pub length: f64,
}

impl Descent {
    /// One iteration, for one adjoint and one forward. `weighted` is `Q r`, which gave the caller its misfit.
    /// `steer` turns the gradient into the direction to try, and is shown the model and the last step.
    pub fn advance(
        self,
        fit: &impl Operator,
        metric: &impl Metric,
        weighted: Vector,
        steer: impl FnOnce(Gradient, &Vector, &Step) -> Result<Vector>,
    ) -> Result<Self> {
        let Self { model, residual, last } = self;

        // The operator sees only vectors of length 1, so that f32 serves data in any unit.
        let length = metric.dot(&weighted, &weighted)?.sqrt();
        let pull = weighted.scaled(inverse(length))?;
        let gradient = fit.adjoint(&pull)?;
        let gradient_length = gradient.dot(&gradient)?.sqrt();
        let unit = gradient.scaled(inverse(gradient_length))?;
        let direction = steer(Gradient { unit, length: length * gradient_length }, &model, &last)?;
        let modelled = fit.forward(&direction)?;

        let along = [length * metric.dot(&modelled, &pull)?, length * metric.dot(&last.data, &pull)?];
        drop(pull);
        let weighted = metric.weigh(&modelled)?;
        let products = [metric.dot(&modelled, &weighted)?, metric.dot(&last.data, &weighted)?, last.energy];
        let [alpha, beta] = best_in_plane(products, along)?;

        let step = Step {
            model: direction.combined(alpha, beta, &last.model)?,
            data: modelled.combined(alpha, beta, &last.data)?,
            energy: alpha * along[0] + beta * along[1],
        };
        Ok(Self {
            model: model.plus(1.0, &step.model)?,
            residual: residual.plus(-1.0, &step.data)?,
            last: step,
        })
    }

    /// Goes further along the last step, as far as is best in this metric, and gives the number of steps that
    /// was. It costs no operator. `weighted` is `Q r`.
    pub fn extend(&mut self, metric: &impl Metric, weighted: &Vector) -> Result<f64> {
        self.remeasure(metric)?;
        let steps = metric.dot(&self.last.data, weighted)? * inverse(self.last.energy);
        self.model = take(&mut self.model).plus(steps, &self.last.model)?;
        self.residual = take(&mut self.residual).plus(-steps, &self.last.data)?;
        Ok(steps)
    }

    /// Must follow any change of the metric.
    pub fn remeasure(&mut self, metric: &impl Metric) -> Result<()> {
        self.last.energy = metric.dot(&self.last.data, &metric.weigh(&self.last.data)?)?;
        Ok(())
    }
}

/// Solves the normal equations of two directions g and s, or of g alone where s adds nothing to it.
fn best_in_plane([gg, gs, ss]: [f64; 3], [gr, sr]: [f64; 2]) -> Result<[f64; 2]> {
    let determinant = gg * ss - gs * gs;
    if !(determinant + gr + sr).is_finite() {
        return Err(Error::input("the inversion", "its numbers overflowed", "scale the data or the wavelet"));
    }
    if determinant > 1e-6 * gg * ss {
        Ok([(ss * gr - gs * sr) / determinant, (gg * sr - gs * gr) / determinant])
    } else {
        Ok([gr * inverse(gg), 0.0])
    }
}

fn inverse(value: f64) -> f64 {
    if value > 0.0 { 1.0 / value } else { 0.0 }
}

/// Finds the model `m` that makes `|A m - d|` least, from `m = 0`.
///
/// Weights, preconditioners and penalties are part of the operator: see [`Operator::after`] and
/// [`Operator::stacked_on`]. For Born data, an [`Objective`](crate::Objective) has them ready made.
///
/// ```
#[doc = include_str!("example_operator.txt")]
/// use seamirror::ConjugateDirections;
///
/// let data = Vector::new([vec![2.0, 6.0]])?;
/// let model = ConjugateDirections::new(Times(2.0), data).run(|_, misfit| misfit < 1e-10)?;
/// assert!((model.block(0)?[1] - 3.0).abs() < 1e-5);
/// # Ok::<(), seamirror::Error>(())
/// ```
#[derive(Debug)]
pub struct ConjugateDirections<A> {
    fit: A,
    data: Vector,
}

struct Plain;

impl Metric for Plain {}

impl<A: Operator> ConjugateDirections<A> {
    /// The problem of fitting these data with this operator.
    pub fn new(fit: A, data: Vector) -> Self {
        Self { fit, data }
    }

    /// Iterates until `stop` says so, and gives the model. After each iteration, `stop` is told their count
    /// and the misfit: the squared residual over its starting value.
    ///
    /// # Errors
    ///
    /// If the operator fails, makes blocks of other lengths than the data's, or overflows.
    pub fn run(self, mut stop: impl FnMut(usize, f64) -> bool) -> Result<Vector> {
        let scale = inverse(self.data.dot(&self.data)?);
        let mut descent = Descent { residual: self.data, ..Descent::default() };
        for iteration in 1.. {
            let residual = descent.residual.clone();
            descent = descent.advance(&self.fit, &Plain, residual, |gradient, _, _| Ok(gradient.unit))?;
            if stop(iteration, scale * descent.residual.dot(&descent.residual)?) {
                break;
            }
        }
        Ok(descent.model)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::testing::{Identity, Matrix, noise, samples};

    fn assert_close(got: &Vector, want: &[f32]) {
        let got = samples(got);
        assert!(
            got.len() == want.len() && got.iter().zip(want).all(|(a, b)| (a - b).abs() < 1e-4),
            "{got:?}"
        );
    }

    #[test]
    fn n_unknowns_take_n_iterations_at_any_scale() {
        let matrix = Matrix::random(20, 6);
        let truth = noise(&[6], 1);
        for scale in [1.0, 1e-30, 1e30] {
            let data = matrix.forward(&truth).unwrap().scaled(scale).unwrap();
            let mut misfits = vec![1.0];
            let model = ConjugateDirections::new(&matrix, data).run(|iteration, misfit| {
                misfits.push(misfit);
                iteration == 6
            });
            assert_close(&model.unwrap().scaled(1.0 / scale).unwrap(), &samples(&truth));
            assert!(misfits.is_sorted_by(|a, b| a > b), "{misfits:?}");
        }
    }

    #[test]
    fn damping_shrinks_each_unknown_as_in_closed_form() {
        let fit = Matrix(vec![vec![1.0, 0.0], vec![0.0, 2.0]]).stacked_on(Identity);
        let data = Vector::new([vec![1.0, 1.0], vec![0.0, 0.0]]).unwrap();
        assert_close(&ConjugateDirections::new(fit, data).run(|count, _| count == 9).unwrap(), &[0.5, 0.4]);
    }

    #[test]
    fn zero_data_give_a_zero_model() {
        let solver = ConjugateDirections::new(Matrix::random(3, 2), Vector::new([vec![0.0; 3]]).unwrap());
        assert_close(&solver.run(|count, _| count == 3).unwrap(), &[0.0, 0.0]);
    }

    #[test]
    fn a_change_of_weights_leads_to_the_new_least_squares_answer() {
        struct FirstCounts(f32);
        impl Metric for FirstCounts {
            fn weigh(&self, residual: &Vector) -> Result<Vector> {
                residual.clone().map(|_, block| {
                    block[0] *= self.0;
                    Ok(())
                })
            }
        }
        let fit = Matrix(vec![vec![1.0, 0.0], vec![1.0, 0.0], vec![0.0, 3.0]]);
        let mut descent =
            Descent { residual: Vector::new([vec![4.0, 0.0, 3.0]]).unwrap(), ..Descent::default() };
        for metric in [FirstCounts(1.0), FirstCounts(3.0)] {
            descent.remeasure(&metric).unwrap();
            let weighted = metric.weigh(&descent.residual).unwrap();
            descent = descent.advance(&fit, &metric, weighted, |gradient, _, _| Ok(gradient.unit)).unwrap();
        }
        assert_close(&descent.model, &[3.0, 1.0]);
    }
}
