//! Full-wave modelling: data, and movies of the wave.

use std::ops::Range;
use std::time::Instant;

use super::checks::require_buried;
use super::experiment::{Experiment, SourceWarps};
use super::job::{Job, covering};
use super::plan::Needs;
use super::spread::{LastSpread, Spread};
use super::{Leg, Plan, Quantity, Settings};
use crate::cluster::threads::{Share, in_order};
use crate::engine::{BAND, Channel, Clock, Direction, Propagator, Reach, Warp};
use crate::signal::sinc::Kernel;
use crate::survey::Survey;
use crate::{Axis, Cube, Header, Result};

pub(crate) struct Modelling {
    job: Job,
    plan: Plan,
}

impl Modelling {
    pub fn new(velocity: Cube, survey: Survey, settings: Settings) -> Result<Self> {
        let mut job = Job::new(velocity, survey, settings)?.for_whole_waves();
        let on_surface = require_buried(&job.earth, &job.survey, job.survey.is_reciprocal());
        job.warnings.extend(on_surface.err().map(|fault| fault.to_string()));
        let mut needs = Needs { gathers: job.gathers().len(), ..Needs::default() };
        for (gather, leg) in
            job.gathers().flat_map(|gather| job.settings.legs.iter().map(move |leg| (gather, leg)))
        {
            let experiment = Experiment::new(&job, vec![(gather, 1.0)], leg, Quantity::VerticalVelocity);
            let layout = experiment.whole().layout();
            let blocks = 8.0 * job.leg_length(gather) as f64 * job.settings.legs.len() as f64;
            let wave = job.earth.field_bytes(&layout)
                + job.earth.medium_bytes(&layout)
                + Reach::bytes_for(&layout, &job.clock);
            needs.worker = needs.worker.max(wave + experiment.bytes(&job) + blocks);
            needs.cells = needs.cells.max(layout.size);
        }
        // A frame of a movie.
        needs.shared = 8.0 * job.earth.model.velocity.len() as f64;
        Ok(Self { plan: Plan::new(&job, &needs, || Ok(0.0))?, job })
    }

    pub fn warnings(&self) -> &[String] {
        &self.job.warnings
    }

    pub fn plan(&self) -> Plan {
        self.plan.described(&self.job)
    }

    pub fn survey(&self) -> &Survey {
        &self.job.survey
    }

    pub fn settings(&self) -> &Settings {
        &self.job.settings
    }

    /// The velocity's, in SI units.
    pub fn header(&self) -> &Header {
        &self.job.earth.header
    }

    pub fn gathers(&self) -> Range<usize> {
        self.job.gathers()
    }

    /// Gives each gather's block, `[leg][trace][time]`, to `sink` in order.
    pub fn record(
        &self,
        quantity: Quantity,
        sink: impl FnMut(usize, Vec<f32>) -> Result<()> + Send,
    ) -> Result<()> {
        let recording = Recording::new(&self.job, quantity);
        let record =
            |gather: usize, threads: Share| recording.block(gather, &self.job.settings.legs, threads);
        in_order(self.gathers(), self.plan.workers, record, sink)
    }

    /// The times of a movie's frames: those of the record that are multiples of `every`.
    pub fn movie_axis(&self, every: f64) -> Axis {
        let time = &self.job.settings.time;
        let first = (time.o / every - 1e-6).ceil();
        let last = (time.last() / every + 1e-6).floor();
        Axis::new((last - first).max(0.0) as usize + 1, first * every, every).labelled("Time", "s")
    }

    /// Gives the pressure of a gather's first leg, on the velocity's grid, at each time of [`Self::movie_axis`].
    pub fn movie(
        &self,
        gather: usize,
        every: f64,
        mut show: impl FnMut(&[f32]) -> Result<()> + Send,
    ) -> Result<()> {
        let job = &self.job;
        let times = self.movie_axis(every);
        let clock = &covering(&job.clock.with_frames_every(every), &job.settings)?;
        let experiment = self.first_experiment(gather);
        let medium = job.earth.medium(experiment.whole(), clock)?;
        let source_term =
            experiment.source_term(job, clock, &SourceWarps::new(job, clock, |_| 1.0), &medium.domain)?;
        let reach = &source_term.reach(job, &medium, clock);
        let sources = &source_term.channels;
        let threads = &rayon::current_num_threads;
        let wave =
            Propagator { medium: &medium, clock, reach, sources, direction: Direction::Forward, threads };
        let mut field = medium.at_rest()?;
        let mut crossed = 0;
        let mut frame = vec![0.0; job.earth.model.velocity.len()];
        for index in 0..times.n {
            let due = (((times.at(index) - clock.start()) / every).round() as usize).min(clock.intervals);
            (crossed..due).for_each(|interval| wave.cross(interval, &mut field, None));
            crossed = due;
            field.copy_pressure(&job.earth.model, &medium.domain, source_term.unit, &mut frame);
            show(&job.earth.on_image_grid(frame.clone(), Kernel::SteepSinc))?;
        }
        Ok(())
    }

    /// The seconds that one propagation of every gather and leg takes, from a short timed run.
    pub fn estimate_seconds(&self) -> Result<f64> {
        let Some(gather) = self.gathers().next() else { return Ok(0.0) };
        estimate_seconds(&self.job, &self.plan, &self.first_experiment(gather), self.gathers().len())
    }

    fn first_experiment(&self, gather: usize) -> Experiment {
        let leg: &Leg = &self.job.settings.legs[0];
        Experiment::new(&self.job, vec![(gather, 1.0)], leg, Quantity::Pressure)
    }
}

/// What the gathers of a job share as their whole waves are recorded.
pub(super) struct Recording<'a> {
    job: &'a Job,
    quantity: Quantity,
    warps: SourceWarps,
    recorder: Warp,
    last_spread: LastSpread,
}

impl<'a> Recording<'a> {
    pub fn new(job: &'a Job, quantity: Quantity) -> Self {
        let Job { clock, settings, steps_per_sample, .. } = job;
        let warps = SourceWarps::new(job, clock, |omega| match quantity {
            Quantity::Pressure => 1.0,
            Quantity::VerticalVelocity => clock.trapezoid_correction(omega),
        });
        let recorder = Warp::recording(clock, *steps_per_sample, &settings.time, |_| 1.0);
        Self { job, quantity, warps, recorder, last_spread: LastSpread::default() }
    }

    /// A gather's `[leg][trace][time]`. A leg without paths is zero.
    pub fn block(&self, gather: usize, legs: &[Leg], threads: Share) -> Result<Vec<f32>> {
        let Self { job, recorder, .. } = self;
        let clock = &job.clock;
        let length = job.leg_length(gather);
        let mut block = vec![0.0; legs.len() * length];
        for (leg, traces) in legs.iter().zip(block.chunks_mut(length)).filter(|(leg, _)| !leg.is_empty()) {
            let experiment = Experiment::new(job, vec![(gather, 1.0)], leg, self.quantity);
            let Spread { medium, taps, .. } = &*self.last_spread.of(job, &experiment, experiment.whole())?;
            let source_term = experiment.source_term(job, clock, &self.warps, &medium.domain)?;
            let reach = &experiment.reach(job, medium, std::slice::from_ref(&source_term), 0.0);
            let mut receivers =
                Channel { taps: taps.clone(), series: recorder.series(experiment.receivers.len()) };
            let sources = &source_term.channels;
            let wave = Propagator { medium, clock, reach, sources, direction: Direction::Forward, threads };
            let mut field = medium.at_rest()?;
            (0..clock.intervals).for_each(|interval| wave.cross(interval, &mut field, Some(&mut receivers)));
            recorder.to_traces(&receivers.series, source_term.unit, traces);
        }
        Ok(block)
    }
}

/// Times some intervals of one experiment, evenly spread, and scales them to all legs of so many gathers.
pub(super) fn estimate_seconds(
    job: &Job,
    plan: &Plan,
    experiment: &Experiment,
    gathers: usize,
) -> Result<f64> {
    const PATIENCE: f64 = 0.5;
    let clock: &Clock = &job.clock;
    let medium = job.earth.medium(experiment.whole(), clock)?;
    let source_term =
        experiment.source_term(job, clock, &SourceWarps::new(job, clock, |_| 1.0), &medium.domain)?;
    let reach = &experiment.reach(job, &medium, std::slice::from_ref(&source_term), 0.0);
    let threads = &|| (rayon::current_num_threads() / plan.workers).max(1);
    let wave =
        Propagator { medium: &medium, clock, reach, sources: &[], direction: Direction::Forward, threads };
    let bands = |interval| -> usize {
        let spans = reach.spans(interval, medium.domain.corner[0], medium.layout.size[0] / BAND);
        spans.iter().map(|span| span.bands()).sum()
    };
    let mut field = medium.at_rest()?;
    let start = Instant::now();
    let mut timed = 0;
    for trial in (1..=clock.intervals).take_while(|_| start.elapsed().as_secs_f64() < PATIENCE) {
        // Multiples of the golden ratio spread evenly, however few there are.
        let interval = ((trial as f64 * 0.618_034).fract() * clock.intervals as f64) as usize;
        wave.cross(interval, &mut field, None);
        timed += bands(interval);
    }
    let per_band = start.elapsed().as_secs_f64() / timed.max(1) as f64;
    let experiments = (gathers * job.settings.legs.len()) as f64 / plan.workers as f64;
    Ok(per_band * (0..clock.intervals).map(bands).sum::<usize>() as f64 * experiments)
}
