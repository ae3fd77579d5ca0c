//! What is wrong with a job, and what only looks so.

use super::earth::Earth;
use super::{Path, Sensor, Settings};
use crate::field::areal::spread_of;
use crate::formats::digits::{quantity, rounded};
use crate::survey::{Point, Survey};
use crate::{Error, Result};

pub(super) struct Checks<'a> {
    pub earth: &'a Earth,
    pub survey: &'a Survey,
    pub settings: &'a Settings,
    pub warnings: &'a mut Vec<String>,
}

impl Checks<'_> {
    pub fn legs(&self) -> Result<()> {
        let Self { earth, survey, settings, .. } = *self;
        let legs = &settings.legs;
        let refuse = |cause: &str, remedy: &str| Err(Error::usage(format!("mode={legs}"), cause, remedy));
        if earth.surface.is_some() && settings.ghost {
            Err(Error::usage("ghost=y", "a free surface makes the ghost itself", "drop one of the two"))
        } else if earth.surface.is_some() && settings.has_mirror_images() {
            refuse("a free surface makes the bounces itself", "use mode=primary, or an absorbing top")
        } else if legs.has(Path::Double) && settings.areal.is_none() {
            refuse("double injects the down-going data again, and there are none", "give areal=")
        } else if !survey.is_reciprocal()
            && legs.iter().any(|leg| leg.has(Path::Double) && leg.has(Path::Mirror))
        {
            refuse(
                "these paths can be summed only in gathers of nodes",
                "use nodes= and shots=, or gather=receiver",
            )
        } else {
            Ok(())
        }
    }

    pub fn sensors(&self) -> Result<()> {
        let Self { earth, settings, .. } = *self;
        let Some(sensors) = settings.legs.sensors() else { return Ok(()) };
        let key = format!("sensor={sensors}");
        sensors.0.iter().try_for_each(|sensor| require_sensor(earth, *sensor, &key))?;
        if settings.legs.has(Path::Double) {
            return Err(Error::usage(key, "mode=double is built only for the hydrophone", "leave one out"));
        }
        Ok(())
    }

    pub fn depths(&self) -> Result<()> {
        let Self { earth, survey, settings, .. } = *self;
        let slack = 0.01 * earth.image_model().spacing[0];
        if let Some(surface) = &earth.surface {
            survey.check_each(|point| {
                let height = surface.depth_at(point.x, point.y) - point.z;
                let cause = || format!("is {} above the surface ({})", quantity(height, "m"), surface.name());
                (height > slack).then(|| (cause(), "put it under the surface; z points down".into()))
            })?;
            return require_buried(earth, survey, !survey.is_reciprocal());
        }
        if settings.has_mirror_images() {
            let remedy = "mirrors and ghosts need the sea surface at z = 0";
            survey
                .check_each(|point| (point.z < -slack).then(|| ("is above the sea".into(), remedy.into())))?;
        }
        let on_surface = |is_injected: bool| ends(survey, is_injected).find(|point| point.z < slack);
        let sums_mirror = settings.legs.iter().any(|leg| leg.has(Path::Primary) && leg.has(Path::Mirror));
        let shot = on_surface(!survey.is_reciprocal()).filter(|_| settings.ghost);
        let receiver = on_surface(survey.is_reciprocal()).filter(|_| sums_mirror);
        let Some(cancelled) = shot.or(receiver) else { return Ok(()) };
        let fault =
            || ("lies on the sea surface, where its ghost cancels it".into(), "give its true depth".into());
        survey.check_each(|point| (point == cancelled).then(fault))
    }

    /// The greatest speed just above, at or just under any receiver.
    pub fn fastest_at_receivers(&self) -> f64 {
        let Earth { model, physics, .. } = self.earth;
        let speeds = |point: Point| {
            let [z, x, y] = self.earth.position(point);
            let cells = [-3.0, 0.0, 3.0].map(|away| model.nearest([z + away, x, y]));
            cells.map(|cell| f64::from(model.velocity[cell]) * physics.moduli(cell).fastest())
        };
        ends(self.survey, false).flat_map(speeds).fold(0.0, f64::max)
    }

    pub fn wavelet(&mut self) -> Result<()> {
        let Settings { wavelet, time, ghost, .. } = self.settings;
        let gathers = self.survey.gathers().len();
        if ![1, gathers].contains(&wavelet.traces()) {
            let cause = format!("it holds {} traces, and the survey has {gathers} gathers", wavelet.traces());
            return Err(Error::input(&wavelet.name, cause, "give one trace, or one for each gather"));
        }
        let name = &wavelet.name;
        let record = time.n as f64 * time.d + time.o.max(0.0);
        if record * wavelet.highest_frequency() < 0.25 {
            let [period, record] =
                [wavelet.highest_frequency().recip(), record].map(|time| quantity(time, "s"));
            let cause =
                format!("the wavelet has no period shorter than {period}, and the record lasts {record}");
            return Err(Error::input(name, cause, "give times in seconds and frequencies in hertz"));
        }
        match (wavelet.lacks_ghost, *ghost || self.earth.surface.is_some()) {
            (Some(true), false) => self.warnings.push(format!(
                "{name} was estimated with ghost=y, so it lacks the ghost that the data have; give ghost=y here too"
            )),
            (Some(false), true) => self.warnings.push(format!(
                "{name} was estimated without ghost=y, so any ghost of the data would count twice; estimate it with ghost=y"
            )),
            _ => {}
        }
        Ok(())
    }

    /// Whether the grid and the traces are fine enough for the wavelet.
    pub fn sampling(&mut self, highest: f64) {
        let Earth { model, physics, .. } = self.earth;
        let cells = if physics.arrays().is_coupled() { 0..model.velocity.len() } else { 0..0 };
        let slowest = |cell: usize| {
            let moduli = physics.moduli(cell);
            // A tilt rests on first derivatives, which need more cells than second ones.
            let tilted =
                moduli.axis.map_or(1.0, |_| 1.0 + 0.5 * f64::from(moduli.coupling.bulge() - 1.0).abs());
            f64::from(model.velocity[cell]) * moduli.slowest() / tilted
        };
        let slowest = cells.map(slowest).fold(model.speeds()[0], f64::min);
        let in_wavelet = self.settings.wavelet.highest_frequency();
        let order = if model.shear.is_some() { super::Order::Eighth } else { self.settings.order };
        let needed = slowest / (in_wavelet * order.cells_per_wave());
        if model.coarsest_spacing() > 1.001 * needed && self.earth.resampling().is_none() {
            self.warnings.push(format!(
                "cells of {} are too coarse for {} at {}, so waves will disperse; a spacing of {} would do{}",
                quantity(model.coarsest_spacing(), "m"),
                quantity(rounded(in_wavelet, 2), "Hz"),
                quantity(slowest, "m/s"),
                quantity(just_under(needed), "m"),
                if model.differences.radius() == 2 { ", and order=8 needs less" } else { "" },
            ));
        }
        if self.settings.time.d * highest > 0.55 {
            self.warnings.push(format!(
                "samples {} apart cannot hold {}, so the band is cut short",
                quantity(self.settings.time.d, "s"),
                quantity(rounded(highest, 2), "Hz"),
            ));
        }
    }

    /// Shots sample a wave that runs along the surface only if they are under half its length apart.
    pub fn areal_source(&mut self, highest: f64) {
        let model = &self.earth.model;
        let fullest = self.survey.gathers().iter().max_by_key(|gather| gather.receivers.len());
        let Some(shots) = fullest.map(|gather| &gather.receivers).filter(|it| !it.is_empty()) else { return };
        let spread = spread_of(shots, model.dimensions() == 3);
        let speed = model.speed_at(self.earth.position(shots[0]));
        if spread.shares.iter().all(|share| *share == 0.0) {
            let extent = if model.dimensions() == 3 { "area" } else { "length" };
            self.warnings.push(format!(
                "the shots of a gather cover no {extent}, so mode=double injects nothing; it needs a spread of shots"
            ));
        } else if 2.0 * spread.spacing * highest > speed {
            self.warnings.push(format!(
                "shots {} apart alias the areal source of mode=double above {}, and the wavelet reaches {}; shots {} \
                 apart would do, or a lower band",
                quantity(spread.spacing, "m"),
                quantity(rounded(0.5 * speed / spread.spacing, 2), "Hz"),
                quantity(rounded(highest, 2), "Hz"),
                quantity(just_under(0.5 * speed / highest), "m"),
            ));
        }
    }
}

/// Refuses a geophone that this earth cannot move. `key` is what asked for it.
pub(super) fn require_sensor(earth: &Earth, sensor: Sensor, key: &str) -> Result<()> {
    match sensor.axis() {
        Some(1..) if earth.model.shear.is_none() => Err(Error::usage(
            key,
            "a horizontal geophone moves with a solid, and there is none",
            "add vs= and rho=",
        )),
        Some(axis) if axis >= earth.model.dimensions() => {
            Err(Error::usage(key, "a 2D model has no motion along y", "ask for x or z"))
        }
        _ => Ok(()),
    }
}

/// The points at which gathers are injected, or else those at which they listen.
fn ends(survey: &Survey, is_injected: bool) -> impl Iterator<Item = Point> {
    let gathers = survey.gathers();
    let listening = if survey.shared_receivers() { &gathers[..1] } else { gathers };
    let injected = gathers.iter().map(|gather| gather.source).filter(move |_| is_injected);
    injected.chain(listening.iter().filter(move |_| !is_injected).flat_map(|it| it.receivers.iter().copied()))
}

/// Refuses one of those points that lies on a free surface. Only a geophone records anything there.
pub(super) fn require_buried(earth: &Earth, survey: &Survey, is_injected: bool) -> Result<()> {
    let Some(surface) = &earth.surface else { return Ok(()) };
    let slack = 0.01 * earth.image_model().spacing[0];
    let on_it = ends(survey, is_injected).find(|point| point.z < surface.depth_at(point.x, point.y) + slack);
    let fault = || ("lies on the free surface, where pressure is zero".into(), "bury it".into());
    survey.check_each(|point| (Some(point) == on_it).then(fault))
}

/// An image has two wavelengths in each of the wave's, so its rows must be half as far apart as the wave needs.
pub(super) fn image_sampling(earth: &Earth, settings: &Settings, first_rows: &[usize]) -> Option<String> {
    let model = earth.image_model();
    let columns = model.velocity.chunks(model.size[0]).zip(first_rows);
    let slowest =
        f64::from(columns.flat_map(|(speeds, &first)| &speeds[first..]).copied().fold(f32::MAX, f32::min));
    let strong = settings.wavelet.strong_frequency();
    let needed = slowest / (4.0 * strong);
    (model.spacing[0] > 1.001 * needed).then(|| {
        format!(
            "rows {} apart are too coarse for the image of {} at {}, so it will alias; a spacing of {} would do",
            quantity(model.spacing[0], "m"),
            quantity(rounded(strong, 2), "Hz"),
            quantity(slowest, "m/s"),
            quantity(just_under(needed), "m"),
        )
    })
}

/// Rounded down to three significant digits.
fn just_under(value: f64) -> f64 {
    let unit = 10f64.powf(value.log10().floor() - 2.0);
    (value / unit).floor() * unit
}
