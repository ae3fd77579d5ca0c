//! First-arrival times on a coarse grid, by fast marching: `|∇t| = slowness`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{X, Y, Z};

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
    /// may be left infinite.
    pub fn arrivals(&self, seeds: impl Iterator<Item = ([usize; 3], f32)>, limit: f32) -> Vec<f32> {
        let mut march = March::on(self);
        // The bits of times are ordered as the times are.
        let entry = |place: usize, time: f32| Reverse(u64::from(time.to_bits()) << 32 | place as u64);
        let mut front: BinaryHeap<_> = seeds.map(|(node, time)| entry(march.place(node), time)).collect();
        while let Some(Reverse(bits)) = front.pop() {
            let time = f32::from_bits((bits >> 32) as u32);
            let place = bits as u32 as usize;
            if time > limit {
                break;
            } else if march.nodes[place].trial == CLOSED {
                continue;
            }
            march.nodes[place] = Node { time, trial: CLOSED, ..march.nodes[place] };
            for next in march.strides.into_iter().flat_map(|stride| [place - stride, place + stride]) {
                if march.nodes[next].trial != CLOSED {
                    let time = march.upwind(next);
                    if time < march.nodes[next].trial {
                        march.nodes[next].trial = time;
                        front.push(entry(next, time));
                    }
                }
            }
        }
        let column = |(x, y)| &march.nodes[march.place([0, x, y])..][..self.size[Z]];
        self.columns().flat_map(column).map(|node| node.time).collect()
    }

    fn columns(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.size[Y]).flat_map(|y| (0..self.size[X]).map(move |x| (x, y)))
    }
}

/// The trial of a node whose time is known, or which lies outside.
const CLOSED: f32 = -1.0;

#[derive(Clone, Copy)]
struct Node {
    /// Infinite until it is known.
    time: f32,
    /// The earliest that has been proposed.
    trial: f32,
    slowness: f32,
    /// One over the squared spacing of its row.
    row_weight: f32,
}

/// The nodes within a closed border, so that each has all its neighbours.
struct March {
    nodes: Vec<Node>,
    /// 0 along an axis of one node, which is then its own neighbour.
    strides: [usize; 3],
    /// One over the squared spacings.
    weights: [f32; 3],
}

impl March {
    fn on(lattice: &Lattice) -> Self {
        let mut strides = [0; 3];
        let mut count = 1;
        for (stride, size) in strides.iter_mut().zip(lattice.size).filter(|(_, size)| *size > 1) {
            *stride = count;
            count *= size + 2;
        }
        let border = Node { time: f32::INFINITY, trial: CLOSED, slowness: 0.0, row_weight: 0.0 };
        let mut march =
            Self { nodes: vec![border; count], strides, weights: lattice.spacing.map(|it| it.powi(-2)) };
        for ((x, y), column) in lattice.columns().zip(lattice.slowness.chunks(lattice.size[Z])) {
            let top = march.place([0, x, y]);
            for ((node, &slowness), ratio) in
                march.nodes[top..].iter_mut().zip(column).zip(&lattice.row_ratios)
            {
                let row_weight = (lattice.spacing[Z] * ratio).powi(-2);
                *node = Node { trial: f32::INFINITY, slowness, row_weight, ..border };
            }
        }
        march
    }

    fn place(&self, node: [usize; 3]) -> usize {
        node.iter().zip(self.strides).map(|(at, stride)| (at + 1) * stride).sum()
    }

    /// Solves `Σ ((t - t_axis) / d_axis)² = slowness²` over the axes whose neighbour is earlier than t.
    fn upwind(&self, place: usize) -> f32 {
        let Node { slowness, row_weight, .. } = self.nodes[place];
        let earliest = |axis: usize| {
            self.nodes[place - self.strides[axis]].time.min(self.nodes[place + self.strides[axis]].time)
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
}
