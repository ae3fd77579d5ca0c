//! The cells of a frame in which the incident wave may scatter, and where a snapshot holds each.

use std::ops::Range;

use super::experiment::Experiment;
use crate::wave::{BAND, Domain, GROUP, Layout, Reach, Span, vectorized};

/// The bands of an experiment's domains that hold scatterers.
#[derive(Clone)]
pub(super) struct Target {
    /// Its first row in the model. It begins a band in both domains.
    pub top: isize,
    pub bands: usize,
    pub domain: Domain,
    pub layout: Layout,
}

impl Target {
    /// `highest` is the first row of the model that scatters anywhere.
    pub fn new(experiment: &Experiment, highest: usize) -> Self {
        let (domain, floor) = (
            experiment.receiver_domain.clone(),
            experiment.source_domain.corner[0].max(experiment.receiver_domain.corner[0]),
        );
        let top = floor + (highest as isize - floor).max(0) / BAND as isize * BAND as isize;
        let bands = ((domain.window[0].end as isize - top).max(1) as usize).div_ceil(BAND);
        Self { top, bands, layout: domain.layout(), domain }
    }

    pub fn rows(&self) -> usize {
        self.bands * BAND
    }

    /// The row of a domain at which it begins.
    pub fn top_in(&self, domain: &Domain) -> usize {
        (self.top - domain.corner[0]) as usize
    }

    /// The window's columns along x (1) or y (2), counted in the domain.
    pub fn columns(&self, axis: usize) -> Range<usize> {
        let local = |cell: usize| (cell as isize - self.domain.corner[axis]) as usize;
        local(self.domain.window[axis].start)..local(self.domain.window[axis].end)
    }

    /// The most samples that a snapshot holds.
    pub fn samples(&self) -> usize {
        self.rows() * (self.columns(1).len() + 2 * GROUP) * self.columns(2).len()
    }
}

#[derive(Clone)]
pub(super) struct Footprint {
    /// For each group, in the order of memory, the target's bands that it covers.
    spans: Vec<Span>,
    /// Where each group's columns begin in a snapshot, and last its length.
    starts: Vec<usize>,
}

impl Footprint {
    pub fn new(target: &Target, reach: &Reach, frame: usize) -> Self {
        let (layout, blocks) = (&target.layout, reach.spans(frame, target.top, target.bands));
        let (first, count) = (
            target.columns(1).start,
            target.columns(1).end.div_ceil(GROUP) - target.columns(1).start / GROUP,
        );
        let mut spans = vec![Span::default(); layout.group_count()];
        for y in target.columns(2) {
            spans[layout.group_of(first, y)..][..count]
                .copy_from_slice(&blocks[layout.block_of(first, y)..][..count]);
        }
        let mut starts = vec![0; spans.len() + 1];
        (0..spans.len())
            .for_each(|group| starts[group + 1] = starts[group] + GROUP * BAND * spans[group].bands());
        Self { spans, starts }
    }

    pub fn samples(&self) -> usize {
        self.starts[self.spans.len()]
    }

    /// Where a group begins in a snapshot.
    pub fn start(&self, group: usize) -> usize {
        self.starts[group]
    }

    /// The rows of the target that a column covers, and where they begin in a snapshot. Columns are counted
    /// through all groups.
    #[inline(always)]
    pub fn column(&self, column: usize) -> (Span, usize) {
        let span = self.spans[column / GROUP];
        (span, self.starts[column / GROUP] + column % GROUP * BAND * span.bands())
    }

    /// For each column of these groups that covers anything: its number, its rows of the target, and where
    /// they begin in a snapshot.
    #[inline(always)]
    pub fn for_each_column(&self, groups: Range<usize>, mut visit: impl FnMut(usize, Range<usize>, usize)) {
        vectorized(
            #[inline(always)]
            || {
                for group in groups.filter(|&group| !self.spans[group].is_empty()) {
                    for column in GROUP * group..GROUP * (group + 1) {
                        let (span, start) = self.column(column);
                        visit(column, span.cells(), start);
                    }
                }
            },
        );
    }

    /// Runs of groups that cover about equally much, and together all.
    pub fn parts(&self, count: usize) -> Vec<Range<usize>> {
        let bound = |part: usize| self.starts.partition_point(|&start| start * count < self.samples() * part);
        let end = |part: usize| if part + 1 < count { bound(part + 1) } else { self.spans.len() };
        (0..count).map(|part| bound(part)..end(part)).collect()
    }
}

/// Cuts an array into one piece for each part, given where each group begins in it.
pub(super) fn pieces<T>(
    parts: Vec<Range<usize>>,
    mut array: &mut [T],
    start: impl Fn(usize) -> usize,
) -> Vec<(Range<usize>, &mut [T])> {
    let cut = |groups: Range<usize>| {
        let piece;
        (piece, array) = std::mem::take(&mut array).split_at_mut(start(groups.end) - start(groups.start));
        (groups, piece)
    };
    parts.into_iter().map(cut).collect()
}
