//! Traces that no fit should trust: those with a spike or a burst, and those that are nearly dead.

use super::NodeGather;
use crate::signal::quantile::middle;

/// Each trace is compared with so many, which are next to it in offset.
const NEIGHBOURS: usize = 9;
/// The most by which a trace's energy may differ from theirs, as a factor.
const TOLERANCE: f64 = 5.0;

impl NodeGather<'_> {
    /// Of shots that come nearest first, those whose traces are like their neighbours' on every sensor.
    pub(crate) fn without_outliers(&self, sensors: &[&[f32]], shots: &[usize]) -> Vec<usize> {
        let energies = |&shot: &usize| -> Vec<f64> {
            sensors.iter().flat_map(|samples| self.energies(samples, shot)).collect()
        };
        let energies: Vec<Vec<f64>> = shots.iter().map(energies).collect();
        let is_usual = |index: &usize| {
            let first = index.saturating_sub(NEIGHBOURS / 2).min(shots.len().saturating_sub(NEIGHBOURS));
            let neighbours = &energies[first..shots.len().min(first + NEIGHBOURS)];
            energies[*index].iter().enumerate().all(|(kind, energy)| {
                let usual = middle(neighbours.iter().map(|other| other[kind])).unwrap_or(0.0);
                // The floor spares quiet traces, whose noise may differ freely.
                let floor = 1e-4 * energies[*index][kind - kind % 3];
                *energy <= TOLERANCE * usual + floor && (kind % 3 > 0 || TOLERANCE.powi(2) * energy >= usual)
            })
        };
        let usual: Vec<usize> = (0..shots.len()).filter(is_usual).map(|index| shots[index]).collect();
        if usual.is_empty() { shots.to_vec() } else { usual }
    }

    /// The energy of a trace; that of its steps, in which a spike stands out; and that of the steps well after the
    /// direct arrival, which hides a small one.
    fn energies(&self, samples: &[f32], shot: usize) -> [f64; 3] {
        let trace = self.trace(samples, shot);
        let steps = |part: &[f32]| part.windows(2).map(|pair| f64::from(pair[1] - pair[0]).powi(2)).sum();
        let late = self.time.position(0.5 * (self.arrival(shot, 0) + self.arrival(shot, 1))) as usize;
        let whole = trace.iter().map(|sample| f64::from(*sample).powi(2)).sum();
        [whole, steps(trace), steps(&trace[late.min(trace.len())..])]
    }
}
