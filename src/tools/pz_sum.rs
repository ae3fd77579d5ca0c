mod nodes;
mod plain;
mod report;
mod units;

use std::path::PathBuf;

use super::keys::survey::SurveyKeys;
use super::keys::water::WaterKeys;
use crate::cli::{self, Console, Task, Tool, keys};
use crate::signal::separation::{Choices, Method, Steps};
use crate::survey::GatherFile;
use crate::{Axis, Error, Header, Result};

keys! {
    /// Split hydrophone and geophone data into up- and down-going waves
    ///
    /// Reads the pressure P, and writes the legs up = (P + Z) / 2 and down = (P - Z) / 2 along a new last axis.
    /// Raw geophone data need calibrate=y and the survey: the tool then corrects them for obliquity, and finds
    /// each geophone's gain, polarity and response from the data. Do not mute them first.
    pub(crate) struct PzSum {
        /// The vertical geophone's data, shaped as the pressure. Unless calibrated here, they are in pressure
        /// units and positive up (-rho v vz)
        #[key("CUBE")]
        z: PathBuf,
        /// Match each geophone to its hydrophone
        #[key("y|n", heading = "Steps")]
        calibrate: bool,
        /// Correct a geophone that is already in pressure units for the angle of each wave; calibrate=y does so too
        #[key("y|n", heading = "Steps")]
        obliquity: bool,
        /// Take out of the geophone what no sound wave left there, such as shear waves
        #[key("y|n", heading = "Steps")]
        denoise: bool,
        /// Take out of the up-going leg what the sea floor reflects of the down-going one
        #[key("y|n", heading = "Steps")]
        below_floor: bool,
        /// A horizontal geophone's data, with the gain of z=, by which a tilt is found and corrected [optional]
        #[key("CUBE", heading = "Steps")]
        h1: Option<PathBuf>,
        /// The other horizontal geophone's data [optional]
        #[key("CUBE", heading = "Steps")]
        h2: Option<PathBuf>,
        /// The rule by which reflections are matched [default: the one that fits better]
        #[key("METHOD", heading = "Calibration")]
        method: Option<Method>,
        /// In how many dimensions the waves spread: 3 in the field, 2 in a 2D model. It matters for one line of
        /// shots [default: whichever fits better]
        #[key("2|3": cli::between(2, 3), heading = "Calibration")]
        dimensions: Option<u8>,
        /// Write a table of the calibration: each node's fit (1 is perfect), gain, polarity, phase and tilt
        #[key("CSV", heading = "Calibration")]
        report: Option<PathBuf>,
        #[key(heading = "Survey")]
        water: WaterKeys,
        survey: SurveyKeys,
    }
}

impl Tool for PzSum {
    const NAME: &str = "pz-sum";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
echo 1 0 1 >p.txt; echo n1=3 d1=0.004 data_format=ascii_float in=p.txt >p.H
echo -1 0 1 >z.txt; echo n1=3 d1=0.004 data_format=ascii_float in=z.txt >z.H
pz-sum <p.H z=z.H >legs.H";

    fn run(self, console: &Console) -> Result<()> {
        self.check_steps()?;
        let survey = (self.calibrate || self.obliquity).then(|| self.survey.load_nodes()).transpose()?;
        let pressure = console.open_input()?;
        let legs = with_legs(pressure.header());
        let open = |path: &PathBuf| {
            let geophone = console.open(path)?;
            require_same_traces(pressure.header(), geophone.header()).map(|()| geophone)
        };
        let Some(survey) = survey else {
            let vertical = open(&self.z)?;
            return plain::sum(console, pressure, vertical, &legs);
        };
        let components = [&self.z].into_iter().chain(&self.h1).chain(&self.h2);
        let geophones =
            components.map(|path| GatherFile::new(open(path)?, &survey, 1)).collect::<Result<_>>()?;
        let sensors = nodes::Sensors::new(GatherFile::new(pressure, &survey, 1)?, geophones, &self.water);
        let steps = Steps { denoise: self.denoise, below_floor: self.below_floor };
        let findings = sensors.measure(
            console,
            Choices { method: self.method, dimensions: self.dimensions },
            self.calibrate,
        )?;
        sensors.separate(console, &findings, steps, &legs)?;
        let Some(path) = &self.report else { return Ok(()) };
        console.create_raw(path)?.finish_with(report::table(&survey, &findings).as_bytes())
    }
}

impl PzSum {
    fn check_steps(&self) -> Result<()> {
        if self.report.is_some() && !self.calibrate {
            return Err(Error::usage("report=", "there is no calibration to report", "add calibrate=y"));
        }
        let steps = [
            ("below-floor=y", self.below_floor),
            ("denoise=y", self.denoise),
            ("h1=", self.h1.is_some()),
            ("h2=", self.h2.is_some()),
        ];
        match steps.iter().find(|(_, is_asked)| *is_asked) {
            Some((key, _)) if !(self.calibrate || self.obliquity) => {
                let remedy = "add calibrate=y or obliquity=y, and the survey";
                Err(Error::usage(*key, "it needs the angle and the time of each direct arrival", remedy))
            }
            _ => Ok(()),
        }
    }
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
    data.with_axes((0..kept).map(|at| data.axis(at).clone()).chain([Axis::counting(2, "Leg")]).collect())
}
