mod nodes;
mod plain;
mod report;
mod units;

use std::path::{Path, PathBuf};

use clap::Args;

use super::keys::budget::BudgetKeys;
use super::keys::survey::SurveyKeys;
use super::keys::water::WaterKeys;
use super::legs;
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::cube::facts::Spreading;
use crate::cube::{broadcast, pairing};
use crate::field::separation::{Choices, Method, Steps};
use crate::formats::sep::CubeReader;
use crate::survey::{GatherFile, Survey};
use crate::{Error, Header, Result};

/// The steps take as much memory as so many copies of one sensor's gather.
const COPIES: u64 = 20;

/// Split hydrophone and geophone data into up- and down-going waves
///
/// Reads the pressure P, and writes the legs up = (P + Z) / 2 and down = (P - Z) / 2 along a new last axis.
/// Raw geophone data need the survey: the tool then corrects them for obliquity, and finds
/// each geophone's gain, polarity and response from the data. Do not mute them first.
#[derive(Args)]
pub(crate) struct PzSum {
    /// The vertical geophone's data, shaped as the pressure. Unless calibrated here, they are in pressure
    /// units and positive up (-rho v vz)
    #[arg(long, value_name = "CUBE")]
    z: PathBuf,
    /// Match each geophone to its hydrophone [default: if z= looks raw; without a survey it is then refused]
    #[arg(long, yes_or_no(), help_heading = "Steps")]
    calibrate: Option<bool>,
    /// Correct a geophone that is already in pressure units for the angle of each wave; calibrate=y does so too
    #[arg(long, switch(), help_heading = "Steps")]
    obliquity: bool,
    /// Take out of the geophone what no sound wave left there, such as shear waves
    #[arg(long, switch(), help_heading = "Steps")]
    denoise: bool,
    /// Take out of the up-going leg what the sea floor reflects of the down-going one
    #[arg(long, switch(), help_heading = "Steps")]
    below_floor: bool,
    /// A horizontal geophone's data, with the gain of z=, by which a tilt is found and corrected [optional]
    #[arg(long, value_name = "CUBE", help_heading = "Steps")]
    h1: Option<PathBuf>,
    /// The other horizontal geophone's data [optional]
    #[arg(long, value_name = "CUBE", help_heading = "Steps")]
    h2: Option<PathBuf>,
    /// Write the motion along the grid's x, from h1=, h2= and each node's heading, for imaging with sensor=x [optional]
    #[arg(long, value_name = "CUBE", help_heading = "Steps")]
    x_out: Option<PathBuf>,
    /// The same along its y [optional]
    #[arg(long, value_name = "CUBE", help_heading = "Steps")]
    y_out: Option<PathBuf>,
    /// The rule by which reflections are matched [default: the one that fits better]
    #[arg(long, value_name = "METHOD", help_heading = "Calibration")]
    method: Option<Method>,
    /// In how many dimensions the waves spread: 3 in the field, 2 in a 2D model. It matters for one line of
    /// shots [default: as the data's header says, or whichever fits better]
    #[arg(long, value_name = "2|3", value_parser = cli::between::<u8>(2, 3), help_heading = "Calibration")]
    dimensions: Option<u8>,
    /// Write a table of the calibration: each node's fit (1 is perfect), gain, polarity, phase, tilt, and the
    /// heading of h1= in degrees from the grid's x toward its y
    #[arg(long, value_name = "CSV", help_heading = "Calibration")]
    report: Option<PathBuf>,
    /// Write the hydrophone's data as the calibration has mended them: turned over where their polarity is
    /// reversed, and taken from z= where the sensors are swapped
    #[arg(long, value_name = "CUBE", help_heading = "Calibration")]
    p_out: Option<PathBuf>,
    #[command(flatten)]
    budget: BudgetKeys,
    #[command(flatten, next_help_heading = "Survey")]
    water: WaterKeys,
    #[command(flatten, next_help_heading = None)]
    survey: SurveyKeys,
}

impl Tool for PzSum {
    const NAME: &str = "pz-sum";
    const TASK: Task = Task::FieldData;
    const WRITES: &[&str] = &["p-out", "x-out", "y-out"];
    const EXAMPLE: &str = "\
echo 1 0 1 >p.txt; echo n1=3 d1=0.004 data_format=ascii_float in=p.txt >p.H
echo -1 0 1 >z.txt; echo n1=3 d1=0.004 data_format=ascii_float in=z.txt >z.H
pz-sum <p.H z=z.H >legs.H";

    fn run(mut self, console: &Console) -> Result<()> {
        self.survey.follow_file(console, self.water.vel.as_deref());
        if self.x_out.as_ref().or(self.y_out.as_ref()).is_some() && (self.h1.is_none() || self.h2.is_none()) {
            return Err(Error::usage(
                "x-out= or y-out=",
                "it needs both horizontal geophones",
                "give h1= and h2=",
            ));
        }
        let pressure = console.open_input_samples()?.in_usual_order()?;
        legs::require_whole(pressure.header())?;
        match self.nodes(&pressure)? {
            Some(survey) => self.separate_nodes(console, console.require_sampling(pressure)?, &survey),
            None => {
                let vertical = open_component(console, &self.z, pressure.header())?;
                require_same_order(console, pressure.header(), vertical.header())?;
                let legs = with_legs(pressure.header());
                plain::sum(console, pressure, vertical, &legs, self.calibrate == Some(false))
            }
        }
    }
}

impl PzSum {
    /// The first key that cannot do without the angle and the time of each direct arrival.
    fn step_with_survey(&self) -> Option<&'static str> {
        let steps = [
            ("calibrate=y", self.calibrate == Some(true)),
            ("obliquity=y", self.obliquity),
            ("below-floor=y", self.below_floor),
            ("denoise=y", self.denoise),
            ("h1=", self.h1.is_some()),
            ("h2=", self.h2.is_some()),
            ("report=", self.report.is_some()),
        ];
        steps.into_iter().find(|(_, is_asked)| *is_asked).map(|(key, _)| key)
    }

    /// The survey, if a step needs it, or a geophone that turns out raw could use it. A par file may give another's.
    fn nodes(&self, pressure: &CubeReader) -> Result<Option<Survey>> {
        if let Some(key) = self.step_with_survey().or(self.p_out.as_ref().map(|_| "p-out=")) {
            if !self.survey.given() {
                let cause = "it needs the angle and the time of each direct arrival";
                return Err(Error::usage(key, cause, "give the survey, as nodes= and shots=, or traces="));
            }
            return self.survey.load_nodes().map(Some);
        }
        let may_calibrate = self.calibrate.is_none() && self.survey.given() && pressure.has_sampling();
        let survey = may_calibrate.then(|| self.survey.load_nodes().ok()).flatten();
        Ok(survey.filter(|survey| survey.trace_count() == pressure.header().traces()))
    }

    fn separate_nodes(&self, console: &Console, pressure: CubeReader, survey: &Survey) -> Result<()> {
        let pressure = GatherFile::new(pressure, survey, 1)?;
        self.budget.require_room(&pressure, COPIES)?;
        let mut legs = with_legs(pressure.header());
        let components = [&self.z].into_iter().chain(&self.h1).chain(&self.h2);
        let open =
            |path: &PathBuf| GatherFile::new(open_component(console, path, pressure.header())?, survey, 1);
        let geophones = components.map(open).collect::<Result<_>>()?;
        let sensors = nodes::Sensors::new(pressure, geophones, self.water.over(console, survey)?);
        let calibrate = self.must_calibrate(console, &sensors)?;
        if !calibrate && self.step_with_survey().is_none() {
            self.p_out.iter().try_for_each(|path| sensors.write_pressure(console, path, &[]))?;
            return sensors.sum(console, &legs);
        }
        if calibrate {
            // Only a recording needs calibration, and every shot at sea has its ghost.
            legs.facts.ghost.get_or_insert(true);
        }
        let dimensions = self.dimensions.or(legs.facts.spreading.map(Spreading::dimensions));
        let findings =
            sensors.measure(console, calibrate.then_some(Choices { method: self.method, dimensions }))?;
        self.p_out.iter().try_for_each(|path| sensors.write_pressure(console, path, &findings.wirings))?;
        for (axis, path) in [&self.x_out, &self.y_out].into_iter().enumerate() {
            path.iter().try_for_each(|path| sensors.write_horizontal(console, path, axis, &findings))?;
        }
        if self.below_floor {
            legs.facts.floor_reflectivity = findings.floor_reflectivity();
        }
        let steps = Steps { denoise: self.denoise, below_floor: self.below_floor };
        sensors.separate(console, &findings, steps, &legs)?;
        let Some(path) = &self.report else { return Ok(()) };
        console.create_raw(path)?.finish_with(report::table(survey, &findings).as_bytes())
    }

    fn must_calibrate(&self, console: &Console, sensors: &nodes::Sensors) -> Result<bool> {
        let name = self.z.display().to_string();
        match self.calibrate {
            Some(true) => return Ok(true),
            Some(false) => sensors.units()?.check(console, &name, true)?,
            None => {
                if let Some(sign) = sensors.units()?.sign_of_raw() {
                    console.note(format_args!("{name} is calibrated, since {sign}"));
                    return Ok(true);
                }
            }
        }
        match self.report {
            Some(_) => Err(Error::usage("report=", "there is no calibration to report", "add calibrate=y")),
            None => Ok(false),
        }
    }
}

fn open_component(console: &Console, path: &Path, pressure: &Header) -> Result<CubeReader> {
    let geophone = console.open(path)?.in_usual_order()?;
    let header = geophone.header();
    legs::require_whole(header)?;
    require_same_traces(pressure, header)?;
    let is_corrected = |sensor: &Header| sensor.facts.spreading == Some(Spreading::PointToLine);
    if is_corrected(pressure) != is_corrected(header) {
        let cause = format!("only one of it and {} has had trace-gain spreading=line", pressure.name);
        return Err(Error::input(&header.name, cause, "pass every component through it"));
    }
    Ok(geophone)
}

/// Without a survey, only the two headers can show that the traces are in different orders.
fn require_same_order(console: &Console, pressure: &Header, geophone: &Header) -> Result<()> {
    if pressure.rank() == geophone.rank() {
        broadcast::require_same_shape(pressure, geophone)?;
    }
    pairing::require_same_grid(pressure, geophone)?.into_iter().for_each(|remark| console.note(remark));
    Ok(())
}

fn require_same_traces(pressure: &Header, geophone: &Header) -> Result<()> {
    let p = pressure.in_si()?;
    let z = geophone.in_si()?;
    let [p_time, z_time] = [p.axis(0), z.axis(0)];
    if (p_time.n, p.traces()) != (z_time.n, z.traces()) {
        let cause = format!("its shape is {}, and that of {} is {}", z.shape(), p.name, p.shape());
        return Err(Error::input(&z.name, cause, "give both components of the same traces"));
    }
    if !p_time.coincides_with(z_time) {
        let [p_times, z_times] = [p_time, z_time].map(|time| format!("o1={} d1={}", time.o, time.d));
        let cause = format!("it has {z_times}, and {} has {p_times}", p.name);
        return Err(Error::input(&z.name, cause, "bring both to one time axis with cube-resample"));
    }
    Ok(())
}

/// Axes of one trace or one gather stay, so that the legs of any survey lie along the same axis.
fn with_legs(data: &Header) -> Header {
    let kept = data.rank().max(data.axes.len().clamp(2, 3));
    legs::separated(data.with_axes((0..kept).map(|at| data.axis(at).clone()).collect()), kept)
}
