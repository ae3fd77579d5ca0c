use std::fmt::Write;
use std::path::PathBuf;

use super::keys::survey::SurveyKeys;
use super::keys::water::WaterKeys;
use crate::cli::{Console, Task, Tool};
use crate::formats::sep::{CubeReader, CubeWriter};
use crate::signal::separation::{self, Method, Quality};
use crate::survey::{DataLayout, GatherFile, GatherWriter, Metres, Survey};
use crate::{Axis, Error, Header, Result};

/// A geophone whose fit is below this draws a warning.
const POOR_FIT: f64 = 0.7;

/// Split hydrophone and geophone data into up- and down-going waves
///
/// Reads the pressure P, and writes the legs up = (P + Z) / 2 and down = (P - Z) / 2 along a new last axis.
/// Raw geophone data need calibrate=y and the survey: the tool then corrects them for obliquity, and finds
/// each geophone's gain, polarity and response from the data. Do not mute them first.
#[derive(clap::Args)]
pub(crate) struct PzSum {
    /// The vertical geophone's data, shaped as the pressure. Unless calibrated here, they are in pressure
    /// units and positive up (-rho v vz)
    #[arg(long, value_name = "CUBE")]
    z: PathBuf,
    /// Match each geophone to its hydrophone
    #[arg(long)]
    calibrate: bool,
    /// How each geophone is matched [default: window, or ghost where the water is too shallow for one]
    #[arg(long, value_name = "METHOD", value_enum, ignore_case = true)]
    method: Option<Method>,
    /// Write a table of the calibration: each node's fit (1 is perfect), gain, polarity and phase
    #[arg(long, value_name = "CSV")]
    report: Option<PathBuf>,
    #[command(flatten)]
    water: WaterKeys,
    #[command(flatten)]
    survey: SurveyKeys,
}

impl Tool for PzSum {
    const NAME: &str = "pz-sum";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
echo 1 0 1 >p.txt; echo n1=3 d1=0.004 data_format=ascii_float in=p.txt >p.H
echo -1 0 1 >z.txt; echo n1=3 d1=0.004 data_format=ascii_float in=z.txt >z.H
pz-sum <p.H z=z.H >legs.H";

    fn run(self, console: &Console) -> Result<()> {
        if self.report.is_some() && !self.calibrate {
            return Err(Error::usage("report=", "there is no calibration to report", "add calibrate=y"));
        }
        let survey = self.calibrate.then(|| self.survey.load_nodes()).transpose()?;
        let (pressure, geophone) = (console.open_input()?, console.open(&self.z)?);
        require_same_traces(pressure.header(), geophone.header())?;
        let legs = with_legs(pressure.header());
        if let Some(survey) = survey {
            let open = |cube| GatherFile::new(cube, &survey, 1);
            return self.calibrate_and_sum(console, &open(pressure)?, &open(geophone)?, &legs);
        }
        let mut output = console.create_output(&legs)?;
        sum_as_they_come(pressure, geophone, &mut output)?;
        output.finish()
    }
}

impl PzSum {
    fn calibrate_and_sum(
        &self,
        console: &Console,
        pressure: &GatherFile,
        geophone: &GatherFile,
        legs: &Header,
    ) -> Result<()> {
        let (survey, time) = (pressure.survey(), pressure.time());
        self.report.as_ref().map_or(Ok(()), |path| console.check_writable(path))?;
        let mut output = GatherWriter::new(console.create_output(legs)?, DataLayout::new(survey, time, 2));
        let progress = console.progress(survey.gathers().len() as u64, "nodes");
        let mut qualities = Vec::new();
        for (index, gather) in survey.gathers().iter().enumerate() {
            let (mut p, mut z) = (pressure.read(index)?, geophone.read(index)?);
            qualities.push(separation::calibrate(self.water.around(gather, time), self.method, &p, &mut z));
            separation::sum_and_difference(&mut p, &mut z);
            output.write(index, &[p, z].concat())?;
            progress.advance(1);
        }
        if qualities.iter().all(Option::is_none) {
            let cause = "no node has both P and Z after its direct arrival";
            let remedy =
                "give unmuted data that last well past the first water bounce, and check d1 and vwater=";
            return Err(Error::input(&pressure.header().name, cause, remedy));
        }
        summarise(console, self.method, survey, &qualities);
        if let Some(path) = &self.report {
            console.create_raw(path)?.finish_with(table(survey, &qualities).as_bytes())?;
        }
        output.finish()
    }
}

fn summarise(console: &Console, method: Option<Method>, survey: &Survey, qualities: &[Option<Quality>]) {
    for ((gather, quality), number) in survey.gathers().iter().zip(qualities).zip(1..) {
        let fault = match quality {
            None => "has no signal to calibrate with, so each leg holds half its pressure".into(),
            Some(Quality { fit, .. }) if *fit < POOR_FIT => format!("fits its hydrophone poorly ({fit:.2})"),
            Some(_) => continue,
        };
        console.warn(format_args!("node {number} at {} {fault}; consider dropping it", gather.source));
    }
    let found = || qualities.iter().flatten();
    let (worst, best) = found().fold((1.0, 0.0), |(low, high), it| (it.fit.min(low), it.fit.max(high)));
    console.note(format_args!("the geophones fit their hydrophones by {worst:.3} to {best:.3}"));
    let shallow = found().filter(|quality| quality.method == Method::Ghost).count();
    if shallow > 0 && method.is_none() {
        console.note(format_args!(
            "at {shallow} of them the water is too shallow for a window before the first bounce; \
             these were matched through the sea-surface ghost, which needs true depths and vwater="
        ));
    }
    if let Some(sparse) = found().find(|quality| quality.unaliased_hertz < 2.0 * quality.hertz) {
        let limit = sparse.unaliased_hertz;
        console.note(format_args!("the shots alias above {limit:.0} Hz, so there obliquity comes from rays"));
    }
}

fn table(survey: &Survey, qualities: &[Option<Quality>]) -> String {
    let mut table = String::from("node,x,y,z,method,fit,hertz,gain,polarity,phase\n");
    for ((gather, quality), number) in survey.gathers().iter().zip(qualities).zip(1..) {
        let [x, y, z] = [gather.source.x, gather.source.y, gather.source.z].map(Metres);
        let findings =
            quality.map_or("none,0,,,,".into(), |Quality { method, hertz, response, fit, .. }| {
                let (method, polarity) =
                    (if method == Method::Ghost { "ghost" } else { "window" }, response.re.signum());
                let (gain, phase) = (response * polarity).to_polar();
                format!("{method},{fit:.4},{hertz:.1},{gain:.4e},{polarity},{:.1}", phase.to_degrees())
            });
        writeln!(table, "{number},{x},{y},{z},{findings}").expect("a string takes any text");
    }
    table
}

fn require_same_traces(pressure: &Header, geophone: &Header) -> Result<()> {
    let (p, z) = (pressure.in_si()?, geophone.in_si()?);
    let (p_time, z_time) = (p.axis(0), z.axis(0));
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
    data.with_axes((0..kept).map(|at| data.axis(at).clone()).chain([Axis::counting(2, "Leg")]).collect())
}

fn sum_as_they_come(
    mut pressure: CubeReader,
    mut geophone: CubeReader,
    output: &mut CubeWriter,
) -> Result<()> {
    let header = pressure.header().clone();
    let (count, mut first, mut z) = (header.count()?, 0, Vec::new());
    pressure.each_batch(count, |p| {
        z.resize(p.len(), 0.0);
        geophone.read(&mut z)?;
        header.require_finite(first, p)?;
        geophone.header().require_finite(first, &z)?;
        separation::sum_and_difference(p, &mut z);
        output.write_at(first, p)?;
        output.write_at(count + first, &z)?;
        first += p.len();
        Ok(())
    })
}
