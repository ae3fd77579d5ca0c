//! What a node's straight rays leave of its arrival times, in the order of shooting, and what could explain that:
//!
//! ```text
//! residual = move + clock error + floor(angle) + drift + jumps + tide
//! ```
//!
//! The move is linearised. The floor's term is a parabola in the tangent of the angle, outside the cone only: near
//! the critical angle the floor's reflection turns the phase of the arrival.

use itertools::Itertools;
use ordered_float::OrderedFloat;

use super::clock::{ClockChange, Jump};
use super::regression::{Regression, Term};
use super::trace::Shot;
use super::traveltime::{NodeState, OUTLYING, Pick, Water, trust};
use crate::signal::quantile::median;

/// The systematic error doubles at this tangent, and grows as its fourth power up to the second. Both were read from
/// modelled arrivals over elastic floors of 1700 m/s, level and dipping.
const TANGENTS: (f64, f64) = (1.2, 3.3);
/// A node's picks in the cone share their systematic errors, as if there were only so many.
const INDEPENDENT_PICKS: f64 = 10.0;
/// The spread of the floor's two terms, in periods.
const FLOOR: f64 = 0.05;
/// A spread in seconds that leaves a term free.
const FREE: f64 = 100.0;
/// A drift counts if it is so many times its uncertainty, and so many in the cone alone. Outside the cone, beds under
/// one side of a node can delay the arrivals by several ms.
const SURE_DRIFT: (f64, f64) = (4.0, 2.0);
/// A jump is sought only in the cone, and counts if it is so many times its uncertainty.
const SURE_JUMP: f64 = 7.0;
/// A jump also explains this share of the misfit, and has so many picks on each side.
const JUMP_SHARE: f64 = 0.4;
const JUMP_MARGIN: usize = 4;
const MOST_JUMPS: usize = 4;
/// A jump is put at a turn of the vessel unless more picks than this disagree.
const AT_TURN: f64 = 1.5;
/// No record is reduced by a higher velocity, in m/s.
const FASTEST_REDUCTION: f64 = 15_000.0;
/// The index of the term for a move in depth.
const DEPTH: usize = 2;
const REWEIGHTINGS: usize = 4;

pub(super) struct Residuals<'a> {
    pub shots: Vec<&'a Shot>,
    /// In seconds, less the known jumps.
    times: Vec<f64>,
    /// The variance of each.
    variances: Vec<f64>,
    /// One over that, lowered for the error that the picks share.
    weights: Vec<f64>,
    is_in_cone: Vec<bool>,
    /// The move, the clock error, the floor, and last the error of each known jump.
    terms: Vec<Term>,
    known: &'a [Jump],
}

/// What a fit may use.
#[derive(Clone, Copy)]
pub(super) struct Freedom {
    pub drift: bool,
    /// The size of the least jump, in seconds, if there may be any.
    pub least_jump: Option<f64>,
    /// A variance that no pick is blamed for, while the tides are still rough.
    pub slack: f64,
}

pub(super) struct Explanation {
    pub change: ClockChange,
    pub regression: Regression,
    /// The mean of what is left over its variance, in which no pick counts for more than five deviations.
    pub misfit: f64,
}

/// A regression that wild picks do not move.
struct Robust {
    regression: Regression,
    /// What is left of each time, squared, over its variance.
    squares: Vec<f64>,
}

impl Robust {
    /// How many times the expected variance is left, or 1 if less is.
    fn excess(&self) -> f64 {
        (1.48 * 1.48 * median(self.squares.iter().copied())).max(1.0)
    }

    /// The size of the last term, and its standard deviation.
    fn last_term(&self, times: &[f64]) -> (f64, f64) {
        let (size, error) = self.regression.last_term(times);
        (size, error * self.excess().sqrt())
    }
}

impl<'a> Residuals<'a> {
    /// Of the picks in the cone, and of those at wider angles.
    pub fn new([near, wide]: [&'a [Pick]; 2], known: &'a [Jump], place: &NodeState, water: Water) -> Self {
        let jumped = ClockChange { jumps: known.to_vec(), ..ClockChange::default() };
        let residual = |pick: &Pick| pick.time - place.arrival(&pick.shot, water) - jumped.at(&pick.shot);
        let in_order = |picks: Vec<&'a Pick>| {
            picks
                .into_iter()
                .sorted_by_cached_key(|&pick| OrderedFloat(pick.shot.number as f64))
                .collect_vec()
        };
        let series: Vec<f64> = in_order(near.iter().collect()).into_iter().map(residual).collect();
        // Second differences hold six times the variance of the noise, and little else.
        let bends = series.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
        let noise = (1.48 * median(bends)).powi(2) / 6.0 * median(near.iter().map(|pick| pick.weight));

        let picks = in_order(near.iter().chain(wide).collect());
        let shots: Vec<&Shot> = picks.iter().map(|pick| &pick.shot).collect();
        let variance = |pick: &Pick, sharing: f64| {
            let growth = 1.0 + (pick.shot.tangent(place.node).min(TANGENTS.1) / TANGENTS.0).powi(4);
            noise / pick.weight + sharing * (growth * water.systematic).powi(2)
        };
        let sharing = (near.len() as f64 / INDEPENDENT_PICKS).max(1.0);

        let term = |slope: &dyn Fn(&Shot) -> f64, spread| Term::new(shots.iter().map(|it| slope(it)), spread);
        let edge = near.iter().map(|pick| pick.shot.tangent(place.node)).fold(0.0, f64::max);
        let beyond = |shot: &Shot| (shot.tangent(place.node) - edge).max(0.0);
        let moved = |axis: usize| term(&|shot| place.slowness(shot, water)[axis], trust(place.node));
        let mut terms = vec![moved(0), moved(1), moved(DEPTH), term(&|_| 1.0, FREE)];
        terms.extend([1, 2].map(|power| term(&|shot| beyond(shot).powi(power), FLOOR * water.period)));
        terms.extend(known.iter().map(|jump| term(&|shot| jump.precedes(shot).into(), 0.25 * water.period)));
        Self {
            times: picks.iter().map(|pick| residual(pick)).collect(),
            variances: picks.iter().map(|pick| variance(pick, 1.0)).collect(),
            weights: picks.iter().map(|pick| variance(pick, sharing).recip()).collect(),
            is_in_cone: shots.iter().map(|shot| beyond(shot) == 0.0).collect(),
            shots,
            terms,
            known,
        }
    }

    pub fn known_jumps(&self) -> usize {
        self.known.len()
    }

    /// The residuals less each shot's tide. Without tides they are as they came.
    pub fn less(&self, tides: &[f64]) -> Vec<f64> {
        let tide = |shot: &Shot| tides.get(shot.number).copied().unwrap_or(0.0);
        self.times.iter().zip(&self.shots).map(|(time, shot)| time - tide(shot)).collect()
    }

    /// Fits what these tides leave. The clock is taken to be steady unless a change is beyond doubt.
    pub fn explain(&self, tides: &[f64], freedom: Freedom) -> Explanation {
        let times = self.less(tides);
        let epoch = self.shots.iter().map(|shot| shot.epoch).sum::<f64>() / self.shots.len() as f64;
        let reach =
            self.shots.iter().map(|shot| (shot.epoch - self.shots[0].epoch).abs()).fold(0.0, f64::max);
        let drift = (freedom.drift && reach > 0.0)
            .then(|| Term::new(self.shots.iter().map(|shot| shot.epoch - epoch), FREE / reach));

        let mut terms = self.terms.clone();
        let mut jumps = self.known.to_vec();
        while let Some(least) = freedom.least_jump.filter(|_| jumps.len() < MOST_JUMPS)
            && let Some(jump) = self.next_jump(&times, terms.iter().chain(&drift).cloned().collect(), least)
        {
            terms.push(self.step(jump.first_shot()));
            jumps.push(jump);
        }
        let first_jump = terms.len() - jumps.len();
        let mut change = ClockChange { epoch, jumps, ..ClockChange::default() };
        let drifting = drift.and_then(|drift| {
            let terms = [&terms[..], &[drift]].concat();
            let fit = self.robust(&times, terms.clone(), freedom.slack);
            let (drift, error) = fit.last_term(&times);
            change.drift_error = Some(error);
            let (in_cone, cone_error) = self.in_cone(terms, &fit.regression.weights).last_term(&times);
            (drift.abs() > SURE_DRIFT.0 * error && drift.signum() * in_cone > SURE_DRIFT.1 * cone_error).then(
                || {
                    change.drift = drift;
                    fit
                },
            )
        });
        let Robust { regression, squares } =
            drifting.unwrap_or_else(|| self.robust(&times, terms, freedom.slack));
        for (jump, size) in change.jumps.iter_mut().zip(&regression.sizes(&times)[first_jump..]) {
            jump.size += size;
        }
        let misfit = squares.iter().map(|square| square.min(25.0)).sum::<f64>() / squares.len() as f64;
        Explanation { change, regression, misfit }
    }

    /// Where the clock jumps by `least` seconds or more, beyond what these terms explain. The size is left at 0.
    fn next_jump(&self, times: &[f64], terms: Vec<Term>, least: f64) -> Option<Jump> {
        let regression = self.in_cone(terms.clone(), &self.weights);
        // Robust weights would drop the picks on one side of a jump. A running median drops only lone ones.
        let left = running_median(&regression.unexplained(times));
        let misfit: f64 =
            left.iter().zip(&regression.weights).map(|(time, weight)| weight * time * time).sum();
        let step = regression.best_step(&left, JUMP_MARGIN)?;
        if step.size.abs() < least || step.gain < (JUMP_SHARE * misfit).max(SURE_JUMP.powi(2)) {
            return None;
        }
        // That fit was bent by the jump, and may have missed it by a few picks. In one that has it, each pick votes.
        let fit = self.robust(times, [&terms[..], &[self.step(self.shots[step.first].number)]].concat(), 0.0);
        let size = Some(fit.last_term(times).0).filter(|size| size.abs() > least)?;
        let mut votes = 0.0;
        let merits = fit.regression.unexplained(times).into_iter().enumerate().map(|(at, left)| {
            let is_turn = at > 0 && self.shots[at].pass_start != self.shots[at - 1].pass_start;
            let merit = votes + if is_turn { AT_TURN } else { 0.0 };
            let level = left / size + f64::from(at >= step.first);
            votes += (2.0 * (level - 1.0).abs()).min(1.0) - (2.0 * level.abs()).min(1.0);
            (at, merit)
        });
        let (first, _) = merits.skip(1).max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Jump::new(self.shots[first - 1], self.shots[first]))
    }

    /// The term for a jump just before the shot of this number.
    fn step(&self, first: usize) -> Term {
        Term::new(self.shots.iter().map(|shot| f64::from(shot.number >= first)), FREE)
    }

    fn in_cone(&self, terms: Vec<Term>, weights: &[f64]) -> Regression {
        let weights =
            weights.iter().zip(&self.is_in_cone).map(|(weight, counts)| weight * f64::from(*counts));
        Regression::new(terms, weights.collect())
    }

    /// The velocity by which the times were reduced, if that explains why the node seems deeper than it is listed.
    pub fn reduction(&self, listed: &NodeState) -> Option<f64> {
        let offsets = Term::new(self.shots.iter().map(|shot| shot.at.offset(listed.node)), 1e-3);
        let [plain, reduced] = [self.terms.clone(), [&self.terms[..], &[offsets]].concat()]
            .map(|terms| self.robust(&self.times, terms, 0.0));
        let [sunk, left] = [&plain, &reduced].map(|fit| fit.regression.sizes(&self.times)[DEPTH]);
        let (slowness, error) = reduced.last_term(&self.times);
        let is_sure = -slowness > FASTEST_REDUCTION.recip().max(3.0 * error) && left.abs() < 0.5 * sunk;
        is_sure.then(|| -slowness.recip())
    }

    /// Least squares with Cauchy's weights.
    fn robust(&self, times: &[f64], terms: Vec<Term>, slack: f64) -> Robust {
        let solve = |weights: Vec<f64>| {
            let regression = Regression::new(terms.clone(), weights);
            let left = regression.unexplained(times).into_iter().zip(&self.variances);
            Robust {
                squares: left.map(|(left, variance)| left * left / (variance + slack)).collect(),
                regression,
            }
        };
        (0..REWEIGHTINGS).fold(solve(self.weights.clone()), |fit, _| {
            let usual = OUTLYING.powi(2) * fit.excess();
            solve(
                self.weights
                    .iter()
                    .zip(&fit.squares)
                    .map(|(own, square)| own / (1.0 + square / usual))
                    .collect(),
            )
        })
    }
}

fn running_median(values: &[f64]) -> Vec<f64> {
    const LENGTH: usize = 5;
    let first = |at: usize| at.saturating_sub(LENGTH / 2).min(values.len().saturating_sub(LENGTH));
    (0..values.len()).map(|at| median(values[first(at)..].iter().copied().take(LENGTH))).collect()
}
