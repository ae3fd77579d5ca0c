//! A job set up: its earth, its survey placed there, and its clock. Modelling and imaging both start here.

use std::ops::Range;

use super::checks::Checks;
use super::earth::Earth;
use super::{Path, Settings};
use crate::cube::memory;
use crate::engine::physics::stable_step;
use crate::engine::{Clock, Scattering, Setup};
use crate::formats::digits::quantity;
use crate::survey::Survey;
use crate::{Cube, Error, Result};

/// No job takes more time steps than this, unless a time or a frequency is in the wrong unit.
const MOST_STEPS: usize = 20_000_000;

/// Modelling takes it from keys, and imaging from the data.
const TIME_AXIS: &str = "the time axis (nt= dt=, or the data's n1 o1 d1)";

pub(super) struct Job {
    pub earth: Earth,
    pub survey: Survey,
    /// Without their density and their rock, which the earth has taken.
    pub settings: Settings,
    pub clock: Clock,
    /// Receivers record, and areal sources are injected, this many steps apart.
    pub steps_per_sample: usize,
    pub warnings: Vec<String>,
}

impl Job {
    pub fn new(velocity: Cube, survey: Survey, mut settings: Settings) -> Result<Self> {
        let mut warnings = Vec::from_iter(survey.unit_doubt(&velocity.header));
        settings.wavelet = settings.wavelet.of_live(survey.live_gathers());
        let earth = Earth::new(velocity, &survey, &mut settings, &mut warnings)?;
        let (survey, misplaced) = survey.placed_in(&earth.header)?;
        warnings.extend(misplaced);
        let highest = earth.band[1];
        let mut checks =
            Checks { earth: &earth, survey: &survey, settings: &settings, warnings: &mut warnings };
        checks.legs()?;
        checks.sensors()?;
        checks.depths()?;
        checks.wavelet()?;
        checks.sampling(highest);
        if settings.legs.has(Path::Double) {
            checks.areal_source(highest);
        }
        let clock = covering(&Clock::new(stable_step(&earth.model, &*earth.physics), earth.band), &settings)?;
        let steps_per_sample =
            clock.steps_per_sample(earth.model.top_frequency(checks.fastest_at_receivers()));
        Ok(Self { earth, survey, settings, clock, steps_per_sample, warnings })
    }

    /// The same job for whole waves. Scattering weakens the wavelet's lowest frequencies, but these keep them.
    pub fn for_whole_waves(self) -> Self {
        Self { clock: self.clock.down_to(self.settings.wavelet.lowest_frequency()), ..self }
    }

    /// What an engine needs to know of it.
    pub fn setup(&self, scattering: Option<Scattering>) -> Setup {
        let Settings { time, wavelet, areal, legs, aperture, .. } = &self.settings;
        Setup {
            model: self.earth.model.clone(),
            physics: self.earth.physics.clone(),
            clock: self.clock.clone(),
            steps_per_sample: self.steps_per_sample,
            time: time.clone(),
            wavelet_time: wavelet.time.clone(),
            areal_time: areal.as_ref().filter(|_| legs.has(Path::Double)).map(|areal| areal.time.clone()),
            aperture: *aperture,
            scattering: scattering.map(Into::into),
        }
    }

    pub fn gathers(&self) -> Range<usize> {
        let count = self.survey.gathers().len();
        self.settings.gathers.as_ref().map_or(0..count, |range| range.start.min(count)..range.end.min(count))
    }

    /// The samples in one leg of a gather.
    pub fn leg_length(&self, gather: usize) -> usize {
        self.survey.gathers()[gather].receivers.len() * self.settings.time.n
    }
}

/// The clock, run from before the sources begin until the last sample is known.
pub(super) fn covering(clock: &Clock, settings: &Settings) -> Result<Clock> {
    let Settings { time, wavelet, .. } = settings;
    if !(time.n > 0 && time.d > 0.0 && time.last().is_finite()) {
        let cause = format!("the data's time axis has {} samples, {} s apart", time.n, time.d);
        return Err(Error::input(TIME_AXIS, cause, "make both greater than 0"));
    }
    memory::check(4.0 * time.n as f64, format!("nt={}", time.n))?;
    let areal = settings.areal.as_ref().filter(|_| settings.legs.has(Path::Double));
    let starts = [&wavelet.time].into_iter().chain(areal.map(|areal| &areal.time));
    let start = starts.map(|time| clock.earliest(time)).fold(f64::INFINITY, f64::min);
    let clock = clock.covering(start..=clock.latest(time).max(start));
    if clock.steps() > MOST_STEPS {
        let [start_time, end, step] = [start, time.last(), clock.step].map(|it| quantity(it, "s"));
        let cause = format!("from {start_time} to {end} is over {MOST_STEPS} steps of {step}");
        return Err(Error::input(
            if -start > time.last() { &wavelet.name } else { TIME_AXIS },
            cause,
            "check that times are in seconds, and the grid in metres",
        ));
    }
    Ok(clock)
}
