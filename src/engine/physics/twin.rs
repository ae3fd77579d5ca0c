//! The time step in plain words, against which the tuned one is tested. Each equation adds its own terms.

use crate::engine::pml::{self, MEMORIES};
use crate::engine::scheme::{Coupling, Rows, Scheme};
use crate::engine::stencil::MAX_RADIUS;
use crate::engine::{Medium, Taps, X, Y, Z};

pub(crate) struct Twin<'a> {
    scheme: &'a Scheme,
    /// Both fields, whether or not the equation has two.
    pub now: [Vec<f32>; 2],
    /// It holds the step before, until that is overwritten.
    pub next: [Vec<f32>; 2],
    /// Each memory of the equation, a step ago and now.
    pub memories: Vec<Vec<[f32; 2]>>,
    /// The PML's, for each cell and axis.
    absorbed: Vec<[[f32; MEMORIES]; 3]>,
}

impl<'a> Twin<'a> {
    pub fn at_rest(scheme: &'a Scheme) -> Self {
        let length = scheme.layout.len();
        let zeros = [vec![0.0; length], vec![0.0; length]];
        let memories = vec![vec![[0.0; 2]; length]; scheme.arrays.memories];
        Self { scheme, now: zeros.clone(), next: zeros, memories, absorbed: vec![Default::default(); length] }
    }

    fn places(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        let [rows, columns, planes] = self.scheme.layout.size;
        (0..planes).flat_map(move |y| (0..columns).flat_map(move |x| (0..rows).map(move |z| [z, x, y])))
    }

    pub fn cells(&self) -> impl Iterator<Item = usize> + use<> {
        let layout = self.scheme.layout;
        self.places().map(move |place| layout.index(place))
    }

    pub fn row(&self, cell: usize) -> usize {
        self.scheme.layout.place(cell)[Z]
    }

    pub fn courant(&self, cell: usize) -> f32 {
        self.scheme.courant[cell]
    }

    pub fn across(&self, cell: usize) -> f32 {
        self.now[0][cell]
    }

    pub fn along(&self, cell: usize) -> f32 {
        self.now[0][cell] - self.now[1][cell]
    }

    pub fn first(&self, values: &dyn Fn(usize) -> f32, cell: usize, axis: usize) -> f32 {
        let stride = self.scheme.layout.strides[axis];
        let arm = self.scheme.stencil.slopes[axis].iter().zip(1..=self.scheme.stencil.radius);
        arm.map(|(weight, away)| weight * (values(cell + away * stride) - values(cell - away * stride))).sum()
    }

    /// Adds forces that include the Courant number.
    pub fn push(&mut self, cell: usize, across: f32, along: f32) {
        let coupling = self.scheme.coupling.as_ref().map_or_else(Coupling::default, |it| Coupling {
            alpha: it.alpha[cell],
            anellipticity: it.anellipticity[cell],
        });
        let root = 1.0 + coupling.alpha;
        self.next[0][cell] += (root * root + coupling.anellipticity) * across + root * along;
        self.next[1][cell] +=
            (root * coupling.alpha + coupling.anellipticity) * across + coupling.alpha * along;
    }

    /// The step of rock with a vertical axis, which that of isotropic rock is too.
    pub fn leapfrog(&mut self) {
        let layout = self.scheme.layout;
        for place in self.places() {
            let cell = layout.index(place);
            let mut across: f32 =
                (X..=Y).filter(|&it| layout.size[it] > 1).map(|axis| self.second(place, axis)).sum();
            let mut along = self.second(place, Z);
            if let Some(Rows { across: factors, centres, .. }) = &self.scheme.rows {
                let [vertical, along_x, along_y] = self.scheme.stencil.centres;
                across *= factors[place[Z]];
                along += (centres[place[Z]] - vertical - factors[place[Z]] * (along_x + along_y))
                    * self.along(cell);
            }
            (0..2).for_each(|field| {
                self.next[field][cell] = 2.0 * self.now[field][cell] - self.next[field][cell]
            });
            self.push(cell, self.courant(cell) * across, self.courant(cell) * along);
        }
    }

    /// The second derivative of the pressure that an axis acts on, stretched within the PML.
    fn second(&mut self, place: [usize; 3], axis: usize) -> f32 {
        let Scheme { layout, stencil, edges, .. } = self.scheme;
        let cell = layout.index(place);
        let beside = |away: isize| {
            let cell = cell.wrapping_add_signed(away * layout.strides[axis] as isize);
            if axis == Z { self.along(cell) } else { self.across(cell) }
        };
        let radius = stencil.radius as isize;
        let arms =
            (1..=radius).map(|away| stencil.arms[axis][away as usize - 1] * (beside(away) + beside(-away)));
        let mut second = stencil.centres[axis] * beside(0) + arms.sum::<f32>();
        let Some((end, slot)) = pml::slot(layout, axis, place[axis]) else { return second };
        let Some(profile) = &edges[axis][end] else { return second };
        if let Some(changes) = &profile.lowering {
            let change = |away: isize| changes[MAX_RADIUS.wrapping_add_signed(away)][slot] * beside(away);
            second += (-radius..=radius).map(change).sum::<f32>();
        }
        let differences = [beside(0) - beside(-1), beside(1) - beside(0)];
        let mut remember = |which: usize, value: f32| {
            let memory = &mut self.absorbed[cell][axis][which];
            *memory = profile.b[which][slot] * *memory + profile.a[which][slot] * value;
            *memory
        };
        second += remember(1, differences[1]) - remember(0, differences[0]);
        second + remember(2, second)
    }

    pub fn step(&mut self, medium: &Medium, taps: &Taps, forces: &[f32]) {
        medium.step.twin(self);
        for link in self.scheme.links.iter().flat_map(|surface| &surface.items) {
            match link.is_vertical {
                true => self.push(link.to, 0.0, link.weight * self.along(link.from)),
                false => self.push(link.to, link.weight * self.across(link.from), 0.0),
            }
        }
        for run in &taps.runs.items {
            for (cell, weight) in (run.start..).zip(run.weights) {
                self.push(cell, 0.0, self.courant(cell) * weight * forces[run.point as usize]);
            }
        }
        std::mem::swap(&mut self.now, &mut self.next);
    }
}
