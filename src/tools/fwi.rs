use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueEnum};

use super::keys::imaging::ImagingKeys;
use super::keys::inversion::{FIT, FitKeys, RunKeys};
use super::keys::job::{self, JobKeys};
use super::keys::stated;
use super::keys::wave::TimeKeys;
use crate::cli::{self, Console, Task, Tool};
use crate::cube::facts::{DOWN, UP};
use crate::formats::digits::{quantity, rounded};
use crate::imaging::{Legs, Parameter, Scatter, Settings, Surface};
use crate::inverse::{Checkpoint, Choices, Huber, Problem, Remark, Shaping, Top, WaveformInversion};
use crate::survey::GatherFile;
use crate::{Error, Header, Result};

/// The usual high cuts, over the wavelet's peak frequency. Only an image needs the last.
const USUAL_BANDS: [f64; 5] = [0.4, 0.65, 1.0, 1.5, 2.2];

/// Find the velocity whose whole records best fit the data, by waveform inversion
///
/// Reads the records as they were made (time, trace, gather, sensor), with their direct wave and their multiples, and
/// writes the velocity on the grid of vel=, which is the start. That stays as it is down to the sea floor. Properties
/// that invert= does not name are held fixed, or follow the velocity if a rule gave them. With vs= the waves are
/// elastic. Without surface=, seabed= or rho= it takes the sea surface, the floor and the floor's density that the
/// data and the start show. Each band has niter= iterations, after some that fit traveltimes if cycles are skipped.
#[derive(Args)]
pub(crate) struct Fwi {
    #[command(flatten)]
    imaging: ImagingKeys,
    #[command(flatten, next_help_heading = None)]
    _time: TimeKeys,
    #[command(flatten, next_help_heading = None)]
    job: JobKeys,
    #[command(flatten, next_help_heading = None)]
    run: RunKeys,
    #[command(flatten, next_help_heading = None)]
    velocity: VelocityKeys,
    #[command(flatten, next_help_heading = None)]
    fit: FitKeys,
    /// How the misfit is measured; huber resists spikes, and traveltime fits delays alone, which gives a
    /// smooth velocity
    #[arg(long, value_name = "NORM", default_value = "l2", help_heading = FIT)]
    norm: NormName,
}

#[derive(Args)]
#[command(next_help_heading = "Shaping the velocity")]
struct VelocityKeys {
    /// What is found: any of velocity, shear and density, in that order and with commas
    #[arg(long, value_name = "KINDS", default_value = "velocity")]
    invert: Scatter,
    /// Write the shear speed of the result to this cube
    #[arg(long, value_name = "FILE")]
    vs_out: Option<PathBuf>,
    /// Write its density to this cube
    #[arg(long, value_name = "FILE")]
    rho_out: Option<PathBuf>,
    /// Write the image of impedance to this cube: what is sharp in the result, in the unit and sign of lsrtm's
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,
    /// High cuts that are fitted in turn, in Hz [default: 0.4, 0.65, 1 and 1.5 times the wavelet's peak, and with
    /// image= also 2.2 times]
    #[arg(long, value_name = "HZ,...", value_parser = high_cuts)]
    bands: Option<HighCuts>,
    /// The least velocity of the result, in m/s [default: 0.7 times the start's least]
    #[arg(long, value_name = "M/S", value_parser = cli::within(30.0, 15_000.0))]
    vmin: Option<f64>,
    /// The greatest, in m/s [default: twice the start's greatest]
    #[arg(long, value_name = "M/S", value_parser = cli::within(30.0, 15_000.0))]
    vmax: Option<f64>,
    /// Either or both of illumination and smoothing, with a comma, or none
    #[arg(long, value_name = "LIST", default_value_t = Shaping::USUAL)]
    precondition: Shaping,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum NormName {
    #[value(name = "l2")]
    L2,
    Huber,
    Traveltime,
}

#[derive(Clone)]
struct HighCuts(Vec<f64>);

fn high_cuts(text: &str) -> cli::Parsed<HighCuts> {
    text.split(',').map(|cut| cli::positive(cut.trim())).collect::<std::result::Result<_, _>>().map(HighCuts)
}

impl Tool for Fwi {
    const NAME: &str = "fwi";
    const TASK: Task = Task::Imaging;
    const SHARES_GATHERS: bool = true;
    const EXAMPLE: &str = "\
cube-math n1=61 d1=10 n2=121 d2=10 expr='1500+(x1>150)*(200+x1)' >v.H
cube-math <v.H expr='in*(1+0.03*(x1>150))' >v0.H
printf 'x,z\\n300,145\\n600,145\\n900,145\\n' >nodes.csv
(echo x,z; seq -f %g,10 0 40 1200) >shots.csv
echo nodes=nodes.csv shots=shots.csv fpeak=12 surface=free >survey.p
wave-model <v.H par=survey.p nt=300 dt=0.004 >p.H
fwi <p.H par=survey.p vel=v0.H bands=6,10 niter=5 log=log.csv >v1.H";

    fn run(mut self, console: &Console) -> Result<()> {
        self.imaging.follow_velocity(console);
        let survey = self.imaging.wave.survey.load()?;
        self.refuse_keys_of_imaging(console)?;
        let input = console.open_input()?;
        refuse_legs(input.header())?;
        let sensors = self.imaging.wave.sensors(Some(input.header()));
        let data = GatherFile::new(input, &survey, sensors.0.len()).map(Arc::new)?;
        let gathers = self.job.selected(&survey)?;
        let velocity = self.imaging.velocity(console)?;
        stated::require_spreading(data.header(), &velocity.header)?;
        let mut settings = self.imaging.settings(console, &survey, data.time().clone())?;
        for_whole_records(console, &mut settings)?;
        settings.legs = settings.legs.on_sensors(&sensors.0);
        self.require_properties(&settings)?;
        let (mut term, layout) =
            self.fit.load(console, &data, None, gathers.clone(), &velocity, &mut settings)?;
        if self.norm == NormName::Huber {
            term.norm = Arc::new(Huber);
        }
        let choices = self.choices(self.tops(console, &settings, data.header()), &settings);
        let iterations = choices.iterations.saturating_mul(choices.bands.len());
        let problem = Problem::new(velocity, layout.survey().clone(), settings, term, choices)?;
        problem.warnings.iter().for_each(|warning| console.warn(warning));
        if self.job.plan {
            return print_plan(console, &problem);
        }
        self.fit.warn_of_idle_keys(console, iterations);

        let checkpoint = match self.run.checkpoint.clone() {
            Some(path) => Some(Checkpoint { path, identity: problem.identity()? }),
            None => None,
        };
        let tell = |remark| match remark {
            Remark::Note(text) => console.note(text),
            Remark::Warning(text) => console.warn(text),
        };
        let mut inversion = match checkpoint.as_ref().map_or(Ok(None), |it| it.open(usize::MAX))? {
            Some(saved) => WaveformInversion::resume(problem, saved, &tell)?,
            None => WaveformInversion::start(problem, &tell)?,
        };
        self.fit.report_dead_traces(console, inversion.dead_share()?);
        self.run.iterate(console, &mut inversion, &Legs::default(), checkpoint.as_ref())?;

        if console.ranks().is_first() {
            let keys = &self.velocity;
            let names = [("Shear speed", "m/s"), ("Density", "kg/m3")];
            let properties = if keys.vs_out.is_some() || keys.rho_out.is_some() {
                inversion.properties()?
            } else {
                [None, None]
            };
            for ((path, cube), (label, unit)) in
                [&keys.vs_out, &keys.rho_out].into_iter().zip(properties).zip(names)
            {
                let Some((path, mut cube)) = path.as_ref().zip(cube) else { continue };
                cube.header = inversion.velocity().header.measuring(label, unit);
                console.write(path, &cube)?;
            }
            keys.image.iter().try_for_each(|path| console.write(path, &inversion.image()?))?;
            console.write_output(&inversion.velocity())?;
        }
        let Some(path) = &self.run.residual else { return Ok(()) };
        layout.write(console, path, &inversion.into_residual()?, gathers.start)
    }
}

impl Fwi {
    fn refuse_keys_of_imaging(&self, console: &Console) -> Result<()> {
        let legs = self.imaging.wave.legs();
        if console.is_typed("mode") && legs.to_string() != Legs::default().to_string() {
            let remedy = "give the hydrophone as it was recorded, with surface=free";
            return Err(Error::usage(
                format!("mode={legs}"),
                "whole records are fitted, and not legs",
                remedy,
            ));
        }
        if console.is_typed("scatter") && self.imaging.scatter != Scatter::Velocity {
            return Err(Error::usage(
                "scatter=",
                "it is a key of Born data",
                "name what is to be found in invert=",
            ));
        }
        Ok(())
    }

    fn require_properties(&self, settings: &Settings) -> Result<()> {
        let keys = &self.velocity;
        if !settings.rock.is_elastic()
            && (keys.vs_out.is_some() || keys.invert.parameters().contains(&Parameter::Shear))
        {
            return Err(Error::usage(
                "vs-out= or invert=shear",
                "acoustic waves have no shear",
                "add vs=, such as vs=mudrock",
            ));
        } else if keys.rho_out.is_some() && !settings.has_density() {
            return Err(Error::usage("rho-out=", "no density was given", "add rho=, such as rho=gardner"));
        }
        Ok(())
    }

    fn choices(&self, tops: Vec<Top>, settings: &Settings) -> Choices {
        let keys = &self.velocity;
        let shares = &USUAL_BANDS[..USUAL_BANDS.len() - usize::from(keys.image.is_none())];
        let usual =
            || shares.iter().map(|share| rounded(share * settings.wavelet.peak_frequency(), 2)).collect();
        Choices {
            bands: keys.bands.clone().map_or_else(usual, |cuts| cuts.0),
            iterations: self.run.niter,
            tolerance: self.run.tolerance,
            inverted: keys.invert.parameters().into(),
            bounds: [keys.vmin, keys.vmax],
            fits_traveltimes: self.norm == NormName::Traveltime,
            shaping: keys.precondition,
            tops,
        }
    }

    /// The tops that the keys allow. A ghost= in a par file may be meant for imaging, and so rules out nothing.
    fn tops(&self, console: &Console, settings: &Settings, data: &Header) -> Vec<Top> {
        let Some(stated) = Top::of(settings) else { return Vec::new() };
        match (stated, self.imaging.wave.states_surface(), console.is_typed("ghost")) {
            (Top::Absorbing, true, false) => vec![Top::Absorbing, Top::Ghost],
            (_, true, _) => vec![stated],
            (_, false, true) => vec![stated, Top::Free],
            // Only records that were modelled under an absorbing top are a leg.
            (_, false, false) if data.legs().is_some() => vec![Top::Ghost, Top::Absorbing, Top::Free],
            (_, false, false) => vec![Top::Free, Top::Ghost, Top::Absorbing],
        }
    }
}

fn refuse_legs(data: &Header) -> Result<()> {
    if data.legs().is_some_and(|legs| legs.iter().any(|leg| [UP, DOWN, "mirror"].contains(&leg.as_str()))) {
        let cause = "it has been separated into legs, and whole records are fitted";
        return Err(Error::input(&data.name, cause, "give the hydrophone as it was recorded"));
    }
    Ok(())
}

/// A par file that imaging reads too may name legs, and a ghost that the free surface makes here.
fn for_whole_records(console: &Console, settings: &mut Settings) -> Result<()> {
    settings.legs = Legs::default();
    settings.areal = None;
    settings.scatter = Scatter::Velocity;
    if settings.ghost && !matches!(settings.surface, Surface::Absorbing) {
        if console.is_typed("ghost") {
            return Err(Error::usage(
                "ghost=y",
                "a free surface makes the ghost itself",
                "drop one of the two",
            ));
        }
        settings.ghost = false;
    }
    Ok(())
}

fn print_plan(console: &Console, problem: &Problem) -> Result<()> {
    if !console.ranks().is_first() {
        return Ok(());
    }
    let (plan, costs) = problem.costs()?;
    for cost in &costs {
        let band = quantity(cost.high_cut, "Hz");
        cli::print(&format!(
            "band          {band}: {} cells, {}\n",
            cost.shape,
            job::duration(cost.seconds)
        ))?;
    }
    let propagations: f64 = costs.iter().map(|cost| cost.propagations).sum();
    let seconds: f64 = costs.iter().map(|cost| cost.seconds).sum();
    job::print_cost(console, &plan, propagations, || Ok(seconds / propagations))
}
