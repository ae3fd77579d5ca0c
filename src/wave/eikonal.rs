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
    pub fn index(&self, [z, x, y]: [usize; 3]) -> usize {
        z + self.size[Z] * (x + self.size[X] * y)
    }

    /// The earliest time at each node, given some nodes' own times, none of them negative. Times past `limit`
    /// may be left infinite.
    pub fn arrivals(&self, seeds: impl Iterator<Item = ([usize; 3], f32)>, limit: f32) -> Vec<f32> {
        let mut times = vec![f32::INFINITY; self.slowness.len()];
        let mut trials = times.clone();
        // The bits of times are ordered as the times are.
        let entry = |node: [usize; 3], time: f32| Reverse((time.to_bits(), node.map(|at| at as u32)));
        let mut front: BinaryHeap<_> = seeds.map(|(node, time)| entry(node, time)).collect();
        while let Some(Reverse((bits, node))) = front.pop() {
            let time = f32::from_bits(bits);
            let node = node.map(|at| at as usize);
            if time > limit {
                break;
            } else if times[self.index(node)].is_finite() {
                continue;
            }
            times[self.index(node)] = time;
            for next in [Z, X, Y].into_iter().flat_map(|axis| self.neighbours(node, axis)) {
                let index = self.index(next);
                if times[index].is_infinite() {
                    let time = self.upwind(&times, next);
                    if time < trials[index] {
                        trials[index] = time;
                        front.push(entry(next, time));
                    }
                }
            }
        }
        times
    }

    fn neighbours(&self, node: [usize; 3], axis: usize) -> impl Iterator<Item = [usize; 3]> {
        let places = [node[axis].wrapping_sub(1), node[axis] + 1].into_iter();
        places.filter(move |&place| place < self.size[axis]).map(move |place| {
            let mut next = node;
            next[axis] = place;
            next
        })
    }

    /// Solves `Σ ((t - t_axis) / d_axis)² = slowness²` over the axes whose neighbour is earlier than t.
    fn upwind(&self, times: &[f32], node: [usize; 3]) -> f32 {
        let earliest =
            |axis| self.neighbours(node, axis).map(|it| times[self.index(it)]).fold(f32::INFINITY, f32::min);
        let spacing = |axis| self.spacing[axis] * if axis == Z { self.row_ratios[node[Z]] } else { 1.0 };
        let mut known = [Z, X, Y].map(|axis| (earliest(axis), spacing(axis).powi(-2)));
        known.sort_unstable_by_key(|(time, _)| time.to_bits());
        let (mut a, mut b, mut c) = (0.0, 0.0, -self.slowness[self.index(node)].powi(2));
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
            let late = times[lattice.index(node)] - 3.0 - 2.0 * distance;
            assert!((-1e-3..4.0).contains(&late), "{node:?}: {late}");
        }
    }
}
