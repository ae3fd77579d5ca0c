//! The way that a node's horizontal geophones point.
//!
//! The direct arrival pushes the node away from the shot. As complex numbers, that direction on the grid over the
//! motion `h1 + i h2` is the turn from the node's axes to the grid's. Shots on opposite sides cancel a tilt's share.

use rustfft::num_complex::Complex64;

use crate::field::node::{NodeGather, Pulse};
use crate::solve::normal::dot;

/// The offsets that count, in water depths. Beyond them the floor's critical angle may turn the phase.
const WIDEST_OFFSET: f64 = 0.7;
const FEWEST_TRACES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Heading {
    /// The direction of `h1` on the grid, of length 1.
    turn: Complex64,
    /// 1 if `h2` is a quarter turn from `h1` as y is from x, and -1 if the other way. One line of shots cannot tell.
    hand: f64,
}

impl Heading {
    /// The hydrophone is positive in compression. `None` if the shots cannot tell.
    pub fn of(gather: NodeGather, pressure: &[f32], [h1, h2]: [&[f32]; 2]) -> Option<Self> {
        let shots = gather.live(&[pressure]);
        let pulse = Pulse::of(gather, pressure, &shots)?;
        let mut sums = [Complex64::ZERO; 2];
        for &shot in gather.within(&shots, WIDEST_OFFSET * gather.node.z, FEWEST_TRACES) {
            let arrival = |samples: &[f32]| pulse.around(gather, samples, shot, 0, Pulse::PERIODS);
            let direct = arrival(pressure);
            let motion = Complex64::new(dot(&arrival(h1), &direct), dot(&arrival(h2), &direct));
            let (node, from) = (gather.node, gather.shots[shot]);
            let away = Complex64::new(node.x - from.x, node.y - from.y) / node.distance(from);
            sums[0] += away * motion.conj();
            sums[1] += away * motion;
        }
        let (sum, hand) =
            if sums[1].norm() > 2.0 * sums[0].norm() { (sums[1], -1.0) } else { (sums[0], 1.0) };
        (sum.norm() > 0.0).then(|| Self { turn: sum / sum.norm(), hand })
    }

    /// What it is if the hydrophone turns out to be of reversed polarity.
    pub fn reversed_if(self, is_reversed: bool) -> Self {
        Self { turn: if is_reversed { -self.turn } else { self.turn }, ..self }
    }

    /// From the grid's x axis toward its y axis.
    pub fn degrees(self) -> f64 {
        self.turn.arg().to_degrees()
    }

    /// The motion along the grid's x (0) or y (1).
    pub fn along(self, axis: usize, [h1, h2]: [&[f32]; 2]) -> Vec<f32> {
        let turned = h1
            .iter()
            .zip(h2)
            .map(|(a, b)| self.turn * Complex64::new((*a).into(), self.hand * f64::from(*b)));
        turned.map(|motion| [motion.re, motion.im][axis] as f32).collect()
    }
}
