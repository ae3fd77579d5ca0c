//! The weights of many points, cut into short runs down columns for the kernel.

use super::layout::ByGroup;
use super::{Domain, Layout, Model, Transducer, X, Y, Z};

/// The cells in a run.
pub(super) const RUN: usize = 8;

pub(crate) struct Taps {
    pub(super) layout: Layout,
    /// Whether they work on the pressure across the rock's axis, and not on that along it.
    pub(super) are_across: bool,
    pub(super) runs: ByGroup<Run>,
}

#[derive(Debug)]
pub(super) struct Run {
    /// The index of its first cell.
    pub start: usize,
    pub point: usize,
    pub weights: [f32; RUN],
}

impl Taps {
    /// Each point is the sum of its transducers, which the domain must hold.
    pub fn new(model: &Model, domain: &Domain, points: &[Vec<Transducer>]) -> Self {
        let layout = domain.layout();
        let mut runs: Vec<Run> = Vec::new();
        for (point, transducers) in points.iter().enumerate() {
            for (cell, weight) in transducers.iter().flat_map(|transducer| transducer.weights(model, domain))
            {
                let cell = domain.local(cell);
                assert!(
                    cell[Z] + RUN <= layout.size[Z] && cell[X] < layout.size[X] && cell[Y] < layout.size[Y]
                );
                let index = layout.index(cell);
                if !runs.last().is_some_and(|run| run.point == point && index.wrapping_sub(run.start) < RUN) {
                    runs.push(Run { start: index, point, weights: [0.0; RUN] });
                }
                let last = runs.len() - 1;
                let run = &mut runs[last];
                run.weights[index - run.start] += weight as f32;
            }
        }
        Self { layout, are_across: false, runs: ByGroup::new(&layout, runs, |run| run.start) }
    }

    /// The same points on `p / a`, if they are shots, which in elliptical rock equals the q of receivers. Where
    /// anelliptic rock's false shear wave is strong in one of the two it is weak in the other, so little of it
    /// gets from a shot to a receiver.
    #[must_use]
    pub fn of_shots(self, are_shots: bool) -> Self {
        Self { are_across: are_shots, ..self }
    }

    /// The most memory that these points take while they are sorted and read.
    pub fn bytes_for(model: &Model, points: &[Vec<Transducer>]) -> f64 {
        let runs = |transducer: &Transducer| {
            let is_exact = |axis: usize| model.free_surface.is_none() && transducer.at[axis].fract() == 0.0;
            let columns = |axis| if is_exact(axis) { 1 } else { transducer.extent(axis).len() };
            (X..model.dimensions()).map(columns).product::<usize>() * (1 + usize::from(transducer.is_dipole))
        };
        2.0 * (size_of::<Run>() * points.iter().flatten().map(runs).sum::<usize>()) as f64
    }
}
