//! Sources, receivers and links as sparse matrices, sorted by what they add to, so that no kernel needs atomics.

use rayon::prelude::*;

use super::opencl::{Array, Queue};
use crate::Result;
use crate::engine::layout::ByGroup;
use crate::engine::scheme::{Coupling, Link, Scheme};
use crate::engine::{BAND, Layout, Taps, X, Y};

/// The work-items in a group of the kernel, as `sums.cl` has it.
pub(super) const SUMS: usize = 128;
/// A row is shared among work-items until each has about so many of its entries.
const ENTRIES_EACH: usize = 4;

/// A target, a source and a weight.
type Entry = (usize, usize, f32);

pub(super) struct Sparse {
    pub rows: usize,
    /// The work-items that share a row: a power of two.
    pub team: usize,
    /// In the order of the kernel's arguments: targets, places, starts, sources and weights.
    pub arrays: [Array; 5],
}

impl Sparse {
    /// The targets are cells of this layout's arrays, if one is given.
    fn new(queue: &Queue, mut entries: Vec<Entry>, layout: Option<&Layout>) -> Result<Self> {
        entries.retain(|entry| entry.2 != 0.0);
        entries.par_sort_by_key(|entry| entry.0);
        let place = |target: usize| {
            let Some(layout) = layout else { return [u32::MAX; 2] };
            let cell = target % layout.pitch() - layout.origin;
            let (y, in_plane) = (cell / layout.strides[Y], cell % layout.strides[Y]);
            [
                layout.block_of(in_plane / layout.strides[X], y) as u32,
                (in_plane % layout.strides[X] / BAND) as u32,
            ]
        };
        let (mut targets, mut places, mut starts) = (Vec::new(), Vec::new(), vec![0u32]);
        for row in entries.chunk_by(|a, b| a.0 == b.0) {
            targets.push(row[0].0 as i64);
            places.push(place(row[0].0));
            starts.push(starts[starts.len() - 1] + row.len() as u32);
        }
        let (sources, weights): (Vec<i64>, Vec<f32>) =
            entries.iter().map(|entry| (entry.1 as i64, entry.2)).unzip();
        let arrays = [
            queue.upload(&targets)?,
            queue.upload(&places)?,
            queue.upload(&starts)?,
            queue.upload(&sources)?,
            queue.upload(&weights)?,
        ];
        let team = (entries.len() / targets.len().max(1) / ENTRIES_EACH).next_power_of_two();
        Ok(Self { rows: targets.len(), team: team.min(if queue.is_gpu { 32 } else { 2 }), arrays })
    }

    /// From the points' forces to the next step of the fields.
    pub fn injecting(queue: &Queue, scheme: &Scheme, taps: &Taps) -> Result<Self> {
        let mut entries = Vec::new();
        for (point, cell, weight) in weights(taps) {
            let force = weight * scheme.yields()[cell];
            let Some(Coupling { alpha, anellipticity }) = coupling(scheme, cell) else {
                entries.push((cell, point, force));
                continue;
            };
            let excess = force * (alpha + if taps.are_across { anellipticity / (1.0 + alpha) } else { 0.0 });
            entries.extend([(cell, point, force + excess), (cell + scheme.layout.pitch(), point, excess)]);
        }
        Self::new(queue, entries, Some(&scheme.layout))
    }

    /// From the fields to the points' readings.
    pub fn recording(queue: &Queue, scheme: &Scheme, taps: &Taps) -> Result<Self> {
        let mut entries = Vec::new();
        for (point, cell, weight) in weights(taps) {
            match (coupling(scheme, cell), taps.are_across) {
                (None, _) => entries.push((point, cell, weight)),
                (Some(coupling), true) => entries.push((point, cell, weight / (1.0 + coupling.alpha))),
                (Some(_), false) => {
                    entries.extend([(point, cell, weight), (point, cell + scheme.layout.pitch(), -weight)])
                }
            }
        }
        Self::new(queue, entries, None)
    }

    pub fn linking(queue: &Queue, scheme: &Scheme, links: &ByGroup<Link>) -> Result<Self> {
        let pitch = scheme.layout.pitch();
        let mut entries = Vec::new();
        for &Link { to, from, weight, is_vertical, .. } in &links.items {
            let Some(coupling) = coupling(scheme, to) else {
                entries.push((to, from, weight));
                continue;
            };
            let pushes =
                if is_vertical { coupling.respond(0.0, weight) } else { coupling.respond(weight, 0.0) };
            for (target, push) in [to, to + pitch].into_iter().zip(pushes) {
                entries.push((target, from, push));
                entries.extend(is_vertical.then_some((target, from + pitch, -push)));
            }
        }
        Self::new(queue, entries, Some(&scheme.layout))
    }
}

/// Each point, each of its cells, and the weight there.
fn weights(taps: &Taps) -> impl Iterator<Item = (usize, usize, f32)> {
    let runs = taps.runs.items.iter();
    runs.flat_map(|run| {
        (run.start..).zip(run.weights).map(|(cell, weight)| (run.point as usize, cell, weight))
    })
}

fn coupling(scheme: &Scheme, cell: usize) -> Option<Coupling<f32>> {
    scheme
        .coupling
        .as_ref()
        .map(|it| Coupling { alpha: it.alpha[cell], anellipticity: it.anellipticity[cell] })
}
