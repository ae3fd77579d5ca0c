//! The cells of a frame in which the incident wave may scatter, and where a snapshot holds each.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use super::experiment::Domains;
use super::vectors::vectorized;
use super::{BAND, Domain, GROUP, Layout, Reach, Setup, Span};

/// The bands of an experiment's domains that hold scatterers.
#[derive(Clone)]
pub(super) struct Target {
    /// Its first row in the model. It begins a band in both domains.
    pub top: isize,
    pub bands: usize,
    pub domain: Domain,
    pub layout: Layout,
    /// For x and y, the factor on the scatterers of each of the window's columns.
    tapers: [Vec<f64>; 2],
}

impl Target {
    pub fn new(setup: &Setup, domains: &Domains) -> Self {
        let domain = domains.scattered.clone();
        let highest = setup.scattering().highest();
        let floor = domains.incident.corner[0].max(domain.corner[0]);
        let top = floor + (highest as isize - floor).max(0) / BAND as isize * BAND as isize;
        let bands = ((domain.window[0].end as isize - top).max(1) as usize).div_ceil(BAND);
        let tapers = [1, 2].map(|axis| taper(setup, domain.window[axis].clone(), axis));
        Self { top, bands, layout: domain.layout(), domain, tapers }
    }

    /// The factor on the scatterers at this x and y of the model.
    pub fn taper(&self, [x, y]: [usize; 2]) -> f64 {
        self.tapers[0][x - self.domain.window[1].start] * self.tapers[1][y - self.domain.window[2].start]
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

fn taper(setup: &Setup, window: Range<usize>, axis: usize) -> Vec<f64> {
    let model = &setup.model;
    let width = setup.scattering().fade / model.spacing[axis];
    let rise = |cells: usize, is_cut: bool| match is_cut {
        true => (FRAC_PI_2 * ((cells + 1) as f64 / width).min(1.0)).sin().powi(2),
        false => 1.0,
    };
    let Range { start, end } = window;
    window.map(|cell| rise(cell - start, start > 0) * rise(end - 1 - cell, end < model.size[axis])).collect()
}

#[derive(Clone)]
pub(super) struct Footprint {
    pub frame: usize,
    /// For each group, in the order of memory, the target's bands that it covers.
    spans: Vec<Span>,
    /// Where each group's columns begin in a snapshot, and last its length.
    starts: Vec<usize>,
}

impl Footprint {
    pub fn new(target: &Target, reach: &Reach, frame: usize) -> Self {
        let layout = &target.layout;
        let blocks = reach.spans(frame, target.top, target.bands);
        let first = target.columns(1).start;
        let count = target.columns(1).end.div_ceil(GROUP) - first / GROUP;
        let mut spans = vec![Span::default(); layout.group_count()];
        for y in target.columns(2) {
            spans[layout.group_of(first, y)..][..count]
                .copy_from_slice(&blocks[layout.block_of(first, y)..][..count]);
        }
        let mut starts = vec![0; spans.len() + 1];
        (0..spans.len())
            .for_each(|group| starts[group + 1] = starts[group] + GROUP * BAND * spans[group].bands());
        Self { frame, spans, starts }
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
