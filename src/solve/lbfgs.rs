//! Limited-memory BFGS for a model of positive values between bounds (Nocedal and Wright 2006, chapter 7).
//!
//! Values that press against a bound are held for an iteration, and each trial is clipped to the bounds. The
//! curvature scales the direction, so the first trial is nearly always taken.

use std::collections::VecDeque;

use super::{Vector, dot, multiply};
use crate::Result;

/// The steps that are remembered.
pub(crate) const MEMORY: usize = 8;
/// No value changes by more than this share in a step without any curvature, or in any other.
const FIRST_CHANGE: f64 = 0.02;
const MOST_CHANGE: f64 = 0.15;
/// A trial must gain this share of what the slope promises.
const SUFFICIENT: f64 = 1e-4;
const TRIALS: usize = 3;

/// The least and the greatest value in each of some equal parts of a model.
type Bounds = [[f32; 2]];

/// A function that is never negative, to be lowered.
pub(crate) trait Smooth {
    /// What else an evaluation finds.
    type Detail;

    /// Its value, its gradient and that detail.
    fn evaluate(&self, model: &[f32]) -> Result<(f64, Vec<f32>, Self::Detail)>;

    /// A symmetric guess at the inverse of its Hessian, of any size. Values at which it gives 0 never change.
    fn precondition(&self, gradient: &[f32]) -> Vec<f32>;
}

/// All that one iteration hands to the next.
#[derive(Default)]
pub(crate) struct Lbfgs {
    pub model: Vec<f32>,
    pub value: f64,
    pub gradient: Vec<f32>,
    /// The oldest first. Each has two blocks: a step, and the change of the gradient along it.
    pub pairs: VecDeque<Vector>,
}

impl Lbfgs {
    /// Takes a step, and gives the detail of the new model. Without any, no step lowers the function.
    /// New pairs lie in the store of `empty`.
    pub fn advance<F: Smooth>(
        &mut self,
        function: &F,
        bounds: &Bounds,
        empty: &Vector,
    ) -> Result<Option<F::Detail>> {
        loop {
            let direction = self.direction(function, bounds)?;
            let detail = self.search(function, &direction, bounds, empty)?;
            if detail.is_some() || self.pairs.is_empty() {
                return Ok(detail);
            }
            self.pairs.clear();
        }
    }

    /// The bounds of each value.
    fn each(&self, bounds: &Bounds) -> impl Iterator<Item = [f32; 2]> {
        bounds.iter().flat_map(|own| std::iter::repeat_n(*own, self.model.len() / bounds.len()))
    }

    /// The two-loop recursion.
    fn direction(&self, function: &impl Smooth, bounds: &Bounds) -> Result<Vec<f32>> {
        let is_free = |((value, slope), [low, high]): ((&f32, &f32), [f32; 2])| {
            f32::from(!(*value <= low && *slope > 0.0 || *value >= high && *slope < 0.0))
        };
        let free: Vec<f32> =
            self.model.iter().zip(&self.gradient).zip(self.each(bounds)).map(is_free).collect();
        let mut direction: Vec<f32> =
            self.gradient.iter().zip(&free).map(|(slope, free)| -slope * free).collect();
        let mut shares = Vec::new();
        for pair in self.pairs.iter().rev() {
            let [step, change] = [pair.block(0)?, pair.block(1)?];
            let share = dot(&step, &direction) / dot(&step, &change);
            add(&mut direction, -share, &change);
            shares.push(share);
        }
        direction = function.precondition(&direction);
        if let Some(pair) = self.pairs.back() {
            let [step, change] = [pair.block(0)?, pair.block(1)?];
            let size = dot(&step, &change) / dot(&change, &function.precondition(&change));
            direction.iter_mut().for_each(|value| *value = (size * f64::from(*value)) as f32);
        }
        for (pair, share) in self.pairs.iter().zip(shares.iter().rev()) {
            let [step, change] = [pair.block(0)?, pair.block(1)?];
            let excess = dot(&change, &direction) / dot(&step, &change);
            add(&mut direction, share - excess, &step);
        }
        multiply(&mut direction, &free);
        Ok(direction)
    }

    /// Backs off to the foot of a parabola until a trial is low enough.
    fn search<F: Smooth>(
        &mut self,
        function: &F,
        direction: &[f32],
        bounds: &Bounds,
        empty: &Vector,
    ) -> Result<Option<F::Detail>> {
        let slope = dot(&self.gradient, direction);
        if !(slope < 0.0 && slope.is_finite()) {
            return Ok(None);
        }
        let shares = direction.iter().zip(&self.model).map(|(change, value)| (change / value).abs());
        let largest = f64::from(shares.fold(0.0, f32::max));
        // A parabola that is never negative has its foot within 2 value / |slope|.
        let mut length = match self.pairs.len() {
            0 => (FIRST_CHANGE / largest).min(-0.5 * self.value / slope),
            _ => (MOST_CHANGE / largest).min(1.0),
        };
        for _ in 0..TRIALS {
            let moved = |((&value, &change), [low, high]): ((&f32, &f32), [f32; 2])| match change {
                0.0 => value,
                _ => ((f64::from(value) + length * f64::from(change)) as f32).clamp(low, high),
            };
            let model: Vec<f32> =
                self.model.iter().zip(direction).zip(self.each(bounds)).map(moved).collect();
            let step = difference(&model, &self.model);
            let promised = dot(&self.gradient, &step);
            let (value, gradient, detail) = function.evaluate(&model)?;
            if value < self.value + SUFFICIENT * promised.min(0.0) {
                self.remember(step, difference(&gradient, &self.gradient), empty)?;
                self.model = model;
                self.value = value;
                self.gradient = gradient;
                return Ok(Some(detail));
            }
            let foot = -0.5 * promised / (value - self.value - promised);
            length *= if foot > 0.1 { foot.min(0.5) } else { 0.1 };
        }
        Ok(None)
    }

    /// A step along which the function does not curve upward would make the Hessian indefinite.
    fn remember(&mut self, step: Vec<f32>, change: Vec<f32>, empty: &Vector) -> Result<()> {
        if dot(&step, &change) > 0.0 {
            self.pairs.drain(..(self.pairs.len() + 1).saturating_sub(MEMORY));
            self.pairs.push_back(empty.with_blocks([Ok(step), Ok(change)])?);
        }
        Ok(())
    }
}

fn add(sum: &mut [f32], factor: f64, term: &[f32]) {
    sum.iter_mut()
        .zip(term)
        .for_each(|(sum, term)| *sum = (f64::from(*sum) + factor * f64::from(*term)) as f32);
}

fn difference(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    /// Rosenbrock's valley, whose floor is at (1, 1), and a third value that is not to change.
    #[derive(Default)]
    struct Valley {
        evaluations: Cell<usize>,
    }

    impl Smooth for Valley {
        type Detail = ();

        fn evaluate(&self, model: &[f32]) -> Result<(f64, Vec<f32>, ())> {
            self.evaluations.set(self.evaluations.get() + 1);
            let [x, y] = [model[0], model[1]];
            let across = y - x * x;
            let gradient = vec![2.0 * (x - 1.0) - 400.0 * x * across, 200.0 * across, 1.0];
            Ok((f64::from((x - 1.0).powi(2) + 100.0 * across * across), gradient, ()))
        }

        fn precondition(&self, gradient: &[f32]) -> Vec<f32> {
            vec![gradient[0], gradient[1], 0.0]
        }
    }

    /// The model after so many steps, and the evaluations that they took.
    fn lowered(bounds: [f32; 2], steps: usize) -> Result<(Vec<f32>, usize)> {
        let model = vec![2.0, 2.5, 9.0];
        let (value, gradient, ()) = Valley::default().evaluate(&model)?;
        let mut descent = Lbfgs { model, value, gradient, pairs: VecDeque::new() };
        let valley = Valley::default();
        for _ in 0..steps {
            descent.advance(&valley, &[bounds], &Vector::default())?;
        }
        Ok((descent.model, valley.evaluations.get()))
    }

    #[test]
    fn the_valley_is_followed_with_few_second_trials() -> Result<()> {
        approx::assert_abs_diff_eq!(lowered([0.1, 5.0], 60)?.0[..], [1.0, 1.0, 9.0][..], epsilon = 1e-3);
        assert!(lowered([0.1, 5.0], 20)?.1 <= 26);
        Ok(())
    }

    #[test]
    fn a_bound_stops_it() -> Result<()> {
        approx::assert_abs_diff_eq!(lowered([1.2, 5.0], 80)?.0[..], [1.2, 1.44, 9.0][..], epsilon = 1e-2);
        Ok(())
    }
}
