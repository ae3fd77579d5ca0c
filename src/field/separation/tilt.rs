//! The vertical, as a tilted geophone sees it.
//!
//! The direct arrival moves the node away from the shot and down. Over the hydrophone's, its size on any component
//! is `a · (sin θ cos φ, sin θ sin φ) + b cos θ`. The b of the three components point along the vertical, however the
//! horizontal ones are turned, and however the floor weakens the one motion against the other.

use crate::cube::statistics::is_live;
use crate::field::areal::ShotPattern;
use crate::field::node::{NodeGather, Pulse};
use crate::solve::normal::{NormalEquations, add, dot};

/// The offsets that count, in water depths.
const WIDEST_OFFSET: f64 = 0.7;
const FEWEST_TRACES: usize = 8;
/// A line that passes farther to one side than this, in water depths, cannot tell a tilt across it.
const ASIDE: f64 = 0.05;
/// A smaller share of a horizontal component is not worth its noise: about a degree.
const LEAST_SHARE: f64 = 0.02;

/// The unit vector of the vertical, along the nominally vertical component and then the horizontal ones.
#[derive(Clone, Debug)]
pub(crate) struct Tilt(Vec<f64>);

impl Tilt {
    /// The components have one gain, and the vertical one comes first. `None` if the shots are too few to tell.
    pub fn of(gather: NodeGather, pressure: &[f32], components: &[Vec<f32>]) -> Option<Self> {
        let sensors: Vec<&[f32]> = [pressure, &components[0]]
            .into_iter()
            .chain(components[1..].iter().map(Vec::as_slice).filter(|samples| is_live(samples)))
            .collect();
        let shots = gather.live(&sensors);
        let pulse = Pulse::of(gather, pressure, &shots)?;
        let near = gather.within(&shots, WIDEST_OFFSET * gather.node.z, FEWEST_TRACES);
        let shots =
            Some(gather.without_outliers(&sensors[..2], near)).filter(|it| it.len() >= FEWEST_TRACES / 2)?;
        let arrival = |samples: &[f32], shot: usize| pulse.around(gather, samples, shot, 0, Pulse::PERIODS);
        let mut stack = vec![0.0; arrival(pressure, shots[0]).len()];
        shots.iter().for_each(|&shot| add(&mut stack, 1.0, &arrival(&components[0], shot)));

        let layout = ShotPattern::of(gather.shots);
        let node = layout.place(gather.node);
        let rays: Vec<Vec<f64>> = shots
            .iter()
            .map(|&shot| {
                let place = layout.place(gather.shots[shot]);
                let distance = gather.node.distance(gather.shots[shot]);
                let size = arrival(pressure, shot).iter().map(|sample| sample * sample).sum::<f64>().sqrt();
                let sines =
                    (0..1 + usize::from(layout.is_areal())).map(|axis| (node[axis] - place[axis]) / distance);
                [gather.cosine(shot)].into_iter().chain(sines).map(|part| part * size).collect()
            })
            .collect();
        let motion = |samples: &Vec<f32>| {
            let mut normal = NormalEquations::new(rays[0].len());
            for (&shot, ray) in shots.iter().zip(&rays) {
                normal.add(ray, dot(&arrival(samples, shot), &stack), 1.0);
            }
            normal.damped(|_| 1e-4).solve()
        };
        let motions: Vec<Vec<f64>> = components.iter().map(motion).collect();
        let direction = |part: usize| unit(motions.iter().map(|motion| motion[part]).collect());
        if layout.is_areal() || node[1].abs() <= ASIDE * gather.node.z {
            return direction(0).map(Self);
        }
        // The motion across the line looks like a tilt. So the component is only made square to the line.
        let along = direction(1)?;
        let mut vertical: Vec<f64> = along.iter().map(|part| -along[0] * part).collect();
        vertical[0] += 1.0;
        unit(vertical).map(Self)
    }

    /// The angle between the vertical and the component that should lie along it.
    pub fn degrees(&self) -> f64 {
        self.0[0].abs().min(1.0).acos().to_degrees()
    }

    /// The vertical motion. A trace is dead if any that it needs is.
    pub fn level(&self, gather: NodeGather, components: &[Vec<f32>]) -> Vec<f32> {
        let needed = || components.iter().zip(&self.0).filter(|(_, share)| share.abs() >= LEAST_SHARE);
        let live = gather.select(gather.live(&needed().map(|(samples, _)| &samples[..]).collect::<Vec<_>>()));
        let mut vertical = vec![0.0; components[0].len()];
        for (samples, share) in needed() {
            vertical.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += *share as f32 * sample);
        }
        live.put(&live.take(&vertical), &mut vertical);
        vertical
    }
}

fn unit(vector: Vec<f64>) -> Option<Vec<f64>> {
    let length = dot(&vector, &vector).sqrt();
    (length > 0.0).then(|| vector.iter().map(|part| part / length).collect())
}
