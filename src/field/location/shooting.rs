//! The order in which a survey's shots were fired, and the straight passes of the vessel that they form.

use std::collections::HashMap;

use itertools::Itertools;
use ordered_float::OrderedFloat;

use super::trace::Shot;
use crate::signal::quantile::median;
use crate::survey::{Point, Survey};

/// Rows belong to one shot if their positions agree to so many metres.
const SAME_SHOT: f64 = 0.1;
/// Along a pass, each step between shots recurs within so many steps, since a vessel fires up to three arrays in turn.
const ARRAYS: usize = 3;
/// Two steps are alike if the cosine of their angle is above this, and neither is so many times as long as the other.
const ALIKE: (f64, f64) = (0.9, 5.0);
/// A pause of so many times the usual interval between shots ends a pass.
const PAUSE: f64 = 20.0;

pub(crate) struct Shooting {
    /// In their order, with no shift.
    pub(super) shots: Vec<Shot>,
    /// Each trace's shot. A trace that is marked as dead has none.
    numbers: Vec<Option<u32>>,
}

impl Shooting {
    /// The order is that of the traces' epochs if those tell most shots apart, and otherwise that of the gathers.
    pub fn of(survey: &Survey, epoch: &dyn Fn(usize) -> f64) -> Self {
        let mut numbers = vec![None; survey.trace_count()];
        let mut listed: Vec<(Point, f64)> = Vec::new();
        let mut known = HashMap::new();
        for gather in survey.gathers() {
            // A position that recurs in one gather was shot again.
            let mut visits = HashMap::new();
            for (at, trace) in gather.receivers.iter().zip(gather.traces()) {
                let position = [at.x, at.y].map(|metres| (metres / SAME_SHOT).round() as i64);
                let visit = *visits.entry(position).and_modify(|count| *count += 1).or_insert(0u32);
                numbers[trace] = Some(*known.entry((position, visit)).or_insert_with(|| {
                    listed.push((*at, epoch(trace)));
                    listed.len() as u32 - 1
                }));
            }
        }
        let mut order =
            (0..listed.len()).sorted_by_cached_key(|&shot| OrderedFloat(listed[shot].1)).collect_vec();
        let ties = order.windows(2).filter(|pair| listed[pair[0]].1 == listed[pair[1]].1).count();
        let is_timed = 4 * ties < listed.len();
        if !is_timed {
            order.sort_unstable();
        }
        let mut ranks = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(shot, rank)| ranks[*shot] = rank);
        numbers.iter_mut().flatten().for_each(|number| *number = ranks[*number as usize]);
        let shot = |(number, &index): (usize, &usize)| {
            let (at, epoch) = listed[index];
            Shot { at, number, pass_start: 0, epoch: if is_timed { epoch } else { 0.0 }, shift: 0.0 }
        };
        let mut shots: Vec<Shot> = order.iter().enumerate().map(shot).collect();
        mark_passes(&mut shots);
        Self { shots, numbers }
    }

    pub fn shot(&self, trace: usize) -> Option<Shot> {
        self.numbers[trace].map(|number| self.shots[number as usize])
    }
}

/// A pass starts after a pause, or after a step that is like none of those around it.
fn mark_passes(shots: &mut [Shot]) {
    let step = |pair: &[Shot]| [pair[1].at.x - pair[0].at.x, pair[1].at.y - pair[0].at.y];
    let steps: Vec<[f64; 2]> = shots.windows(2).map(step).collect();
    let interval = median(shots.windows(2).map(|pair| pair[1].epoch - pair[0].epoch));
    for (index, step) in steps.iter().enumerate() {
        let mut around = index.saturating_sub(ARRAYS)..steps.len().min(index + ARRAYS + 1);
        let is_regular = around.any(|other| other != index && are_alike(*step, steps[other]));
        let goes_on = is_regular && shots[index + 1].epoch - shots[index].epoch <= PAUSE * interval;
        shots[index + 1].pass_start = if goes_on { shots[index].pass_start } else { index + 1 };
    }
}

fn are_alike(a: [f64; 2], b: [f64; 2]) -> bool {
    let [one, other] = [a, b].map(|[x, y]| x.hypot(y));
    a[0] * b[0] + a[1] * b[1] > ALIKE.0 * one * other && one.max(other) < ALIKE.1 * one.min(other)
}
