mod report;

use std::path::PathBuf;

use super::keys::survey::SurveyKeys;
use super::keys::water::WaterKeys;
use crate::cli::{Console, Task, Tool};
use crate::formats::sep::{CubeReader, CubeWriter};
use crate::signal::node::NodeGather;
use crate::signal::separation::{self, Method, Obliquity, Quality, Rules};
use crate::survey::{DataLayout, GatherFile, GatherWriter};
use crate::{Axis, Error, Header, Result};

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
    /// Correct a geophone that is already in pressure units for the angle of each wave; calibrate=y does so too
    #[arg(long)]
    obliquity: bool,
    /// How each geophone is matched [default: window, or ghost where the water is too shallow for one]
    #[arg(long, value_name = "METHOD", value_enum, ignore_case = true)]
    method: Option<Method>,
    /// In how many dimensions the waves spread: 3 in the field, 2 in a 2D model. It matters for one line of
    /// shots [default: whichever fits better]
    #[arg(long, value_name = "2|3", value_parser = clap::value_parser!(u8).range(2..=3))]
    dimensions: Option<u8>,
    /// Take out of the up-going leg what the sea floor reflects of the down-going one
    #[arg(long)]
    below_floor: bool,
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
        let by_gather = self.calibrate || self.obliquity;
        if self.report.is_some() && !self.calibrate {
            return Err(Error::usage("report=", "there is no calibration to report", "add calibrate=y"));
        } else if self.below_floor && !by_gather {
            let cause = "the floor's reflection is found only from legs that are well parted";
            return Err(Error::usage("below-floor=y", cause, "add calibrate=y or obliquity=y"));
        }
        let survey = by_gather.then(|| self.survey.load_nodes()).transpose()?;
        let (pressure, geophone) = (console.open_input()?, console.open(&self.z)?);
        require_same_traces(pressure.header(), geophone.header())?;
        let legs = with_legs(pressure.header());
        if let Some(survey) = survey {
            let open = |cube| GatherFile::new(cube, &survey, 1);
            return self.sum_by_gather(console, &open(pressure)?, &open(geophone)?, &legs);
        }
        let mut output = console.create_output(&legs)?;
        sum_as_they_come(pressure, geophone, &mut output)?;
        output.finish()
    }
}

impl PzSum {
    fn sum_by_gather(
        &self,
        console: &Console,
        pressure: &GatherFile,
        geophone: &GatherFile,
        legs: &Header,
    ) -> Result<()> {
        let (survey, time) = (pressure.survey(), pressure.time());
        console.check_side_files(&[("report=", &self.report)], &[])?;
        let mut output = GatherWriter::new(console.create_output(legs)?, DataLayout::new(survey, time, 2));
        let progress = console.progress(survey.gathers().len() as u64, "nodes");
        let mut qualities = Vec::new();
        for (index, gather) in survey.gathers().iter().enumerate() {
            let (mut p, mut z) = (pressure.read(index)?, geophone.read(index)?);
            qualities.push(self.separate(self.water.around(gather, time), &mut p, &mut z));
            output.write(index, &[p, z].concat())?;
            progress.advance(1);
        }
        if self.calibrate {
            self.tell(console, pressure, &qualities)?;
        }
        output.finish()
    }

    /// Turns a node's P and Z into its legs, and says what any calibration found.
    fn separate(&self, gather: NodeGather, p: &mut [f32], z: &mut [f32]) -> Option<Quality> {
        let quality = if self.calibrate {
            separation::calibrate(gather, Rules { method: self.method, dimensions: self.dimensions }, p, z)
        } else {
            z.copy_from_slice(&Obliquity::new(gather).corrected(z));
            None
        };
        separation::sum_and_difference(p, z);
        // With a dead geophone both legs are the same, and nothing would be left of the up-going one.
        if self.below_floor && p != z {
            separation::remove_floor(gather, p, z);
        }
        quality
    }

    fn tell(&self, console: &Console, pressure: &GatherFile, qualities: &[Option<Quality>]) -> Result<()> {
        if qualities.iter().all(Option::is_none) {
            let cause = "no node has both P and Z after its direct arrival";
            let remedy =
                "give unmuted data that last well past the first water bounce, and check d1 and vwater=";
            return Err(Error::input(&pressure.header().name, cause, remedy));
        }
        report::summarise(console, self.method, pressure.survey(), qualities);
        let Some(path) = &self.report else { return Ok(()) };
        console.create_raw(path)?.finish_with(report::table(pressure.survey(), qualities).as_bytes())
    }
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
