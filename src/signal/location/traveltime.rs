//! The place and the clock that explain a node's arrival times, along straight rays:
//!
//! ```text
//! time = distance / speed + clock + drift (epoch - mean epoch)
//! ```
//!
//! A shot and its ghost arrive as one, so the distance is then the mean of theirs.

use rustfft::num_complex::Complex64;

use super::Shot;
use crate::signal::linear::{add, dot, solve_positive};
use crate::signal::quantile::median;
use crate::survey::Point;

/// A listed position is trusted to so many metres, plus this share of the depth.
const TRUST: (f64, f64) = (30.0, 0.2);
/// Shots form one line if their spread across it is under this share of the node's depth.
const NARROW: f64 = 0.03;
/// A drift counts if it is so many times its uncertainty.
const SIGNIFICANT: f64 = 3.0;
/// A pick that misses by so many standard deviations has half its weight.
const OUTLYING: f64 = 2.5;
const ITERATIONS: usize = 20;

/// The unknowns, in the order of their derivatives. The last is not solved for, but left to all nodes together.
const ALONG: usize = 0;
const ACROSS: usize = 1;
const DEPTH: usize = 2;
const CLOCK: usize = 3;
const DRIFT: usize = 4;
const SPEED: usize = 5;
type Unknowns = [f64; 6];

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

#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub node: Point,
    /// How many seconds late the node records an arrival, at `epoch`.
    pub clock: f64,
    /// By how many more for each unit of epoch.
    pub drift: f64,
    pub epoch: f64,
}

impl Place {
    pub(super) fn at(node: Point) -> Self {
        Self { node, clock: 0.0, drift: 0.0, epoch: 0.0 }
    }

    pub fn lateness(&self, epoch: f64) -> f64 {
        self.clock + self.drift * (epoch - self.epoch)
    }

    pub(super) fn arrival(&self, shot: &Shot, water: Water) -> f64 {
        let distances = water.sources(shot.at).map(|source| source.distance(self.node));
        0.5 * (distances[0] + distances[1]) / water.speed + self.lateness(shot.epoch)
    }
}

/// A place, and the standard deviations of its parts. Those that the shots cannot tell have none.
pub(crate) struct Fit {
    pub place: Place,
    /// Along the shots' line, or their longest spread.
    pub along_error: f64,
    pub across_error: Option<f64>,
    pub depth_error: f64,
    pub clock_error: f64,
    pub drift_error: Option<f64>,
    /// By how many seconds a typical pick misses.
    pub misfit: f64,
    /// One over the variance of the water's speed, as this node alone tells it, and that times the change it wants.
    pub(super) speed_weight: f64,
    pub(super) speed_pull: f64,
}

impl Fit {
    /// The clock is taken to be steady unless its drift is beyond doubt.
    pub(super) fn of(picks: &[Pick], listed: Point, water: Water) -> Self {
        let problem = Problem::new(picks, listed, water);
        if picks.iter().all(|pick| pick.shot.epoch == picks[0].shot.epoch) {
            return problem.solve(false);
        }
        let drifting = problem.solve(true);
        if drifting.drift_error.is_some_and(|error| drifting.place.drift.abs() > SIGNIFICANT * error) {
            return drifting;
        }
        Self { drift_error: drifting.drift_error, ..problem.solve(false) }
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
    fn solve(&self, drifts: bool) -> Fit {
        let is_free =
            |unknown: &usize| (*unknown != ACROSS || !self.is_line) && (*unknown != DRIFT || drifts);
        let free: Vec<usize> = (0..SPEED).filter(is_free).collect();
        let epoch = self.picks.iter().map(|pick| pick.shot.epoch).sum::<f64>() / self.picks.len() as f64;
        let mut place = Place { epoch, ..Place::at(self.listed) };
        place.clock = median(self.residuals(&place));
        for _ in 0..ITERATIONS {
            let equations = self.equations(&place);
            let step = equations.solve(&free, &equations.right);
            let aside = Complex64::new(step[ALONG], step[ACROSS]) * self.along;
            let depth = (place.node.z + step[DEPTH]).max(0.5 * place.node.z);
            place.node = Point::new(place.node.x + aside.re, place.node.y + aside.im, depth);
            place.clock += step[CLOCK];
            place.drift += step[DRIFT];
            if aside.norm().hypot(step[DEPTH]) < 1e-3 {
                break;
            }
        }
        let equations = self.equations(&place);
        let error = |unknown: usize| {
            let unit = std::array::from_fn(|at| f64::from(at == unknown));
            equations.solve(&free, &unit)[unknown].sqrt()
        };
        // The node gives way to a change of speed, and only what is left tells of the speed.
        let coupling = &equations.matrix[SPEED];
        let yielding = equations.solve(&free, coupling);
        Fit {
            place,
            along_error: error(ALONG),
            across_error: (!self.is_line).then(|| error(ACROSS)),
            depth_error: error(DEPTH),
            clock_error: error(CLOCK),
            drift_error: drifts.then(|| error(DRIFT)),
            misfit: 1.48 * median(self.residuals(&place).map(f64::abs)),
            speed_weight: coupling[SPEED] - dot(coupling, &yielding),
            speed_pull: equations.right[SPEED] - dot(&equations.right, &yielding),
        }
    }

    fn residuals(&self, place: &Place) -> impl Iterator<Item = f64> {
        self.picks.iter().map(move |pick| pick.time - place.arrival(&pick.shot, self.water))
    }

    fn derivatives(&self, shot: &Shot, place: &Place) -> Unknowns {
        let speed = self.water.speed;
        let mut row = [0.0, 0.0, 0.0, 1.0, shot.epoch - place.epoch, 0.0];
        for source in self.water.sources(shot.at) {
            let distance = source.distance(place.node).max(0.1);
            let [along, across, down] = self.reach(source, place.node);
            add(&mut row, 0.5 / (speed * distance), &[along, across, down]);
            row[SPEED] -= 0.5 * distance / (speed * speed);
        }
        row
    }

    /// The way from one point to another: along, across and down.
    fn reach(&self, from: Point, to: Point) -> [f64; 3] {
        let aside = Complex64::new(to.x - from.x, to.y - from.y) / self.along;
        [aside.re, aside.im, to.z - from.z]
    }

    fn equations(&self, place: &Place) -> Equations {
        let residuals: Vec<f64> = self.residuals(place).collect();
        let count = self.picks.len() as f64;
        let weighted = self.picks.iter().zip(&residuals).map(|(pick, miss)| miss.abs() * pick.weight.sqrt());
        // 1.48 medians are a Gaussian's deviation, and the unknowns have taken up about four picks' worth of it.
        let variance = (1.48 * median(weighted)).powi(2) * count / (count - 4.0);
        let systematic = self.water.systematic.powi(2);
        let shared =
            1.0 + count * systematic * median(self.picks.iter().map(|pick| pick.weight)) / (variance + 1e-30);
        let mut equations = Equations::default();
        for (pick, residual) in self.picks.iter().zip(residuals) {
            let own = (variance + 1e-30) / pick.weight;
            let oddness = residual.powi(2) / (OUTLYING.powi(2) * (own + systematic));
            equations.add(
                &self.derivatives(&pick.shot, place),
                residual,
                1.0 / (own * shared * (1.0 + oddness)),
            );
        }
        let trust = (TRUST.0 + TRUST.1 * self.listed.z).powi(-2);
        for (unknown, moved) in self.reach(self.listed, place.node).into_iter().enumerate() {
            equations.add(&std::array::from_fn(|at| f64::from(at == unknown)), -moved, trust);
        }
        equations
    }
}

/// Normal equations.
#[derive(Default)]
struct Equations {
    matrix: [Unknowns; 6],
    right: Unknowns,
}

impl Equations {
    fn add(&mut self, row: &Unknowns, residual: f64, weight: f64) {
        self.matrix.iter_mut().zip(row).for_each(|(sums, slope)| add(sums, weight * slope, row));
        add(&mut self.right, weight * residual, row);
    }

    /// The solution for any right side, with all but the free unknowns held at 0.
    fn solve(&self, free: &[usize], right: &Unknowns) -> Unknowns {
        let part = |values: &Unknowns| free.iter().map(|unknown| values[*unknown]).collect::<Vec<_>>();
        let values =
            solve_positive(free.iter().map(|unknown| part(&self.matrix[*unknown])).collect(), part(right));
        let mut solution = Unknowns::default();
        free.iter().zip(values).for_each(|(unknown, value)| solution[*unknown] = value);
        solution
    }
}
