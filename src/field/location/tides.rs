//! Each shot's tide: the delay that its arrivals share at all nodes, fitted together with the nodes.
//!
//! Along a pass the tide is a random walk with a few jumps, and each pass starts afresh. That prior carries it to the
//! shots that no node timed. With each node's own terms eliminated, the tides t solve
//!
//! ```text
//! (L + Σ W P) t = Σ W P r
//! ```
//!
//! L is the prior's tridiagonal matrix. The sums are over nodes, with residuals r and weights W, and P leaves what the
//! node's own terms cannot explain. Conjugate gradients solve it, with `L + Σ W` as the preconditioner.

use rayon::prelude::*;

use super::clock::ClockChange;
use super::regression::Regression;
use super::residuals::{Freedom, Residuals};
use super::trace::Shot;
use crate::signal::quantile::median;
use crate::solve::normal::{add, dot};

/// The spread of the tides of different passes, in seconds.
const SPREAD: f64 = 5e-3;
/// The tide wanders by so many seconds along the first kilometre of a pass. On modelled lines in 85 to 455 m of
/// water, less missed smooth tides, and more took a dipping floor's effect for one.
const WANDER: f64 = 0.7e-3;
/// The first round allows so many times that variance, for jumps to show.
const FIRST_WANDER: f64 = 30.0;
/// Rounds of reweighting. The tides go first; the nodes' clocks may drift from the second of these on, and jump from the third.
const ROUNDS: [usize; 3] = [12, 3, 6];
/// A clock's least jump, in periods.
const LEAST_JUMP: f64 = 1.0 / 30.0;
/// Tides count if they halve the misfit, and take this much more off it, at two nodes and at this share of all.
const SURE: (f64, f64) = (2.0, 0.05);
const MOST_ITERATIONS: usize = 300;

/// The tide of each shot in seconds, or none if the nodes show none, and how each node's clock changes besides.
pub(super) fn fit(nodes: &[Residuals], shots: &[Shot], period: f64) -> (Vec<f64>, Vec<ClockChange>) {
    let free = Freedom { drift: true, least_jump: Some(LEAST_JUMP * period), slack: 0.0 };
    let mut tides = vec![0.0; shots.len()];
    for round in 0..ROUNDS[0] {
        let freedom = Freedom {
            drift: round >= ROUNDS[1],
            least_jump: free.least_jump.filter(|_| round >= ROUNDS[2]),
            slack: (0.1 * period).powi(2) * 0.3f64.powi(round as i32),
        };
        let fits = nodes.par_iter().map(|node| node.explain(&tides, freedom).regression).collect::<Vec<_>>();
        let prior = Tridiagonal::prior(shots, &tides, if round == 0 { FIRST_WANDER } else { 1.0 });
        TideSystem { nodes, fits, prior }.improve(&mut tides);
    }
    // A drift that most clocks share cannot be told from a trend of the tides.
    let drifts = nodes.par_iter().map(|node| node.explain(&tides, free).change.drift).collect::<Vec<_>>();
    let [upper, lower] = [1.0, -1.0].map(|sign| sign * median(drifts.iter().map(|drift| sign * drift)));
    let trend = lower.max(0.0) + upper.min(0.0);
    tides.iter_mut().zip(shots).for_each(|(tide, shot)| *tide += trend * (shot.epoch - shots[0].epoch));
    let mean = tides.iter().sum::<f64>() / tides.len() as f64;
    tides.iter_mut().for_each(|tide| *tide -= mean);

    let is_lone = nodes.len() == 1;
    let fits = nodes
        .par_iter()
        .map(|node| {
            let with = node.explain(&tides, free);
            // Jumps of the clocks must not stand in for those of the tide, except where there is only one clock.
            let may_jump = is_lone || with.change.jumps.len() > node.known_jumps();
            let without =
                node.explain(&[], Freedom { least_jump: free.least_jump.filter(|_| may_jump), ..free });
            (without.misfit > 2.0 * with.misfit + SURE.0, with.change)
        })
        .collect::<Vec<_>>();
    let witnesses = fits.iter().filter(|(shows_tides, _)| *shows_tides).count();
    if witnesses >= nodes.len().min(2) && witnesses as f64 >= SURE.1 * nodes.len() as f64 {
        return (tides, fits.into_iter().map(|(_, change)| change).collect());
    }
    (Vec::new(), nodes.par_iter().map(|node| node.explain(&[], free).change).collect::<Vec<_>>())
}

/// The matrix of `Σ anchors[k] t[k]² + Σ links[k] (t[k] - t[k - 1])²`.
#[derive(Clone)]
struct Tridiagonal {
    anchors: Vec<f64>,
    links: Vec<f64>,
}

impl Tridiagonal {
    /// A link gives way where the tides so far have a step, which makes that step sharper in each round.
    fn prior(shots: &[Shot], tides: &[f64], looseness: f64) -> Self {
        let starts_pass = |shot: &Shot| shot.pass_start == shot.number;
        let link = |shot: &Shot| {
            let [last, this] = [shot.number - 1, shot.number];
            let kilometres = 1e-3 * shot.at.offset(shots[last].at).max(1.0);
            (looseness * WANDER.powi(2) * kilometres + (tides[this] - tides[last]).powi(2)).recip()
        };
        Self {
            anchors: shots.iter().map(|shot| if starts_pass(shot) { SPREAD.powi(-2) } else { 0.0 }).collect(),
            links: shots.iter().map(|shot| if starts_pass(shot) { 0.0 } else { link(shot) }).collect(),
        }
    }

    fn apply(&self, tides: &[f64]) -> Vec<f64> {
        let mut product: Vec<f64> =
            self.anchors.iter().zip(tides).map(|(anchor, tide)| anchor * tide).collect();
        for shot in 1..tides.len() {
            let pull = self.links[shot] * (tides[shot] - tides[shot - 1]);
            product[shot] += pull;
            product[shot - 1] -= pull;
        }
        product
    }

    /// Eliminates each shot into the next, and substitutes back.
    fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut anchors = self.anchors.clone();
        let mut solution = right.to_vec();
        for shot in 1..right.len() {
            let share = self.links[shot] / (self.links[shot] + anchors[shot - 1]);
            anchors[shot] += share * anchors[shot - 1];
            solution[shot] += share * solution[shot - 1];
        }
        let [mut link, mut next] = [0.0; 2];
        for shot in (0..right.len()).rev() {
            solution[shot] = (solution[shot] + link * next) / (anchors[shot] + link);
            [link, next] = [self.links[shot], solution[shot]];
        }
        solution
    }
}

struct TideSystem<'a> {
    nodes: &'a [Residuals<'a>],
    fits: Vec<Regression>,
    prior: Tridiagonal,
}

impl TideSystem<'_> {
    /// Adds `Σ W P times` to a sum for each shot.
    fn add_unexplained(&self, sums: &mut [f64], times: &(dyn Fn(&Residuals) -> Vec<f64> + Sync)) {
        let pairs = self.nodes.par_iter().zip(&self.fits);
        let left: Vec<_> = pairs.map(|(node, fit)| fit.unexplained(&times(node))).collect();
        for ((node, fit), left) in self.nodes.iter().zip(&self.fits).zip(left) {
            for ((shot, weight), left) in node.shots.iter().zip(&fit.weights).zip(left) {
                sums[shot.number] += weight * left;
            }
        }
    }

    fn improve(&self, tides: &mut [f64]) {
        let mut preconditioner = self.prior.clone();
        for (node, fit) in self.nodes.iter().zip(&self.fits) {
            node.shots
                .iter()
                .zip(&fit.weights)
                .for_each(|(shot, weight)| preconditioner.anchors[shot.number] += weight);
        }
        let mut gradient: Vec<f64> = self.prior.apply(tides).into_iter().map(|pull| -pull).collect();
        self.add_unexplained(&mut gradient, &|node| node.less(tides));
        let mut direction = vec![0.0; tides.len()];
        let mut last_size = f64::INFINITY;
        for _ in 0..MOST_ITERATIONS {
            let mut next = preconditioner.solve(&gradient);
            // The misfit is in units of its variance, so this is far less than the picks can tell.
            let Some(size) = Some(dot(&next, &gradient)).filter(|size| *size > 1e-6) else { break };
            add(&mut next, size / last_size, &direction);
            (direction, last_size) = (next, size);
            let mut product = self.prior.apply(&direction);
            self.add_unexplained(&mut product, &|node| {
                node.shots.iter().map(|it| direction[it.number]).collect()
            });
            let Some(curvature) = Some(dot(&direction, &product)).filter(|it| *it > 0.0) else { break };
            add(tides, size / curvature, &direction);
            add(&mut gradient, -size / curvature, &product);
        }
    }
}
