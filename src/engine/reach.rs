//! Which cells matter when: those that the wave has reached, and from which it can still reach a receiver.
//!
//! Both times come from the eikonal equation on cubes of `GROUP` cells, each at its greatest velocity. A
//! scattered wave is never ahead of the incident one, so the same cells serve both, and the adjoint.

use std::ops::Range;

use rayon::prelude::*;

use super::eikonal::Lattice;
use super::{BAND, Clock, GROUP, Medium, Model, Span, Transducer, X, Y, Z};

/// Cells wake early and sleep late by the time that the slowest wave takes to cross this many cubes. It
/// covers the cubes' size, the width of points and stencils, and the error of fast marching.
const MARGIN: f64 = 2.0;
/// A thread finds the spans of so many intervals at a time.
const SPELL: usize = 8;

pub(crate) struct Reach {
    /// The row, in the model, at which bands are counted from.
    top: isize,
    blocks: usize,
    /// For each interval between frames, the span of each block.
    spans: Vec<Span>,
}

impl Reach {
    /// `sources` come with the steps at which they begin. Without `receivers`, every cell counts as one.
    /// `leap` is how many metres scattering may carry a wave in no time.
    pub fn new(
        (model, medium, clock): (&Model, &Medium, &Clock),
        sources: &[(Transducer, usize)],
        receivers: Option<&[&Transducer]>,
        leap: f64,
    ) -> Self {
        // Times are counted in intervals.
        let lattice = lattice(model, medium, clock);
        let slowest = lattice.slowness.iter().copied().filter(|it| it.is_finite()).fold(0.0, f32::max);
        let widest = lattice.spacing[..model.dimensions()].iter().copied().fold(0.0, f32::max);
        let margin = slowest * (MARGIN as f32 * widest + leap as f32);
        let end = clock.intervals as f32;
        let node = |transducer: &Transducer| {
            let cell =
                |axis: usize| (transducer.at[axis].round() as isize - medium.domain.corner[axis]).max(0);
            [Z, X, Y].map(|axis| (cell(axis) as usize / GROUP).min(lattice.size[axis] - 1))
        };
        let onsets = sources
            .iter()
            .map(|(transducer, step)| (node(transducer), *step as f32 / clock.steps_per_frame as f32));
        let back = || match receivers {
            Some(transducers) => {
                lattice.arrivals(transducers.iter().map(|transducer| (node(transducer), 0.0)), end + margin)
            }
            None => vec![0.0; lattice.slowness.len()],
        };
        let (there, back) = rayon::join(|| lattice.arrivals(onsets, end + margin), back);

        let blocks = lattice.size[X] * lattice.size[Y];
        let mut spans = vec![Span::default(); blocks * clock.intervals];
        let earliest = |times: &[f32]| times.iter().copied().fold(f32::INFINITY, f32::min) - margin;
        // The intervals in which each band of each block is awake.
        let bands = there.chunks(BAND / GROUP).zip(back.chunks(BAND / GROUP));
        let awake: Vec<Range<u32>> =
            bands.map(|(there, back)| earliest(there) as u32..(end - earliest(back)).ceil() as u32).collect();
        let pieces = spans.par_chunks_mut(SPELL * blocks).enumerate();
        pieces.for_each(|(piece, spans)| {
            let first = (piece * SPELL) as u32;
            let count = (spans.len() / blocks) as u32;
            for (block, bands) in awake.chunks(awake.len() / blocks).enumerate() {
                for (band, awake) in (0..).zip(bands) {
                    for interval in awake.start.max(first)..awake.end.min(first + count) {
                        let span = &mut spans[(interval - first) as usize * blocks + block];
                        *span =
                            Span { start: if span.is_empty() { band } else { span.start }, end: band + 1 };
                    }
                }
            }
        });
        Self { top: medium.domain.corner[Z], blocks, spans }
    }

    /// Every cell at all times.
    pub fn everywhere(medium: &Medium, clock: &Clock) -> Self {
        let blocks = medium.layout.blocks().iter().product();
        let whole = Span { start: 0, end: (medium.layout.size[Z] / BAND) as u16 };
        Self { top: medium.domain.corner[Z], blocks, spans: vec![whole; blocks * clock.intervals] }
    }

    /// The memory that the spans take. Finding them takes less than the field that is made afterwards.
    pub fn bytes_for(layout: &super::Layout, clock: &Clock) -> f64 {
        layout.blocks().iter().product::<usize>() as f64 * clock.intervals as f64 * size_of::<Span>() as f64
    }

    /// Each block's span in an interval, among so many bands from this row on.
    pub fn spans(&self, interval: usize, top: isize, bands: usize) -> Vec<Span> {
        let skipped = ((top - self.top) / BAND as isize) as u16;
        let shift = |band: u16| band.saturating_sub(skipped).min(bands as u16);
        let spans = &self.spans[interval * self.blocks..][..self.blocks];
        spans.iter().map(|span| Span { start: shift(span.start), end: shift(span.end) }).collect()
    }

    pub fn intervals(&self) -> usize {
        self.spans.len() / self.blocks
    }

    /// Whether no cell matters in an interval.
    pub fn is_idle(&self, interval: usize) -> bool {
        self.spans[interval * self.blocks..][..self.blocks].iter().all(|span| span.is_empty())
    }

    /// The spans of all intervals, and the row of the model from which they count.
    pub fn all(&self) -> (&[Span], isize) {
        (&self.spans, self.top)
    }

    /// The share of all cells and steps that matter.
    #[cfg(test)]
    pub fn share(&self, bands: usize) -> f64 {
        self.spans.iter().map(|span| span.bands() as f64).sum::<f64>() / (self.spans.len() * bands) as f64
    }
}

impl AsRef<Self> for Reach {
    fn as_ref(&self) -> &Self {
        self
    }
}

/// Slowness in intervals per metre. The air takes that of the ground below it.
fn lattice(model: &Model, medium: &Medium, clock: &Clock) -> Lattice {
    let layout = &medium.layout;
    let size = [layout.size[Z] / GROUP, layout.blocks()[0], layout.blocks()[1]];
    let scale = (clock.traveltime_share() / (model.spacing[Z] * clock.steps_per_frame as f64)) as f32;
    let mut slowness = vec![0.0; size.iter().product()];
    let planes = slowness.par_chunks_mut(size[Z] * size[X]).enumerate();
    planes.for_each(|(block_y, plane)| {
        let mut greatest = vec![0.0f32; layout.size[Z]];
        for (block_x, cubes) in plane.chunks_mut(size[Z]).enumerate() {
            greatest.fill(0.0);
            for y in (GROUP * block_y..layout.size[Y]).take(GROUP) {
                for x in (GROUP * block_x..).take(GROUP) {
                    medium.raise_to_courant([x, y], &mut greatest);
                }
            }
            let mut below = f32::INFINITY;
            for (cube, rows) in cubes.iter_mut().zip(greatest.chunks(GROUP)).rev() {
                let courant = rows.iter().copied().fold(0.0, f32::max);
                below = if courant > 0.0 { scale / courant.sqrt() } else { below };
                *cube = below;
            }
        }
    });
    let middles = (medium.domain.corner[Z] + GROUP as isize / 2..).step_by(GROUP).take(size[Z]);
    let row_ratios = middles.map(|row| model.row_ratio(row) as f32).collect();
    Lattice { size, row_ratios, spacing: model.spacing.map(|cell| (cell * GROUP as f64) as f32), slowness }
}
