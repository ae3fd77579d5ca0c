//! The sea floor under a node, from all that is known of it.
//!
//! Its reflectivity is `R = r exp(-iωτ)`, where τ is the round trip to a floor a little under the node. Unlike a
//! geophone's gain, R is much the same from node to node, so a node with weak evidence leans on its neighbours.

use rustfft::num_complex::Complex64;

use super::bounce::Bounce;
use super::rules::Impedance;

/// The values that are tried, as first, step and count: of r, and of ωτ at the dominant frequency. No floor lies
/// above its node, so ωτ goes below zero only to leave room for errors.
const SIZES: (f64, f64, usize) = (-0.7, 0.005, 311);
const PHASES: (f64, f64, usize) = (-0.1, 0.05, 31);
/// What floors are like, before any data.
const ANY_FLOOR: Belief = Belief { size: Guess::new(0.25, 0.3), phase: Guess::new(0.0, 0.5) };
/// How much r and ωτ differ between neighbours.
const VARIATION: (f64, f64) = (0.04, 0.2);
/// The errors that dips add to the size and the phase of an impedance.
const DIPS: (f64, f64) = (0.15, 0.02);
/// The error that a node's depth adds to the lag of its bounce, in radians.
const DEPTH_ERROR: f64 = 0.35;

/// A value and its standard error.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guess {
    pub value: f64,
    pub error: f64,
}

impl Guess {
    pub const fn new(value: f64, error: f64) -> Self {
        Self { value, error }
    }

    /// Minus the logarithm of Student's likelihood, whose long tails forgive a guess that is far off.
    pub fn cost(self, value: f64) -> f64 {
        const FREEDOM: f64 = 4.0;
        0.5 * (FREEDOM + 1.0) * (((value - self.value) / self.error).powi(2) / FREEDOM).ln_1p()
    }
}

/// What one node's data say of the floor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Evidence {
    pub impedance: Option<Impedance>,
    pub bounce: Option<Bounce>,
}

impl Evidence {
    fn cost(&self, &Floor { size, phase, log_impedance }: &Floor, lag_error: f64) -> f64 {
        let of_reflections = self.impedance.map_or(0.0, |Impedance { logarithm, error, .. }| {
            Guess::new(logarithm.re, error.hypot(DIPS.0)).cost(log_impedance.re)
                + Guess::new(logarithm.im, error.hypot(DIPS.1)).cost(log_impedance.im)
        });
        let of_bounce = self.bounce.map_or(0.0, |Bounce { reflectivity, error, lag }| {
            Guess::new(reflectivity, error).cost(size) + Guess::new(lag, lag_error).cost(phase)
        });
        of_reflections + of_bounce
    }
}

/// The floor's r, and its ωτ at the dominant frequency.
#[derive(Clone, Copy, Debug)]
pub(super) struct Belief {
    pub size: Guess,
    pub phase: Guess,
}

/// r, ωτ and `ln κ`.
struct Floor {
    size: f64,
    phase: f64,
    log_impedance: Complex64,
}

/// Every floor that is tried.
pub(super) struct Floors(Vec<Floor>);

impl Floors {
    pub fn new() -> Self {
        let values =
            |(first, step, count): (f64, f64, usize)| (0..count).map(move |at| first + step * at as f64);
        let floor = |size: f64, phase: f64| Floor {
            size,
            phase,
            log_impedance: impedance(Complex64::from_polar(size, -phase)).ln(),
        };
        Self(values(SIZES).flat_map(|size| values(PHASES).map(move |phase| floor(size, phase))).collect())
    }

    /// The floor under a node, by its own evidence and that of its neighbours.
    pub fn under(&self, node: Evidence, neighbours: &[Evidence]) -> Belief {
        if neighbours.is_empty() {
            return self.updated(ANY_FLOOR, &[node]);
        }
        // However sure a neighbour is of its own floor, it is less sure of the region's.
        let loosened = |node: &Evidence| Evidence {
            bounce: node.bounce.map(|bounce| Bounce { error: bounce.error.hypot(VARIATION.0), ..bounce }),
            ..*node
        };
        let Belief { size, phase } =
            self.updated(ANY_FLOOR, &neighbours.iter().map(loosened).collect::<Vec<_>>());
        let size = Guess::new(size.value, size.error.hypot(VARIATION.0));
        let phase = Guess::new(phase.value, phase.error.hypot(VARIATION.1));
        self.updated(Belief { size, phase }, &[node])
    }

    /// How badly a node's evidence agrees with itself, and with what floors are like.
    pub fn surprise(&self, node: Evidence) -> f64 {
        self.costs(ANY_FLOOR, &[node]).into_iter().fold(f64::MAX, f64::min)
    }

    fn costs(&self, prior: Belief, evidence: &[Evidence]) -> Vec<f64> {
        // All depths were found in the same way, so their errors do not average out.
        let lag_error = DEPTH_ERROR * (evidence.len() as f64).sqrt();
        let cost = |floor: &Floor| {
            let of_data: f64 = evidence.iter().map(|node| node.cost(floor, lag_error)).sum();
            prior.size.cost(floor.size) + prior.phase.cost(floor.phase) + of_data
        };
        self.0.iter().map(cost).collect()
    }

    /// Bayes's rule.
    fn updated(&self, prior: Belief, evidence: &[Evidence]) -> Belief {
        let costs = self.costs(prior, evidence);
        let least = costs.iter().copied().fold(f64::MAX, f64::min);
        let weights: Vec<f64> = costs.iter().map(|cost| (least - cost).exp()).collect();
        let total: f64 = weights.iter().sum();
        let guess = |part: fn(&Floor) -> f64| {
            let values = || self.0.iter().map(part).zip(&weights);
            let mean = values().map(|(value, weight)| value * weight).sum::<f64>() / total;
            let variance =
                values().map(|(value, weight)| (value - mean).powi(2) * weight).sum::<f64>() / total;
            Guess::new(mean, variance.sqrt())
        };
        Belief { size: guess(|floor| floor.size), phase: guess(|floor| floor.phase) }
    }
}

impl Belief {
    /// R at so many times the dominant frequency.
    pub fn reflectivity(self, frequency_ratio: f64) -> Complex64 {
        Complex64::from_polar(self.size.value, -self.phase.value * frequency_ratio)
    }

    /// The standard error of κ, and so of a geophone's gain, as a share of it.
    pub fn error(self) -> f64 {
        2.0 * self.size.error / (1.0 - self.size.value.powi(2))
    }
}

/// κ
pub(super) fn impedance(reflectivity: Complex64) -> Complex64 {
    (1.0 + reflectivity) / (1.0 - reflectivity)
}
