//! What each gather will cost beside the others, from its geometry alone, so that ranks can share them beforehand.
//!
//! A cell of a gather's window is stepped from when the wave arrives until it can no longer reach a receiver. Here
//! waves run straight, at the model's mean speed.

use std::ops::Range;

use rayon::prelude::*;

use super::Settings;
use crate::survey::{Gather, Point, Survey};
use crate::{Axis, Cube, Header, Result};

/// The points along z, x and y that stand for a window's cells.
const PROBES: [usize; 3] = [4, 16, 16];
/// The cells that the absorbing edges add to an axis.
const EDGES: f64 = 32.0;
/// Every cell counts for this share of the record, since it wakes early and must be set up.
const LEAST_SHARE: f64 = 0.1;
/// Recording, resampling and weighting a trace cost as much as stepping a square or a cube this many cells wide.
const TRACE_WIDTH: f64 = 4.0;

/// In cells that are stepped through the whole record. A model that cannot be used gives some finite numbers.
pub(crate) fn workloads(
    velocity: &Cube,
    survey: &Survey,
    settings: &Settings,
    gathers: Range<usize>,
) -> Result<Vec<f64>> {
    let grid = velocity.header.in_si()?;
    let longest_path = mean_speed(velocity)? * settings.time.last();
    let workload = |gather| workload(gather, &grid, settings.aperture.unwrap_or(f64::INFINITY), longest_path);
    let workloads = survey.gathers()[gathers].par_iter().map(workload).collect::<Vec<_>>();
    Ok(workloads.into_iter().map(|cells| if (1.0..1e30).contains(&cells) { cells } else { 1.0 }).collect())
}

fn mean_speed(velocity: &Cube) -> Result<f64> {
    let some = velocity.samples.iter().step_by((velocity.samples.len() / 10_000) | 1);
    let speeds: Vec<f64> = some.filter(|it| it.is_normal() && **it > 0.0).map(|it| f64::from(*it)).collect();
    let mean = speeds.iter().sum::<f64>() / speeds.len() as f64;
    let header = Header::new(vec![Axis::new(1, 0.0, 1.0)]).measuring("", &velocity.header.unit);
    Ok(Cube::new(header, vec![mean as f32])?.into_si()?.samples[0].into())
}

fn workload(gather: &Gather, grid: &Header, aperture: f64, longest_path: f64) -> f64 {
    let dimensions = if grid.axis(2).n > 1 { 3 } else { 2 };
    let along = |axis: usize, point: &Point| [point.z, point.x, point.y][axis];
    let mut cells = 1.0;
    // The squared distances of each probe from the source, and from the box that holds the receivers.
    let mut squares = vec![[0.0; 2]];
    for (axis, probes) in PROBES.into_iter().enumerate().take(dimensions) {
        let source = along(axis, &gather.source);
        let places = || gather.receivers.iter().map(|point| along(axis, point));
        let first = places().fold(f64::INFINITY, f64::min);
        let last = places().fold(f64::NEG_INFINITY, f64::max);
        let beyond = if axis == 0 { f64::INFINITY } else { aperture };
        let start = (first.min(source) - beyond).max(grid.axis(axis).o);
        let end = (last.max(source) + beyond).min(grid.axis(axis).last());
        cells *= (end - start) / grid.axis(axis).d + EDGES;
        let places = (0..probes).map(|probe| start + (end - start) * (probe as f64 + 0.5) / probes as f64);
        let own = places.map(|at| [at - source, (first - at).max(at - last).max(0.0)].map(|it| it * it));
        squares =
            own.flat_map(|own| squares.iter().map(move |it| [it[0] + own[0], it[1] + own[1]])).collect();
    }
    let awake = |[there, back]: &[f64; 2]| (1.0 - (there.sqrt() + back.sqrt()) / longest_path).max(0.0);
    let share = LEAST_SHARE + squares.iter().map(awake).sum::<f64>() / squares.len() as f64;
    cells * share + gather.receivers.len() as f64 * TRACE_WIDTH.powi(dimensions as i32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Wavelet;

    #[test]
    fn a_gather_at_the_edge_or_with_a_narrow_window_costs_less_in_any_unit() -> Result<()> {
        let nodes = [0.0, 5000.0, 9000.0].map(|x| Point::new(x, 0.0, 100.0));
        let mut settings = Settings::new(Wavelet::ricker(10.0), Axis::new(500, 0.0, 0.004));
        let of = |shots: Range<u32>, settings: &Settings, speed, unit| {
            let shots = shots.map(|shot| Point::new(100.0 * f64::from(shot), 0.0, 10.0)).collect();
            let grid = Header::new(vec![Axis::new(100, 0.0, 10.0), Axis::new(1001, 0.0, 10.0)]);
            let velocity = Cube::new(grid.measuring("", unit), vec![speed; 100_100])?;
            workloads(&velocity, &Survey::ocean_bottom(nodes.into(), shots), settings, 0..3)
        };
        let whole = of(0..101, &settings, 2000.0, "m/s")?;
        assert!(whole[0] < 0.7 * whole[1], "{whole:?}");
        assert_eq!(of(0..101, &settings, 2.0, "km/s")?, whole);

        settings.aperture = Some(200.0);
        settings.time.d = 1.0;
        let windowed = of(45..56, &settings, 2000.0, "m/s")?;
        assert!(windowed[1] < 0.4 * windowed[2], "{windowed:?}");
        assert!(of(0..9, &settings, f32::NAN, "")?.iter().all(|cells| cells.is_finite()));
        Ok(())
    }
}
