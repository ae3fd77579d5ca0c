//! One leg of one block, modelled or migrated.

use std::borrow::Cow;
use std::sync::Arc;

use crate::Result;
use crate::engine::{Channel, Direction, Propagator, Warp};
use crate::imaging::incident::{Incident, Resources};
use crate::imaging::job::Job;
use crate::imaging::local_image::LocalImage;
use crate::imaging::scatterers::Scatterers;
use crate::imaging::scattering;
use crate::imaging::spread::Spread;
use crate::imaging::window::Patch;

pub(super) struct Propagation<'a> {
    pub job: &'a Job,
    pub scatterers: &'a Scatterers,
    pub recorder: &'a Warp,
    pub spread: Arc<Spread>,
    pub incident: Arc<Incident>,
    pub resources: Resources<'a>,
}

impl Propagation<'_> {
    /// `peaks` are the largest sizes of each strength.
    pub fn model(&self, strengths: &[f32], peaks: &[f32], traces: &mut [f32]) -> Result<()> {
        let Self { job, scatterers, spread, incident, .. } = self;
        // The loudest force is made as loud as a field wants.
        let relative = |component: usize| incident.units[component] / incident.units[0];
        let forces = scatterers
            .components
            .iter()
            .enumerate()
            .map(|(at, it)| relative(at) * f64::from(peaks[it.strength]));
        let loudest = forces.fold(0.0, f64::max);
        if loudest == 0.0 {
            return Ok(());
        }
        let mut images = LocalImage::all(job, scatterers, &incident.target)?;
        for image in &mut images {
            image.load(job, scatterers, strengths, relative(image.shape.component) / loudest, &spread.medium);
        }
        let series = self.recorder.series(traces.len() / job.settings.time.n);
        let mut receivers = Channel { taps: spread.taps.clone(), series };
        let wave = self.propagator(&[], Direction::Forward);
        scattering::scatter(
            &images,
            incident,
            self.resources,
            &mut spread.medium.at_rest()?,
            |frame, field| {
                wave.cross(frame, field, Some(&mut receivers));
            },
        )?;
        self.recorder.to_traces(&receivers.series, loudest * self.scale(0), traces);
        Ok(())
    }

    /// Feeds traces in through a warp. They are asked for once the incident wave has been stepped to its end.
    pub fn migrate<'t>(
        &self,
        warp: &Warp,
        traces: impl FnOnce() -> Result<Cow<'t, [f32]>>,
        strengths: &mut Patch,
    ) -> Result<()> {
        let Self { job, scatterers, spread, incident, .. } = self;
        let mut images = LocalImage::all(job, scatterers, &incident.target)?;
        let mut traces = Some(traces);
        let mut receivers = Vec::new();
        let mut unit = 0.0;
        scattering::correlate(
            &mut images,
            incident,
            self.resources,
            &mut spread.medium.at_rest()?,
            |frame, field| {
                if let Some(traces) = traces.take().map(|traces| traces()).transpose()? {
                    unit = warp.unit_for(&traces);
                    receivers
                        .push(Channel { taps: spread.taps.clone(), series: warp.to_series(&traces, unit) });
                }
                self.propagator(&receivers, Direction::Backward).cross(frame, field, None);
                Ok(())
            },
        )?;
        images.iter().for_each(|image| {
            image.add_to(job, scatterers, strengths, unit * self.scale(image.shape.component))
        });
        Ok(())
    }

    /// What turns the product of a snapshot's component and a strength into the propagator's force.
    fn scale(&self, component: usize) -> f64 {
        let Job { clock, earth, .. } = self.job;
        self.incident.units[component] * clock.steps_per_frame as f64 * earth.model.spacing[0].powi(2)
    }

    fn propagator<'a>(&'a self, sources: &'a [Channel], direction: Direction) -> Propagator<'a> {
        let Resources { clock, threads, .. } = self.resources;
        Propagator {
            medium: &self.spread.medium,
            clock,
            reach: &self.incident.reach,
            sources,
            direction,
            threads,
        }
    }
}
