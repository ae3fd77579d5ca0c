//! The keys that say how waves are made, how they travel and how they are recorded.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueEnum};

use super::rock::RockKeys;
use super::stated;
use super::survey::SurveyKeys;
use crate::cli::{self, Console, Switch};
use crate::cube::memory::{self, Bytes};
use crate::formats::digits::quantity;
use crate::imaging::{Areal, Legs, Order, Path, Processor, Sensors, Settings, Surface};
use crate::signal::wavelet::Wavelet;
use crate::survey::{GatherFile, Horizon, Survey};
use crate::{Axis, Error, Header, Result};

const LEGS: &str = "Legs and the surface";
pub(crate) const RECORD: &str = "The record";
pub(super) const COST: &str = "Accuracy, time and memory";

#[derive(Args)]
pub(crate) struct WaveKeys {
    #[command(flatten)]
    pub survey: SurveyKeys,
    /// Peak frequency of a zero-phase Ricker wavelet centred on t = 0, in Hz [required without wavelet=]
    #[arg(long, value_name = "HZ", value_parser = cli::positive, help_heading = cli::REQUIRED)]
    fpeak: Option<f64>,
    /// The source wavelet, on its own o1 and d1: one trace, or one per gather. It wins over fpeak=
    #[arg(long, value_name = "CUBE", help_heading = cli::REQUIRED)]
    wavelet: Option<PathBuf>,
    /// The legs: primary (up-going), mirror (down-going) and double (surface multiples). A comma stacks
    /// legs along the data's last axis and a plus sums them in one, as in primary,mirror+double
    /// [default: those that the data's header names, or primary]
    #[arg(long, value_name = "LEGS", help_heading = LEGS)]
    pub mode: Option<Legs>,
    /// What the receivers record: any of p, and the particle velocities z (down), x and y, with commas. They lie along
    /// the data's last axis; x and y need vs= [default: those that the data's header names, or p]
    #[arg(long, value_name = "LIST", help_heading = LEGS)]
    sensor: Option<Sensors>,
    /// The down-going data that double injects again, less their direct arrival
    /// [default when imaging: the sum of the data's down-going legs]
    #[arg(long, value_name = "CUBE", help_heading = LEGS)]
    areal: Option<PathBuf>,
    /// The shots carry their sea-surface ghost, although the top absorbs
    /// [default: as the header of the data or of the wavelet says, or n]
    #[arg(long, yes_or_no(), help_heading = LEGS)]
    ghost: Option<bool>,
    /// What the top of the model does to waves [default: absorbing]
    #[arg(long, value_name = "KIND", help_heading = LEGS)]
    surface: Option<Top>,
    /// A free surface through the points of a table (x,z or x,y,z, in m), or at the depths in a cube
    #[arg(long, value_name = "FILE", help_heading = LEGS)]
    topo: Option<OsString>,
    #[command(flatten, next_help_heading = None)]
    rock: RockKeys,
    /// Waves are stepped on the coarsest grid that keeps them within this relative error. Images stay on the
    /// velocity's grid [default: 0.03]
    #[arg(long, value_name = "SHARE", value_parser = cli::within(0.005, 0.3), help_heading = COST)]
    accuracy: Option<f64>,
    /// In place of accuracy=: step on the velocity's grid at this spatial order, whatever the error [optional]
    #[arg(long, value_name = "N", help_heading = COST)]
    order: Option<Stencil>,
    /// Each gather works only within this distance of its sources and receivers, in m [default: everywhere]
    #[arg(long, value_name = "METRES", value_parser = cli::non_negative, help_heading = COST)]
    aperture: Option<f64>,
    /// What waves are stepped on: cpu; gpu for all of them, or such as gpu:0,2; or opencl for the first OpenCL device
    /// of any kind
    #[arg(long, value_name = "KIND", default_value = "cpu", help_heading = COST)]
    device: Processor,
    /// The most resident memory that a process takes, such as 8G
    /// [default: most of what the job may use, shared among a machine's ranks]
    #[arg(long, value_name = "SIZE", help_heading = COST)]
    memory: Option<Bytes>,
    /// A folder on a local disk, for what does not fit in memory [default: none; wavefields are recomputed]
    #[arg(long, value_name = "FOLDER", help_heading = COST)]
    pub scratch: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Top {
    Absorbing,
    Free,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stencil {
    #[value(name = "4")]
    Fourth,
    #[value(name = "8")]
    Eighth,
}

impl WaveKeys {
    /// The legs of `mode=`, whatever any data hold.
    pub fn legs(&self) -> Legs {
        self.mode.clone().unwrap_or_default()
    }

    /// Those of `sensor=`, or else of any data's header.
    pub fn sensors(&self, data: Option<&Header>) -> Sensors {
        // A window of the last axis keeps the header's list, and the coordinates say which of it are left.
        let stated = || {
            let data = data?;
            let Sensors(all) = data.facts.sensors.as_ref()?.parse().ok()?;
            if all.len() == 1 {
                return Some(Sensors(all));
            }
            let axis = data.axis(data.leg_axis()?);
            (0..axis.n)
                .map(|index| all.get((axis.at(index) as usize).checked_sub(1)?).copied())
                .collect::<Option<_>>()
                .map(Sensors)
        };
        self.sensor.clone().or_else(stated).unwrap_or_else(|| Sensors(vec![crate::Sensor::Pressure]))
    }

    /// Whether surface= or topo= was given.
    pub fn states_surface(&self) -> bool {
        self.surface.is_some() || self.topo.is_some()
    }

    /// The settings for data on this time axis. Those that exist have a header, which is obeyed.
    pub fn settings(
        &self,
        console: &Console,
        survey: &Survey,
        time: Axis,
        data: Option<&Header>,
    ) -> Result<Settings> {
        let wavelet = self.wavelet(console)?;
        if time.d * wavelet.peak_frequency() > 2.0 {
            let peak = quantity(wavelet.peak_frequency(), "Hz");
            let cause = format!(
                "samples {} apart hold nothing of a wavelet that peaks at {peak}",
                quantity(time.d, "s")
            );
            return Err(Error::input("dt= or the data's d1", cause, "give it in seconds, or add unit1=ms"));
        }
        let mut settings = Settings::new(wavelet, time);
        (settings.accuracy, settings.order) = match (self.accuracy, self.order) {
            (None, Some(Stencil::Fourth)) => (None, Order::Fourth),
            (None, Some(Stencil::Eighth)) => (None, Order::Eighth),
            (given, _) => (given.or(settings.accuracy), settings.order),
        };
        settings.surface = self.surface()?;
        self.rock.add_to(console, &mut settings)?;
        settings.ghost = stated::ghost(console, self.ghost, &settings, data)?;
        settings.legs =
            data.map_or(Ok(self.legs()), |data| stated::legs(console, self.mode.as_ref(), data))?;
        let sensors = self.sensors(data);
        if sensors.0.len() > 1 && settings.legs.len() > 1 {
            let cause = "the data's last axis holds either legs or sensors";
            return Err(Error::usage(
                format!("sensor={sensors} with mode={}", settings.legs),
                cause,
                "join the legs with +, or give one sensor",
            ));
        }
        settings.legs = settings.legs.on_sensors(&sensors.0);
        settings.device = self.device.clone();
        let ranks = console.ranks();
        settings.rank_on_machine = [ranks.own() % ranks.on_this_machine(), ranks.on_this_machine()];
        settings.aperture = self.aperture;
        let fair_share = memory::default_budget() / console.ranks().on_this_machine() as u64;
        settings.memory = Some(self.memory.map_or(fair_share, |bytes| bytes.0));
        settings.scratch = self.scratch.clone();
        settings.areal = self.areal(console, survey, &settings.legs)?;
        Ok(settings)
    }

    fn wavelet(&self, console: &Console) -> Result<Wavelet> {
        match (&self.wavelet, self.fpeak) {
            (Some(path), fpeak) => {
                if fpeak.is_some() {
                    console.note("wavelet= is injected, so fpeak= is unused");
                }
                Wavelet::sampled(console.read(path)?)
            }
            (None, Some(fpeak)) => Ok(Wavelet::ricker(fpeak)),
            (None, None) => Err(cli::missing("fpeak= or wavelet=")),
        }
    }

    fn surface(&self) -> Result<Surface> {
        match (&self.topo, self.surface) {
            (Some(_), Some(Top::Absorbing)) => {
                Err(Error::usage("surface=absorbing", "topo= is a free surface", "drop one of them"))
            }
            (Some(topo), _) => Horizon::load(topo, &self.survey.frame()).map(Surface::Topography),
            (None, Some(Top::Free)) => Ok(Surface::Free),
            (None, _) => Ok(Surface::Absorbing),
        }
    }

    /// One parameter file serves a whole flow, so the file is looked for only if a leg injects it.
    fn areal(&self, console: &Console, survey: &Survey, legs: &Legs) -> Result<Option<Areal>> {
        let Some(path) = self.areal.as_ref().filter(|_| legs.has(Path::Double)) else { return Ok(None) };
        let cube = console.require_sampling(console.open(path)?)?;
        stated::require_down_going(cube.header())?;
        if cube.header().traces() != survey.trace_count() {
            let shape = cube.header().shape();
            let needed = survey.trace_count();
            let cause =
                format!("it is {shape}, and areal= needs time x {needed} traces ({})", survey.describe());
            return Err(Error::input(
                path.display(),
                cause,
                "give this survey's down-going data, as one leg",
            ));
        }
        let file = GatherFile::new(cube, survey, 1)?;
        Ok(Some(Areal { time: file.time().clone(), read: Arc::new(move |gather| file.read(gather)) }))
    }
}

#[derive(Args)]
#[command(next_help_heading = RECORD)]
pub(crate) struct TimeKeys {
    /// Samples in a trace [required when modelling; imaging reads it from the data]
    #[arg(long, value_name = "N", value_parser = cli::count)]
    nt: Option<usize>,
    /// Their interval, in s; the tool chooses its own time step
    /// [required when modelling; imaging reads it from the data]
    #[arg(long, value_name = "SECONDS", value_parser = cli::positive)]
    dt: Option<f64>,
}

impl TimeKeys {
    pub fn given(&self) -> bool {
        self.nt.is_some() || self.dt.is_some()
    }

    pub fn axis(&self) -> Result<Axis> {
        let nt = self.nt.ok_or_else(|| cli::missing("nt="))?;
        let dt = self.dt.ok_or_else(|| cli::missing("dt="))?;
        memory::check(nt as f64 * size_of::<f32>() as f64, format_args!("a trace of nt={nt}"))?;
        Ok(Axis::new(nt, 0.0, dt).labelled("Time", "s"))
    }
}
