//! The order in which a sweep visits cells, so that several steps share one trip through memory.
//!
//! A cell may take a step once its neighbours have taken the one before. So each step trails the last by
//! one group along x, and by an arm of the stencil along y.
//!
//! Threads cut the slowest axis into slabs, which shrink by that lag at each step and so never meet. A second
//! phase fills the wedges between them. Every cell sees the same arithmetic however the grid is cut.

use std::ops::Range;

use crate::wave::scheme::Scheme;
use crate::wave::{GROUP, Layout, Span, X, Y};

/// With these a tile works within the second-level cache in 2D, and the third in 3D.
const MOST_STEPS: usize = 10;
/// In groups along x.
const TILE: isize = 16;

/// One pass on neighbouring groups in one plane.
pub struct Row {
    pub pass: usize,
    pub y: usize,
    pub groups: Range<usize>,
}

/// Planes in 3D and groups in 2D, between ends that move by so many at each step.
pub struct Slab {
    ends: [isize; 2],
    slopes: [isize; 2],
}

/// The length of the axis that threads cut, and the lag along it.
fn cut_axis(scheme: &Scheme) -> (usize, usize) {
    match scheme.layout.size {
        [_, columns, 1] => (columns / GROUP, 1),
        [_, _, planes] => (planes, scheme.stencil.radius),
    }
}

/// An equation with fluxes visits each cell twice in a step. Here each of those passes counts as a step.
pub fn passes_per_step(scheme: &Scheme) -> usize {
    1 + usize::from(scheme.arrays.fluxes > 0)
}

/// The most steps that a sweep should take: few enough that they work in cache, and leave each thread a slab.
pub fn deepest_sweep(scheme: &Scheme, threads: usize) -> usize {
    let (length, lag) = cut_axis(scheme);
    (length / (4 * lag * threads)).clamp(2, MOST_STEPS) / passes_per_step(scheme)
}

/// Each thread's slabs, and then each thread's wedge. The two outer slabs hold half a share each, so that
/// there are as many wedges as threads.
pub fn phases(scheme: &Scheme, spans: &[Span], steps: usize, threads: usize) -> [Vec<Vec<Slab>>; 2] {
    let (length, lag) = cut_axis(scheme);
    let cuts =
        if threads > 1 { cuts(&work(&scheme.layout, spans), threads, 2 * lag * steps) } else { Vec::new() };
    let [length, lag] = [length, lag].map(|it| it as isize);
    let outer = match cuts[..] {
        [] => vec![Slab { ends: [0, length], slopes: [0, 0] }],
        [first @ last] | [first, .., last] => {
            vec![
                Slab { ends: [0, first], slopes: [0, -lag] },
                Slab { ends: [last, length], slopes: [lag, 0] },
            ]
        }
    };
    let inner = cuts.windows(2).map(|pair| vec![Slab { ends: [pair[0], pair[1]], slopes: [lag, -lag] }]);
    let wedges = cuts.iter().map(|&cut| vec![Slab { ends: [cut, cut], slopes: [-lag, lag] }]);
    [inner.chain([outer]).collect(), wedges.collect()]
}

/// The bands to be stepped at each place along the axis that is cut.
fn work(layout: &Layout, spans: &[Span]) -> Vec<usize> {
    if layout.size[Y] == 1 {
        return spans.iter().map(|span| span.bands()).collect();
    }
    let blocks = spans.chunks(layout.blocks()[0]).map(|spans| spans.iter().map(|span| span.bands()).sum());
    blocks.flat_map(|bands| [bands; GROUP]).take(layout.size[Y]).collect()
}

/// The middles of so many equal parts of the work, moved to be at least `gap` apart.
fn cuts(work: &[usize], parts: usize, gap: usize) -> Vec<isize> {
    let total: usize = work.iter().sum();
    let mut done = 0;
    let mut cuts = Vec::<isize>::new();
    for (place, bands) in (0..).zip(work) {
        let is_due = 2 * done * parts >= total * (2 * cuts.len() + 1) && done < total;
        if is_due && cuts.last().is_none_or(|last| place - last >= gap as isize) {
            cuts.push(place);
        }
        done += bands;
    }
    cuts
}

impl Slab {
    #[inline]
    pub fn for_each_row(&self, scheme: &Scheme, steps: usize, mut visit: impl FnMut(Row)) {
        let layout = &scheme.layout;
        let groups = (layout.size[X] / GROUP) as isize;
        let planes = layout.size[Y] as isize;
        let steps = steps as isize;
        let lag = if planes > 1 { scheme.stencil.radius as isize } else { 0 };
        // The groups and the planes that a step covers.
        let covered = |step: isize| {
            let [start, end] = [0, 1].map(|end| self.ends[end] + step * self.slopes[end]);
            if planes > 1 {
                (0..groups, start.max(0)..end.min(planes))
            } else {
                (start.max(0)..end.min(groups), 0..1)
            }
        };
        let (first, last) = (covered(0), covered(steps - 1));
        for left in (first.0.start..last.0.end + steps - 1).step_by(TILE as usize) {
            for front in first.1.start..last.1.end + lag * (steps - 1) {
                for step in 0..steps {
                    let (groups, planes) = covered(step);
                    let y = front - lag * step;
                    let (start, end) = (groups.start.max(left - step), groups.end.min(left - step + TILE));
                    if planes.contains(&y) && start < end {
                        visit(Row {
                            pass: step as usize,
                            y: y as usize,
                            groups: start as usize..end as usize,
                        });
                    }
                }
            }
        }
    }
}
