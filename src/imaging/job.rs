//! A job set up: its earth, its survey placed there, and its clock. Modelling and imaging both start here.

use std::ops::Range;

use super::earth::Earth;
use super::spread::LastSpread;
use super::{Path, Settings, areal};
use crate::cube::memory;
use crate::signal::wavelet::RICKER_BAND;
use crate::survey::{Metres, Point, Survey};
use crate::wave::Clock;
use crate::{Cube, Error, Result};

/// No job takes more time steps than this, unless a time or a frequency is in the wrong unit.
const MOST_STEPS: usize = 20_000_000;

/// Modelling takes it from keys, and imaging from the data.
const TIME_AXIS: &str = "the time axis (nt= dt=, or the data's n1 o1 d1)";

pub(super) struct Job {
    pub earth: Earth,
    pub survey: Survey,
    /// Without their density, which the earth has taken.
    pub settings: Settings,
    pub clock: Clock,
    /// Receivers record, and areal sources fire, this many steps apart.
    pub steps_per_sample: usize,
    pub warnings: Vec<String>,
    pub last_spread: LastSpread,
}

impl Job {
    pub fn new(velocity: Cube, survey: Survey, mut settings: Settings) -> Result<Self> {
        let earth = Earth::new(velocity, settings.density.take(), &settings.surface, settings.order)?;
        let (survey, mut warnings) = survey.placed_in(&earth.header)?;
        check_legs(&earth, &survey, &settings)?;
        check_depths(&earth, &survey, &settings, &mut warnings)?;
        let band = band(&earth, &survey, &settings, &mut warnings)?;
        let clock = covering(&Clock::new(earth.model.stable_step(), band), &settings)?;
        let steps_per_sample =
            clock.steps_per_sample(earth.model.top_frequency(fastest_at_receivers(&earth, &survey)));
        if settings.legs.has(Path::Double) {
            warnings.extend(areal::alias_warning(&earth, &survey, band[1]));
        }
        Ok(Self {
            earth,
            survey,
            settings,
            clock,
            steps_per_sample,
            warnings,
            last_spread: LastSpread::default(),
        })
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
        let cause = format!(
            "from {start:.3} s to {:.3} s is over {MOST_STEPS} steps of {:.2e} s",
            time.last(),
            clock.step
        );
        return Err(Error::input(
            if -start > time.last() { &wavelet.name } else { TIME_AXIS },
            cause,
            "check that times are in seconds, and the grid in metres",
        ));
    }
    Ok(clock)
}

fn check_legs(earth: &Earth, survey: &Survey, settings: &Settings) -> Result<()> {
    let legs = &settings.legs;
    let refuse = |cause: &str, remedy: &str| Err(Error::usage(format!("mode={legs}"), cause, remedy));
    if earth.surface.is_some() && settings.ghost {
        return Err(Error::usage("ghost=y", "a free surface makes the ghost itself", "drop one of the two"));
    } else if earth.surface.is_some() && (legs.has(Path::Mirror) || legs.has(Path::Double)) {
        return refuse("a free surface makes the bounces itself", "use mode=primary, or an absorbing top");
    } else if legs.has(Path::Double) && settings.areal.is_none() {
        return refuse("double fires the down-going data again, and there are none", "give areal=");
    } else if !survey.is_reciprocal() && legs.iter().any(|leg| leg.has(Path::Double) && leg.has(Path::Mirror))
    {
        return refuse(
            "these paths can be summed only in gathers of nodes",
            "use nodes= and shots=, or gather=receiver",
        );
    }
    Ok(())
}

fn check_depths(
    earth: &Earth,
    survey: &Survey,
    settings: &Settings,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let slack = 0.01 * earth.model.spacing[0];
    if let Some(surface) = &earth.surface {
        let mut on_it = None;
        survey.check_each(|point| {
            let height = surface.depth_at(point.x, point.y) - point.z;
            on_it = on_it.or((height > -slack).then_some(point));
            let cause = || format!("is {} m above the surface ({})", Metres(height), surface.name());
            (height > slack).then(|| (cause(), "put it under the surface; z points down".into()))
        })?;
        let warning =
            |point| format!("the point at {point} lies on the free surface, where pressure is zero; bury it");
        warnings.extend(on_it.map(warning));
    } else if settings.ghost || settings.legs.has(Path::Mirror) || settings.legs.has(Path::Double) {
        let remedy = "mirrors and ghosts need the sea surface at z = 0";
        survey.check_each(|point| (point.z < -slack).then(|| ("is above the sea".into(), remedy.into())))?;
    }
    Ok(())
}

/// The wavelet's peak and highest frequency, as far as the grid can carry it.
fn band(earth: &Earth, survey: &Survey, settings: &Settings, warnings: &mut Vec<String>) -> Result<[f64; 2]> {
    let (wavelet, model, gathers) = (&settings.wavelet, &earth.model, survey.gathers().len());
    if ![1, gathers].contains(&wavelet.traces()) {
        let cause = format!("it holds {} traces, and the survey has {gathers} gathers", wavelet.traces());
        return Err(Error::input(&wavelet.name, cause, "give one trace, or one for each gather"));
    }
    let ([slowest, fastest], peak) = (model.speeds(), wavelet.peak_frequency());
    let coarsest = model.spacing[..model.dimensions()].iter().copied().fold(0.0, f64::max);
    if !(peak > 0.0 && peak < fastest / coarsest) {
        let cause =
            format!("cells of {} m cannot carry a wavelet that peaks at {peak:.4} Hz", Metres(coarsest));
        return Err(Error::input(
            &wavelet.name,
            cause,
            "check the frequency, and the grid's spacing and unit",
        ));
    }
    let highest = wavelet.highest_frequency();
    let needed = slowest / (highest * model.order.cells_per_wave());
    if coarsest > 1.001 * needed {
        warnings.push(format!(
            "cells of {} m are too coarse for {highest:.0} Hz at {slowest:.0} m/s, so waves will disperse; \
             a spacing of {} m would do{}",
            Metres(coarsest),
            Metres((10.0 * needed).floor() / 10.0),
            if model.order.radius() == 2 { ", and order=8 needs less" } else { "" },
        ));
    }
    // Noise in a measured wavelet reaches frequencies that would only shorten the step.
    let highest = highest.min((RICKER_BAND * peak).max(0.5 * fastest / coarsest));
    if settings.time.d * highest > 0.55 {
        let interval = settings.time.d;
        warnings.push(format!(
            "samples {interval} s apart cannot hold {highest:.0} Hz, so the band is cut short"
        ));
    }
    Ok([peak, highest])
}

/// The greatest velocity just above, at or just under any receiver.
fn fastest_at_receivers(earth: &Earth, survey: &Survey) -> f64 {
    let distinct = if survey.shared_receivers() { 1 } else { survey.gathers().len() };
    let speeds = |&point: &Point| {
        let [z, x, y] = earth.position(point);
        [-3.0, 0.0, 3.0].map(|away| earth.model.speed_at([z + away, x, y]))
    };
    survey.gathers()[..distinct]
        .iter()
        .flat_map(|gather| gather.receivers.iter())
        .flat_map(speeds)
        .fold(0.0, f64::max)
}
