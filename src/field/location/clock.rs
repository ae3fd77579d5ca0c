//! How a node's clock error changes through a survey: by a steady drift, and by jumps.

use std::ops::Range;

use super::trace::Shot;

#[derive(Clone, Default)]
pub(crate) struct ClockChange {
    /// By how many seconds the node records later for each unit of epoch after `epoch`.
    pub drift: f64,
    pub epoch: f64,
    /// The drift's standard deviation, unless the table does not tell when the shots were fired.
    pub drift_error: Option<f64>,
    pub jumps: Vec<Jump>,
}

#[derive(Clone)]
pub(crate) struct Jump {
    /// The numbers of the shots that may be the first after it.
    pub(super) between: Range<usize>,
    /// By how many seconds the node records later from then on.
    pub size: f64,
}

impl Jump {
    /// A jump between two shots, whose size is not known yet. If they are of different passes, it came at the turn.
    pub(super) fn new(before: &Shot, after: &Shot) -> Self {
        let turn = after.pass_start;
        Self {
            between: if turn > before.number { turn..turn + 1 } else { before.number + 1..after.number + 1 },
            size: 0.0,
        }
    }

    pub(super) fn precedes(&self, shot: &Shot) -> bool {
        shot.number >= self.first_shot()
    }

    pub(super) fn first_shot(&self) -> usize {
        self.between.start + self.between.len() / 2
    }
}

impl ClockChange {
    /// In seconds.
    pub(super) fn at(&self, shot: &Shot) -> f64 {
        let jumped: f64 = self.jumps.iter().filter(|jump| jump.precedes(shot)).map(|jump| jump.size).sum();
        self.drift * (shot.epoch - self.epoch) + jumped
    }

    /// Of the errors that a clock has between its jumps, the one nearest to zero.
    pub(super) fn least_error(&self, first: f64) -> f64 {
        let at = |shot: usize| self.jumps.iter().filter(move |jump| jump.first_shot() <= shot);
        let later =
            self.jumps.iter().map(|jump| first + at(jump.first_shot()).map(|it| it.size).sum::<f64>());
        later.fold(first, |least, error| if error.abs() < least.abs() { error } else { least })
    }
}

/// Gives every node the jumps that most of their witnesses share, for those are the vessel's, as a leap second is.
///
/// Each node has the range of the shots that it timed, and its jumps. Sizes agree within `tolerance` seconds.
pub(super) fn share_jumps(nodes: &mut [(Range<usize>, Vec<Jump>)], tolerance: f64) {
    let are_same = |a: &Jump, b: &Jump| {
        let overlap = a.between.start < b.between.end && b.between.start < a.between.end;
        overlap && (a.size - b.size).abs() < tolerance
    };
    let mut shared = Vec::new();
    for index in 0..nodes.len() {
        for jump in nodes[index].1.clone() {
            let witnesses = nodes.iter().filter(|(timed, _)| timed.contains(&jump.first_shot())).count();
            let sharers = nodes.iter().filter(|(_, own)| own.iter().any(|it| are_same(it, &jump))).count();
            if sharers >= 2 && 2 * sharers > witnesses {
                nodes.iter_mut().for_each(|(_, own)| own.retain(|it| !are_same(it, &jump)));
                shared.push(jump);
            }
        }
    }
    nodes.iter_mut().for_each(|(_, own)| own.extend_from_slice(&shared));
}
