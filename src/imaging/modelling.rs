//! The non-linear modeller: whole waves as data and as movies, and the gradient of any misfit of those data.

use std::ops::Range;

use super::checks::{require_buried, require_sensor};
use super::job::{Job, covering};
use super::runner::{ImageBytes, Runner};
use super::scatterers::Scatterers;
use super::{Parameter, Plan, Sensor, Settings, shear};
use crate::cluster::ranks::Ranks;
use crate::cluster::threads::{Share, in_order};
use crate::signal::sinc::Kernel;
use crate::survey::Survey;
use crate::{Axis, Cube, Header, Result};

pub(crate) struct Modelling {
    runner: Runner,
    /// Those of the properties that a gradient is taken in, if any are.
    scatterers: Option<Scatterers>,
}

impl Modelling {
    pub fn new(velocity: Cube, survey: Survey, settings: Settings) -> Result<Self> {
        Self::with_gradient(velocity, survey, settings, &[])
    }

    /// One that can also give a gradient in these properties. Its rows must be evenly spaced.
    pub fn with_gradient(
        velocity: Cube,
        survey: Survey,
        settings: Settings,
        parameters: &[Parameter],
    ) -> Result<Self> {
        let mut job = Job::new(velocity, survey, Settings { reuse: false, ..settings })?.for_whole_waves();
        let buried = require_buried(&job.earth, &job.survey, job.survey.is_reciprocal());
        if parameters.is_empty() {
            job.warnings.extend(buried.err().map(|fault| fault.to_string()));
            // A frame of a movie.
            let images =
                ImageBytes { shared: 8.0 * job.earth.model.velocity.len() as f64, ..ImageBytes::default() };
            return Ok(Self { runner: Runner::new(job, None, images)?, scatterers: None });
        }
        buried?;
        let scatterers = Scatterers::new(parameters, &job)?;
        let (scattering, images) = (scatterers.for_gradient(&job), scatterers.bytes(&job));
        Ok(Self { runner: Runner::new(job, Some(scattering), images)?, scatterers: Some(scatterers) })
    }

    pub fn warnings(&self) -> &[String] {
        &self.runner.job.warnings
    }

    pub fn plan(&self) -> Plan {
        self.runner.plan.described(&self.runner.job)
    }

    pub fn survey(&self) -> &Survey {
        &self.runner.job.survey
    }

    pub fn settings(&self) -> &Settings {
        &self.runner.job.settings
    }

    /// The velocity's, in SI units.
    pub fn header(&self) -> &Header {
        &self.runner.job.earth.header
    }

    /// In m/s, with any air filled.
    pub fn velocity(&self) -> &[f32] {
        &self.runner.job.earth.image_model().velocity
    }

    /// The numbers of the blocks of data.
    pub fn gathers(&self) -> Range<usize> {
        self.runner.blocks()
    }

    /// The seconds that one propagation of every gather and leg takes, from a short timed run.
    pub fn estimate_seconds(&self) -> Result<f64> {
        self.runner.estimate_seconds()
    }

    /// How many of these bytes the caller could take for itself.
    pub fn spare(&self, wanted: u64) -> u64 {
        self.runner.plan.clone().give_up(wanted)
    }

    /// Refuses a sensor that this earth cannot move. `key` is what asked for it.
    pub fn require(&self, sensor: Sensor, key: &str) -> Result<()> {
        require_sensor(&self.runner.job.earth, sensor, key)
    }

    /// Gives each block, `[leg][trace][time]`, to `sink` in order. A sensor takes the place of the legs' own.
    pub fn record(
        &self,
        sensor: Option<Sensor>,
        sink: impl FnMut(usize, Vec<f32>) -> Result<()> + Send,
    ) -> Result<()> {
        let own = &self.settings().legs;
        let legs = sensor.map_or_else(|| own.clone(), |sensor| own.on_sensors(&[sensor]));
        let record = |block: usize, threads: Share| {
            self.runner.record(block, self.runner.blend(block), &legs, threads)
        };
        in_order(self.gathers(), self.runner.plan.workers, record, sink)
    }

    /// The times of a movie's frames: those of the record that are multiples of `every`.
    pub fn movie_axis(&self, every: f64) -> Axis {
        let time = &self.settings().time;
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
        let job = &self.runner.job;
        let times = self.movie_axis(every);
        let clock = covering(&job.clock.with_frames_every(every), &job.settings)?;
        let due = |index| (((times.at(index) - clock.start()) / every).round() as usize).min(clock.intervals);
        let blend = [(gather, 1.0)];
        let experiment =
            super::experiment::experiment(job, &blend, &job.settings.legs[0].on(Sensor::Pressure), (0, 0));
        let mut show = |frame: &[f32]| show(&job.earth.on_image_grid(frame.to_vec(), Kernel::SteepSinc));
        self.runner.engine.movie(&experiment, &clock, &(0..times.n).map(due).collect::<Vec<_>>(), &mut show)
    }

    fn scatterers(&self) -> &Scatterers {
        self.scatterers.as_ref().expect("it was set up for a gradient")
    }

    /// 1 in each cell that a gradient reaches, and 0 in the water and the air.
    pub fn scattering_cells(&self) -> Vec<f32> {
        let mut cells = vec![1.0; self.velocity().len()];
        self.scatterers().mask(&mut cells);
        cells
    }

    /// How much more than an inner cell each of the velocity's counts in a gradient. Those on an edge also stand for
    /// what lies beyond it.
    pub fn excess(&self) -> Vec<f32> {
        let earth = &self.runner.job.earth;
        let volume = earth.resampling().map_or(1.0, |resampling| resampling.cell_volume() as f32);
        self.transposed(vec![volume; earth.model.velocity.len()])
            .into_iter()
            .map(|share| share.max(1.0))
            .collect()
    }

    /// The derivative of a misfit with respect to the logarithm of each property, on the velocity's grid and summed over
    /// all ranks' blocks.
    ///
    /// `adjoint_source` is given a block's number and what [`Self::record`] would give for it, perhaps on several threads
    /// at once. It gives the misfit's derivative with respect to those samples.
    pub fn gradient(
        &self,
        ranks: Ranks,
        adjoint_source: &(dyn Fn(usize, Vec<f32>) -> Result<Vec<f32>> + Sync),
    ) -> Result<Vec<Vec<f32>>> {
        let Self { runner, .. } = self;
        let (scatterers, legs) = (self.scatterers(), &self.settings().legs);
        let slices = scatterers.strength_count();
        let strengths =
            runner.sum(self.gathers(), (&runner.whole(), slices), ranks, |block, threads: Share| {
                let experiments: Vec<_> = (0..legs.len()).map(|leg| runner.experiment(block, leg)).collect();
                let mut patch = runner.patch(&experiments, slices)?;
                // The misfit needs all sensors at once. So the others are recorded first, and stepped again after the last.
                let (last, others) = experiments.split_last().expect("data have a leg");
                let earlier = runner.record(block, runner.blend(block), &legs[..others.len()], threads)?;
                let derivative = std::cell::OnceCell::new();
                let of_last = |traces: Vec<f32>| {
                    let all = adjoint_source(block, [&earlier[..], &traces].concat())?;
                    Ok(derivative.get_or_init(|| all)[earlier.len()..].to_vec())
                };
                runner.engine.gradient(last, &of_last, threads, &mut patch)?;
                for (experiment, own) in others
                    .iter()
                    .zip(derivative.get().into_iter().flat_map(|it| it.chunks(runner.leg_length(block))))
                {
                    runner.engine.gradient(experiment, &|_| Ok(own.to_vec()), threads, &mut patch)?;
                }
                Ok(patch)
            })?;
        let earth = &runner.job.earth;
        let parts = scatterers.parameters.iter().enumerate();
        Ok(parts
            .map(|(part, parameter)| {
                self.in_logarithm(*parameter, scatterers.stepped_image(earth, part, &strengths))
            })
            .collect())
    }

    /// From a derivative with respect to an image m on the stepping grid.
    fn in_logarithm(&self, parameter: Parameter, mut derivative: Vec<f32>) -> Vec<f32> {
        let earth = &self.runner.job.earth;
        let given = earth.image_model();
        // For each property, m = 2 d(ln x) / v².
        let scale = |slopes: &mut [f32], velocity: &[f32]| {
            slopes.iter_mut().zip(velocity).for_each(|(it, speed)| *it *= 2.0 / (speed * speed))
        };
        if parameter == Parameter::Velocity {
            // It is the squared slowness that was resampled.
            earth.hold_at_limit(&mut derivative);
            let mut derivative = self.transposed(derivative);
            scale(&mut derivative, &given.velocity);
            return derivative;
        }
        scale(&mut derivative, &earth.model.velocity);
        let derivative = self.transposed(derivative);
        let Some(speeds) = given.shear.as_ref().filter(|_| parameter == Parameter::Shear) else {
            return derivative;
        };
        shear::gathered_into_solid(&derivative, speeds, given.size[0])
    }

    /// The transpose of what puts a property on the stepping grid.
    fn transposed(&self, derivative: Vec<f32>) -> Vec<f32> {
        let resampling = self.runner.job.earth.resampling();
        resampling
            .map(|it| it.averaging(Kernel::SteepSinc).transposed().apply(&derivative))
            .unwrap_or(derivative)
    }
}
