//! Linear operators, and the chains and stacks that make objectives of them.

use itertools::Either;

use super::Vector;
use crate::Result;

/// How many blocks an operator takes and makes.
///
/// ```
/// assert_eq!(seamirror::Shape::default().data_blocks, 1);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Those of its model.
    pub model_blocks: usize,
    /// Those of its data.
    pub data_blocks: usize,
}

impl Default for Shape {
    fn default() -> Self {
        Self { model_blocks: 1, data_blocks: 1 }
    }
}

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
    /// It says where its data lie in a stack. The default is one block to one block.
    fn shape(&self) -> Shape {
        Shape::default()
    }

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

    /// The column `[A; B]`. `below` must state its [shape](Self::shape) unless it makes one block.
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
        Stack(vec![Either::Left(self), Either::Right(below)])
    }
}

impl<A: Operator + ?Sized> Operator for &A {
    fn shape(&self) -> Shape {
        (**self).shape()
    }

    fn forward(&self, model: &Vector) -> Result<Vector> {
        (**self).forward(model)
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        (**self).adjoint(data)
    }
}

/// An operator that is absent changes nothing.
impl<A: Operator> Operator for Option<A> {
    fn shape(&self) -> Shape {
        self.as_ref().map(A::shape).unwrap_or_default()
    }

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
    fn shape(&self) -> Shape {
        Shape { model_blocks: self.inner.shape().model_blocks, ..self.outer.shape() }
    }

    fn forward(&self, model: &Vector) -> Result<Vector> {
        self.outer.forward(&self.inner.forward(model)?)
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        self.inner.adjoint(&self.outer.adjoint(data)?)
    }
}

/// Operators of one model, whose data follow each other.
pub(crate) struct Stack<A>(pub Vec<A>);

impl<A: Operator, B: Operator> Operator for Either<A, B> {
    fn shape(&self) -> Shape {
        self.as_ref().either(A::shape, B::shape)
    }

    fn forward(&self, model: &Vector) -> Result<Vector> {
        self.as_ref().either(|it| it.forward(model), |it| it.forward(model))
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        self.as_ref().either(|it| it.adjoint(data), |it| it.adjoint(data))
    }
}

impl<A: Operator> Operator for Stack<A> {
    fn shape(&self) -> Shape {
        let data_blocks = self.0.iter().map(|row| row.shape().data_blocks).sum();
        Shape { data_blocks, ..self.0.first().map(|row| row.shape()).unwrap_or_default() }
    }

    fn forward(&self, model: &Vector) -> Result<Vector> {
        self.0.iter().try_fold(model.empty_like(), |above, row| Ok(above.stacked_on(row.forward(model)?)))
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        let mut below: usize = self.0.iter().skip(1).map(|row| row.shape().data_blocks).sum();
        let (mut sum, mut rest) = (Vector::default(), data.clone());
        for (number, row) in self.0.iter().enumerate() {
            let own;
            (own, rest) = rest.unstack(below);
            below -= self.0.get(number + 1).map_or(0, |next| next.shape().data_blocks);
            let term = row.adjoint(&own)?;
            sum = if number == 0 { term } else { sum.plus(1.0, &term)? };
        }
        Ok(sum)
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
    fn a_stack_of_several_blocks_may_lie_under_another() {
        let below = Matrix::random(2, 5).stacked_on(Matrix::random(3, 5));
        let fit = Matrix::random(9, 5).stacked_on(below);
        assert_eq!(fit.shape(), Shape { model_blocks: 1, data_blocks: 3 });
        assert!(adjoint_gap(&fit, &[5]) < 1e-6);
    }

    #[test]
    fn chains_and_stacks_pass_the_dot_product_test() {
        let fit = Matrix::random(9, 5).stacked_on(Matrix::random(2, 5)).after(Some(Matrix::random(5, 7)));
        assert!(adjoint_gap(&fit.stacked_on(Identity), &[7]) < 1e-6);
    }
}
