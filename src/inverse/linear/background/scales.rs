//! The scales at which a gather holds the background's waves.
//!
//! One scale does not serve all of them. An up-going leg holds the salt's reflection whole, but of the direct wave only
//! what the floor reflects. And the floor's bounce rests on a density that the velocity does not tell. So the scale of
//! the whole is corrected in a window about the direct wave, in one about the bounce, and in all that is left.

use super::summed;
use crate::Axis;
use crate::cluster::ranks::Ranks;
use crate::imaging::Path;
use crate::inverse::misfit::WaterPaths;

/// Waves that explain less of a window's energy than this resemble its reflections by chance, and are not subtracted.
const CHANCE: f64 = 0.1;
/// The faint reflections of a smooth velocity resemble those of the beds that it was smoothed from, and a large scale would
/// take the image's long wavelengths. So a scale over this, times that of the whole, must explain half of its window.
const MOST_SCALE: f64 = 1.5;
/// A window's edges are so many periods of the wavelet's peak long.
const EDGE: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
enum Window {
    Whole,
    Direct,
    Bounce,
    Rest,
}

/// The windows of one gather.
pub(super) struct Windows<'a> {
    time: &'a Axis,
    fitted: &'static [Window],
    /// For each leg and trace, when the direct wave and the bounce arrive.
    legs: Vec<Vec<[f64; 2]>>,
    /// The times after an arrival between which its pulse lies.
    pulse: [f64; 2],
    edge: f64,
}

/// How well the waves fit.
#[derive(Clone, Copy, Default)]
pub(super) struct Explained {
    /// The weighted energy of all the data.
    whole: f64,
    /// That in the windows that are fitted, and what the subtraction takes of it.
    energy: f64,
    taken: f64,
    /// The same for the waves at the scale at which they were modelled.
    taken_unscaled: f64,
}

impl<'a> Windows<'a> {
    pub fn of(paths: &WaterPaths<'a>, gather: usize) -> Self {
        let settings = paths.settings;
        let leg = |leg: &crate::Leg| {
            let bounces =
                paths.first_bounce(gather).map(|time| if leg.is_down_going() { time } else { f64::INFINITY });
            paths.direct(gather, leg).zip(bounces).map(<[f64; 2]>::from).collect()
        };
        let [start, _, end] = settings.wavelet.energy_times(gather);
        Self {
            time: &settings.time,
            // The path `double` explains only the multiples of what the image holds, so no reflection may be taken from it.
            fitted: match settings.legs.has(Path::Double) {
                true => &[Window::Direct],
                false => &[Window::Whole, Window::Direct, Window::Bounce, Window::Rest],
            },
            legs: settings.legs.iter().map(leg).collect(),
            pulse: [start, end],
            edge: EDGE / settings.wavelet.peak_frequency(),
        }
    }

    /// Takes the modelled waves out of a block. Its zeros are no data, and stay.
    pub fn subtract(&self, block: &mut [f32], modelled: &[f32], weight: &[f32]) -> Explained {
        let length = (block.len() / self.legs.len()).max(1);
        let mut explained = Explained::default();
        for (number, (data, modelled)) in block.chunks_mut(length).zip(modelled.chunks(length)).enumerate() {
            let weights = &weight[number * length..];
            let is_recorded: Vec<bool> = data.iter().map(|sample| *sample != 0.0).collect();
            explained.whole +=
                data.iter().zip(weights).map(|(a, b)| (f64::from(*a) * f64::from(*b)).powi(2)).sum::<f64>();
            let mut most = MOST_SCALE;
            for &window in self.fitted {
                let shares = self.shares(number, window);
                let [energy, product, power] = products(data, modelled, weights, &shares);
                if window == self.fitted[0] {
                    explained.energy += energy;
                    explained.taken_unscaled += (2.0 * product - power).max(0.0);
                }
                let scale = product / power;
                let is_likely = scale.abs() <= most || matches!(window, Window::Direct | Window::Bounce);
                if product * product > if is_likely { CHANCE } else { 0.5 } * energy * power {
                    explained.taken += product * product / power;
                    if window == Window::Whole {
                        most *= scale.abs().max(1.0);
                    }
                    for at in (0..data.len()).filter(|at| is_recorded[*at]) {
                        data[at] -= (scale * f64::from(shares[at] * modelled[at])) as f32;
                    }
                }
            }
        }
        explained
    }

    /// The share of each sample of a leg that lies in a window.
    fn shares(&self, leg: usize, window: Window) -> Vec<f32> {
        let within = |lag: f64| {
            let share =
                (1.0 - (self.pulse[0] - lag).max(lag - self.pulse[1]) / self.edge).clamp(0.0, 1.0) as f32;
            share * share * (3.0 - 2.0 * share)
        };
        let share = |[direct, bounce]: [f64; 2], now: f64| match window {
            Window::Whole => 1.0,
            Window::Direct => within(now - direct),
            Window::Bounce => within(now - bounce),
            Window::Rest => 1.0 - within(now - direct).max(within(now - bounce)),
        };
        let trace = |arrivals: &[f64; 2]| {
            let arrivals = *arrivals;
            (0..self.time.n).map(move |at| share(arrivals, self.time.at(at)))
        };
        self.legs[leg].iter().flat_map(trace).collect()
    }
}

/// Under the weights: the data's energy in a window, their product with the windowed waves, and the energy of those.
fn products(data: &[f32], modelled: &[f32], weights: &[f32], shares: &[f32]) -> [f64; 3] {
    let mut sums = [0.0; 3];
    for (((data, modelled), weight), share) in data.iter().zip(modelled).zip(weights).zip(shares) {
        let [data, wave] = [*data, share * modelled].map(|it| f64::from(it) * f64::from(*weight));
        sums = [sums[0] + f64::from(*share) * data * data, sums[1] + data * wave, sums[2] + wave * wave];
    }
    sums
}

impl Explained {
    pub fn add(&mut self, other: Self) {
        self.whole += other.whole;
        self.energy += other.energy;
        self.taken += other.taken;
        self.taken_unscaled += other.taken_unscaled;
    }

    pub fn over(self, ranks: Ranks) -> Self {
        let [whole, energy, taken, taken_unscaled] =
            summed([self.whole, self.energy, self.taken, self.taken_unscaled], ranks);
        Self { whole, energy, taken, taken_unscaled }
    }

    pub fn share(self) -> f64 {
        if self.whole > 0.0 { (self.taken / self.whole).min(1.0) } else { 0.0 }
    }

    /// Born data of scatterers along a sharp contrast resemble its reflection, but neither this well nor at its scale.
    pub fn is_beyond_chance(self) -> bool {
        self.taken > 0.5 * self.energy || self.taken_unscaled > CHANCE * self.energy
    }
}
