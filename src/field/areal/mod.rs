//! Recorded traces as one areal source: the weights that turn a sum over shots into an integral over the sea.

mod cells;
mod pattern;
#[cfg(test)]
mod tests;

use cells::WIDEST_BRIDGE;
use itertools::Itertools;
use ordered_float::OrderedFloat;
pub(crate) use pattern::{Place, ShotPattern};

use crate::Axis;
use crate::cube::curves::rise;
use crate::survey::Point;

/// The taper at an end is this many spacings long, or this share of the spread if that is less.
const TAPER_SPACINGS: f64 = 4.0;
const TAPER_SHARE: f64 = 0.1;

/// The quadrature of a spread of shots.
#[derive(Clone, Debug)]
pub(crate) struct ShotAreas {
    /// For each shot, the length (2D) or area (3D) that it stands for, tapered towards ends and gaps.
    pub shares: Vec<f64>,
    /// The typical distance between shots, in the direction where it is largest.
    pub spacing: f64,
}

/// Shots at one position split its share. A single line in 3D stands for a strip one spacing wide,
/// and a single position for nothing.
pub(crate) fn spread_of(shots: &[Point], is_3d: bool) -> ShotAreas {
    let seen: Vec<Point> =
        shots.iter().map(|&shot| if is_3d { shot } else { Point { y: 0.0, ..shot } }).collect();
    let layout = ShotPattern::of(&seen);
    let mut shares = match &layout.mesh {
        Some(mesh) => tapered_areas(cells::areas(mesh, layout.spacing), &layout),
        None => tapered_lengths(&layout, if is_3d { layout.spacing } else { 1.0 }),
    };
    let mut repeats = vec![0.0; shares.len()];
    layout.place_of_shot.iter().for_each(|&place| repeats[place] += 1.0);
    shares.iter_mut().zip(repeats).for_each(|(share, repeats)| *share /= repeats);
    ShotAreas {
        shares: layout.place_of_shot.iter().map(|&place| shares[place]).collect(),
        spacing: layout.spacing,
    }
}

fn tapered_lengths(layout: &ShotPattern, width: f64) -> Vec<f64> {
    let mut shares = vec![0.0; layout.places.len()];
    for Run { members, positions } in runs(layout, &Vec::from_iter(0..shares.len()), 0) {
        let weights = cells::lengths(&positions, layout.spacing).zip(taper(&positions, layout.spacing));
        members
            .iter()
            .zip(weights)
            .for_each(|(&place, (length, taper))| shares[place] = width * length * taper);
    }
    shares
}

/// Tapers strips along the lines, then strips across them, which follows any outline and any hole.
fn tapered_areas(mut areas: Vec<f64>, layout: &ShotPattern) -> Vec<f64> {
    for axis in 0..2 {
        // Wide enough that each strip holds at least one whole line.
        let strip = |place: usize| (layout.places[place][1 - axis] / (2.0 * layout.spacing) + 0.125).floor();
        let by_strip = (0..areas.len()).sorted_by_cached_key(|&it| OrderedFloat(strip(it))).collect_vec();
        let strips = by_strip.chunk_by(|a, b| strip(*a) == strip(*b));
        for Run { members, positions } in strips.flat_map(|strip| runs(layout, strip, axis)) {
            members
                .iter()
                .zip(taper(&positions, layout.spacing))
                .for_each(|(&place, taper)| areas[place] *= taper);
        }
    }
    areas
}

/// Places in order along one axis, with no gap among them.
struct Run {
    members: Vec<usize>,
    positions: Vec<f64>,
}

fn runs(layout: &ShotPattern, members: &[usize], axis: usize) -> Vec<Run> {
    let position = |place: &usize| layout.places[*place][axis];
    let members =
        members.iter().copied().sorted_by_cached_key(|&place| OrderedFloat(position(&place))).collect_vec();
    let runs = members.chunk_by(|a, b| position(b) - position(a) <= WIDEST_BRIDGE * layout.spacing);
    runs.map(|run| Run { members: run.to_vec(), positions: run.iter().map(position).collect() }).collect()
}

/// Falls to zero half a spacing beyond each end of a run.
fn taper(run: &[f64], spacing: f64) -> impl Iterator<Item = f64> {
    let first = run[0];
    let last = run[run.len() - 1];
    let length = (TAPER_SPACINGS * spacing).min(TAPER_SHARE * (last - first));
    run.iter().map(move |at| rise(((at - first).min(last - at) + 0.5 * spacing) / (length + 0.5 * spacing)))
}

/// Zeroes a trace up to the time `until`, and lets it rise to its full size over the next `ramp` seconds.
pub(crate) fn mute_until(trace: &mut [f32], time: &Axis, until: f64, ramp: f64) {
    for (index, sample) in
        trace.iter_mut().enumerate().take_while(|(index, _)| time.at(*index) <= until + ramp)
    {
        *sample *= rise((time.at(index) - until) / ramp) as f32;
    }
}
