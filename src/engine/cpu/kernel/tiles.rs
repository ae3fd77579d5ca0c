//! The order in which a sweep visits cells, so that several steps share one trip through memory.
//!
//! A cell may take a step once its neighbours have taken the one before. So each step trails the last by
//! one group along x, and by an arm of the stencil along y.
//!
//! Threads cut an axis into slabs, which shrink by that lag at each step and so never meet. A second phase
//! fills the wedges between them. They cut y so, and then each slab and each wedge along x, which makes four
//! phases. Every cell sees the same arithmetic however the grid is cut.
//!
//! FluxPlanes that lie in a [`ring`](super::ring) do not outlast their window, so each window writes again those beside it.

use std::cmp::Reverse;
use std::ops::Range;

use crate::engine::scheme::Arrays;
use crate::engine::{GROUP, Layout, Span, X, Y};

/// With these a tile works within the second-level cache in 2D, and in 3D within a core's share of the third.
const MOST_PASSES: usize = 10;
/// In groups along x, for 2D and 3D. With 16 in 3D, a Xeon took a third longer, and a Zen 5 up to a tenth less.
const WINDOWS: [usize; 2] = [16, 8];
/// An equation with rings has many arrays, and writes two groups of each window twice. These were chosen on a Zen 5.
const WINDOWS_WITH_RINGS: [usize; 2] = [8, 16];
const FEW_PASSES: usize = 4;
/// Cuts along both axes make tiles of unequal work, so there are about this many for each thread.
const TILES_EACH: usize = 2;

/// One pass on neighbouring groups in one plane.
pub struct Row {
    pub pass: usize,
    pub y: usize,
    pub groups: Range<usize>,
    /// The group at which the window's ring begins in this step.
    pub first_in_ring: isize,
}

/// Planes or groups, between ends that move by so many at each pass.
#[derive(Clone, Copy)]
struct Slab {
    ends: [isize; 2],
    slopes: [isize; 2],
}

/// What one thread takes through all the passes of a sweep.
pub struct Tile {
    groups: Slab,
    planes: Slab,
    /// In bands. It is counted only where threads share the grid.
    work: usize,
}

/// The order of one grid. An equation with fluxes passes over each cell twice in a step.
#[derive(Clone, Copy)]
pub struct Tiling {
    pub layout: Layout,
    pub has_rings: bool,
    /// Along y, in planes.
    lag: usize,
    window: usize,
    deepest: usize,
}

impl Tiling {
    pub fn new(layout: Layout, radius: usize, arrays: Arrays) -> Self {
        let (has_rings, is_3d) = (arrays.has_passing_fluxes(), layout.size[Y] > 1);
        Self {
            layout,
            has_rings,
            lag: if is_3d { radius } else { 0 },
            window: if has_rings { WINDOWS_WITH_RINGS } else { WINDOWS }[usize::from(is_3d)],
            deepest: if has_rings && is_3d { FEW_PASSES } else { MOST_PASSES },
        }
    }

    /// The steps, the planes of each and the groups of each plane whose fluxes are needed at any one time.
    pub fn fluxes_in_use(&self) -> [usize; 3] {
        [if self.lag > 0 { self.deepest / 2 } else { 1 }, 2 * self.lag + 1, self.window + 2]
    }

    /// The most passes that a sweep should make: few enough that they work in cache, and leave each thread a tile.
    pub fn most_passes(&self, threads: usize) -> usize {
        let [_, columns, planes] = self.layout.size;
        let passes = match self.lag {
            0 => columns / (4 * GROUP * threads),
            lag => (columns / (4 * GROUP) * planes / (4 * lag) / threads).isqrt(),
        };
        passes.clamp(2, self.deepest)
    }

    /// The tiles of each phase, the largest first. Those of one phase may be taken in any order, or all at once.
    pub fn phases(&self, spans: &[Span], passes: usize, threads: usize) -> Vec<Vec<Tile>> {
        let &Self { layout, lag, .. } = self;
        let groups = layout.size[X] / GROUP;
        let planes = layout.size[Y];
        if threads == 1 {
            return vec![vec![Tile { groups: Slab::whole(groups), planes: Slab::whole(planes), work: 0 }]];
        }
        let blocks = spans.chunks(groups).map(|spans| spans.iter().map(|span| span.bands()).sum());
        let along_y: Vec<usize> = blocks.flat_map(|bands| [bands; GROUP]).take(planes).collect();
        // Slabs stay twice as thick as their wedges grow.
        let parts = if lag > 0 { threads.min(planes / (4 * lag * passes)) } else { 1 };
        let tiles = if lag > 0 && parts < threads { TILES_EACH * threads } else { threads };
        let mut phases = Vec::new();
        for slabs in cut(&along_y, parts, lag, passes) {
            let profiles: Vec<_> = slabs.iter().map(|slab| along_x(&layout, spans, slab, passes)).collect();
            let total: usize = profiles.iter().flatten().sum();
            let mut pair = [Vec::new(), Vec::new()];
            for (&planes, profile) in slabs.iter().zip(&profiles) {
                let share = profile.iter().sum::<usize>() as f64 / total.max(1) as f64;
                let tile = |slab: Slab| {
                    let work = (0..passes).flat_map(|pass| &profile[slab.at(pass, groups)]).sum();
                    Tile { groups: slab, planes, work }
                };
                let parts = (share * tiles as f64).round() as usize;
                for (tiles, slabs) in pair.iter_mut().zip(cut(profile, parts, 1, passes)) {
                    tiles.extend(slabs.into_iter().map(tile));
                }
            }
            phases.extend(pair);
        }
        phases.iter_mut().for_each(|tiles| tiles.sort_unstable_by_key(|tile| Reverse(tile.work)));
        phases
    }

    #[inline]
    pub fn for_each_row(&self, tile: &Tile, passes: usize, mut visit: impl FnMut(Row)) {
        let groups = self.layout.size[X] / GROUP;
        let planes = self.layout.size[Y];
        let fronts = tile.planes.fronts(passes, planes, self.lag);
        for left in tile.groups.fronts(passes, groups, 1).step_by(self.window) {
            let covered: Vec<_> = (0..passes).map(|pass| self.covered(tile, left, pass)).collect();
            for front in fronts.start.saturating_sub(2 * self.lag)..fronts.end {
                for (pass, [groups, planes]) in covered.iter().enumerate() {
                    let y = front.wrapping_sub(self.lag * pass);
                    if planes.contains(&y) && !groups.is_empty() {
                        let first_in_ring = left as isize - (pass | 1) as isize - 1;
                        visit(Row { pass, y, groups: groups.clone(), first_in_ring });
                    }
                }
            }
        }
    }

    /// The groups and the planes of a pass, in the window whose first pass begins at this group.
    fn covered(&self, tile: &Tile, left: usize, pass: usize) -> [Range<usize>; 2] {
        let (groups, planes) = (self.layout.size[X] / GROUP, self.layout.size[Y]);
        if self.has_rings && pass.is_multiple_of(2) {
            let widened = |own: Range<usize>, arm: usize, count: usize| match own.is_empty() {
                true => own,
                false => own.start.saturating_sub(arm)..count.min(own.end + arm),
            };
            let [along_x, along_y] = self.covered(tile, left, pass + 1);
            return [widened(along_x, 1, groups), widened(along_y, self.lag, planes)];
        }
        let Range { start, end } = tile.groups.at(pass, groups);
        let window = start.max(left.saturating_sub(pass))..end.min((left + self.window).saturating_sub(pass));
        [window, tile.planes.at(pass, planes)]
    }
}

/// The bands that all passes step in some planes, for each group along x.
fn along_x(layout: &Layout, spans: &[Span], planes: &Slab, passes: usize) -> Vec<usize> {
    let [groups, blocks] = layout.blocks();
    let mut visits = vec![0; blocks];
    (0..passes).flat_map(|pass| planes.at(pass, layout.size[Y])).for_each(|y| visits[y / GROUP] += 1);
    let mut work = vec![0; groups];
    for (spans, visits) in spans.chunks(groups).zip(visits).filter(|(_, visits)| *visits > 0) {
        work.iter_mut().zip(spans).for_each(|(work, span)| *work += visits * span.bands());
    }
    work
}

/// Slabs, and the wedges between them. The cuts lie in the middles of so many equal parts of the work, as far as the
/// wedges leave room. So the two outer slabs hold half a part each, and there are as many wedges as parts.
fn cut(work: &[usize], parts: usize, lag: usize, passes: usize) -> [Vec<Slab>; 2] {
    if parts < 2 {
        return [vec![Slab::whole(work.len())], Vec::new()];
    }
    let total: usize = work.iter().sum();
    let mut done = 0;
    let mut cuts = Vec::<isize>::new();
    for (place, bands) in (0..).zip(work) {
        let is_due = 2 * done * parts >= total * (2 * cuts.len() + 1) && done < total;
        if is_due && cuts.last().is_none_or(|last| place - last >= (2 * lag * passes) as isize) {
            cuts.push(place);
        }
        done += bands;
    }
    let lag = lag as isize;
    let starts = [(0, 0)].into_iter().chain(cuts.iter().map(|&cut| (cut, lag)));
    let ends = cuts.iter().map(|&cut| (cut, -lag)).chain([(work.len() as isize, 0)]);
    let slabs =
        starts.zip(ends).map(|(start, end)| Slab { ends: [start.0, end.0], slopes: [start.1, end.1] });
    [slabs.collect(), cuts.iter().map(|&cut| Slab { ends: [cut, cut], slopes: [-lag, lag] }).collect()]
}

impl Slab {
    fn whole(length: usize) -> Self {
        Self { ends: [0, length as isize], slopes: [0, 0] }
    }

    /// What it covers in a pass, on an axis of this length.
    #[inline]
    fn at(&self, pass: usize, length: usize) -> Range<usize> {
        let end = |end: usize| (self.ends[end] + pass as isize * self.slopes[end]).clamp(0, length as isize);
        end(0) as usize..end(1).max(end(0)) as usize
    }

    /// The places that the first pass goes through, so that all cover it if each trails the last by `lag`.
    fn fronts(&self, passes: usize, length: usize, lag: usize) -> Range<usize> {
        self.at(0, length).start..self.at(passes - 1, length).end + lag * (passes - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{BAND, Z};

    /// A wave that has spread so many cells from the middle of the top.
    fn hemisphere(layout: &Layout, radius: f64) -> Vec<Span> {
        let [groups, blocks] = layout.blocks();
        let span = |block: usize| {
            let aside = |at: usize, count: usize| GROUP as f64 * (at as f64 - count as f64 / 2.0);
            let away = aside(block % groups, groups).hypot(aside(block / groups, blocks));
            let depth = (radius * radius - away * away).max(0.0).sqrt() as usize;
            Span { start: 0, end: depth.min(layout.size[Z]).div_ceil(BAND) as u16 }
        };
        (0..groups * blocks).map(span).collect()
    }

    #[test]
    fn each_row_comes_once_and_never_before_or_beside_what_it_reads() {
        for (size, radius, threads) in [([32, 200, 90], 2, 7), ([32, 160, 150], 4, 24), ([32, 400, 1], 4, 5)]
        {
            let layout = Layout::new(size);
            let tiling = Tiling::new(layout, radius, Arrays::PLAIN);
            let passes = tiling.most_passes(threads);
            let groups = size[X] / GROUP;
            // The phase, the tile and the turn at which each group takes each pass.
            let mut taken = vec![vec![vec![None; groups]; size[Y]]; passes];
            let mut turn = 0;
            for (phase, tiles) in
                tiling.phases(&hemisphere(&layout, 70.0), passes, threads).iter().enumerate()
            {
                for (number, tile) in tiles.iter().enumerate() {
                    tiling.for_each_row(tile, passes, |Row { pass, y, groups, .. }| {
                        turn += 1;
                        let places = &mut taken[pass][y][groups];
                        assert!(places.iter_mut().all(|it| it.replace((phase, number, turn)).is_none()));
                    });
                }
            }
            for (pass, y) in (1..passes).flat_map(|pass| (0..size[Y]).map(move |y| (pass, y))) {
                for group in 0..groups {
                    let (phase, tile, turn) = taken[pass][y][group].unwrap();
                    let near =
                        |at: usize, arm: usize, count: usize| at.saturating_sub(arm)..count.min(at + arm + 1);
                    let along_x = near(group, 1, groups).map(|group| (y, group));
                    for (y, group) in along_x.chain(near(y, radius, size[Y]).map(|y| (y, group))) {
                        let read = taken[pass - 1][y][group].unwrap();
                        assert!(read.0 < phase || (read.0, read.1) == (phase, tile) && read.2 < turn);
                    }
                }
            }
        }
    }

    #[test]
    fn a_ring_holds_the_fluxes_that_a_row_reads_and_they_come_from_the_right_step() {
        let tilted = Arrays { fields: 2, fluxes: 6, ..Arrays::PLAIN };
        for (size, radius, threads) in [([32, 200, 90], 2, 7), ([32, 160, 150], 4, 6), ([32, 400, 1], 4, 5)] {
            let tiling = Tiling::new(Layout::new(size), radius, tilted);
            let (passes, groups) = (tiling.most_passes(threads) & !1, size[X] / GROUP);
            let [steps, planes, width] = tiling.fluxes_in_use();
            let near = |y: usize, group: usize| {
                let near =
                    |at: usize, arm: usize, count: usize| at.saturating_sub(arm)..count.min(at + arm + 1);
                let along_x = near(group, 1, groups).map(move |group| (y, group));
                along_x.chain(near(y, radius, size[Y]).map(move |y| (y, group)))
            };
            // The steps that each group has taken. Its two arrays hold the last of them and the one before.
            let mut taken = vec![vec![0; groups]; size[Y]];
            for tiles in tiling.phases(&hemisphere(&tiling.layout, 70.0), passes, threads) {
                for tile in tiles.iter().rev() {
                    let mut ring = vec![vec![vec![None; width]; planes]; steps];
                    tiling.for_each_row(tile, passes, |Row { pass, y, groups, first_in_ring }| {
                        let step = pass / 2;
                        let (ring, place) =
                            (&mut ring[step % steps], |group| (group as isize - first_in_ring) as usize);
                        for group in groups {
                            if pass.is_multiple_of(2) {
                                assert!(
                                    near(y, group)
                                        .all(|(y, group)| [step, step + 1].contains(&taken[y][group]))
                                );
                                ring[y % planes][place(group)] = Some((step, y, group));
                            } else {
                                assert!(near(y, group).all(
                                    |(y, group)| ring[y % planes][place(group)] == Some((step, y, group))
                                ));
                                assert_eq!(taken[y][group], step);
                                taken[y][group] += 1;
                            }
                        }
                    });
                }
            }
            assert!(taken.iter().flatten().all(|steps| *steps == passes / 2));
        }
    }

    /// The share of their time that threads work, if each takes the next tile as it comes free.
    fn balance(size: [usize; 3], radius: usize, threads: usize) -> f64 {
        let tiling = Tiling::new(Layout::new(size), radius, Arrays::PLAIN);
        let passes = tiling.most_passes(threads);
        let mut work = 0;
        let mut time = 0;
        for tenths in 1..=10 {
            let spans = hemisphere(&tiling.layout, 0.1 * f64::from(tenths) * size[X] as f64);
            for tiles in tiling.phases(&spans, passes, threads) {
                let mut loads = vec![0; threads];
                tiles.iter().for_each(|tile| *loads.iter_mut().min().unwrap() += tile.work);
                work += loads.iter().sum::<usize>();
                time += loads.iter().max().unwrap();
            }
        }
        work as f64 / (threads * time) as f64
    }

    #[test]
    fn a_large_grid_keeps_many_threads_at_work() {
        for (radius, threads) in [(2, 2), (2, 32), (2, 64), (4, 64), (4, 128)] {
            let balance = balance([320, 576, 573], radius, threads);
            assert!(balance > 0.8, "radius {radius}, {threads} threads: {balance}");
        }
    }
}
