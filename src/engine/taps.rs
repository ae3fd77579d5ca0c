//! The weights of many points, cut into short runs down columns for the kernel.

use rayon::prelude::*;

use super::layout::ByGroup;
use super::physics::Physics;
use super::{Domain, Layout, Model, Transducer, X, Y, Z};
use crate::cluster::threads::share_out;

/// The cells in a run.
pub(super) const RUN: usize = 8;
/// A thread takes so many points at a time.
const BATCH: usize = 256;

pub(crate) struct Taps {
    pub(super) layout: Layout,
    /// Whether they work on the pressure across the rock's axis, and not on that along it.
    pub(super) are_across: bool,
    pub(super) runs: ByGroup<Run>,
    /// The number of each point's first run, and last the count of runs.
    firsts: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    /// The index of its first cell, among all fields.
    pub start: usize,
    pub point: u32,
    /// Its place among all runs, were they in the order of their points.
    pub number: u32,
    pub weights: [f32; RUN],
}

impl Taps {
    /// Each point is the sum of its transducers, which the domain must hold.
    pub fn new(model: &Model, physics: &dyn Physics, domain: &Domain, points: &[Vec<Transducer>]) -> Self {
        let layout = domain.layout();
        let mut batches = vec![Vec::new(); points.len().div_ceil(BATCH)];
        let pieces = batches.par_iter_mut().zip(points.par_chunks(BATCH)).enumerate();
        pieces.for_each(|(batch, (runs, points))| {
            for (point, transducers) in ((batch * BATCH) as u32..).zip(points) {
                add_runs(model, physics, domain, point, transducers, runs);
            }
        });
        let mut runs = batches.concat();
        drop(batches);
        let mut firsts = vec![0; points.len() + 1];
        for (number, run) in runs.iter_mut().enumerate() {
            run.number = u32::try_from(number).expect("so many runs do not fit in memory");
            firsts[run.point as usize + 1] += 1;
        }
        (1..firsts.len()).for_each(|next| firsts[next] += firsts[next - 1]);
        Self { layout, are_across: false, runs: ByGroup::new(&layout, runs, |run| run.start), firsts }
    }

    /// Adds what the runs have read to the values of their points, and leaves the readings at zero.
    pub(super) fn collect(&self, mut readings: &mut [f32], values: &mut [f32], threads: usize) {
        let points = self.firsts.len() - 1;
        let batch = BATCH.max(points.div_ceil(threads));
        let pieces = values[..points].chunks_mut(batch).enumerate().map(|(number, values)| {
            let firsts = &self.firsts[number * batch..][..=values.len()];
            let own = readings.split_off_mut(..firsts[values.len()] - firsts[0]).unwrap_or_default();
            (values, firsts, own)
        });
        share_out(threads, pieces, |(values, firsts, readings)| {
            for (value, runs) in values.iter_mut().zip(firsts.windows(2)) {
                *value += readings[runs[0] - firsts[0]..runs[1] - firsts[0]].iter().sum::<f32>();
            }
            readings.fill(0.0);
        });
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
        let runs_in_column =
            |transducer: &Transducer| match (model.shear.is_some(), transducer.dipole.is_some()) {
                (false, is_dipole) => 1 + usize::from(is_dipole),
                (true, false) => 2,
                (true, true) => 24,
            };
        let runs = |transducer: &Transducer| {
            let is_exact = |axis: usize| model.free_surface.is_none() && transducer.at[axis].fract() == 0.0;
            let columns = |axis| if is_exact(axis) { 1 } else { transducer.extent(axis).len() };
            (X..model.dimensions()).map(columns).product::<usize>() * runs_in_column(transducer)
        };
        2.0 * (size_of::<Run>() * points.iter().flatten().map(runs).sum::<usize>()) as f64
    }
}

fn add_runs(
    model: &Model,
    physics: &dyn Physics,
    domain: &Domain,
    point: u32,
    transducers: &[Transducer],
    runs: &mut Vec<Run>,
) {
    let layout = domain.layout();
    for (field, cell, weight) in
        transducers.iter().flat_map(|transducer| physics.weights(transducer, model, domain))
    {
        let cell = domain.local(cell);
        assert!(cell[Z] + RUN <= layout.size[Z] && cell[X] < layout.size[X] && cell[Y] < layout.size[Y]);
        let index = field * layout.pitch() + layout.index(cell);
        if !runs.last().is_some_and(|run| run.point == point && index.wrapping_sub(run.start) < RUN) {
            runs.push(Run { start: index, point, number: 0, weights: [0.0; RUN] });
        }
        let last = runs.len() - 1;
        let run = &mut runs[last];
        run.weights[index - run.start] += weight as f32;
    }
}
