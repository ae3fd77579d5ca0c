//! Takes the multiples of a hard floor out of a node's legs. The direct arrival stays.

mod matching;
mod surface;
mod water;

use clap::ValueEnum;
use matching::AdaptiveFilter;
use water::Trip;

use super::areal::mute_until;
use super::node::{NodeGather, Pulse};

/// Which of the water layer's multiples are taken out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Ends {
    /// Those that bounce in the water under the shot; mode=double models the others
    Shot,
    /// Also those of the down-going leg that bounce over the node
    Both,
}

/// Predicts the water layer's multiples, and subtracts them. `floor` gives the depth at any x and y.
///
/// All that a shot sends down also goes down after one more trip through the water, so the data hold `-R K` times
/// themselves, where K is that trip. The first bounce of the down-going leg gives R. Over flat reflectors that leg
/// holds `1 / (1 + R K)` twice: once for the shot's end, and once for the node's.
pub(crate) fn subtract_water_layer(
    gather: NodeGather,
    pulse: Pulse,
    floor: &dyn Fn(f64, f64) -> f64,
    ends: Ends,
    [up, down]: [&mut [f32]; 2],
) {
    let trip = Trip::new(gather, floor);
    let matching = AdaptiveFilter::new(gather, pulse);
    let predicted = trip.under_shots(down);
    let reflection = matching.filter(down, &predicted);
    matching.subtract(down, &reflection, &predicted);
    matching.subtract(up, &reflection, &trip.under_shots(up));
    if ends == Ends::Both {
        let mut mirror = down.to_vec();
        for (shot, trace) in mirror.chunks_mut(gather.time.n).enumerate() {
            mute_until(trace, gather.time, pulse.after(gather, shot, 1, 0.7), pulse.period);
        }
        matching.subtract(down, &reflection, &trip.over_node(&mirror));
    }
}

/// Matches modelled traces to one leg, and subtracts them.
pub(crate) fn subtract_modelled(gather: NodeGather, pulse: Pulse, leg: &mut [f32], modelled: &[f32]) {
    let matching = AdaptiveFilter::new(gather, pulse);
    matching.subtract(leg, &matching.filter(leg, modelled), modelled);
}
