//! The state of a wave in the host's memory.

use crate::Result;
use crate::engine::scheme::{Arrays, Plane, REST};
use crate::engine::{Layout, Medium, Pages};

pub(crate) struct Field {
    pub(super) layout: Layout,
    pub(super) arrays: Arrays,
    /// Each field, a pitch apart.
    pub(super) current: Pages<f32>,
    /// One step earlier, unless the scheme is staggered. The next step overwrites it.
    pub(super) previous: Pages<f32>,
    /// The equation's memories, and then a staggered scheme's fluxes.
    pub(super) state: Pages<f32>,
    /// The PML's memory along z, then x, then y.
    pub(super) absorbed: Pages<f32>,
    /// What listeners have read in a sweep. It is all zeros between sweeps.
    pub(super) readings: Vec<f32>,
}

impl Field {
    pub(super) fn at_rest(medium: &Medium) -> Result<Self> {
        let (layout, arrays) = (medium.layout, medium.scheme.arrays);
        let [current, previous, state, absorbed] = arrays.lasting().lengths(&layout).map(Pages::zeros);
        let mut field = Self {
            layout,
            arrays,
            current: current?,
            previous: previous?,
            state: state?,
            absorbed: absorbed?,
            readings: Vec::new(),
        };
        let fill = |pages: &mut Pages<f32>, count| pages.for_each_piece(count, |_, piece| piece.fill(REST));
        if arrays.is_staggered {
            fill(&mut field.current, arrays.fields * layout.pitch());
            field.state[arrays.memories * layout.pitch()..].fill(REST);
        } else {
            fill(&mut field.current, layout.len());
            fill(&mut field.previous, layout.len());
        }
        Ok(field)
    }

    pub fn duplicate(&self) -> Result<Self> {
        Ok(Self {
            current: self.current.duplicate()?,
            previous: self.previous.duplicate()?,
            state: self.state.duplicate()?,
            absorbed: self.absorbed.duplicate()?,
            readings: Vec::new(),
            ..*self
        })
    }

    /// Where an array begins in its allocation, from the layout's first cell on.
    fn start(&self, plane: Plane) -> usize {
        let number = match plane {
            Plane::Field(field) => field,
            Plane::Flux(flux) => self.arrays.memories + flux,
        };
        number * self.layout.pitch() + self.layout.origin
    }

    /// One array now, from the layout's first cell on.
    pub fn now(&self, plane: Plane) -> &[f32] {
        &(if let Plane::Flux(_) = plane { &self.state } else { &self.current })[self.start(plane)..]
    }

    /// What a force takes from: see [`Medium::pushes`].
    pub fn driven(&mut self, plane: Plane) -> &mut [f32] {
        let start = self.start(plane);
        let array = match plane {
            Plane::Flux(_) => &mut self.state,
            Plane::Field(_) if self.arrays.is_staggered => &mut self.current,
            Plane::Field(_) => &mut self.previous,
        };
        &mut array[start..]
    }

    /// One of the equation's memories, from the layout's first cell on.
    pub fn memory(&self, number: usize) -> &[f32] {
        &self.state[number * self.layout.pitch() + self.layout.origin..]
    }
}
