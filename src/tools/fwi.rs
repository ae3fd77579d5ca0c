use std::sync::Arc;

use super::keys::imaging::ImagingKeys;
use super::keys::inversion::{FIT, FitKeys, RunKeys};
use super::keys::job::{self, JobKeys};
use super::keys::stated;
use super::keys::wave::TimeKeys;
use crate::cli::{self, Console, Task, Tool, keys};
use crate::cube::facts::{DOWN, UP};
use crate::formats::digits::{quantity, rounded};
use crate::imaging::{Legs, Scatter, Settings, Surface};
use crate::inverse::{Checkpoint, Choices, Huber, Problem, Remark, Shaping, Top, WaveformInversion};
use crate::keyword::keywords;
use crate::survey::GatherFile;
use crate::{Error, Header, Result};

/// The usual high cuts, over the wavelet's peak frequency.
const USUAL_BANDS: [f64; 4] = [0.4, 0.65, 1.0, 1.5];

keys! {
    /// Find the velocity whose whole records best fit the data, by waveform inversion
    ///
    /// Reads the pressure as it was recorded (time, trace, gather), with its direct wave and its multiples, and
    /// writes the velocity on the grid of vel=, which is the start. That stays as it is down to the sea floor, and
    /// the other properties of the rock are held fixed. Without surface=, seabed= or rho= it takes the sea surface,
    /// the floor and the floor's density that the data and the start show. Each band has niter= iterations, of two
    /// propagations for each gather, after some that fit traveltimes if cycles are skipped.
    pub(crate) struct Fwi {
        imaging: ImagingKeys,
        _time: TimeKeys,
        job: JobKeys,
        run: RunKeys,
        velocity: VelocityKeys,
        fit: FitKeys,
        /// How the misfit is measured; huber resists spikes, and traveltime fits delays alone, which gives a
        /// smooth velocity
        #[key("NORM", default = "l2", heading = FIT)]
        norm: NormName,
    }
}

keys! {
    #[key(heading = "Shaping the velocity")]
    struct VelocityKeys {
        /// High cuts that are fitted in turn, in Hz [default: 0.4, 0.65, 1 and 1.5 times the wavelet's peak]
        #[key("HZ,...": high_cuts)]
        bands: Option<HighCuts>,
        /// The least velocity of the result, in m/s [default: 0.7 times the start's least]
        #[key("M/S": cli::within(30.0, 15_000.0))]
        vmin: Option<f64>,
        /// The greatest, in m/s [default: twice the start's greatest]
        #[key("M/S": cli::within(30.0, 15_000.0))]
        vmax: Option<f64>,
        /// Either or both of illumination and smoothing, with a comma, or none
        #[key("LIST", default = Shaping::USUAL)]
        precondition: Shaping,
    }
}

keywords! {
    #[derive(Clone, Copy, PartialEq)]
    enum NormName {
        L2: "l2",
        Huber: "huber",
        Traveltime: "traveltime",
    }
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
        let data = GatherFile::new(input, &survey, 1).map(Arc::new)?;
        let gathers = self.job.selected(&survey)?;
        let velocity = self.imaging.velocity(console)?;
        stated::require_spreading(data.header(), &velocity.header)?;
        let mut settings = self.imaging.settings(console, &survey, data.time().clone())?;
        for_whole_records(console, &mut settings)?;
        settings.hold_density_of(&velocity, &survey)?;
        let (mut term, layout) = self.fit.load(console, &data, gathers.clone(), &velocity, &mut settings)?;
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
            return Err(Error::usage("scatter=", "only the velocity is found", "give the density as rho="));
        }
        Ok(())
    }

    fn choices(&self, tops: Vec<Top>, settings: &Settings) -> Choices {
        let keys = &self.velocity;
        let usual =
            || USUAL_BANDS.map(|share| rounded(share * settings.wavelet.peak_frequency(), 2)).to_vec();
        Choices {
            bands: keys.bands.clone().map_or_else(usual, |cuts| cuts.0),
            iterations: self.run.niter,
            tolerance: self.run.tolerance,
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
