//! The Born operator and its exact adjoint. In plain rock, for an image of velocity:
//!
//! ```text
//! p0_tt / v² - ∇²p0 = w(t) δ(x - xs)
//! δp_tt / v² - ∇²δp = m p0_tt,    m = 1/v0² - 1/v²
//! ```
//!
//! The sources fire the wavelet's second derivative, so the incident wave is `p0_tt` itself. It scatters only
//! at frames, each time as strongly as in all the steps between them.

mod background;
mod cache;
mod illumination;
mod migration;
mod propagation;
mod reflection;
mod waveform;

use std::ops::Range;

use cache::IncidentCache;
pub(crate) use migration::LegFilter;
use propagation::Propagation;

use super::earth::Earth;
use super::experiment::{Experiment, SourceWarps};
use super::incident::Resources;
use super::job::Job;
use super::modelling::estimate_seconds;
use super::scatterers::Scatterers;
use super::spread::LastSpread;
use super::window::Window;
use super::{Blend, Plan, Quantity, Settings, checks};
use crate::cluster::ranks::Ranks;
use crate::cluster::threads::{Share, in_order};
use crate::cube::statistics::peak;
use crate::engine::Warp;
use crate::signal::angle::{Fabric, PARTS};
use crate::solve::{Operator, Vector};
use crate::survey::{Point, Survey};
use crate::{Axis, Cube, Error, Header, Result};

/// Models data from an image, and migrates data to an image.
///
/// As an [`Operator`] it takes an image as one block, in the order of [`Self::image_header`], and gives a
/// block for each gather: its legs, in each its traces, in each their samples.
///
/// ```
/// use seamirror::{Axis, Born, Cube, Header, Operator, Point, Settings, Survey, Vector, Wavelet};
///
/// let grid = Header::new(vec![Axis::new(30, 0.0, 10.0), Axis::new(40, 0.0, 10.0)]);
/// let survey = Survey::ocean_bottom(vec![Point::new(200.0, 0.0, 100.0)], vec![Point::new(150.0, 0.0, 10.0)]);
/// let settings = Settings::new(Wavelet::ricker(12.0), Axis::new(100, 0.0, 0.004));
/// let born = Born::new(Cube::new(grid, vec![1500.0; 1200])?, survey, settings)?;
/// assert!(born.warnings().is_empty());
///
/// let image = Vector::new([vec![1e-8; born.image_header().count()?]])?;
/// assert_eq!(born.forward(&image)?.block(0)?.len(), 100);
/// # Ok::<(), seamirror::Error>(())
/// ```
pub struct Born {
    job: Job,
    image: Header,
    scatterers: Scatterers,
    /// What each block of data is made from.
    blends: Vec<Blend>,
    first_block: usize,
    /// For each scatterer.
    warps: Vec<SourceWarps>,
    recorder: Warp,
    cache: IncidentCache,
    last_spread: LastSpread,
}

impl Born {
    /// Checks the job and plans its memory. The velocity's grid is the image's.
    ///
    /// # Errors
    /// If the velocity or another property cannot be one, a point lies outside the model, the settings
    /// contradict each other, or the job does not fit in its memory.
    pub fn new(velocity: Cube, survey: Survey, settings: Settings) -> Result<Self> {
        let mut job = Job::new(velocity, survey, settings)?;
        if job.settings.fits_waveforms {
            job = job.for_whole_waves();
        }
        checks::require_buried(&job.earth, &job.survey, job.survey.is_reciprocal())?;
        let supergathers = job.settings.blends.take();
        let first_block = if supergathers.is_some() { 0 } else { job.gathers().start };
        let blends =
            supergathers.unwrap_or_else(|| job.gathers().map(|gather| vec![(gather, 1.0)]).collect());
        let image = image_header(&job)?;
        let first_rows = job.earth.first_scatterers(job.settings.seabed.as_ref())?;
        if !job.settings.fits_waveforms {
            job.warnings.extend(checks::image_sampling(&job.earth, &job.settings, &first_rows));
        }
        let scatterers =
            Scatterers::new(job.settings.scatter, job.settings.fits_waveforms, &job.earth, first_rows);
        let warps: Vec<_> = scatterers
            .parts
            .iter()
            .map(|part| SourceWarps::new(&job, &job.clock, part.source_filter()))
            .collect();
        Ok(Self {
            cache: IncidentCache::new(&job, &scatterers, &warps, &blends)?,
            recorder: Warp::recording(&job.clock, job.steps_per_sample, &job.settings.time, |_| 1.0),
            last_spread: LastSpread::default(),
            warps,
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

    /// The image's axes: z, x, then y in 3D, then its two parts if it has two, then h if it is extended.
    pub fn image_header(&self) -> &Header {
        &self.image
    }

    /// The velocity's axes, in metres.
    pub(crate) fn grid(&self) -> &Header {
        &self.job.earth.header
    }

    pub(crate) fn survey(&self) -> &Survey {
        &self.job.survey
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.job.settings
    }

    /// The migration velocity in m/s, as `[y][x][z]`.
    pub(crate) fn velocity(&self) -> &[f32] {
        &self.job.earth.image_model().velocity
    }

    /// Each cell's anisotropy, unless the rock is isotropic.
    pub(crate) fn fabric(&self) -> Option<Vec<Fabric>> {
        let Earth { physics, model, header, .. } = &self.job.earth;
        let [z, x, y] = [0, 1, 2].map(|axis| header.axis(axis));
        let fabric = |cell: usize| {
            let point = Point::new(x.at(cell / z.n % x.n), y.at(cell / z.n / x.n), z.at(cell % z.n));
            let moduli = physics.moduli(model.nearest(self.job.earth.position(point)));
            let epsilon = 0.5 * (moduli.coupling.bulge() - 1.0);
            let [z, x, _] = moduli.axis.unwrap_or([1.0, 0.0, 0.0]);
            Fabric::new(epsilon, epsilon - 0.5 * moduli.coupling.anellipticity, [z, x])
        };
        (physics.arrays().fields > 1).then(|| (0..self.velocity().len()).map(fabric).collect())
    }

    pub(crate) fn plan(&self) -> Plan {
        self.cache.plan.described(&self.job)
    }

    /// The numbers of the blocks of data.
    pub(crate) fn gathers(&self) -> Range<usize> {
        self.first_block..self.first_block + self.blends.len()
    }

    /// Does something for each block, on as many at once as the plan has room for.
    pub(crate) fn for_each_block(&self, visit: impl Fn(usize) -> Result<()> + Sync) -> Result<()> {
        in_order(self.gathers(), self.cache.plan.workers, |block, _: Share| visit(block), |_, ()| Ok(()))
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
            return Err(Error::input(
                "encode=",
                cause,
                "keep only the shots that every node has, or drop encode=",
            ));
        }
        self.cache.clear();
        self.cache = IncidentCache::new(&self.job, &self.scatterers, &self.warps, &blends)?;
        self.blends = blends;
        self.first_block = 0;
        Ok(())
    }

    /// The seconds that one propagation of every block and leg takes, from a short timed run.
    pub(crate) fn estimate_seconds(&self) -> Result<f64> {
        let Some(block) = self.gathers().next() else { return Ok(0.0) };
        estimate_seconds(&self.job, &self.cache.plan, &self.experiment(block, 0), self.blends.len())
    }

    /// Gives each block of an image's data to `sink`, in order.
    pub(crate) fn model(
        &self,
        image: &[f32],
        sink: impl FnMut(usize, Vec<f32>) -> Result<()> + Send,
    ) -> Result<()> {
        require_length("the image", image.len(), self.image.count()?)?;
        let strengths = self.scatterers.strengths(&self.job.earth, image);
        let mut peaks = vec![0.0f32; self.scatterers.strength_count()];
        for (slice, strength) in strengths.chunks(self.whole().cells()).enumerate() {
            let own = &mut peaks[slice % self.scatterers.strength_count()];
            *own = own.max(peak(strength));
        }
        let model = |block: usize, threads: Share| {
            let length = self.leg_length(block);
            let mut data = vec![0.0; self.settings().legs.len() * length];
            for (leg, traces) in data.chunks_mut(length).enumerate().filter(|_| peak(&peaks) > 0.0) {
                let experiment = self.experiment(block, leg);
                self.propagation(block, leg, &experiment, self.resources(threads))?
                    .model(&strengths, &peaks, traces)?;
            }
            Ok(data)
        };
        in_order(self.gathers(), self.cache.plan.workers, model, sink)
    }

    fn whole(&self) -> Window {
        Window::whole(&self.job.earth.model)
    }

    fn strength_slices(&self) -> usize {
        self.settings().half_offsets * self.scatterers.strength_count()
    }

    fn experiment(&self, block: usize, leg: usize) -> Experiment {
        let blend = self.blends[block - self.first_block].clone();
        Experiment::new(&self.job, blend, &self.settings().legs[leg], Quantity::Pressure)
    }

    fn resources<'a>(&'a self, threads: Share<'a>) -> Resources<'a> {
        Resources { clock: &self.job.clock, threads, allowance: self.cache.plan.allowance, listener: None }
    }

    fn propagation<'a>(
        &'a self,
        block: usize,
        leg: usize,
        experiment: &Experiment,
        resources: Resources<'a>,
    ) -> Result<Propagation<'a>> {
        let Self { job, scatterers, warps, recorder, .. } = self;
        let spread = self.last_spread.of(job, experiment, &experiment.receiver_domain)?;
        let number = (block - self.first_block) * job.settings.legs.len() + leg;
        let set_up = || cache::incident_wave(job, scatterers, warps, experiment, &spread.medium);
        let incident = self.cache.fetch(number, resources, set_up)?;
        Ok(Propagation { job, scatterers, recorder, spread, incident, resources })
    }

    fn leg_length(&self, block: usize) -> usize {
        self.job.leg_length(self.blends[block - self.first_block][0].0)
    }
}

impl Operator for Born {
    fn forward(&self, image: &Vector) -> Result<Vector> {
        let mut data = image.empty_like();
        self.model(&image.block(0)?, |_, block| data.push(block))?;
        Ok(data)
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        data.with_blocks([self.migrate(|block| data.block(block - self.first_block), None, Ranks::alone())])
    }
}

fn require_length(what: &str, found: usize, needed: usize) -> Result<()> {
    if found == needed {
        return Ok(());
    }
    Err(Error::input(what, format!("it has {found} samples, and the job needs {needed}"), "check its shape"))
}

fn image_header(job: &Job) -> Result<Header> {
    let mut header = job.earth.header.clone().measuring("Image", "s^2/m^2");
    let count = job.settings.half_offsets;
    let x = header.axis(1).clone();
    if count.is_multiple_of(2) || count > x.n {
        let remedy = format!("give an odd number, at most the {} columns of {}", x.n, header.name);
        return Err(Error::usage(
            format!("nh={count}"),
            "offsets lie in pairs about 0, within the model",
            remedy,
        ));
    }
    if job.settings.scatter.parts() > 1 {
        header.axes.push(Axis::counting(job.settings.scatter.parts(), PARTS));
    }
    if count > 1 {
        header.axes.push(Axis::new(count, -((count / 2) as f64) * x.d, x.d).labelled("h", "m"));
    }
    Ok(header)
}
