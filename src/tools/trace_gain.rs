use std::path::PathBuf;

use ndarray::{ArrayView3, s};

use super::keys::survey::SurveyKeys;
use super::traces;
use crate::cli::{self, Console, Task, Tool, keys};
use crate::cube::facts;
use crate::keyword::keywords;
use crate::signal::fft::{TraceFft, Workspace};
use crate::signal::gain;
use crate::signal::spreading::{Path, PointToLine};
use crate::survey::{Ends, Point};
use crate::{Axis, Cube, Error, Header, Result, earth};

keys! {
    /// Gain traces for their spreading or by a power of time, or even out their spectra or their amplitudes
    ///
    /// The gains that are asked for apply in the order of their keys here. Those from balance= on depend on the
    /// data, and so spoil amplitudes for an inversion; they are meant for pictures.
    pub(crate) struct TraceGain {
        /// Change the spreading of the waves, in amplitude and in phase. It needs the survey and vel= [optional]
        #[key("SOURCE")]
        spreading: Option<Spreading>,
        /// The velocity that the waves spread through, in m/s; a smooth one will do [optional]
        #[key("CUBE")]
        vel: Option<PathBuf>,
        /// Multiply by this power of time in s, or of depth in m [optional]
        #[key("POWER", alias = "zpow")]
        tpow: Option<f64>,
        /// Flatten each trace's spectrum, as smoothed over this width, in Hz or in cycles per metre [optional]
        #[key("HZ": cli::positive)]
        balance: Option<f64>,
        /// The fraction of the spectrum's peak under which balancing gives up
        #[key("FRACTION": cli::positive, default = "0.01")]
        level: f64,
        /// Divide by the rms over a window of this length, in s or m [optional]
        #[key("LENGTH": cli::positive)]
        agc: Option<f64>,
        /// Scale each trace to an rms of 1
        #[key("y|n", alias = "normalize")]
        normalise: bool,
        survey: SurveyKeys,
    }
}

keywords! {
    #[derive(Clone, Copy)]
    enum Spreading {
        /// From that of the field's point sources to that of the line sources which 2D imaging models
        Line: "line",
    }
}

impl Tool for TraceGain {
    const NAME: &str = "trace-gain";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
cube-math n1=1000 d1=0.004 n2=50 expr='randn() / (0.1 + x1)^2' >fading.H
trace-gain <fading.H tpow=2 >gained.H
trace-gain <fading.H balance=10 agc=0.5 >even.H";

    fn run(mut self, console: &Console) -> Result<()> {
        if self.tpow.or(self.balance).or(self.agc).is_none() && !self.normalise && self.spreading.is_none() {
            return Err(Error::usage(
                "gain",
                "none is asked for",
                "give spreading=line, tpow=, balance=, agc= or normalise=y",
            ));
        }
        let mut input = console.open_input()?;
        let is_line = input.header().facts.spreading.is_some_and(|it| it.dimensions() == 2);
        if is_line && self.spreading.take().is_some() {
            console.note(format_args!(
                "the waves of {} already spread from lines, and keep their spreading",
                input.header().name
            ));
        }
        let mut ends = None;
        if self.spreading.is_some() {
            self.survey.follow_file(console, self.vel.as_deref());
            input = traces::in_order(input, ends.insert(self.survey.ends()?))?;
        }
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
        let line = ends.map(|ends| self.line_source(console, &header, &axis, ends)).transpose()?;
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
        let mut gained = Header { unit: String::new(), ..header };
        if line.is_some() {
            gained.facts.spreading = Some(facts::Spreading::PointToLine);
        }
        traces::filter(console, input, &gained, &workspace, change)
    }
}

impl TraceGain {
    fn line_source(&self, console: &Console, data: &Header, time: &Axis, ends: Ends) -> Result<LineSource> {
        let Some(path) = &self.vel else {
            return Err(Error::usage("spreading=line", "it needs the velocity", "add vel="));
        };
        if time.unit == "m" {
            let cause = "its axis 1 is a length, and waves spread with time";
            return Err(Error::input(&data.name, cause, "give data here, or use zpow="));
        }
        let velocity = earth::velocity(
            console.require_sampling(console.open(path)?)?.in_usual_order()?.read_all()?.into_si()?,
        )?;
        let x = velocity.header.axis(1);
        let is_over = |trace| (-1.0..=x.n as f64).contains(&x.position(midpoint(ends.of(trace)).x));
        if x.n > 1 && !(0..ends.count()).any(is_over) {
            let remedy = "check the tables' units, and for map coordinates give origin= and azimuth=";
            return Err(Error::input(&velocity.header.name, "no trace lies over it", remedy));
        }
        Ok(LineSource { filter: PointToLine::new(time), velocity, ends })
    }
}

struct LineSource {
    filter: PointToLine,
    velocity: Cube,
    ends: Ends,
}

impl LineSource {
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
