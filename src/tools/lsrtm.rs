use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueEnum};

use super::keys::imaging::{self, ImagingKeys, OffsetKeys};
use super::keys::inversion::{FIT, FitKeys, ITERATIONS, MonitorKeys, RunKeys};
use super::keys::job::{self, JobKeys};
use super::keys::stated;
use super::keys::wave::TimeKeys;
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::formats::digits::{figure, quantity, rounded};
use crate::imaging::angle::PARTS;
use crate::inverse::{
    Angles, Checkpoint, Damping, DataTerm, Huber, Identity, Inversion, Objective, Preconditioning, Semblance,
    Solver, least_memory,
};
use crate::{Born, Cube, Error, Horizon, Result, Scatter};

/// Find the image whose Born data best fit the data, by least-squares reverse-time migration
///
/// Reads data (time, trace, gather, leg) and writes the image m = 1/v0^2 - 1/v^2 on the grid of vel=.
/// All the legs of mode= are fitted with one image. Each iteration migrates and models the survey once.
#[derive(Args)]
pub(crate) struct Lsrtm {
    #[command(flatten)]
    imaging: ImagingKeys,
    #[command(flatten, next_help_heading = None)]
    offsets: OffsetKeys,
    #[command(flatten, next_help_heading = None)]
    _time: TimeKeys,
    #[command(flatten, next_help_heading = None)]
    job: JobKeys,
    #[command(flatten, next_help_heading = None)]
    run: RunKeys,
    #[command(flatten, next_help_heading = None)]
    image: ImageKeys,
    #[command(flatten, next_help_heading = None)]
    fit: FitKeys,
    #[command(flatten, next_help_heading = None)]
    lapse: MonitorKeys,
    /// How the residual is measured; huber resists spikes and bad traces
    #[arg(long, value_name = "NORM", default_value = "l2", help_heading = FIT)]
    norm: NormName,
    /// Give no weight to reflections at a wider angle of incidence, in degrees, nor to the refractions among them
    /// [default: 45 in the far traces of records that were not modelled exactly, and otherwise 90]
    #[arg(long, value_name = "DEGREES", value_parser = cli::within(5.0, 90.0), help_heading = FIT)]
    max_angle: Option<f64>,
    /// Start over, and do not stop, if the checkpoint is that of another job or is past niter=
    #[arg(long, switch(), help_heading = ITERATIONS)]
    rewind: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum NormName {
    #[value(name = "l2")]
    L2,
    Huber,
}

#[derive(Args)]
#[command(next_help_heading = "Shaping the image")]
struct ImageKeys {
    /// Fit an image of velocity and one of density, and write their sum: the image of impedance, which is the
    /// reflection at normal incidence however the earth reflects at wider angles
    #[arg(long, switch())]
    impedance: bool,
    /// The image to start from [default: zero]
    #[arg(long, value_name = "CUBE")]
    initial: Option<PathBuf>,
    /// Any of illumination, balance, whiten, laplacian, deblur and steer, with commas; none is plain conjugate
    /// gradients. steer holds noise back by smoothing along the reflectors [default: all, but steer only with
    /// holdout=, and deblur only if vel= is smooth]
    #[arg(long, value_name = "LIST")]
    precondition: Option<Preconditioning>,
    /// Damp the image: the penalty over the misfit after a first iteration without it. Try 0.02 on noisy data;
    /// 0.2 is strong, and dims the deep reflectors
    #[arg(long, value_name = "SHARE", value_parser = cli::within(0.0, 1e6), default_value = "0")]
    damp: f64,
    /// Draw an extended image to zero offset: the penalty's share, as for damp=; 0.05 is usual
    #[arg(long, value_name = "SHARE", value_parser = cli::within(0.0, 1e6), default_value = "0")]
    dso: f64,
    /// Of each gather's gradient, keep this range of angles around the ray from its node, in degrees
    #[arg(long, value_name = "DEGREES", value_parser = cli::positive)]
    angle_width: Option<f64>,
    /// Below this surface all angles are kept: a depth in m, a table or a cube of depths
    #[arg(long, value_name = "SURFACE")]
    horizon: Option<PathBuf>,
}

impl Tool for Lsrtm {
    const NAME: &str = "lsrtm";
    const TASK: Task = Task::Imaging;
    const SHARES_GATHERS: bool = true;
    const WRITES: &[&str] = &["raw-change", "shifts", "nrms"];
    const EXAMPLE: &str = "\
cube-math n1=61 d1=10 n2=101 d2=10 expr=1500 >v.H
cube-math <v.H expr='1e-8*(x1==400)' >m.H
printf 'x,z\\n400,145\\n600,145\\n' >nodes.csv
(echo x,z; seq -f %g,10 0 20 1000) >shots.csv
echo vel=v.H nodes=nodes.csv shots=shots.csv seabed=150 fpeak=12 mode=primary,mirror >survey.p
born-model <m.H par=survey.p nt=250 dt=0.004 >d.H
lsrtm <d.H par=survey.p niter=5 log=log.csv >image.H";

    fn run(mut self, console: &Console) -> Result<()> {
        self.imaging.follow_velocity(console);
        let data = self.imaging.open_data(console)?;
        let gathers = self.job.selected(data.survey())?;
        let velocity = self.imaging.velocity(console)?;
        stated::require_spreading(data.header(), &velocity.header)?;
        let mut settings = self.imaging.settings_for(console, &data)?;
        if let Some(reflectivity) = data.header().facts.floor_reflectivity
            && let Some(density) = settings.reflect_at_floor(reflectivity, &velocity, data.survey())?
        {
            console.note(format_args!("the sea floor reflects {reflectivity}, so rho={density} is taken"));
        }
        if self.image.impedance {
            settings.scatter = Scatter::Both;
        }
        let later =
            self.lapse.open(console, &self.imaging.wave.survey, &data, &velocity.header, &mut settings)?;
        if later.is_some() && self.offsets.nh > 1 {
            return Err(Error::usage(
                "nh= with monitor=",
                "an extended change is not built",
                "leave out nh=",
            ));
        }
        let (mut term, layout) =
            self.fit.load(console, &data, later.as_ref(), gathers.clone(), &velocity, &mut settings)?;
        if self.norm == NormName::Huber {
            term.norm = Arc::new(Huber);
        }
        term.widest_angle = self.max_angle;
        settings.half_offsets = self.offsets.nh;
        settings.filters_gathers = self.image.angle_width.is_some();
        let usual = Preconditioning { steer: term.holdout.is_some(), ..Preconditioning::USUAL };
        let mut chosen = self.image.precondition.unwrap_or(usual);
        // A second survey doubles the model, and its two images are taken out of that.
        let copies = if later.is_some() { 3 } else { 1 };
        settings.reserved += copies * least_memory(&velocity.header, layout.survey(), &settings, chosen)?;
        let mut checkpoint = match self.run.checkpoint.clone().filter(|_| !self.job.plan) {
            Some(path) => Some(Checkpoint {
                path,
                identity: Identity::of(&velocity, layout.survey(), &settings, &term)?,
            }),
            None => None,
        };

        let born = imaging::born(console, velocity, layout.survey(), settings)?;
        if self.image.precondition.is_none() {
            chosen.deblur = may_deblur(console, &born);
        }
        let objective = self.objective(console, born, term)?;
        checkpoint.iter_mut().try_for_each(|it| it.identity.add_objective(&objective, chosen))?;
        let mut inversion = Inversion::new(objective, chosen)?;
        if self.job.plan {
            return job::print_plan(console, inversion.born(), inversion.work_of(self.run.niter));
        }
        self.fit.warn_of_idle_keys(console, self.run.niter);

        let open = if self.rewind { Checkpoint::open_if_own } else { Checkpoint::open };
        inversion.start(checkpoint.as_ref().map_or(Ok(None), |it| open(it, self.run.niter))?)?;
        self.report_background(console, &inversion);
        self.fit.report_dead_traces(console, inversion.dead_share()?);
        let legs = inversion.born().settings().legs.clone();
        self.run.iterate(console, &mut inversion, &legs, checkpoint.as_ref())?;
        report_best(console, &inversion);

        if console.ranks().is_first() {
            let image = self.finished(inversion.image()?)?;
            if later.is_some() {
                self.lapse.write(console, &inversion, &image, self.finished(inversion.change()?)?)?;
            }
            console.write_output(&image)?;
        }
        let Some(path) = &self.run.residual else { return Ok(()) };
        layout.write(console, path, &inversion.into_residual()?, gathers.start)
    }
}

impl Lsrtm {
    fn objective(&self, console: &Console, born: Born, term: DataTerm) -> Result<Objective> {
        let keys = &self.image;
        let angles = self.angles(console, &term)?;
        let semblance =
            (keys.dso > 0.0).then(|| Semblance::share(keys.dso, born.image_header())).transpose()?;
        let mut objective = Objective::of(born, term).penalised(Damping::share(keys.damp));
        if let Some(semblance) = semblance {
            objective = objective.penalised(semblance);
        }
        if let Some(path) = &keys.initial {
            objective = objective.starting_from(console.read(path)?);
        }
        Ok(objective.within_angles(angles))
    }

    fn finished(&self, image: Cube) -> Result<Cube> {
        if self.image.impedance { sum_of_parts(image) } else { Ok(image) }
    }

    fn report_background(&self, console: &Console, inversion: &Inversion) {
        let background = inversion.background();
        if let Some(share) = background.explained {
            let percent = quantity(rounded(100.0 * share, 3), "%");
            console.note(format_args!(
                "the waves of vel= itself explain {percent} of the data, and are subtracted"
            ));
        }
        if let Some(delay) = background.water_mute.filter(|_| !self.fit.has_water_mute()) {
            let delay = figure(rounded(delay, 2));
            console.note(format_args!(
                "the water's arrivals are not modelled exactly, so water-mute={delay} is taken"
            ));
        }
        if let Some(widest) = background.widest_angle().filter(|_| self.max_angle.is_none()) {
            console.note(format_args!(
                "no image makes the wide angles of such records, so far traces are fitted up to {} degrees",
                widest.degrees
            ));
        }
    }

    fn angles(&self, console: &Console, term: &DataTerm) -> Result<Option<Angles>> {
        let horizon = self.image.horizon.as_ref();
        let Some(width_in_degrees) = self.image.angle_width else {
            horizon.inspect(|_| console.warn("horizon= has no effect without angle-width="));
            return Ok(None);
        };
        if self.offsets.nh == 1 {
            return Err(Error::usage(
                "angle-width=",
                "it works on subsurface offsets",
                "add nh=, such as nh=21",
            ));
        }
        if term.encoding.is_some() {
            let cause = "a supergather has no one node from which to measure angles";
            return Err(Error::usage(
                "angle-width= with encode=",
                cause,
                "leave one out; dso= works with both",
            ));
        }
        let frame = self.imaging.wave.survey.frame();
        let horizon = horizon.map(|value| Horizon::load(value, &frame)).transpose()?;
        Ok(Some(Angles { width_in_degrees, horizon }))
    }
}

/// Where the velocity reflects strongly, the data hold that reflection and its multiples, which no image should make.
/// Deblurring would fit them three times as soon, and so spoil the image within the usual count of iterations.
fn may_deblur(console: &Console, born: &Born) -> bool {
    const STRONG: f64 = 0.1;
    let reflection = born.strongest_reflection();
    if reflection >= STRONG {
        console.note(format_args!(
            "vel= reflects up to {reflection:.2} of a wave, as salt does, so deblur is left out of precondition="
        ));
    }
    reflection < STRONG
}

fn sum_of_parts(Cube { mut header, samples }: Cube) -> Result<Cube> {
    let axis = header.axes.iter().position(|axis| axis.label == PARTS).expect("the image has two parts");
    let cells: usize = header.axes[..axis].iter().map(|axis| axis.n).product();
    header.axes.remove(axis);
    let sums = samples.chunks(2 * cells).flat_map(|both| both.iter().zip(&both[cells..]).map(|(a, b)| a + b));
    Cube::new(header, sums.collect())
}

fn report_best(console: &Console, inversion: &Inversion) {
    /// A fit that leaves more than this after so many iterations has found little.
    const POOR: (f64, usize) = (0.8, 3);
    let latest = inversion.history().latest();
    if inversion.best_iteration() > 0 && latest.misfit > POOR.0 && latest.iteration >= POOR.1 {
        console.warn(format_args!(
            "the image explains only {:.0} % of the data; check the wavelet, the positions, the noise and vel=",
            100.0 * (1.0 - latest.misfit)
        ));
    }
    match inversion.best_iteration() {
        best if best == inversion.history().latest().iteration => {}
        0 => console.warn(
            "no iteration explains the held-out traces better than the start, which is the result; \
             check the wavelet, the velocity and the noise",
        ),
        best => console
            .note(format_args!("iteration {best} explains the held-out traces best, and is the result")),
    }
}
