//! What is wrong with a job, and what only looks so.

use super::earth::Earth;
use super::{Path, Settings};
use crate::formats::digits::{quantity, rounded};
use crate::signal::areal::spread_of;
use crate::survey::{Point, Survey};
use crate::{Error, Result};

/// Where `2 (ε - δ)` exceeds this, a source makes a false shear wave of more than a few per cent.
const ANELLIPTIC: f32 = 0.02;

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
            refuse("double fires the down-going data again, and there are none", "give areal=")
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

    pub fn depths(&mut self) -> Result<()> {
        let Self { earth, survey, settings, .. } = *self;
        let slack = 0.01 * earth.model.spacing[0];
        if let Some(surface) = &earth.surface {
            let mut on_it = None;
            survey.check_each(|point| {
                let height = surface.depth_at(point.x, point.y) - point.z;
                on_it = on_it.or((height > -slack).then_some(point));
                let cause = || format!("is {} above the surface ({})", quantity(height, "m"), surface.name());
                (height > slack).then(|| (cause(), "put it under the surface; z points down".into()))
            })?;
            let warning = |point| {
                format!("the point at {point} lies on the free surface, where pressure is zero; bury it")
            };
            self.warnings.extend(on_it.map(warning));
        } else if settings.has_mirror_images() {
            let remedy = "mirrors and ghosts need the sea surface at z = 0";
            survey
                .check_each(|point| (point.z < -slack).then(|| ("is above the sea".into(), remedy.into())))?;
        }
        let ends = |is_fired: bool| self.ends(is_fired).find(|point| point.z < slack);
        let sums_mirror = settings.legs.iter().any(|leg| leg.has(Path::Primary) && leg.has(Path::Mirror));
        let shot = ends(!survey.is_reciprocal()).filter(|_| settings.ghost);
        let receiver = ends(survey.is_reciprocal()).filter(|_| sums_mirror);
        let cancelled = |point| {
            format!(
                "the point at {point} lies on the sea surface, where its ghost cancels it; give its true depth"
            )
        };
        self.warnings.extend(shot.or(receiver).map(cancelled));
        Ok(())
    }

    /// The points at which gathers are fired, or else those at which they listen.
    fn ends(&self, is_fired: bool) -> impl Iterator<Item = Point> {
        let gathers = self.survey.gathers();
        let listening = if self.survey.shared_receivers() { &gathers[..1] } else { gathers };
        let fired = gathers.iter().map(|gather| gather.source).filter(move |_| is_fired);
        fired.chain(listening.iter().filter(move |_| !is_fired).flat_map(|it| it.receivers.iter().copied()))
    }

    /// The greatest speed just above, at or just under any receiver.
    pub fn fastest_at_receivers(&self) -> f64 {
        let Earth { model, physics, .. } = self.earth;
        let speeds = |point: Point| {
            let [z, x, y] = self.earth.position(point);
            let cells = [-3.0, 0.0, 3.0].map(|away| model.nearest([z + away, x, y]));
            cells.map(|cell| f64::from(model.velocity[cell]) * physics.moduli(cell).fastest())
        };
        self.ends(false).flat_map(speeds).fold(0.0, f64::max)
    }

    /// The equation has a slow wave that no rock has. Only a point inside anelliptic rock sees much of it.
    pub fn shear_artefacts(&mut self) {
        let Earth { model, physics, .. } = self.earth;
        if physics.arrays().fields == 1 {
            return;
        }
        let is_inside = |point: &Point| {
            let [z, x, y] = self.earth.position(*point);
            let cells = [-1.0, 0.0, 1.0].map(|away| model.nearest([z + away, x, y]));
            cells.iter().all(|&cell| physics.moduli(cell).coupling.anellipticity > ANELLIPTIC)
        };
        let inside = self.ends(true).find(is_inside);
        self.warnings.extend(inside.map(|point| {
            format!(
                "the point at {point} lies in rock whose epsilon exceeds its delta, where it makes a slow, \
                 false shear wave that may scatter; give seabed= if it is in water, or make delta equal to epsilon around it"
            )
        }));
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
            self.warnings.push(format!(
                "the wavelet ({name}) has no period shorter than {}, and the record lasts {}; give times in seconds and \
                 frequencies in hertz",
                quantity(wavelet.highest_frequency().recip(), "s"),
                quantity(record, "s"),
            ));
        } else if wavelet.mean_share() > 0.5 {
            self.warnings.push(format!(
                "the wavelet ({name}) has a mean, and the edges do not absorb waves so long, so late times may be a few \
                 per cent off; take the mean out with trace-bandpass flo="
            ));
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
        let cells = if physics.arrays().fields == 1 { 0..0 } else { 0..model.velocity.len() };
        let slowest = |cell: usize| {
            let moduli = physics.moduli(cell);
            // A tilt rests on first derivatives, which need more cells than second ones.
            let tilted =
                moduli.axis.map_or(1.0, |_| 1.0 + 0.5 * f64::from(moduli.coupling.bulge() - 1.0).abs());
            f64::from(model.velocity[cell]) * moduli.slowest() / tilted
        };
        let slowest = cells.map(slowest).fold(model.speeds()[0], f64::min);
        let in_wavelet = self.settings.wavelet.highest_frequency();
        let needed = slowest / (in_wavelet * self.settings.order.cells_per_wave());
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
                "the shots of a gather cover no {extent}, so mode=double fires nothing; it needs a spread of shots"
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
