//! The position and the clock error that explain a node's arrival times, along straight rays:
//!
//! ```text
//! time = distance / speed + clock
//! ```
//!
//! A shot and its ghost arrive as one, so the distance is then the mean of theirs.

use rustfft::num_complex::Complex64;

use super::trace::Shot;
use crate::signal::quantile::median;
use crate::solve::normal::{NormalEquations, add, dot};
use crate::survey::Point;

/// A listed position is trusted to so many metres, plus this share of the depth.
const TRUST: (f64, f64) = (30.0, 0.2);
/// Shots form one line if their spread across it is under this share of the node's depth.
const NARROW: f64 = 0.03;
/// Neighbouring picks share an error if its variance is so many times what chance gives.
const SIGNIFICANT: f64 = 3.0;
/// The floor mostly mimics a move, and so disturbs a speed only by this share of its effect.
pub(super) const UNLIKE_A_MOVE: f64 = 0.25;
/// A pick that misses by so many standard deviations has half its weight.
pub(super) const OUTLYING: f64 = 2.5;
const ITERATIONS: usize = 20;

/// The unknowns, in the order of their derivatives. The last is not solved for, but left to all nodes together.
const ALONG: usize = 0;
const ACROSS: usize = 1;
const DEPTH: usize = 2;
const CLOCK: usize = 3;
const SPEED: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Water {
    /// In m/s.
    pub speed: f64,
    pub ghost: bool,
    /// The direct arrival's dominant period, in seconds.
    pub period: f64,
    /// The error of the times that does not average out, in seconds.
    pub systematic: f64,
}

impl Water {
    /// The two points between which a shot seems to lie.
    fn sources(self, shot: Point) -> [Point; 2] {
        [shot, if self.ghost { shot.mirrored() } else { shot }]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Pick {
    pub shot: Shot,
    pub time: f64,
    /// One over its variance, on any scale.
    pub weight: f64,
}

impl Pick {
    pub fn later_by(&self, seconds: f64) -> Self {
        Self { time: self.time + seconds, ..*self }
    }
}

/// How far a node may lie from its listed position, in metres, as a standard deviation.
pub(super) fn trust(listed: Point) -> f64 {
    TRUST.0 + TRUST.1 * listed.z
}

#[derive(Clone, Copy)]
pub(crate) struct NodeState {
    pub node: Point,
    /// How many seconds late the node records an arrival.
    pub clock: f64,
}

impl NodeState {
    pub(super) fn at(node: Point) -> Self {
        Self { node, clock: 0.0 }
    }

    pub(super) fn arrival(&self, shot: &Shot, water: Water) -> f64 {
        let distances = water.sources(shot.at).map(|source| source.distance(self.node));
        0.5 * (distances[0] + distances[1]) / water.speed + self.clock
    }

    /// How much later that arrival comes for each metre that the node moves in x, y and z.
    pub(super) fn slowness(&self, shot: &Shot, water: Water) -> [f64; 3] {
        let mut slowness = [0.0; 3];
        for source in water.sources(shot.at) {
            let ray = [self.node.x - source.x, self.node.y - source.y, self.node.z - source.z];
            add(&mut slowness, 0.5 / (water.speed * source.distance(self.node).max(0.1)), &ray);
        }
        slowness
    }
}

/// A position and a clock error, and the standard deviations of their parts. Those that the shots cannot tell have none.
pub(crate) struct Fit {
    pub place: NodeState,
    /// Along the shots' line, or their longest spread.
    pub along_error: f64,
    pub across_error: Option<f64>,
    pub depth_error: f64,
    pub clock_error: f64,
    /// By how many seconds a typical pick misses.
    pub misfit: f64,
    /// One over the variance of the water's speed, as this node alone tells it, and that times the change it wants.
    pub(super) speed_weight: f64,
    pub(super) speed_pull: f64,
}

impl Fit {
    /// The picks come steepest first.
    pub(super) fn of(picks: &[Pick], listed: Point, water: Water) -> Self {
        Problem::new(picks, listed, water).solve()
    }
}

struct Problem<'a> {
    picks: &'a [Pick],
    listed: Point,
    water: Water,
    /// The direction in which the shots spread most, as `x + iy`.
    along: Complex64,
    is_line: bool,
}

impl<'a> Problem<'a> {
    fn new(picks: &'a [Pick], listed: Point, water: Water) -> Self {
        let spots = || picks.iter().map(|pick| Complex64::new(pick.shot.at.x, pick.shot.at.y));
        let centre = spots().sum::<Complex64>() / picks.len() as f64;
        // Squares double the angles, so that opposite ends of the longest axis add up.
        let along =
            Complex64::cis(0.5 * spots().map(|spot| (spot - centre).powi(2)).sum::<Complex64>().arg());
        let across =
            spots().map(|spot| ((spot - centre) / along).im.powi(2)).sum::<f64>() / picks.len() as f64;
        Self { picks, listed, water, along, is_line: across.sqrt() < NARROW * listed.z }
    }

    /// Gauss-Newton steps, with Cauchy's weights against wild picks.
    fn solve(&self) -> Fit {
        let of_node = |equations: NormalEquations| match self.is_line {
            true => equations.holding(SPEED).holding(ACROSS),
            false => equations.holding(SPEED),
        };
        let mut place = NodeState::at(self.listed);
        place.clock = median(self.residuals(&place));
        for _ in 0..ITERATIONS {
            let step = of_node(self.equations(&place, self.water.systematic)).solve();
            let aside = Complex64::new(step[ALONG], step[ACROSS]) * self.along;
            let depth = (place.node.z + step[DEPTH]).max(0.5 * place.node.z);
            place.node = Point::new(place.node.x + aside.re, place.node.y + aside.im, depth);
            place.clock += step[CLOCK];
            if aside.norm().hypot(step[DEPTH]) < 1e-3 {
                break;
            }
        }
        let wander = self.wander(&place);
        let equations = self.equations(&place, wander.hypot(self.water.systematic));
        let covariance = of_node(equations.clone()).covariance();
        let error = |unknown| covariance[(unknown, unknown)].sqrt();
        // The node gives way to a change of speed, and only what is left tells of the speed.
        let coupling = equations.matrix.column(SPEED).into_owned();
        let yielding = of_node(NormalEquations { right: coupling.clone(), ..equations.clone() }).solve();
        Fit {
            place,
            along_error: error(ALONG),
            across_error: (!self.is_line).then(|| error(ACROSS)),
            depth_error: error(DEPTH),
            clock_error: error(CLOCK),
            misfit: 1.48 * median(self.residuals(&place).map(f64::abs)),
            speed_weight: coupling[SPEED] - dot(coupling.as_slice(), &yielding),
            speed_pull: equations.right[SPEED] - dot(equations.right.as_slice(), &yielding),
        }
    }

    fn residuals(&self, place: &NodeState) -> impl Iterator<Item = f64> {
        self.picks.iter().map(move |pick| pick.time - place.arrival(&pick.shot, self.water))
    }

    /// The part of the residuals, in seconds, that picks at like angles share beyond chance. It is no noise.
    fn wander(&self, place: &NodeState) -> f64 {
        let residuals: Vec<f64> = self.residuals(place).collect();
        let variance = |sign: f64| {
            0.5 * (1.48 * median(residuals.windows(2).map(|pair| (pair[0] + sign * pair[1]).abs()))).powi(2)
        };
        let [together, apart] = [1.0, -1.0].map(variance);
        (0.5 * (together - apart) - SIGNIFICANT * apart / (residuals.len() as f64).sqrt()).max(0.0).sqrt()
    }

    fn derivatives(&self, shot: &Shot, place: &NodeState) -> [f64; 5] {
        let [x, y, down] = place.slowness(shot, self.water);
        let aside = Complex64::new(x, y) / self.along;
        let traveltime = place.arrival(shot, self.water) - place.clock;
        [aside.re, aside.im, down, 1.0, -traveltime / self.water.speed]
    }

    /// The way from one point to another: along, across and down.
    fn reach(&self, from: Point, to: Point) -> [f64; 3] {
        let aside = Complex64::new(to.x - from.x, to.y - from.y) / self.along;
        [aside.re, aside.im, to.z - from.z]
    }

    fn equations(&self, place: &NodeState, systematic: f64) -> NormalEquations {
        let residuals: Vec<f64> = self.residuals(place).collect();
        let count = self.picks.len() as f64;
        let weighted = self.picks.iter().zip(&residuals).map(|(pick, miss)| miss.abs() * pick.weight.sqrt());
        // 1.48 medians are a Gaussian's deviation, and the unknowns have taken up about four picks' worth of it.
        let variance = (1.48 * median(weighted)).powi(2) * count / (count - 4.0);
        let systematic = systematic.powi(2);
        // So many picks count as one, for the error that they share.
        let shared =
            1.0 + count * systematic * median(self.picks.iter().map(|pick| pick.weight)) / (variance + 1e-30);
        let mut equations = NormalEquations::new(SPEED + 1);
        for (pick, residual) in self.picks.iter().zip(residuals) {
            let own = (variance + 1e-30) / pick.weight;
            let oddness = residual.powi(2) / (OUTLYING.powi(2) * (own + systematic));
            equations.add(
                &self.derivatives(&pick.shot, place),
                residual,
                1.0 / (own * shared * (1.0 + oddness)),
            );
        }
        let trust = trust(self.listed).powi(-2);
        for (unknown, moved) in self.reach(self.listed, place.node).into_iter().enumerate() {
            equations.draw(unknown, -moved, trust);
        }
        equations
    }
}
