//! The Born operator and its exact adjoint. In plain rock, for an image of velocity:
//!
//! ```text
//! p0_tt / v² - ∇²p0 = w(t) δ(x - xs)
//! δp_tt / v² - ∇²δp = m p0_tt,    m = 1/v0² - 1/v²
//! ```
//!
//! The sources emit the wavelet's second derivative, so the incident wave is `p0_tt` itself. It scatters only
//! at frames, each time as strongly as in all the steps between them.

mod illumination;
mod migration;
mod reflection;

use std::ops::Range;

pub(crate) use migration::LegFilter;

use super::angle::{Fabric, PARTS};
use super::earth::Earth;
use super::job::Job;
use super::runner::Runner;
use super::scatterers::Scatterers;
use super::{Blend, Plan, Settings, checks};
use crate::cluster::ranks::Ranks;
use crate::cluster::threads::{Share, in_order};
use crate::cube::statistics::peak;
use crate::engine::Strengths;
use crate::solve::{Operator, Shape, Vector};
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
    runner: Runner,
    image: Header,
    scatterers: Scatterers,
}

impl Born {
    /// Checks the job and plans its memory. The velocity's grid is the image's.
    ///
    /// # Errors
    /// If the velocity or another property cannot be one, a point lies outside the model, the settings
    /// contradict each other, or the job does not fit in its memory.
    pub fn new(velocity: Cube, survey: Survey, settings: Settings) -> Result<Self> {
        let mut job = Job::new(velocity, survey, settings)?;
        checks::require_buried(&job.earth, &job.survey, job.survey.is_reciprocal())?;
        let image = image_header(&job)?;
        let scatterers = Scatterers::new(job.settings.scatter.parameters(), &job)?;
        job.warnings.extend(checks::image_sampling(&job.earth, &job.settings, scatterers.first_rows()));
        let (scattering, images) = (scatterers.for_born(&job), scatterers.bytes(&job));
        Ok(Self { runner: Runner::new(job, Some(scattering), images)?, image, scatterers })
    }

    /// What looks wrong with the job, but does not stop it.
    pub fn warnings(&self) -> &[String] {
        &self.runner.job.warnings
    }

    /// The image's axes: z, x, then y in 3D, then its parts if it has several, then h if it is extended.
    pub fn image_header(&self) -> &Header {
        &self.image
    }

    /// The velocity's axes, in metres.
    pub(crate) fn grid(&self) -> &Header {
        &self.runner.job.earth.header
    }

    pub(crate) fn survey(&self) -> &Survey {
        &self.runner.job.survey
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.runner.job.settings
    }

    /// The migration velocity in m/s, as `[y][x][z]`.
    pub(crate) fn velocity(&self) -> &[f32] {
        &self.runner.job.earth.image_model().velocity
    }

    /// Each cell's anisotropy, unless the rock is isotropic.
    pub(crate) fn fabric(&self) -> Option<Vec<Fabric>> {
        let Earth { physics, model, header, .. } = &self.runner.job.earth;
        let [z, x, y] = [0, 1, 2].map(|axis| header.axis(axis));
        let fabric = |cell: usize| {
            let point = Point::new(x.at(cell / z.n % x.n), y.at(cell / z.n / x.n), z.at(cell % z.n));
            let moduli = physics.moduli(model.nearest(self.runner.job.earth.position(point)));
            let epsilon = 0.5 * (moduli.coupling.bulge() - 1.0);
            let [z, x, _] = moduli.axis.unwrap_or([1.0, 0.0, 0.0]);
            Fabric::new(epsilon, epsilon - 0.5 * moduli.coupling.anellipticity, [z, x])
        };
        physics.arrays().is_coupled().then(|| (0..self.velocity().len()).map(fabric).collect())
    }

    pub(crate) fn plan(&self) -> Plan {
        self.runner.plan.described(&self.runner.job)
    }

    /// The numbers of the blocks of data.
    pub(crate) fn gathers(&self) -> Range<usize> {
        self.runner.blocks()
    }

    /// Does something for each block, on as many at once as the plan has room for.
    pub(crate) fn for_each_block(&self, visit: impl Fn(usize) -> Result<()> + Sync) -> Result<()> {
        in_order(self.gathers(), self.runner.plan.workers, |block, _: Share| visit(block), |_, ()| Ok(()))
    }

    /// Sets aside up to so many more bytes for the caller, and says how many there were.
    pub(crate) fn reserve(&mut self, wanted: u64) -> Result<u64> {
        self.runner.reserve(wanted)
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
        self.runner.reblend(blends)
    }

    /// The seconds that one propagation of every block and leg takes, from a short timed run.
    pub(crate) fn estimate_seconds(&self) -> Result<f64> {
        self.runner.estimate_seconds()
    }

    /// Gives each block of an image's data to `sink`, in order.
    pub(crate) fn model(
        &self,
        image: &[f32],
        sink: impl FnMut(usize, Vec<f32>) -> Result<()> + Send,
    ) -> Result<()> {
        self.model_blocks(self.gathers(), image, sink)
    }

    /// The same for some of the blocks.
    pub(crate) fn model_blocks(
        &self,
        blocks: Range<usize>,
        image: &[f32],
        sink: impl FnMut(usize, Vec<f32>) -> Result<()> + Send,
    ) -> Result<()> {
        require_length("the image", image.len(), self.image.count()?)?;
        let Self { runner, scatterers, .. } = self;
        let samples = &scatterers.strengths(&runner.job.earth, image);
        let mut peaks = vec![0.0f32; scatterers.strength_count()];
        for (slice, strength) in samples.chunks(runner.whole().cells()).enumerate() {
            let own = &mut peaks[slice % scatterers.strength_count()];
            *own = own.max(peak(strength));
        }
        let strengths = Strengths { samples, peaks };
        let model = |block: usize, threads: Share| {
            let length = runner.leg_length(block);
            let mut data = vec![0.0; self.settings().legs.len() * length];
            for (leg, traces) in data.chunks_mut(length).enumerate().filter(|_| peak(&strengths.peaks) > 0.0)
            {
                runner.engine.born(&runner.experiment(block, leg), &strengths, threads, traces)?;
            }
            Ok(data)
        };
        in_order(blocks, runner.plan.workers, model, sink)
    }

    /// Gives what `then` makes of the whole waves of each of these gathers to `sink`, in order. They are those of the
    /// migration velocity itself, which no image makes. `then` is told the gather's place in the list. The path
    /// `double` is left out, since its source lies among its receivers.
    pub(crate) fn model_background<T: Send>(
        &self,
        gathers: &[usize],
        then: impl Fn(usize, Vec<f32>) -> Result<T> + Sync,
        mut sink: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        let legs: Vec<_> = self.settings().legs.iter().map(|leg| leg.without_double()).collect();
        let model = |index: usize, threads: Share| {
            then(index, self.runner.record(index, &[(gathers[index], 1.0)], &legs, threads)?)
        };
        in_order(0..gathers.len(), self.runner.plan.workers, model, |_, made| sink(made))
    }
}

impl Operator for Born {
    fn shape(&self) -> Shape {
        Shape { model_blocks: 1, data_blocks: self.gathers().len() }
    }

    fn forward(&self, image: &Vector) -> Result<Vector> {
        let mut data = image.empty_like();
        self.model(&image.block(0)?, |_, block| data.push(block))?;
        Ok(data)
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        data.with_blocks([self.migrate(
            |block| data.block(block - self.gathers().start),
            None,
            Ranks::alone(),
        )])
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
