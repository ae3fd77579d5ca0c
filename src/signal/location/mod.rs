//! Where a node lies and how its clock runs, from the direct arrivals of the shots above it.
//!
//! The onsets of the envelopes place it roughly, however wrong its table is. Each arrival is then timed against the
//! node's own stack, so that the wavelet need not be known. Last, the stacks are timed against each other.

mod equations;
mod onset;
mod trace;
mod traveltime;
mod waveform;

use super::node::is_live;
use super::order::sorted_by;
use super::quantile::median;
use super::sound_speed::SoundSpeed;
use crate::cube::parallel;
use crate::survey::Point;
use crate::{Axis, Result};
pub(crate) use trace::Shot;
use trace::Trace;
pub(crate) use traveltime::Fit;
use traveltime::{Pick, Place, Prior, UNLIKE_A_MOVE, Water};
use waveform::Stack;

/// So many of the nearest live shots count, whatever their angle,
const FEWEST_SHOTS: usize = 12;
/// and no more than so many, spread over the cone.
const MOST_SHOTS: usize = 400;
/// Fewer picks leave too little to check a place and a clock against.
const FEWEST_PICKS: usize = 6;
/// Shots within so many degrees of the vertical tell a clock's drift.
const WIDE_CONE: f64 = 65.0;
/// Rounds of timing the arrivals and moving the node.
const ROUNDS: usize = 4;
/// A node is left as it is if its stack explains less of its arrivals, or its times miss by more periods.
const LEAST_LIKENESS: f64 = 0.4;
const WORST_MISFIT: f64 = 0.1;
/// No number of shots times an arrival better than this share of a period, since the sea floor reshapes it.
const SYSTEMATIC: f64 = 1.0 / 800.0;
/// More nodes than this tell the water's speed no better.
const INDEPENDENT_NODES: f64 = 16.0;
/// The spread of the speed of sound in the sea, in m/s, before the data are seen.
const SPEED_SPREAD: f64 = 60.0;

/// A node as its table gives it. `read` gives the samples of one of its shots.
pub(crate) struct Node<'a> {
    pub listed: Point,
    pub shots: Vec<Shot>,
    pub read: Box<dyn Fn(usize) -> Result<Vec<f32>> + 'a>,
}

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
    prior: Prior,
    picks: Vec<Pick>,
    stack: Stack,
}

impl Located {
    /// The number of arrivals that were timed.
    pub fn shots(&self) -> usize {
        self.picks.len()
    }

    /// The share of a typical arrival's energy that the stack explains.
    pub fn likeness(&self) -> f64 {
        self.stack.likeness
    }
}

impl Locator {
    /// The live traces within so many degrees of the vertical over a point, steepest first.
    fn traces_over(&self, node: &Node, centre: Point, cone: f64) -> Result<Vec<Trace>> {
        let slope = |shot: usize| {
            let at = node.shots[shot].at;
            at.offset(centre) / (centre.z - at.z).abs().max(1.0)
        };
        let steepest_first = sorted_by(0..node.shots.len(), slope);
        let within = steepest_first.partition_point(|shot| slope(*shot) <= cone.to_radians().tan());
        let mut traces = Vec::new();
        let spread = steepest_first.iter().enumerate().step_by(within.div_ceil(MOST_SHOTS).max(1));
        for (rank, &number) in spread.take(MOST_SHOTS) {
            if rank >= within && traces.len() >= FEWEST_SHOTS {
                break;
            }
            let samples = (node.read)(number)?;
            if is_live(&samples) {
                let shot = node.shots[number];
                let time = Axis::new(self.time.n, self.time.o + shot.shift, self.time.d);
                traces.push(Trace { shot, time, samples });
            }
        }
        Ok(traces)
    }

    /// The dominant period of a node's direct arrivals, in seconds, unless it has none.
    pub fn period(&self, node: &Node) -> Result<Option<f64>> {
        let onsets = onset::find(
            &self.traces_over(node, node.listed, self.cone)?,
            node.listed,
            self.sea.mean_to(node.listed.z),
        );
        Ok(Some(median(onsets.iter().map(|onset| onset.period))).filter(|period| *period > 0.0))
    }

    fn water(&self, node: Point, period: f64) -> Water {
        Water { speed: self.sea.mean_to(node.z), ghost: self.ghost, period, systematic: SYSTEMATIC * period }
    }

    /// Finds a node, unless it has too few arrivals or they do not agree. Its clock still holds the wavelet's delay.
    pub fn locate(&self, node: &Node, period: f64) -> Result<Option<Located>> {
        let water = self.water(node.listed, period);
        let mut prior = Prior { listed: node.listed, drift: None };
        let mut place = Place::at(node.listed);
        let mut traces = Vec::new();
        // The second cone is centred on the node, where the first was on its listed place.
        for _ in 0..2 {
            traces = self.traces_over(node, place.node, self.cone)?;
            let onsets = onset::find(&traces, place.node, water.speed);
            let picks: Vec<Pick> = onsets.into_iter().map(|onset| onset.pick).collect();
            if picks.len() < FEWEST_PICKS {
                return Ok(None);
            }
            place = Fit::of(&picks, prior, water).place;
        }
        let Some(located) = refine(&traces, place, prior, water) else { return Ok(None) };
        if traces.iter().all(|trace| trace.shot.epoch == traces[0].shot.epoch) {
            return Ok(Some(located));
        }
        // Farther shots would bias the depth, but they tell a drift from a move far better.
        let place = located.fit.place;
        let wide = self.traces_over(node, place.node, self.cone.max(WIDE_CONE))?;
        let drift = |it: Located| Some((it.fit.place.drift, it.fit.drift_error?));
        prior.drift = refine(&wide, place, prior, water).and_then(drift).filter(|(drift, _)| *drift != 0.0);
        Ok(prior.drift.and_then(|_| refine(&traces, place, prior, water)).or(Some(located)))
    }

    /// Finds the one speed that suits all nodes best, and moves them to suit it. Gives its uncertainty, in m/s.
    pub fn fit_speed(&mut self, nodes: &mut [&mut Located], period: f64) -> f64 {
        let (usual, spread) = (SoundSpeed::USUAL, SPEED_SPREAD);
        let anywhere = nodes[0].prior.listed;
        let independent = (nodes.len() as f64).min(INDEPENDENT_NODES);
        let share = independent / nodes.len() as f64;
        let mut uncertainty = spread;
        for _ in 0..ROUNDS {
            // All nodes share the floor's effect, so each is given more of it for their sum to have the right amount.
            let mut water = self.water(anywhere, period);
            water.systematic *= UNLIKE_A_MOVE * independent.sqrt();
            let fits = parallel::map(nodes.iter(), |node| Fit::of(&node.picks, node.prior, water));
            let weight = share * fits.iter().map(|fit| fit.speed_weight).sum::<f64>() + spread.powi(-2);
            let pull = share * fits.iter().map(|fit| fit.speed_pull).sum::<f64>();
            let step = (pull + (usual - water.speed) / spread.powi(2)) / weight;
            self.sea = SoundSpeed::constant(water.speed + step.clamp(-spread, spread));
            uncertainty = weight.powf(-0.5);
        }
        let water = self.water(anywhere, period);
        parallel::for_each(nodes.iter_mut(), |node| node.fit = Fit::of(&node.picks, node.prior, water));
        uncertainty
    }
}

/// Times the arrivals and moves the node, in turn, unless they are too few or do not agree.
fn refine(traces: &[Trace], mut place: Place, prior: Prior, water: Water) -> Option<Located> {
    let mut located = None;
    for _ in 0..ROUNDS {
        let (picks, stack) = waveform::time_arrivals(traces, &place, water);
        if picks.len() < FEWEST_PICKS {
            return None;
        }
        let fit = Fit::of(&picks, prior, water);
        place = fit.place;
        located = Some(Located { fit, prior, picks, stack });
    }
    located.filter(|it| it.likeness() > LEAST_LIKENESS && it.fit.misfit < WORST_MISFIT * water.period)
}

/// Makes the clocks relative to one wavelet, whose delay is such that the median clock is right.
pub(crate) fn compare_clocks(nodes: &mut [&mut Located], period: f64) {
    let stacks: Vec<&Stack> = nodes.iter().map(|node| &node.stack).collect();
    let delays = waveform::delays(&stacks, period);
    nodes.iter_mut().zip(delays).for_each(|(node, delay)| node.fit.place.clock += delay);
    let clocks = || nodes.iter().map(|node| node.fit.place.clock);
    let common = 0.5 * (median(clocks()) - median(clocks().map(|clock| -clock)));
    nodes.iter_mut().for_each(|node| node.fit.place.clock -= common);
}
