//! Linear operators, and the chains and stacks that make objectives of them.

use super::Vector;
use crate::Result;

/// A linear map from models to data, with its transpose.
///
/// ```
/// use seamirror::{Operator, Result, Vector};
///
/// /// Delays a trace by one sample.
/// struct Delay;
///
/// impl Operator for Delay {
///     fn forward(&self, model: &Vector) -> Result<Vector> {
///         Vector::new([[&[0.0], &model.block(0)?[..]].concat()])
///     }
///
///     fn adjoint(&self, data: &Vector) -> Result<Vector> {
///         Vector::new([data.block(0)?[1..].to_vec()])
///     }
/// }
///
/// let model = Vector::new([vec![1.0, 2.0]])?;
/// let data = Vector::new([vec![3.0, 4.0, 5.0]])?;
/// assert_eq!(Delay.forward(&model)?.dot(&data)?, model.dot(&Delay.adjoint(&data)?)?);
/// # Ok::<(), seamirror::Error>(())
/// ```
pub trait Operator {
    /// `A m`.
    ///
    /// # Errors
    ///
    /// If the model's blocks are not those that the operator takes, or its work fails.
    fn forward(&self, model: &Vector) -> Result<Vector>;

    /// `A' d`.
    ///
    /// # Errors
    ///
    /// If the data's blocks are not those that the operator makes, or its work fails.
    fn adjoint(&self, data: &Vector) -> Result<Vector>;

    /// The product `A B`, in which `inner` acts first.
    ///
    /// ```
    #[doc = include_str!("example_operator.txt")]
    /// let product = Times(2.0).after(Times(3.0));
    /// assert_eq!(*product.forward(&Vector::new([vec![1.0]])?)?.block(0)?, [6.0]);
    /// # Ok::<(), seamirror::Error>(())
    /// ```
    fn after(self, inner: impl Operator) -> impl Operator
    where
        Self: Sized,
    {
        Chain { outer: self, inner }
    }

    /// The column `[A; B]`. `below` must yield a single block, as a penalty on an image does.
    ///
    /// ```
    #[doc = include_str!("example_operator.txt")]
    /// let column = Times(2.0).stacked_on(Times(3.0));
    /// assert_eq!(*column.forward(&Vector::new([vec![1.0]])?)?.block(1)?, [3.0]);
    /// # Ok::<(), seamirror::Error>(())
    /// ```
    fn stacked_on(self, below: impl Operator) -> impl Operator
    where
        Self: Sized,
    {
        Stack { above: self, below }
    }
}

impl<A: Operator + ?Sized> Operator for &A {
    fn forward(&self, model: &Vector) -> Result<Vector> {
        (**self).forward(model)
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        (**self).adjoint(data)
    }
}

/// An operator that is absent changes nothing.
impl<A: Operator> Operator for Option<A> {
    fn forward(&self, model: &Vector) -> Result<Vector> {
        self.as_ref().map_or_else(|| Ok(model.clone()), |operator| operator.forward(model))
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        self.as_ref().map_or_else(|| Ok(data.clone()), |operator| operator.adjoint(data))
    }
}

struct Chain<A, B> {
    outer: A,
    inner: B,
}

impl<A: Operator, B: Operator> Operator for Chain<A, B> {
    fn forward(&self, model: &Vector) -> Result<Vector> {
        self.outer.forward(&self.inner.forward(model)?)
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        self.inner.adjoint(&self.outer.adjoint(data)?)
    }
}

struct Stack<A, B> {
    above: A,
    below: B,
}

impl<A: Operator, B: Operator> Operator for Stack<A, B> {
    fn forward(&self, model: &Vector) -> Result<Vector> {
        Ok(self.above.forward(model)?.stacked_on(self.below.forward(model)?))
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        let (upper, lower) = data.unstack(1);
        self.above.adjoint(&upper)?.plus(1.0, &self.below.adjoint(&lower)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::testing::{Identity, Matrix, adjoint_gap, samples};

    #[test]
    fn chains_and_stacks_act_in_the_order_written() {
        let row = Matrix(vec![vec![1.0, 2.0]]);
        let column = Matrix(vec![vec![3.0], vec![4.0]]);
        let fit = row.stacked_on(Identity).after(column).after(None::<Identity>).stacked_on(Identity);
        assert_eq!(samples(&fit.forward(&Vector::new([vec![1.0]]).unwrap()).unwrap()), [11.0, 3.0, 4.0, 1.0]);
    }

    #[test]
    fn chains_and_stacks_pass_the_dot_product_test() {
        let fit = Matrix::random(9, 5).stacked_on(Matrix::random(2, 5)).after(Some(Matrix::random(5, 7)));
        assert!(adjoint_gap(&fit.stacked_on(Identity), &[7]) < 1e-6);
    }
}
