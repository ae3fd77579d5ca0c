//! How far a migration velocity is off, from how well the images of different gathers agree.
//!
//! Each gather sees a bed at an angle of its own, and a wrong velocity moves the bed the more the wider that angle is. So
//! a few gathers are migrated with the rock a little faster and a little slower, until the best agreement is enclosed.

mod agreement;

use std::sync::Arc;

use agreement::Agreement;
use itertools::Itertools;
use ordered_float::OrderedFloat;

use super::misfit::{DataTerm, Gathers, Misfit, Observed, Through, WaterMute, WaterPaths, WidestAngle};
use crate::earth::{rows_down_to, sea};
use crate::imaging::{Legs, Scatter};
use crate::solve::Store;
use crate::{Born, Cube, Point, Preconditioning, Result, Settings, Survey};

/// The trial errors lie so many per cent apart, up to so many steps either way.
const STEP: f64 = 2.0;
const MOST_STEPS: i32 = 6;
/// So many gathers are migrated at most, and no verdict rests on fewer.
const MOST_GATHERS: usize = 8;
const FEWEST_GATHERS: usize = 3;
/// They lie at least this share of the rock's thickness apart, so that their angles differ.
const APART: f64 = 0.125;
/// Agreement is measured on a coarse grid of waves, and up to this angle of incidence in degrees.
const ACCURACY: f64 = 0.15;
const WIDEST_ANGLE: f64 = 50.0;

/// The agreement at each trial error.
pub(crate) struct VelocityScan {
    /// By how many per cent the velocity would be too fast, rising, and the semblance of the gathers if it were.
    pub trials: Vec<[f64; 2]>,
    /// The image gathers of the velocity as it is, side by side.
    pub gathers: Cube,
    gather_count: usize,
}

impl VelocityScan {
    /// `data` has the legs of the settings. The last down-going one is migrated, for it sees the widest, or else the first.
    pub fn of(velocity: Cube, survey: &Survey, mut settings: Settings, data: Gathers) -> Result<Self> {
        let velocity = velocity.into_si()?;
        let legs = settings.legs.len();
        let leg = settings.legs.iter().rposition(|leg| leg.is_down_going()).unwrap_or(0);
        settings.legs = if settings.legs[leg].is_down_going() { Legs::mirror() } else { Legs::default() };
        settings.seabed = settings.seabed.or_else(|| sea::floor(&velocity, survey));
        settings.accuracy = settings.accuracy.map(|accuracy| accuracy.max(ACCURACY));
        settings.scatter = Scatter::Velocity;
        settings.reuse = false;
        settings.filters_gathers = true;
        settings.reserved += Agreement::bytes_for(&velocity);
        let chosen = spread_gathers(survey, &velocity);
        settings.blends = Some(chosen.iter().map(|gather| vec![(*gather, 1.0)]).collect());
        let one_leg = Gathers::new(&data.name.clone(), move |gather| {
            let block = data.read(gather)?;
            Ok(block.chunks((block.len() / legs).max(1)).nth(leg).unwrap_or_default().to_vec())
        });

        let born = Born::new(velocity.clone(), survey.clone(), settings.clone())?;
        let blocks =
            chosen.iter().map(|gather| weighted(&born, &one_leg, *gather)).collect::<Result<Vec<_>>>()?;
        let sources: Vec<Point> =
            chosen.iter().map(|gather| born.survey().gathers()[*gather].source).collect();
        let measure = |born: Born| -> Result<Agreement> {
            let mut agreement = Agreement::new(&born, &sources);
            let add = |_, image| {
                agreement.add(image);
                Ok(())
            };
            born.migrate_each(|block| Ok(blocks[block].clone()), add)?;
            Ok(agreement)
        };
        let as_given = measure(born)?;
        let semblance = as_given.semblance();
        let gathers = as_given.into_gathers()?;
        let mut scan = Self { trials: vec![[0.0, semblance]], gathers, gather_count: chosen.len() };
        while let Some(error) = scan.next_trial() {
            let corrected = corrected(&velocity, &settings, error);
            let semblance = measure(Born::new(corrected, survey.clone(), settings.clone())?)?.semblance();
            let place = scan.trials.partition_point(|trial| trial[0] < error);
            scan.trials.insert(place, [error, semblance]);
        }
        Ok(scan)
    }

    /// By how many per cent the velocity is too fast, or None if the gathers are too few to tell.
    pub fn error(&self) -> Option<f64> {
        let best = self.best();
        let peak = match self.trials.get(best.saturating_sub(1)..best + 2) {
            Some(&[[_, before], [error, at], [_, after]]) if before + after < 2.0 * at => {
                error + 0.5 * STEP * (before - after) / (before + after - 2.0 * at)
            }
            _ => self.trials[best][0],
        };
        (self.gather_count >= FEWEST_GATHERS).then_some(peak)
    }

    fn best(&self) -> usize {
        (0..self.trials.len()).max_by(|a, b| self.trials[*a][1].total_cmp(&self.trials[*b][1])).unwrap_or(0)
    }

    /// The missing neighbour of the best trial so far.
    fn next_trial(&self) -> Option<f64> {
        let best = self.trials[self.best()][0];
        let is_new = |error: &f64| self.trials.iter().all(|trial| trial[0] != *error);
        let within =
            [best + STEP, best - STEP].into_iter().filter(|it| it.abs() <= STEP * f64::from(MOST_STEPS));
        within.filter(|_| self.gather_count >= FEWEST_GATHERS).find(is_new)
    }
}

/// The gathers nearest the middle of the survey that lie far enough apart, in order of x.
fn spread_gathers(survey: &Survey, velocity: &Cube) -> Vec<usize> {
    let source = |gather: usize| survey.gathers()[gather].source;
    let count = survey.gathers().len();
    let mean =
        |part: fn(Point) -> f64| (0..count).map(|gather| part(source(gather))).sum::<f64>() / count as f64;
    let middle = Point::new(mean(|it| it.x), mean(|it| it.y), mean(|it| it.z));
    let apart = APART * (velocity.header.axis(0).last() - middle.z);
    let mut chosen: Vec<usize> = Vec::new();
    for gather in
        (0..count).sorted_by_cached_key(|&gather| OrderedFloat(source(gather).offset(middle))).collect_vec()
    {
        if chosen.len() < MOST_GATHERS
            && chosen.iter().all(|other| source(*other).offset(source(gather)) >= apart)
        {
            chosen.push(gather);
        }
    }
    chosen.into_iter().sorted_by_cached_key(|&gather| OrderedFloat(source(gather).x)).collect_vec()
}

/// A gather without the water's arrivals and wide angles, and whitened.
fn weighted(born: &Born, data: &Gathers, gather: usize) -> Result<Arc<Vec<f32>>> {
    let paths = WaterPaths::of(born);
    let mut observed =
        Observed::new(DataTerm::new(data.clone(), gather..gather + 1), born.survey(), born.settings());
    observed.settle_in(&Store::new(u64::MAX, std::env::temp_dir()))?;
    let mut misfit = Misfit::new(observed, born.settings())?;
    misfit.mute_wide_angles(&paths, WidestAngle { degrees: WIDEST_ANGLE, spared_offsets: None });
    let whiten = Preconditioning { whiten: true, ..Preconditioning::NONE };
    let data = misfit.start(born.settings(), Some(&WaterMute::after(&paths, paths.pulse_end())), whiten)?;
    misfit.weights.apply(Through::Whole(None), &data)?.normalised()?.block(0)
}

/// The velocity if its rock is so many per cent too fast.
fn corrected(velocity: &Cube, settings: &Settings, error: f64) -> Cube {
    let mut corrected = velocity.clone();
    let z = velocity.header.axis(0);
    let floors = settings.seabed.iter().flat_map(|floor| floor.on_grid(&velocity.header));
    let first_rows = floors.map(|floor| rows_down_to(z, floor)).chain(std::iter::repeat(0));
    for (column, first) in corrected.samples.chunks_mut(z.n).zip(first_rows) {
        column[first..].iter_mut().for_each(|speed| *speed /= 1.0 + 0.01 * error as f32);
    }
    corrected
}
