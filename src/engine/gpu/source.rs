//! An equation's arithmetic as the source of a kernel. Running its loops on these cells writes a line for each operation.

use std::cell::RefCell;
use std::fmt::Write;
use std::ops::{Add, Mul, Sub};

use super::draft::{self, Draft};
use super::edges;
use super::launch::Launch;
use crate::engine::physics::Step;
use crate::engine::physics::cells::{Cells, Loop, Shift, Strip, Sum, Value, field};
use crate::engine::physics::onset::Onset;
use crate::engine::scheme::{Coupling, Plane, Scheme};
use crate::engine::{X, Y, Z};

/// Gives an array of the host's a number among the kernels' constants. It is told the type of the array's values.
pub(super) type Register<'a> = &'a mut dyn FnMut(&[u8], &'static str) -> usize;

/// One pass of a step, while it is written.
pub(super) struct Source<'a> {
    pub scheme: &'a Scheme,
    draft: RefCell<Draft>,
    register: RefCell<Register<'a>>,
}

/// A value that the kernel has named.
#[derive(Clone, Copy)]
pub(super) struct Named<'a, 'b> {
    source: &'b Source<'a>,
    number: usize,
}

impl<'a> Source<'a> {
    /// The kernel of one pass, but for the list of constants, which both passes share.
    pub fn of(
        scheme: &'a Scheme,
        step: &Step,
        writes_fluxes: bool,
        launch: Launch,
        register: Register<'a>,
    ) -> String {
        let source = Self { scheme, draft: RefCell::default(), register: register.into() };
        let region = Region { source: &source, conditions: Vec::new() };
        if writes_fluxes {
            step.write_fluxes(region)
        } else {
            step.advance(region)
        }
        source.draft.take().finished(scheme, launch, if writes_fluxes { 0 } else { scheme.arrays.fields })
    }

    /// Notes an array that is read in the work-item's own plane.
    fn stream(&self, array: &str, own: &str) {
        self.draft.borrow_mut().streams.insert((array.into(), own.into()));
    }

    pub fn line(&self, text: impl std::fmt::Display) {
        writeln!(self.draft.borrow_mut().body, "{text}").expect("a string takes any text");
    }

    pub fn value(&self, expression: impl std::fmt::Display) -> Named<'a, '_> {
        let number = self.draft.borrow().values;
        self.draft.borrow_mut().values += 1;
        self.line(format_args!("const float2 v{number} = {expression};"));
        Named { source: self, number }
    }

    /// A value of an array of the host's.
    pub fn constant(&self, array: &[f32], index: &str) -> Named<'a, '_> {
        let number = self.register.borrow_mut()(bytemuck::cast_slice(array), "float");
        if index == "cell" {
            self.stream(&format!("constant{number}"), index);
        }
        self.value(format_args!("AT(constant{number}, {index})"))
    }

    /// Takes one of the PML's memories to `b ψ + a value`, with the profile's constants of this number.
    fn remember(&self, axis: usize, number: usize, constants: usize, value: Named) -> String {
        self.draft.borrow_mut().absorbed.insert((axis, number));
        let (memory, [a, b]) = (edges::memory(axis, number), edges::factors(axis, constants));
        format!("{memory} = {b} * {memory} + {a} * {value}")
    }
}

impl std::fmt::Display for Named<'_, '_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "v{}", self.number)
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $sign:literal) => {
        impl $trait for Named<'_, '_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.source.value(format_args!("{self} {} {other}", $sign))
            }
        }
    };
}
operator!(Add, add, '+');
operator!(Sub, sub, '-');
operator!(Mul, mul, '*');

impl Value for Named<'_, '_> {
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self.source.value(format_args!("{self} * {factor} + {term}"))
    }
}

impl<'a, 'b> Cells for &'b Source<'a> {
    type Value = Named<'a, 'b>;

    fn scheme(&self) -> &Scheme {
        self.scheme
    }

    fn radius(self) -> usize {
        self.scheme.stencil.radius
    }

    fn is_3d(self) -> bool {
        self.scheme.layout.size[Y] > 1
    }

    fn splat(self, value: f32) -> Self::Value {
        self.value(format_args!("(float2)({value:e}f)"))
    }

    fn get(self, array: &[f32]) -> Self::Value {
        self.constant(array, "cell")
    }

    fn of_row(self, rows: &[f32]) -> Self::Value {
        self.constant(rows, "z")
    }

    fn courant(self) -> Self::Value {
        self.get(&self.scheme.courant)
    }

    fn coupling(self) -> Coupling<Self::Value> {
        let coupling = self.scheme.coupling.as_ref().expect("two fields are coupled");
        Coupling { alpha: self.get(&coupling.alpha), anellipticity: self.get(&coupling.anellipticity) }
    }

    fn beside<const TERMS: usize>(self, sum: Sum<TERMS>, axis: usize, away: isize) -> Self::Value {
        if axis == Y || away == 0 {
            let register = self.draft.borrow_mut().queued(&sum, away);
            return self.value(register);
        }
        // A leapfrog's fields are all fetched for their queues.
        let is_new = |plane: &Plane| self.scheme.arrays.is_staggered || matches!(plane, Plane::Flux(_));
        for plane in sum.map(|term| term.0).into_iter().filter(is_new) {
            let (array, own) = draft::place(self.scheme, plane);
            self.stream(array, &own);
        }
        self.value(draft::load(self.scheme, &sum, axis, away))
    }

    fn next(self, field: usize) -> Self::Value {
        self.value(format_args!("next{field}"))
    }

    fn set_next(self, field: usize, value: Self::Value) {
        self.line(format_args!("next{field} = {value};"));
    }

    fn memory(self, number: usize) -> Self::Value {
        let own = format!("cell + {number} * PITCH");
        self.stream("state", &own);
        self.value(format_args!("AT(state, {own})"))
    }

    fn set_memory(self, number: usize, value: Self::Value) {
        self.line(format_args!("AT(state, cell + {number} * PITCH) = {value};"));
    }

    fn flux(self, number: usize) -> Self::Value {
        self.memory(self.scheme.arrays.memories + number)
    }

    fn set_flux(self, number: usize, value: Self::Value) {
        self.set_memory(self.scheme.arrays.memories + number, value);
    }

    fn stretched(self, derivative: Self::Value, axis: usize, shift: Shift, memory: usize) -> Self::Value {
        let update = self.remember(axis, memory, if shift == Shift::Ahead { 1 } else { 2 }, derivative);
        self.value(format_args!("slot{axis} < 0 ? {derivative} : {derivative} + ({update})"))
    }

    fn damped(self, velocity: Self::Value) -> Self::Value {
        let axes = 0..2 + usize::from(self.is_3d());
        axes.fold(velocity, |velocity, axis| {
            velocity * self.value(format_args!("slot{axis} < 0 ? (float2)(1.0f) : {}", edges::kept(axis)))
        })
    }
}

/// The cells for which some conditions hold.
#[derive(Clone)]
struct Region<'a, 'b> {
    source: &'b Source<'a>,
    conditions: Vec<String>,
}

impl Region<'_, '_> {
    fn limited(mut self, onset: &Onset, relation: &str) -> Self {
        let number = self.source.register.borrow_mut()(bytemuck::cast_slice(&onset.0), "ushort");
        self.conditions.push(format!("band {relation} constant{number}[block]"));
        self
    }

    fn within(&self, write: impl FnOnce()) {
        let conditions: Vec<&str> = self.conditions.iter().map(String::as_str).chain(["true"]).collect();
        self.source.line(format_args!("if ({}) {{", conditions.join(" && ")));
        let start = self.source.draft.borrow().body.len();
        write();
        let mut draft = self.source.draft.borrow_mut();
        let fetches = draft.fetches();
        draft.body.insert_str(start, &fetches);
        drop(draft);
        self.source.line('}');
    }

    /// Adds what the PML adds to a second derivative along each axis. See [`pml`](crate::engine::pml).
    fn absorb(&self, is_coupled: bool) {
        let cells = self.source;
        let scheme = cells.scheme;
        for axis in 0..2 + usize::from(cells.is_3d()) {
            cells.line(format_args!("if (slot{axis} >= 0) {{"));
            let along = [(Plane::Field(0), 1.0), (Plane::Field(1), -1.0)];
            let is_along = is_coupled && axis == Z;
            let pressure = |away| {
                if is_along { cells.beside(along, axis, away) } else { cells.beside(field(0), axis, away) }
            };
            let remember = |which, value| cells.value(cells.remember(axis, which, which, value));
            let mut change = remember(1, pressure(1) - pressure(0)) - remember(0, pressure(0) - pressure(-1));
            if scheme.edges[axis].iter().flatten().any(|edge| edge.lowering.is_some()) {
                for away in -(cells.radius() as isize)..=cells.radius() as isize {
                    change = cells.value(edges::lowering(axis, away)).mul_add(pressure(away), change);
                }
            }
            let second = if is_along { cells.second(along, axis) } else { cells.second(field(0), axis) };
            change = (change + remember(2, second + change)) * cells.courant();
            if let Some(rows) = scheme.rows.as_ref().filter(|_| axis != Z) {
                change = change * cells.of_row(&rows.across);
            }
            match (is_coupled, axis) {
                (false, _) => cells.set_next(0, cells.next(0) + change),
                (true, Z) => cells.push(cells.splat(0.0), change),
                (true, _) => cells.push(change, cells.splat(0.0)),
            }
            cells.line('}');
        }
    }
}

impl<'c> Strip<'c> for Region<'_, '_> {
    fn groups(&self) -> impl Iterator<Item = Self> {
        std::iter::once(self.clone())
    }

    fn above(self, onset: &'c Onset) -> Self {
        self.limited(onset, "<")
    }

    fn below(self, onset: &'c Onset) -> Self {
        self.limited(onset, ">=")
    }

    fn leapfrog(&self) {
        let cells = self.source;
        let Scheme { stencil, rows, .. } = cells.scheme;
        let arms = |axis: usize| {
            let pair = |away: isize| cells.beside(field(0), axis, away) + cells.beside(field(0), axis, -away);
            let weights = stencil.arms[axis].into_iter().zip(1..=cells.radius() as isize);
            weights.fold(cells.splat(0.0), |sum, (weight, away)| pair(away).mul_add(cells.splat(weight), sum))
        };
        self.within(|| {
            let level = if cells.is_3d() { arms(X) + arms(Y) } else { arms(X) };
            let (level, centre) = match rows {
                Some(rows) => (level * cells.of_row(&rows.across), cells.of_row(&rows.centres)),
                None => (level, cells.splat(stencil.centre)),
            };
            cells.coast(0, cells.now(0).mul_add(centre, level + arms(Z)));
            self.absorb(false);
        });
    }

    fn absorb_coupled(&self) {
        self.within(|| self.absorb(true));
    }

    fn for_each<L: Loop>(&self, body: L) {
        self.within(|| body.run(self.source));
    }
}
