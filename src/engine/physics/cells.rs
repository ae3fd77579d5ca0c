//! What an equation may do at some cells. Its arithmetic is written once over these traits: the CPU runs it on vectors,
//! and the GPU's engine turns it into the source of a kernel.

use std::ops::{Add, Mul, Sub};

use super::onset::Onset;
use crate::engine::scheme::{Coupling, Plane, Scheme};
use crate::engine::stencil::MAX_RADIUS;

/// A number for each of the cells.
pub(crate) trait Value: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    fn mul_add(self, factor: Self, term: Self) -> Self;
}

/// A sum of a wave's arrays, each times a constant.
pub(crate) type Sum<const TERMS: usize> = [(Plane, f32); TERMS];

/// Where a staggered derivative lies: half a cell further along its axis than the array does, or half a cell back.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shift {
    Ahead,
    Behind,
}

/// Runs a body for each arm of a stencil. It is unrolled by hand, so that each shuffle along z is a constant one.
macro_rules! each_arm {
    ($arm:ident in $arms:expr => $body:block) => { each_arm!($arm in $arms => $body, 0 1 2 3) };
    ($arm:ident in $arms:expr => $body:block, $($number:literal)*) => {
        $(if $arms.contains(&$number) {
            let $arm: usize = $number;
            $body
        })*
    };
}

/// Some cells, during one pass of one step. They can change only themselves. Every method must be inlined.
pub(crate) trait Cells: Copy {
    type Value: Value;

    fn scheme(&self) -> &Scheme;
    fn radius(self) -> usize;
    fn is_3d(self) -> bool;

    fn splat(self, value: f32) -> Self::Value;
    /// A constant of the rock, from an array that is laid out as a field is.
    fn get(self, array: &[f32]) -> Self::Value;
    /// A constant of each row of the domain.
    fn of_row(self, rows: &[f32]) -> Self::Value;
    fn courant(self) -> Self::Value;
    fn coupling(self) -> Coupling<Self::Value>;

    /// A sum, so many cells along an axis. Its arrays must be ones that this pass does not write.
    fn beside<const TERMS: usize>(self, sum: Sum<TERMS>, axis: usize, away: isize) -> Self::Value;

    /// The step before, until the next has overwritten it. In a staggered scheme it is the field itself.
    fn next(self, field: usize) -> Self::Value;
    fn set_next(self, field: usize, value: Self::Value);
    fn memory(self, number: usize) -> Self::Value;
    fn set_memory(self, number: usize, value: Self::Value);
    /// Only in the first pass of a staggered scheme.
    fn flux(self, number: usize) -> Self::Value;
    /// Unless the scheme is staggered, one loop writes all fluxes, and they are zero where it does not run.
    fn set_flux(self, number: usize, value: Self::Value);

    /// A staggered derivative as the PML across its axis stretches it, with the memory of this number.
    fn stretched(self, derivative: Self::Value, axis: usize, shift: Shift, memory: usize) -> Self::Value;
    /// A velocity, less what a solid's edges take of it in a step.
    fn damped(self, velocity: Self::Value) -> Self::Value;

    #[inline(always)]
    fn now(self, field: usize) -> Self::Value {
        self.beside([(Plane::Field(field), 1.0)], 1, 0)
    }

    /// The first derivative along an axis, times dz.
    #[inline(always)]
    fn first<const TERMS: usize>(self, sum: Sum<TERMS>, axis: usize) -> Self::Value {
        let weights = self.scheme().stencil.slopes[axis];
        let mut total = (self.beside(sum, axis, 1) - self.beside(sum, axis, -1)) * self.splat(weights[0]);
        each_arm!(arm in (1..self.radius()) => {
            let away = arm as isize + 1;
            let difference = self.beside(sum, axis, away) - self.beside(sum, axis, -away);
            total = difference.mul_add(self.splat(weights[arm]), total);
        });
        total
    }

    /// The same, half a cell along.
    #[inline(always)]
    fn staggered<const TERMS: usize>(self, sum: Sum<TERMS>, axis: usize, shift: Shift) -> Self::Value {
        let weights = self.scheme().stencil.staggered[axis];
        let ahead = isize::from(shift == Shift::Ahead);
        let mut total =
            (self.beside(sum, axis, ahead) - self.beside(sum, axis, ahead - 1)) * self.splat(weights[0]);
        each_arm!(arm in (1..MAX_RADIUS) => {
            let away = arm as isize;
            let difference = self.beside(sum, axis, ahead + away) - self.beside(sum, axis, ahead - 1 - away);
            total = difference.mul_add(self.splat(weights[arm]), total);
        });
        total
    }

    /// The second derivative along an axis, times dz².
    #[inline(always)]
    fn second<const TERMS: usize>(self, sum: Sum<TERMS>, axis: usize) -> Self::Value {
        let stencil = &self.scheme().stencil;
        let mut total = self.beside(sum, 1, 0) * self.splat(stencil.centres[axis]);
        each_arm!(arm in (0..self.radius()) => {
            let away = arm as isize + 1;
            let pair = self.beside(sum, axis, away) + self.beside(sum, axis, -away);
            total = pair.mul_add(self.splat(stencil.arms[axis][arm]), total);
        });
        total
    }

    /// Steps two coupled fields under these curvatures.
    #[inline(always)]
    fn leapfrog(self, across: Self::Value, along: Self::Value) {
        let [of_p, of_excess] = self.coupling().respond(across, along);
        self.coast(0, of_p);
        self.coast(1, of_excess);
    }

    #[inline(always)]
    fn coast(self, field: usize, acceleration: Self::Value) {
        let now = self.now(field);
        self.set_next(field, acceleration.mul_add(self.courant(), now + now - self.next(field)));
    }

    /// Adds to the next step of two coupled fields. Both forces include the Courant number.
    #[inline(always)]
    fn push(self, across: Self::Value, along: Self::Value) {
        let [of_p, of_excess] = self.coupling().respond(across, along);
        self.set_next(0, self.next(0) + of_p);
        self.set_next(1, self.next(1) + of_excess);
    }
}

#[inline(always)]
pub(crate) fn field(number: usize) -> Sum<1> {
    [(Plane::Field(number), 1.0)]
}

#[inline(always)]
pub(crate) fn flux(number: usize) -> Sum<1> {
    [(Plane::Flux(number), 1.0)]
}

/// A part of an equation. `run` must be inlined.
pub(crate) trait Loop: Copy {
    /// Whether it uses the stencil of `order=`, and so needs a copy for each radius.
    const HAS_ORDER: bool = true;

    fn run(self, cells: impl Cells);
}

/// The cells that an equation is asked to take through one pass of one step.
pub(crate) trait Strip<'a>: Clone {
    /// Small parts of it, so that all the terms of an equation find each in the nearest cache.
    fn groups(&self) -> impl Iterator<Item = Self>;

    /// The part above an onset.
    fn above(self, onset: &'a Onset) -> Self;

    /// The part from an onset down. A second onset must lie below the first.
    fn below(self, onset: &'a Onset) -> Self;

    /// Takes the isotropic step on the first field, with its edges.
    fn leapfrog(&self);

    /// Adds what the edges add to two coupled fields.
    fn absorb_coupled(&self);

    fn for_each<L: Loop>(&self, body: L);
}
