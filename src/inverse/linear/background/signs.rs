//! What shows, before any wave is modelled, that data are whole records.
//!
//! No reflection from under the sea floor arrives with the front half of the direct wave, so energy there is the
//! direct wave's, whatever its phase or scale.

use itertools::Itertools;
use ordered_float::OrderedFloat;

use super::summed;
use crate::cluster::ranks::Ranks;
use crate::cube::statistics::is_live;
use crate::inverse::misfit::WaterPaths;
use crate::solve::dot;
use crate::{Axis, Born, Result, Vector};

/// So many of each gather's nearest live traces are asked for the direct wave.
const NEAREST: usize = 8;
/// A trace has one if this share of its energy lies in its front half. Whole records have 0.3 to 0.5 there, and the
/// Born data of a bed a sixth of a wavelength under the node have 0.03.
const DIRECT: f64 = 0.1;
/// Refractions rule data that have this share of their energy ahead of the direct wave.
const REFRACTED: f64 = 0.3;

pub(super) struct Signs {
    legs: Vec<Leg>,
}

#[derive(Clone, Copy)]
struct Leg {
    /// Of the nearest traces: all, those with a direct wave, and those in which a mute lies over it.
    near: f64,
    direct: f64,
    muted: f64,
    /// Their energy in its front half.
    front: f64,
    /// The energy of all traces, and of what arrives before the direct wave.
    energy: f64,
    ahead: f64,
}

impl Leg {
    fn has_direct_wave(&self) -> bool {
        self.direct > 0.5 * self.near
    }
}

impl Signs {
    /// `data` has a block for each of these gathers.
    pub fn of(born: &Born, gathers: &[usize], data: &Vector, ranks: Ranks) -> Result<Self> {
        let paths = WaterPaths::of(born);
        let settings = born.settings();
        let mut sums = vec![[0.0; 6]; settings.legs.len()];
        for (&gather, block) in gathers.iter().zip(data.blocks()) {
            let block = block?;
            let [start, middle, _] = settings.wavelet.energy_times(gather);
            let legs = block.chunks((block.len() / sums.len()).max(1));
            for ((leg, traces), sums) in settings.legs.iter().zip(legs).zip(&mut sums) {
                let arrivals: Vec<f64> = paths.direct(gather, leg).collect();
                let own = measure(traces, &settings.time, &arrivals, [start, middle]);
                sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
            }
        }
        let leg = |[near, direct, muted, front, energy, ahead]: [f64; 6]| Leg {
            near,
            direct,
            muted,
            front,
            energy,
            ahead,
        };
        Ok(Self { legs: sums.into_iter().map(|sums| leg(summed(sums, ranks))).collect() })
    }

    pub fn has_direct_wave(&self) -> bool {
        self.legs.iter().any(Leg::has_direct_wave)
    }

    /// As in modelled data. Legs that were separated have it only in the down-going one.
    pub fn has_direct_wave_in_each_leg(&self) -> bool {
        self.legs.iter().all(Leg::has_direct_wave)
    }

    pub fn suggest_whole_records(&self) -> bool {
        let had_one = |leg: &Leg| leg.muted > 0.5 * leg.near || leg.ahead > REFRACTED * leg.energy;
        self.has_direct_wave() || self.legs.iter().any(had_one)
    }

    /// That in the front half of the nearest traces' direct waves.
    pub fn direct_energy(&self) -> f64 {
        self.legs.iter().map(|leg| leg.front).sum()
    }
}

/// The fields of [`Leg`] for one gather. The wavelet's front half lies between `front` after each arrival.
fn measure(traces: &[f32], time: &Axis, arrivals: &[f64], front: [f64; 2]) -> [f64; 6] {
    let trace = |number: usize| &traces[number * time.n..][..time.n];
    let bounds =
        |number: usize| front.map(|lag| (time.position(arrivals[number] + lag).ceil() as usize).min(time.n));
    let energy = |samples: &[f32]| dot(samples, samples);
    let ahead = (0..arrivals.len()).map(|number| energy(&trace(number)[..bounds(number)[0]])).sum();

    let by_distance =
        (0..arrivals.len()).sorted_by_cached_key(|&number| OrderedFloat(arrivals[number])).collect_vec();
    let [mut near, mut direct, mut muted, mut front] = [0.0; 4];
    for number in by_distance.into_iter().filter(|number| is_live(trace(*number))).take(NEAREST) {
        let [first, end] = bounds(number);
        let own = energy(&trace(number)[first..end]);
        near += 1.0;
        direct += f64::from(own > DIRECT * energy(trace(number)));
        muted += f64::from(own == 0.0 && is_live(&trace(number)[..first]));
        front += own;
    }
    [near, direct, muted, front, energy(traces), ahead]
}
