//! Each node's position and clock error, and each shot's tide, from the direct arrivals.
//!
//! The onsets of the envelopes give a rough position, however wrong the table is, and any large jump of the clock.
//! Each arrival is then timed against the node's own stack, so that the wavelet need not be known. The tides are
//! fitted to all nodes' times together. Last, the stacks are timed against each other.

mod clock;
mod onset;
mod regression;
mod residuals;
mod search;
mod shooting;
mod tides;
mod trace;
mod traveltime;
mod waveform;

use clock::ClockChange;
use rayon::prelude::*;
use residuals::Residuals;
pub(crate) use search::Node;
pub(crate) use shooting::Shooting;
pub(crate) use trace::Shot;
pub(crate) use traveltime::Fit;
use traveltime::{Pick, UNLIKE_A_MOVE, Water};
use waveform::Stack;

use crate::Axis;
use crate::earth::sound_speed::SoundSpeed;
use crate::signal::quantile::middle;
use crate::survey::Point;

/// A node is left as it is if its times miss by more periods.
const WORST_MISFIT: f64 = 0.1;
/// No number of shots times an arrival better than this share of a period, since the sea floor reshapes it.
const SYSTEMATIC: f64 = 1.0 / 800.0;
/// More nodes than this tell the water's speed no better.
const INDEPENDENT_NODES: f64 = 16.0;
/// The spread of the speed of sound in the sea, in m/s, before the data are seen.
const SPEED_SPREAD: f64 = 60.0;
const SPEED_STEPS: usize = 4;

/// How arrivals are found.
pub(crate) struct Locator {
    pub time: Axis,
    pub sea: SoundSpeed,
    pub ghost: bool,
    /// The widest angle from the vertical, in degrees.
    pub cone: f64,
}

/// A node that has been found.
pub(crate) struct Located {
    pub fit: Fit,
    pub change: ClockChange,
    listed: Point,
    /// The arrivals in the cone, steepest first. They alone give the position.
    near: Vec<Pick>,
    /// Those at wider angles, which tell a tide or a drift from a move.
    wide: Vec<Pick>,
    stack: Stack,
}

/// Each shot's delay in seconds, in the order of shooting. It is empty if there are no tides.
#[derive(Default)]
pub(crate) struct Tides(pub Vec<f64>);

impl Located {
    /// The number of arrivals that were timed in the cone.
    pub fn shots(&self) -> usize {
        self.near.len()
    }

    /// The share of a typical arrival's energy that the stack explains.
    pub fn likeness(&self) -> f64 {
        self.stack.likeness
    }

    /// By how many seconds a shot's arrivals are late at this node.
    pub fn lateness(&self, shot: &Shot, tides: &Tides) -> f64 {
        self.fit.place.clock + self.change.at(shot) + tides.of(shot)
    }

    /// The position and clock error that are left once the tides and the clock's changes are taken out.
    fn refit(&self, tides: &Tides, water: Water) -> Fit {
        let steady = |pick: &Pick| pick.later_by(-self.change.at(&pick.shot) - tides.of(&pick.shot));
        Fit::of(&self.near.iter().map(steady).collect::<Vec<_>>(), self.listed, water)
    }
}

impl Tides {
    fn of(&self, shot: &Shot) -> f64 {
        self.0.get(shot.number).copied().unwrap_or(0.0)
    }
}

impl Locator {
    fn water(&self, node: Point, period: f64) -> Water {
        Water { speed: self.sea.mean_to(node.z), ghost: self.ghost, period, systematic: SYSTEMATIC * period }
    }

    /// Finds the tides and the changes of the clocks, and moves the nodes to suit. A node whose times still do not
    /// fit its rays is lost.
    pub fn fit_tides(&self, nodes: &mut [Option<Located>], shooting: &Shooting, period: f64) -> Tides {
        let mut found: Vec<&mut Located> = nodes.iter_mut().flatten().collect();
        let timed = |node: &Located| {
            let numbers = || node.near.iter().map(|pick| pick.shot.number);
            numbers().min().unwrap_or(0) + 1..numbers().max().unwrap_or(0) + 1
        };
        let mut known: Vec<_> = found.iter().map(|node| (timed(node), node.change.jumps.clone())).collect();
        clock::share_jumps(&mut known, 0.25 * period);
        let mut tides = Tides::default();
        // The moves are linearised, and unknown tides may have displaced the nodes by tens of metres.
        for _ in 0..2 {
            let residuals = found
                .par_iter()
                .zip(&known)
                .map(|(node, (_, jumps))| {
                    let place = &node.fit.place;
                    Residuals::new([&node.near, &node.wide], jumps, place, self.water(place.node, period))
                })
                .collect::<Vec<_>>();
            let (delays, changes) = tides::fit(&residuals, &shooting.shots, period);
            tides = Tides(delays);
            found.par_iter_mut().zip(changes).for_each(|(node, change)| {
                node.change = change;
                node.fit = node.refit(&tides, self.water(node.fit.place.node, period));
            });
        }
        for node in nodes {
            *node = node.take().filter(|node| node.fit.misfit < WORST_MISFIT * period);
        }
        tides
    }

    /// Finds the one speed that suits all nodes best, and moves them to suit it. Gives its uncertainty, in m/s.
    pub fn fit_speed(&mut self, nodes: &mut [&mut Located], tides: &Tides, period: f64) -> f64 {
        let independent = (nodes.len() as f64).min(INDEPENDENT_NODES);
        let share = independent / nodes.len() as f64;
        let mut water = self.water(nodes[0].listed, period);
        let mut uncertainty = SPEED_SPREAD;
        for _ in 0..SPEED_STEPS {
            // All nodes share the floor's effect, so each is given more of it for their sum to have the right amount.
            let systematic = water.systematic * UNLIKE_A_MOVE * independent.sqrt();
            let fits = nodes
                .par_iter()
                .map(|node| node.refit(tides, Water { systematic, ..water }))
                .collect::<Vec<_>>();
            let weight = share * fits.iter().map(|fit| fit.speed_weight).sum::<f64>() + SPEED_SPREAD.powi(-2);
            let pull = share * fits.iter().map(|fit| fit.speed_pull).sum::<f64>();
            let step = (pull + (SoundSpeed::USUAL - water.speed) / SPEED_SPREAD.powi(2)) / weight;
            water.speed += step.clamp(-SPEED_SPREAD, SPEED_SPREAD);
            uncertainty = weight.powf(-0.5);
        }
        self.sea = SoundSpeed::constant(water.speed);
        nodes.par_iter_mut().for_each(|node| node.fit = node.refit(tides, water));
        uncertainty
    }
}

/// Makes the clocks relative to one wavelet, whose delay is such that the median clock is right.
pub(crate) fn compare_clocks(nodes: &mut [&mut Located], period: f64) {
    let stacks: Vec<&Stack> = nodes.iter().map(|node| &node.stack).collect();
    let delays = waveform::delays(&stacks, period);
    nodes.iter_mut().zip(delays).for_each(|(node, delay)| node.fit.place.clock += delay);
    let common =
        middle(nodes.iter().map(|node| node.change.least_error(node.fit.place.clock))).unwrap_or(0.0);
    nodes.iter_mut().for_each(|node| node.fit.place.clock -= common);
}
