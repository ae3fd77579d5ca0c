//! The search for one node's direct arrivals, from its listed position on.

use itertools::Itertools;
use ordered_float::OrderedFloat;

use super::clock::ClockChange;
use super::residuals::{Freedom, Residuals};
use super::trace::{Shot, Trace};
use super::traveltime::{Fit, NodeState, Pick, Water, trust};
use super::waveform::{self, Stack};
use super::{Located, Locator, onset};
use crate::cube::statistics::is_live;
use crate::signal::quantile::median;
use crate::survey::Point;
use crate::{Axis, Result};

/// So many of the nearest live shots count, whatever their angle,
const FEWEST_SHOTS: usize = 12;
/// and no more than so many, spread over the cone.
const MOST_SHOTS: usize = 400;
/// Fewer picks leave too little to check a position and a clock error against.
const FEWEST_PICKS: usize = 6;
/// Shots out to so many degrees count toward tides and drifts. Farther out, waves through the floor arrive first.
const WIDE_CONE: f64 = 68.0;
/// Outside the cone so many of the nearest shots count in any case, so that nodes in shallow water share some.
const FEWEST_WIDE: usize = 8;
/// Rounds of timing the arrivals and moving the node.
const ROUNDS: usize = 4;
/// A node is left as it is if its stack explains less of its arrivals, and a wide arrival likewise.
const LEAST_LIKENESS: f64 = 0.4;
/// The error of onsets that does not average out, in periods.
const ONSET_ERROR: f64 = 1.0 / 200.0;
/// A jump of so many periods is found from the onsets, since the stack could not time across it.
const LARGE_JUMP: f64 = 1.0 / 3.0;

/// A node as its table gives it. `read` gives the samples of one of its shots.
pub(crate) struct Node<'a> {
    pub listed: Point,
    pub shots: Vec<Shot>,
    pub read: Box<dyn Fn(usize) -> Result<Vec<f32>> + 'a>,
}

impl Locator {
    /// The dominant period of a node's direct arrivals, in seconds, unless it has none.
    pub fn period(&self, node: &Node) -> Result<Option<f64>> {
        let (traces, _) = self.traces_in_cone(node, node.listed)?;
        let onsets = onset::find(&traces, node.listed, self.sea.mean_to(node.listed.z));
        Ok(Some(median(onsets.iter().map(|onset| onset.period))).filter(|period| *period > 0.0))
    }

    /// The velocity by which a node's times were reduced, in m/s, if they were.
    pub fn reduction(&self, node: &Node, period: f64) -> Result<Option<f64>> {
        let water = for_onsets(self.water(node.listed, period));
        let (traces, _) = self.traces_in_cone(node, node.listed)?;
        let picks: Vec<Pick> =
            onset::find(&traces, node.listed, water.speed).iter().map(|it| it.pick).collect();
        let listed = NodeState::at(node.listed);
        let residuals =
            (picks.len() >= FEWEST_PICKS).then(|| Residuals::new([&picks, &[]], &[], &listed, water));
        Ok(residuals.and_then(|residuals| residuals.reduction(&listed)))
    }

    /// Finds a node, unless it has too few arrivals or they are not alike. Its clock still holds the wavelet's delay.
    pub fn locate(&self, node: &Node, period: f64) -> Result<Option<Located>> {
        let water = self.water(node.listed, period);
        let mut place = NodeState::at(node.listed);
        let mut change = ClockChange::default();
        let (mut traces, mut outside) = (Vec::new(), Vec::new());
        // The second cone is centred on the node, where the first was on its listed position.
        for _ in 0..2 {
            (traces, outside) = self.traces_in_cone(node, place.node)?;
            let Some(rough) = from_onsets(&traces, node.listed, place, water) else { return Ok(None) };
            (place, change) = rough;
        }
        let steady = |traces: &mut [Trace]| traces.iter_mut().for_each(|it| it.time.o -= change.at(&it.shot));
        steady(&mut traces);
        let Some((fit, stack)) = refine(&traces, node.listed, place, water) else { return Ok(None) };
        let (mut wide, _) = self.read(node, &outside, (self.cone.max(WIDE_CONE), FEWEST_WIDE), place.node)?;
        steady(&mut wide);
        let [near, wide] = [(&traces, 0.0), (&wide, LEAST_LIKENESS)].map(|(traces, least_likeness)| {
            let picks = stack.time_arrivals(traces, &fit.place, water, least_likeness);
            picks.iter().map(|pick| pick.later_by(change.at(&pick.shot))).collect::<Vec<_>>()
        });
        let located = Located { fit, change, listed: node.listed, near, wide, stack };
        Ok(Some(located).filter(|located| located.shots() >= FEWEST_PICKS))
    }

    /// The live traces in the cone over a point, and the shots outside it. Both come steepest first.
    fn traces_in_cone(&self, node: &Node, centre: Point) -> Result<(Vec<Trace>, Vec<usize>)> {
        let mut shots = (0..node.shots.len())
            .sorted_by_cached_key(|&shot| OrderedFloat(node.shots[shot].tangent(centre)))
            .collect_vec();
        let (traces, passed) = self.read(node, &shots, (self.cone, FEWEST_SHOTS), centre)?;
        Ok((traces, shots.split_off(passed)))
    }

    /// Of shots that come steepest first, the live ones within so many degrees, and so many in any case.
    /// Also gives the number of shots that were gone through.
    fn read(
        &self,
        node: &Node,
        shots: &[usize],
        (degrees, fewest): (f64, usize),
        centre: Point,
    ) -> Result<(Vec<Trace>, usize)> {
        let within =
            shots.partition_point(|shot| node.shots[*shot].tangent(centre) <= degrees.to_radians().tan());
        let mut traces = Vec::new();
        let mut passed = within;
        let spread = shots.iter().enumerate().step_by(within.div_ceil(MOST_SHOTS).max(1));
        for (rank, &number) in spread.take(MOST_SHOTS) {
            if rank >= within && traces.len() >= fewest {
                break;
            }
            passed = passed.max(rank + 1);
            let samples = (node.read)(number)?;
            if is_live(&samples) {
                let shot = node.shots[number];
                let time = Axis::new(self.time.n, self.time.o + shot.shift, self.time.d);
                traces.push(Trace { shot, time, samples });
            }
        }
        Ok((traces, passed))
    }
}

fn for_onsets(water: Water) -> Water {
    Water { systematic: ONSET_ERROR * water.period, ..water }
}

/// A rough position, and the changes of the clock that would spoil a stack.
fn from_onsets(
    traces: &[Trace],
    listed: Point,
    guess: NodeState,
    water: Water,
) -> Option<(NodeState, ClockChange)> {
    let onsets = Some(onset::find(traces, guess.node, water.speed)).filter(|it| it.len() >= FEWEST_PICKS)?;
    let picks: Vec<Pick> = onsets.iter().map(|onset| onset.pick).collect();
    let freedom = Freedom { drift: true, least_jump: Some(LARGE_JUMP * water.period), slack: 0.0 };
    let change = Residuals::new([&picks, &[]], &[], &guess, for_onsets(water)).explain(&[], freedom).change;
    let steady: Vec<Pick> = picks.iter().map(|pick| pick.later_by(-change.at(&pick.shot))).collect();
    let place = Fit::of(&steady, listed, water).place;
    // Events far from the expected time are direct arrivals under a wrong clock only if they have their moveout.
    let strays = onsets.iter().filter(|onset| onset.is_stray).count();
    (2 * strays <= onsets.len() || place.node.distance(listed) < trust(listed)).then_some((place, change))
}

/// Times the arrivals and moves the node, in turn, unless they are too few or not alike.
fn refine(traces: &[Trace], listed: Point, mut place: NodeState, water: Water) -> Option<(Fit, Stack)> {
    let mut found = None;
    for _ in 0..ROUNDS {
        let (picks, stack) = waveform::stack_arrivals(traces, &place, water);
        if picks.len() < FEWEST_PICKS {
            return None;
        }
        let fit = Fit::of(&picks, listed, water);
        place = fit.place;
        found = Some((fit, stack));
    }
    found.filter(|(_, stack)| stack.likeness > LEAST_LIKENESS)
}
