//! Faults of a node's wiring: sensors that are swapped, and a hydrophone of reversed polarity.

use super::calibration::Measurement;
use crate::solve::normal::dot;

/// Z does not fade with the angle as a geophone does, if its excess obliquity is above this.
const MOST_EXCESS: f64 = 0.7;
/// Direct arrivals are compared at lags of up to this share of their reach, which is a fifth of a period.
const LAGS: usize = 6;
/// An arrival is opposite to another if their correlation is under minus this.
const LEAST_LIKENESS: f64 = 0.6;

/// What was wrong at one node, and is put right before the separation.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Wiring {
    pub is_swapped: bool,
    /// Of the hydrophone, once the sensors are the right way round.
    pub is_reversed: bool,
}

impl Wiring {
    pub fn mend(self, pressure: &mut Vec<f32>, vertical: &mut Vec<f32>) {
        if self.is_swapped {
            std::mem::swap(pressure, vertical);
        }
        if self.is_reversed {
            // A subtraction leaves a dead trace as plain zeros.
            pressure.iter_mut().for_each(|sample| *sample = 0.0 - *sample);
        }
    }
}

impl Measurement {
    /// Whether Z fades at wide angles as a vertical geophone does, if there are shots at such angles.
    pub fn has_geophone(&self) -> Option<bool> {
        self.excess_obliquity.map(|excess| excess <= MOST_EXCESS)
    }
}

/// Turns over the measurements whose hydrophone's direct arrival is opposite to most others', and says which.
pub(crate) fn match_polarities(measurements: &mut [Option<Measurement>]) -> Vec<bool> {
    let healthy = measurements.iter().flatten().filter(|it| it.is_healthy());
    let Some(reference) = healthy.map(|it| it.arrival.clone()).next() else {
        return vec![false; measurements.len()];
    };
    let likeness =
        |node: &Option<Measurement>| node.as_ref().map_or(0.0, |it| correlation(&it.arrival, &reference));
    let likenesses: Vec<f64> = measurements.iter().map(likeness).collect();
    let votes: f64 = likenesses.iter().filter(|it| it.abs() > LEAST_LIKENESS).map(|it| it.signum()).sum();
    let usual = if votes < 0.0 { -1.0 } else { 1.0 };
    let reversed: Vec<bool> = likenesses.iter().map(|likeness| usual * likeness < -LEAST_LIKENESS).collect();
    for (node, _) in measurements.iter_mut().zip(&reversed).filter(|(_, is_reversed)| **is_reversed) {
        node.iter_mut().for_each(|node| node.response.turn_over());
    }
    reversed
}

/// Of two arrivals that are centred on their middles, at the small lag where its size is greatest.
fn correlation(one: &[f64], other: &[f64]) -> f64 {
    let (short, long) = if one.len() <= other.len() { (one, other) } else { (other, one) };
    let most = short.len() / 2 / LAGS;
    let core = &short[most..short.len() - most];
    let first = (long.len() - short.len()) / 2;
    let parts = long[first..first + short.len()].windows(core.len());
    let each =
        parts.map(|part| dot(part, core) / (dot(part, part) * dot(core, core)).sqrt().max(f64::MIN_POSITIVE));
    each.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}
