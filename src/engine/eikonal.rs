//! First-arrival times on a coarse grid, by fast marching: `|∇t| = slowness`.
//!
//! Threads march through blocks of columns, in rounds. After each round a block takes in the times just beyond its
//! sides, and marches again from those that have fallen. The blocks do not depend on the threads, so nor do the times.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rayon::prelude::*;

use super::{X, Y, Z};

/// The columns along a block's side. A section is marched whole, since its front would be in one block at a time.
const SIDE: usize = 12;
/// A time must fall by this share to be passed on, so that rounding starts no new round.
const SETTLED: f32 = 1e-5;

pub(super) struct Lattice {
    pub size: [usize; 3],
    pub spacing: [f32; 3],
    /// Each row's spacing over `spacing`.
    pub row_ratios: Vec<f32>,
    /// z fastest.
    pub slowness: Vec<f32>,
}

impl Lattice {
    /// The earliest time at each node, given some nodes' own times, none of them negative. Times past `limit`
    /// may be left too late.
    pub fn arrivals(&self, seeds: impl Iterator<Item = ([usize; 3], f32)>, limit: f32) -> Vec<f32> {
        let [rows, columns, planes] = self.size;
        let side = if planes > 1 { SIDE } else { columns };
        let abreast = columns.div_ceil(side);
        let holder = |[x, y]: [usize; 2]| x / side + abreast * (y / side);
        let mut blocks = (0..abreast * planes.div_ceil(side))
            .into_par_iter()
            .map(|number| {
                let part = |at: usize, count: usize| side * at..count.min(side * (at + 1));
                Block::of(self, [0..rows, part(number % abreast, columns), part(number / abreast, planes)])
            })
            .collect::<Vec<_>>();

        let mut news = vec![Vec::new(); blocks.len()];
        for ([z, x, y], time) in seeds {
            let number = holder([x, y]);
            news[number].push((blocks[number].top([x, y]) + z, time));
        }
        while news.iter().any(|news| !news.is_empty()) {
            blocks.par_iter_mut().zip(news).for_each(|(block, news)| block.march(news, limit));
            let times = |column| blocks[holder(column)].column(column);
            news = blocks.par_iter().map(|block| block.news(self.size, &times, limit)).collect::<Vec<_>>();
        }

        let mut times = vec![0.0; self.slowness.len()];
        times.par_chunks_mut(rows).enumerate().for_each(|(number, times)| {
            let column = [number % columns, number / columns];
            times
                .iter_mut()
                .zip(blocks[holder(column)].column(column))
                .for_each(|(to, from)| *to = from.time);
        });
        times
    }
}

#[derive(Clone, Copy)]
struct Node {
    /// The earliest that has been found.
    time: f32,
    /// 0 in the border, whose times are not the block's to find.
    slowness: f32,
    /// One over the squared spacing of its row.
    row_weight: f32,
}

/// Some columns of the lattice within a border, so that each node has all its neighbours.
struct Block {
    ranges: [Range<usize>; 3],
    nodes: Vec<Node>,
    /// 0 along an axis of one node.
    strides: [usize; 3],
    /// One over the squared spacings.
    weights: [f32; 3],
}

impl Block {
    fn of(lattice: &Lattice, ranges: [Range<usize>; 3]) -> Self {
        let mut strides = [0; 3];
        let mut count = 1;
        for axis in [Z, X, Y].into_iter().filter(|axis| lattice.size[*axis] > 1) {
            strides[axis] = count;
            count *= ranges[axis].len() + 2;
        }
        let nodes = vec![Node { time: f32::INFINITY, slowness: 0.0, row_weight: 0.0 }; count];
        let [_, xs, ys] = ranges.clone();
        let mut block = Self { ranges, nodes, strides, weights: lattice.spacing.map(|it| it.powi(-2)) };
        for (x, y) in ys.flat_map(|y| xs.clone().map(move |x| (x, y))) {
            let top = block.top([x, y]);
            let slownesses = &lattice.slowness[lattice.size[Z] * (x + lattice.size[X] * y)..];
            for ((node, slowness), ratio) in
                block.nodes[top..].iter_mut().zip(slownesses).zip(&lattice.row_ratios)
            {
                node.slowness = *slowness;
                node.row_weight = (lattice.spacing[Z] * ratio).powi(-2);
            }
        }
        block
    }

    /// The place of the first node of one of the lattice's columns, which may lie in the border.
    fn top(&self, [x, y]: [usize; 2]) -> usize {
        let along = |axis: usize, at: usize| (at + 1 - self.ranges[axis].start) * self.strides[axis];
        along(Z, 0) + along(X, x) + along(Y, y)
    }

    fn column(&self, column: [usize; 2]) -> &[Node] {
        &self.nodes[self.top(column)..][..self.ranges[Z].len()]
    }

    /// The places in its border at which the neighbours have found earlier times, and those times.
    fn news<'a>(
        &self,
        size: [usize; 3],
        column: &dyn Fn([usize; 2]) -> &'a [Node],
        limit: f32,
    ) -> Vec<(usize, f32)> {
        let [_, xs, ys] = &self.ranges;
        let beyond = |own: &Range<usize>, count: usize| {
            [own.start.wrapping_sub(1), own.end].into_iter().filter(move |at| *at < count)
        };
        let sides = beyond(xs, size[X]).flat_map(|x| ys.clone().map(move |y| [x, y]));
        let ends = beyond(ys, size[Y]).flat_map(|y| xs.clone().map(move |x| [x, y]));
        let times =
            sides.chain(ends).flat_map(|at| (self.top(at)..).zip(column(at).iter().map(|it| it.time)));
        times
            .filter(|&(place, time)| time <= limit && time < (1.0 - SETTLED) * self.nodes[place].time)
            .collect()
    }

    fn march(&mut self, news: Vec<(usize, f32)>, limit: f32) {
        // The bits of times are ordered as the times are.
        let entry = |place: usize, time: f32| Reverse(u64::from(time.to_bits()) << 32 | place as u64);
        let mut front = BinaryHeap::new();
        for (place, time) in news {
            self.nodes[place].time = self.nodes[place].time.min(time);
            front.push(entry(place, time));
        }
        while let Some(Reverse(bits)) = front.pop() {
            let time = f32::from_bits((bits >> 32) as u32);
            let place = bits as u32 as usize;
            if time > limit {
                break;
            } else if time > self.nodes[place].time {
                continue;
            }
            for next in
                self.strides.into_iter().flat_map(|stride| [place.wrapping_sub(stride), place + stride])
            {
                if self.nodes.get(next).is_some_and(|node| node.slowness > 0.0 && node.time > time) {
                    let proposed = self.upwind(next);
                    if proposed < self.nodes[next].time {
                        self.nodes[next].time = proposed;
                        front.push(entry(next, proposed));
                    }
                }
            }
        }
    }

    /// Solves `Σ ((t - t_axis) / d_axis)² = slowness²` over the axes whose neighbour is earlier than t.
    fn upwind(&self, place: usize) -> f32 {
        let Node { slowness, row_weight, .. } = self.nodes[place];
        let earliest = |axis: usize| match self.strides[axis] {
            0 => f32::INFINITY,
            stride => self.nodes[place - stride].time.min(self.nodes[place + stride].time),
        };
        let mut known =
            [(earliest(Z), row_weight), (earliest(X), self.weights[X]), (earliest(Y), self.weights[Y])];
        for (first, second) in [(0, 1), (1, 2), (0, 1)] {
            if known[second].0 < known[first].0 {
                known.swap(first, second);
            }
        }
        let (mut a, mut b, mut c) = (0.0, 0.0, -slowness.powi(2));
        let mut delay = f32::INFINITY;
        for (time, weight) in known {
            let lag = time - known[0].0;
            if lag >= delay {
                break;
            }
            (a, b, c) = (a + weight, b + weight * lag, c + weight * lag * lag);
            delay = (b + (b * b - a * c).max(0.0).sqrt()) / a;
        }
        known[0].0 + delay
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_in_a_uniform_earth_are_within_a_node_of_the_truth() {
        let lattice = Lattice {
            size: [20, 30, 25],
            spacing: [1.0, 1.5, 1.0],
            row_ratios: vec![1.0; 20],
            slowness: vec![2.0; 15_000],
        };
        let times = lattice.arrivals([([0, 0, 0], 3.0)].into_iter(), f32::MAX);
        for node in [[19, 0, 0], [10, 29, 0], [19, 13, 19], [3, 2, 24]] {
            let distance = (node[Z] as f32).hypot(1.5 * node[X] as f32).hypot(node[Y] as f32);
            let late = times[node[Z] + 20 * (node[X] + 30 * node[Y])] - 3.0 - 2.0 * distance;
            assert!((-1e-3..4.0).contains(&late), "{node:?}: {late}");
        }
    }

    #[test]
    fn a_wave_goes_round_a_wall_and_back_into_the_blocks_that_it_left() {
        let size = [3, 40, 30];
        let is_wall = |node: usize| node / 3 % 40 == 5 && node / 120 < 27;
        let slowness = (0..3600).map(|node| if is_wall(node) { 1e3 } else { 1.0 }).collect();
        let lattice = Lattice { size, spacing: [1.0; 3], row_ratios: vec![1.0; 3], slowness };
        let times = lattice.arrivals([([0, 4, 0], 0.0)].into_iter(), f32::MAX);
        assert!((times[3 * 6] - (27.0 + 2.0 + 27.0)).abs() < 1.5, "{}", times[3 * 6]);
    }
}
