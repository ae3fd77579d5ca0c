//! The Born operator and its exact adjoint.
//!
//! ```text
//! p0_tt / v² - ∇²p0 = w(t) δ(x - xs)
//! δp_tt / v² - ∇²δp = m p0_tt,    m = 1/v0² - 1/v²
//! ```
//!
//! The sources fire the wavelet's second derivative, so the incident wave is `p0_tt` itself. It scatters only
//! at frames, each time as strongly as in all the steps between them.

mod cache;

use std::ops::Range;
use std::sync::Arc;

use cache::IncidentCache;
use rayon::prelude::*;

use super::experiment::{Experiment, SourceWarps};
use super::incident::{Incident, Resources};
use super::job::Job;
use super::local_image::{LocalImage, Scatterers};
use super::modelling::estimate_seconds;
use super::spread::Spread;
use super::{Blend, Leg, Plan, Quantity, Settings, scattering};
use crate::cluster::threads::{Share, in_order};
use crate::cube::statistics::peak;
use crate::solve::{Operator, Vector};
use crate::survey::Survey;
use crate::wave::{Channel, Direction, Field, Pages, Propagator, Warp};
use crate::{Axis, Cube, Error, Header, Result};

/// Changes the image of one leg of one gather before it is summed.
pub(crate) type LegFilter<'a> = dyn Fn(usize, &Leg, &mut [f32]) -> Result<()> + Sync + 'a;

/// Models data from an image, and migrates data to an image.
///
/// As an [`Operator`] it takes an image as one block, in the order of [`Self::image_header`], and gives a
/// block for each gather: its legs, in each its traces, in each their samples.
pub struct Born {
    job: Job,
    image: Header,
    scatterers: Scatterers,
    /// What each block of data is made from.
    blends: Vec<Blend>,
    first_block: usize,
    warps: SourceWarps,
    recorder: Warp,
    cache: IncidentCache,
}

/// One leg of one block, ready to be modelled or migrated.
struct Propagation<'a> {
    spread: Arc<Spread>,
    incident: Arc<Incident>,
    resources: Resources<'a>,
}

impl Born {
    /// Checks the job and plans its memory. The velocity's grid is the image's.
    pub fn new(velocity: Cube, survey: Survey, settings: Settings) -> Result<Self> {
        let mut job = Job::new(velocity, survey, settings)?;
        let supergathers = job.settings.blends.take();
        let first_block = if supergathers.is_some() { 0 } else { job.gathers().start };
        let (image, clock) = (image_header(&job)?, &job.clock);
        let first_rows = job.earth.first_scatterers(job.settings.seabed.as_ref())?;
        let scatterers = Scatterers { size: job.earth.model.size, first_rows };
        let blends =
            supergathers.unwrap_or_else(|| job.gathers().map(|gather| vec![(gather, 1.0)]).collect());
        Ok(Self {
            cache: IncidentCache::new(&job, &scatterers, &blends)?,
            warps: SourceWarps::new(&job, clock, second_derivative),
            recorder: Warp::recording(clock, job.steps_per_sample, &job.settings.time),
            first_block,
            blends,
            image,
            scatterers,
            job,
        })
    }

    /// What looks wrong with the job, but does not stop it.
    pub fn warnings(&self) -> &[String] {
        &self.job.warnings
    }

    /// The image's axes: z, x, then y in 3D, then h if it is extended.
    pub fn image_header(&self) -> &Header {
        &self.image
    }

    pub(crate) fn survey(&self) -> &Survey {
        &self.job.survey
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.job.settings
    }

    /// The migration velocity in m/s, as `[y][x][z]`.
    pub(crate) fn velocity(&self) -> &[f32] {
        &self.job.earth.model.velocity
    }

    pub(crate) fn plan(&self) -> Plan {
        self.cache.plan.clone()
    }

    /// The numbers of the blocks of data.
    pub(crate) fn gathers(&self) -> Range<usize> {
        self.first_block..self.first_block + self.blends.len()
    }

    /// Sets aside up to so many more bytes for the caller, and says how many there were.
    pub(crate) fn reserve(&mut self, wanted: u64) -> u64 {
        let granted = self.cache.give_up(wanted);
        self.job.settings.reserved += granted;
        granted
    }

    /// From now on each block, counted from 0, is the sum of these gathers times their codes.
    pub(crate) fn blend(&mut self, blends: Vec<Blend>) -> Result<()> {
        if !self.survey().shared_receivers() {
            let cause = "the gathers do not all have the same traces, so they cannot be summed";
            return Err(Error::input("encode=", cause, "fill the gaps with dead traces, or drop encode="));
        }
        self.cache.clear();
        self.cache = IncidentCache::new(&self.job, &self.scatterers, &blends)?;
        (self.blends, self.first_block) = (blends, 0);
        Ok(())
    }

    /// The seconds that one propagation of every block and leg takes, from a short timed run.
    pub(crate) fn estimate_seconds(&self) -> Result<f64> {
        let Some(blend) = self.blends.first() else { return Ok(0.0) };
        let experiment =
            Experiment::new(&self.job, blend.clone(), &self.settings().legs[0], Quantity::Pressure);
        estimate_seconds(&self.job, &self.cache.plan, &experiment, self.blends.len())
    }

    /// Gives each block of an image's data to `sink`, in order.
    pub(crate) fn model(
        &self,
        image: &[f32],
        sink: impl FnMut(usize, Vec<f32>) -> Result<()> + Send,
    ) -> Result<()> {
        self.require_length("the image", image.len(), self.image.count()?)?;
        let unit = f64::from(peak(image));
        let model = |block: usize, threads: Share| {
            let length = self.leg_length(block);
            let mut data = vec![0.0; self.settings().legs.len() * length];
            for (leg, traces) in data.chunks_mut(length).enumerate().filter(|_| unit > 0.0) {
                self.model_leg(&self.take(block, leg, threads)?, image, unit, traces)?;
            }
            Ok(data)
        };
        in_order(self.gathers(), self.cache.plan.workers, model, sink)
    }

    fn model_leg(&self, take: &Propagation, image: &[f32], unit: f64, traces: &mut [f32]) -> Result<()> {
        let mut local_image = LocalImage::zeros(&take.incident.target, self.settings().half_offsets)?;
        local_image.load(&self.scatterers, image, 1.0 / unit, &take.spread.medium);
        let (taps, count) = (take.spread.taps.clone(), traces.len() / self.settings().time.n);
        let mut receivers = Channel { taps, series: self.recorder.series(count) };
        let (wave, mut scattered) =
            (take.propagator(&[], Direction::Forward), Field::at_rest(take.spread.medium.layout)?);
        scattering::scatter(&local_image, &take.incident, take.resources, &mut scattered, |frame, field| {
            wave.cross(frame, field, Some(&mut receivers));
        })?;
        self.recorder.to_traces(&receivers.series, unit * self.scale(take), traces);
        Ok(())
    }

    fn migrate_leg(&self, take: &Propagation, traces: &[f32], image: &mut [f32]) -> Result<()> {
        let mut local_image = LocalImage::zeros(&take.incident.target, self.settings().half_offsets)?;
        let (taps, unit) = (take.spread.taps.clone(), self.recorder.unit_for(traces));
        let receivers = [Channel { taps, series: self.recorder.to_series(traces, unit) }];
        let (wave, mut adjoint) =
            (take.propagator(&receivers, Direction::Backward), Field::at_rest(take.spread.medium.layout)?);
        scattering::correlate(
            &mut local_image,
            &take.incident,
            take.resources,
            &mut adjoint,
            |frame, field| {
                wave.cross(frame, field, None);
            },
        )?;
        local_image.add_to(&self.scatterers, image, unit * self.scale(take));
        Ok(())
    }

    /// The sum of all blocks' images.
    pub(crate) fn migrate(
        &self,
        blocks: impl Fn(usize) -> Result<Arc<Vec<f32>>> + Sync,
        filter: Option<&LegFilter>,
    ) -> Result<Vec<f32>> {
        let migrate = |block, threads: Share| self.migrate_block(block, &blocks(block)?, filter, threads);
        self.sum(self.image.count()?, migrate)
    }

    /// Gives each block's image to `sink`, in order.
    pub(crate) fn migrate_each(
        &self,
        blocks: impl Fn(usize) -> Result<Arc<Vec<f32>>> + Sync,
        mut sink: impl FnMut(usize, Vec<f32>) -> Result<()> + Send,
    ) -> Result<()> {
        let migrate = |block, threads: Share| self.migrate_block(block, &blocks(block)?, None, threads);
        in_order(self.gathers(), self.cache.plan.workers, migrate, |block, image| sink(block, image.to_vec()))
    }

    fn migrate_block(
        &self,
        block: usize,
        data: &[f32],
        filter: Option<&LegFilter>,
        threads: Share,
    ) -> Result<Pages<f32>> {
        let (legs, length) = (&self.settings().legs, self.leg_length(block));
        self.require_length("a gather", data.len(), legs.len() * length)?;
        let mut image = Pages::zeros(self.image.count()?)?;
        for (leg, traces) in data.chunks(length).enumerate() {
            let take = self.take(block, leg, threads)?;
            let Some(filter) = filter else {
                self.migrate_leg(&take, traces, &mut image)?;
                continue;
            };
            let mut part = Pages::zeros(image.len())?;
            self.migrate_leg(&take, traces, &mut part)?;
            filter(block, &legs[leg], &mut part)?;
            image.iter_mut().zip(part.iter()).for_each(|(sum, part)| *sum += part);
        }
        Ok(image)
    }

    /// For each leg, the squared incident wave summed over time and blocks, for a wavelet whose peak is 1.
    pub(crate) fn illumination(&self) -> Result<Vec<Vec<f32>>> {
        let cells = self.job.earth.model.velocity.len();
        let illuminate = |leg: usize, block: usize, threads: Share| {
            let Propagation { incident, resources, .. } = self.take(block, leg, threads)?;
            let mut local_image = LocalImage::zeros(&incident.target, 1)?;
            scattering::illuminate(&mut local_image, &incident, resources)?;
            let (mut image, unit) =
                (Pages::zeros(cells)?, incident.unit / f64::from(self.settings().wavelet.loudest()));
            local_image.add_to(&self.scatterers, &mut image, unit * unit * self.job.clock.frame_interval());
            Ok(image)
        };
        let legs = 0..self.settings().legs.len();
        legs.map(|leg| self.sum(cells, |block, threads| illuminate(leg, block, threads))).collect()
    }

    /// Adds an image of each block, in f64 and in order.
    fn sum(
        &self,
        cells: usize,
        image: impl Fn(usize, Share) -> Result<Pages<f32>> + Sync,
    ) -> Result<Vec<f32>> {
        let mut sums = Pages::<f64>::zeros(cells)?;
        in_order(self.gathers(), self.cache.plan.workers, image, |_, image| {
            sums.iter_mut().zip(image.iter()).for_each(|(sum, sample)| *sum += f64::from(*sample));
            Ok(())
        })?;
        Ok(sums.par_iter().with_min_len(1 << 16).map(|&sum| sum as f32).collect())
    }

    fn take<'a>(&'a self, block: usize, leg: usize, threads: Share<'a>) -> Result<Propagation<'a>> {
        let (job, index) = (&self.job, block - self.first_block);
        let experiment =
            Experiment::new(job, self.blends[index].clone(), &job.settings.legs[leg], Quantity::Pressure);
        let spread = Spread::of(job, &experiment, &experiment.receiver_domain)?;
        let resources = Resources { clock: &job.clock, threads, allowance: self.cache.plan.allowance };
        let incident_wave =
            || cache::incident_wave(job, &self.scatterers, &self.warps, &experiment, &spread.medium);
        let incident = self.cache.fetch(index * job.settings.legs.len() + leg, resources, incident_wave)?;
        Ok(Propagation { spread, incident, resources })
    }

    /// What turns the product of a snapshot and an image into the propagator's force.
    fn scale(&self, take: &Propagation) -> f64 {
        take.incident.unit * self.job.clock.steps_per_frame as f64 * self.job.earth.model.spacing[0].powi(2)
    }

    fn leg_length(&self, block: usize) -> usize {
        self.job.leg_length(self.blends[block - self.first_block][0].0)
    }

    fn require_length(&self, what: &str, found: usize, needed: usize) -> Result<()> {
        if found == needed {
            return Ok(());
        }
        Err(Error::input(
            what,
            format!("it has {found} samples, and the job needs {needed}"),
            "check its shape",
        ))
    }
}

impl Propagation<'_> {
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

impl Operator for Born {
    fn forward(&self, image: &Vector) -> Result<Vector> {
        let mut data = image.empty_like();
        self.model(&image.block(0)?, |_, block| data.push(block))?;
        Ok(data)
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        data.with_blocks([self.migrate(|block| data.block(block - self.first_block), None)])
    }
}

fn second_derivative(omega: f64) -> f64 {
    -omega * omega
}

fn image_header(job: &Job) -> Result<Header> {
    let (mut header, count) =
        (job.earth.header.clone().measuring("Image", "s^2/m^2"), job.settings.half_offsets);
    let x = header.axis(1).clone();
    if count.is_multiple_of(2) || count > x.n {
        let remedy = format!("give an odd number, at most the {} columns of {}", x.n, header.name);
        return Err(Error::usage(
            format!("nh={count}"),
            "offsets lie in pairs about 0, within the model",
            remedy,
        ));
    } else if count > 1 {
        header.axes.push(Axis::new(count, -((count / 2) as f64) * x.d, x.d).labelled("h", "m"));
    }
    Ok(header)
}
