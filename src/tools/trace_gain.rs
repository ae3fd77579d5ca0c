use std::path::PathBuf;

use clap::{Args, ValueEnum};
use ndarray::{ArrayView3, s};

use super::hydrophone::Hydrophone;
use super::keys::survey::SurveyKeys;
use super::keys::water::WaterKeys;
use super::traces::{self, Input};
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::cube::facts;
use crate::field::spreading::{self, Path, PointToLine};
use crate::formats::sep::CubeReader;
use crate::signal::fft::{TraceFft, Workspace};
use crate::signal::gain;
use crate::signal::quantile::middle;
use crate::survey::{Ends, Point};
use crate::{Axis, Cube, Error, Header, Result, earth};

/// Gain traces for their spreading or by a power of time, or even out their spectra or their amplitudes
///
/// The gains that are asked for apply in the order of their keys here. Those from balance= on depend on the
/// data, and so spoil amplitudes for an inversion; they are meant for pictures.
#[derive(Args)]
pub(crate) struct TraceGain {
    /// Change the spreading of the waves, in amplitude and in phase. It needs the survey, and as vel= the velocity
    /// that they spread through; a smooth one will do [optional]
    #[arg(long, value_name = "SOURCE")]
    spreading: Option<Spreading>,
    /// The hydrophone whose direct arrivals spreading=auto measures, so that every sensor gets the same gain
    /// [default: the input]
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,
    /// Multiply by this power of time in s, or of depth in m [optional]
    #[arg(long, value_name = "POWER", value_parser = cli::finite, alias = "zpow")]
    tpow: Option<f64>,
    /// Flatten each trace's spectrum, as smoothed over this width, in Hz or in cycles per metre [optional]
    #[arg(long, value_name = "HZ", value_parser = cli::positive)]
    balance: Option<f64>,
    /// The fraction of the spectrum's peak under which balancing gives up
    #[arg(long, value_name = "FRACTION", value_parser = cli::positive, default_value = "0.01")]
    level: f64,
    /// Divide by the rms over a window of this length, in s or m [optional]
    #[arg(long, value_name = "LENGTH", value_parser = cli::positive)]
    agc: Option<f64>,
    /// Scale each trace to an rms of 1
    #[arg(long, switch(), alias = "normalize")]
    normalise: bool,
    #[command(flatten, next_help_heading = "Survey")]
    water: WaterKeys,
    #[command(flatten, next_help_heading = None)]
    survey: SurveyKeys,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Spreading {
    /// From that of the field's point sources to that of the line sources which 2D imaging models
    Line,
    /// The same, if the velocity is 2D and the direct arrivals spread as those of point sources do
    Auto,
    /// No change
    #[value(aliases = ["none", "n"])]
    Keep,
}

impl Tool for TraceGain {
    const NAME: &str = "trace-gain";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
cube-math n1=1000 d1=0.004 n2=50 expr='randn() / (0.1 + x1)^2' >fading.H
trace-gain <fading.H tpow=2 >gained.H
trace-gain <fading.H balance=10 agc=0.5 >even.H";

    fn run(mut self, console: &Console) -> Result<()> {
        let has_gain = self.tpow.or(self.balance).or(self.agc).is_some() || self.normalise;
        if !has_gain && self.spreading.is_none() {
            return Err(Error::usage(
                "gain",
                "none is asked for",
                "give spreading=line, tpow=, balance=, agc= or normalise=y",
            ));
        }
        let (input, line) = self.plan_spreading(console, console.open_input()?)?;
        let header = input.header().clone();
        let axis = traces::first_axis(&header)?;
        if let Some(window) = self.agc.filter(|window| *window < 2.0 * axis.d) {
            let cause = format!("the samples of {} are {} apart", header.name, axis.d);
            return Err(Error::input(format!("agc={window}"), cause, "give a window of several"));
        }
        // A negative power has no value at 0, so that sample is set to 0, as by a positive one.
        let power_at = |index, power: f64| match axis.at(index).abs() {
            t if t < 1e-6 * axis.d && power != 0.0 => 0.0,
            t => t.powf(power) as f32,
        };
        let powers: Vec<f32> =
            self.tpow.iter().flat_map(|power| (0..axis.n).map(|index| power_at(index, *power))).collect();
        let fft = TraceFft::new(2 * axis.n);
        let workspace = || (fft.workspace(), line.as_ref().map(|line| line.filter.workspace()));
        let change = |number, trace: &mut [f32], (work, line_work): &mut (Workspace, Option<Workspace>)| {
            if let Some((line, work)) = line.as_ref().zip(line_work.as_mut()) {
                line.filter.apply(trace, &line.path(number), work);
            }
            trace.iter_mut().zip(&powers).for_each(|(sample, power)| *sample *= power);
            if let Some(width) = self.balance {
                let reach = (0.5 * width * fft.size() as f64 * axis.d).round() as usize;
                gain::balance_spectrum(trace, reach, self.level, &fft, work);
            }
            if let Some(window) = self.agc {
                gain::automatic_gain(trace, (0.5 * window / axis.d).round() as usize);
            }
            if self.normalise {
                gain::set_rms(trace, 1.0);
            }
        };
        let mut gained = header;
        if has_gain || line.is_some() {
            gained.unit.clear();
        }
        if line.is_some() {
            gained.facts.spreading = Some(facts::Spreading::PointToLine);
        }
        traces::filter(console, input, &gained, &workspace, change)
    }
}

impl TraceGain {
    /// The input, and the correction of its spreading if it is to have one.
    fn plan_spreading(
        &mut self,
        console: &Console,
        input: CubeReader,
    ) -> Result<(Input, Option<LineSource>)> {
        let Some(choice) = self.spreading.filter(|it| *it != Spreading::Keep) else {
            return Ok((input.into(), None));
        };
        let name = input.header().name.clone();
        if input.header().facts.spreading.is_some_and(|it| it.dimensions() == 2) {
            console.note(format_args!(
                "the waves of {name} already spread from lines, and keep their spreading"
            ));
            return Ok((input.into(), None));
        }
        self.survey.follow_file(console, self.water.vel.as_deref());
        let Some(path) = &self.water.vel else {
            return Err(Error::usage("spreading=", "it needs the velocity", "add vel="));
        };
        let velocity = console.require_sampling(console.open(path)?)?.in_usual_order()?;
        if choice == Spreading::Auto && facts::Spreading::in_model(velocity.header()).dimensions() == 3 {
            console.note(format_args!("{} is 3D, so the waves keep their spreading", velocity.header().name));
            return Ok((input.into(), None));
        }
        let ends = self.survey.ends()?;
        let input = traces::in_order(input, &ends)?;
        let line = LineSource::new(input.header(), velocity, ends)?;
        if choice == Spreading::Line {
            return Ok((input.into(), Some(line)));
        }
        let hydrophone = Hydrophone::open(console, input, self.from.as_deref(), &self.survey, &self.water)?;
        let is_of_points = is_of_points(console, &hydrophone)?;
        Ok((hydrophone.into_input(), is_of_points.then_some(line)))
    }
}

/// Whether the shots are points. Those of the field are, so that holds unless the data show otherwise.
fn is_of_points(console: &Console, hydrophone: &Hydrophone) -> Result<bool> {
    let name = hydrophone.name();
    let (is_point, reason) = if let Some(stated) = hydrophone.facts().spreading {
        (stated != facts::Spreading::Line, format!("by the header of {name}"))
    } else {
        let ghost = hydrophone.facts().ghost.unwrap_or(true);
        match middle(hydrophone.measure(|gather, pressure| spreading::fading_power(gather, pressure, ghost))?)
        {
            Some(power) => (
                power > spreading::POINT_POWER,
                format!("the direct arrivals of {name} fade as distance to the power {power:.1}"),
            ),
            None => (true, format!("the direct arrivals of {name} do not show how they fade")),
        }
    };
    let outcome = match is_point {
        true => "points, and are corrected to lines (spreading=keep overrules that)",
        false => "lines, and keep their spreading (spreading=line overrules that)",
    };
    console.note(format_args!("{reason}: the shots are taken for {outcome}"));
    Ok(is_point)
}

struct LineSource {
    filter: PointToLine,
    velocity: Cube,
    ends: Ends,
}

impl LineSource {
    fn new(data: &Header, velocity: CubeReader, ends: Ends) -> Result<Self> {
        let time = traces::first_axis(data)?;
        if time.unit == "m" {
            let cause = "its axis 1 is a length, and waves spread with time";
            return Err(Error::input(&data.name, cause, "give data here, or use zpow="));
        }
        let velocity = earth::velocity(velocity.read_all()?.into_si()?)?;
        let x = velocity.header.axis(1);
        let is_over = |trace| (-1.0..=x.n as f64).contains(&x.position(midpoint(ends.of(trace)).x));
        if x.n > 1 && !(0..ends.count()).any(is_over) {
            let remedy = "check the tables' units, and for map coordinates give origin= and azimuth=";
            return Err(Error::input(&velocity.header.name, "no trace lies over it", remedy));
        }
        Ok(Self { filter: PointToLine::new(&time), velocity, ends })
    }

    /// A trace's waves are taken to travel through the column of the velocity that is nearest its midpoint.
    fn path(&self, trace: usize) -> Path<'_> {
        let [source, receiver] = self.ends.of(trace);
        let middle = midpoint([source, receiver]);
        let [z, x, y] = [0, 1, 2].map(|axis| self.velocity.header.axis(axis));
        let nearest = |axis: &Axis, at: f64| (axis.position(at).round() as usize).min(axis.n - 1);
        let cube =
            ArrayView3::from_shape((y.n, x.n, z.n), &self.velocity.samples).expect("a cube fills its axes");
        Path {
            speeds: cube.slice_move(s![nearest(y, middle.y), nearest(x, middle.x), ..]),
            depths: z,
            ends: [source.z, receiver.z],
            offset: source.offset(receiver),
        }
    }
}

fn midpoint([a, b]: [Point; 2]) -> Point {
    Point::new(0.5 * (a.x + b.x), 0.5 * (a.y + b.y), 0.5 * (a.z + b.z))
}
