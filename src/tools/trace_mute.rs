use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::keys::survey::SurveyKeys;
use super::keys::water::{WaterKeys, deepest};
use super::traces;
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::cube::{curves, memory};
use crate::earth::sound_speed::SoundSpeed;
use crate::formats::table::{Quantity, Table};
use crate::survey::{Ends, Horizon, Point};
use crate::{Error, Header, Result};

/// Mute by offset and velocity, or about the direct arrival or its bounce
///
/// The event is a line, t0= plus the offset over velocity=, or a path through the water, late by t0=. Its window
/// reaches from before= ahead of it to after= behind it. The taper lies outside the window.
///
/// Offsets come from the survey, or without one from axis 2. Each leg of the data gets the same mute.
#[derive(Args)]
pub(crate) struct TraceMute {
    /// What the mute follows [default: line if velocity= is given, else direct]
    #[arg(long, value_name = "EVENT")]
    event: Option<Event>,
    /// What is set to zero
    #[arg(long, value_name = "PART", default_value = "above")]
    mute: Part,
    /// The line's velocity, in m/s [default: infinite, for a level line]
    #[arg(long, value_name = "M/S", value_parser = velocity)]
    velocity: Option<Velocity>,
    /// Added to the event's time, in s
    #[arg(long, value_name = "SECONDS", value_parser = cli::finite, default_value = "0")]
    t0: f64,
    /// How far the window reaches ahead of the event, in s [default: 0.1, and 0 for a line]
    #[arg(long, value_name = "SECONDS", value_parser = cli::finite)]
    before: Option<f64>,
    /// How far it reaches behind the event, in s [default: 0.1, and 0 for a line]
    #[arg(long, value_name = "SECONDS", value_parser = cli::finite)]
    after: Option<f64>,
    /// The length of the cosine taper, in s
    #[arg(long, value_name = "SECONDS", value_parser = cli::non_negative, default_value = "0.05")]
    taper: f64,
    /// Also mute whole traces at shorter offsets, in m [optional]
    #[arg(long, value_name = "METRES", value_parser = cli::non_negative)]
    min_offset: Option<f64>,
    /// Also mute whole traces at longer offsets, in m [optional]
    #[arg(long, value_name = "METRES", value_parser = cli::non_negative)]
    max_offset: Option<f64>,
    /// Write the mute itself, from 0 to 1, as a weight for lsrtm or fwi
    #[arg(long, switch())]
    as_weight: bool,
    /// The sea floor, for the bounce: a depth in m, a table or a cube of depths [default: at the node]
    #[arg(long, value_name = "HORIZON")]
    seabed: Option<PathBuf>,
    #[command(flatten)]
    water: WaterKeys,
    #[command(flatten, next_help_heading = None)]
    survey: SurveyKeys,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Event {
    /// Straight in offset
    Line,
    /// From the shot to the node
    Direct,
    /// The same, after a bounce off the sea floor and the sea surface
    Bounce,
    /// Nothing, to mute by offset alone
    None,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// All up to the window's end
    Above,
    /// All from the window's start on
    Below,
    /// The window
    Inside,
    /// All but the window
    Outside,
}

/// In the par file of a flow, `velocity=` names the file of the migration velocity.
#[derive(Clone, Copy)]
enum Velocity {
    OfLine(f64),
    File,
}

fn velocity(text: &str) -> cli::Parsed<Velocity> {
    let has_extension = text.rsplit_once('.').is_some_and(|(_, end)| end.starts_with(char::is_alphabetic));
    match cli::positive(text) {
        Err(_) if has_extension || Path::new(text).is_file() => Ok(Velocity::File),
        speed => speed.map(Velocity::OfLine),
    }
}

/// What is known of where the traces lie.
enum Geometry {
    Ends(Ends),
    /// They repeat through the data.
    Offsets(Vec<f64>),
}

impl Tool for TraceMute {
    const NAME: &str = "trace-mute";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
printf 'x,z\\n500,600\\n' >nodes.csv
printf 'x,z\\n0,10\\n500,10\\n1000,10\\n' >shots.csv
cube-math n1=500 d1=0.004 n2=3 expr='randn()' >data.H
trace-mute <data.H nodes=nodes.csv shots=shots.csv after=0.15 >muted.H
trace-mute <data.H nodes=nodes.csv shots=shots.csv event=bounce mute=inside as-weight=y >weight.H";

    fn run(mut self, console: &Console) -> Result<()> {
        self.survey.follow_file(console, self.water.vel.as_deref());
        let input = console.open_input()?.in_usual_order()?;
        let event =
            self.event.unwrap_or(if self.line_velocity().is_some() { Event::Line } else { Event::Direct });
        if matches!(self.velocity, Some(Velocity::File)) && console.is_typed("velocity") {
            return Err(Error::usage("velocity=", "it is no speed", "give that of the line, in m/s"));
        }
        let geometry = self.geometry(event, input.header())?;
        let input = match &geometry {
            Geometry::Ends(ends) => traces::in_order(input, ends)?,
            Geometry::Offsets(_) => input,
        };
        let header = input.header().clone();
        let time = traces::first_axis(&header)?;
        let seabed = self.seabed.as_ref().map(|it| Horizon::load(it, &self.survey.frame())).transpose()?;
        let water = match (&geometry, event) {
            (Geometry::Ends(ends), Event::Direct | Event::Bounce) => {
                self.water.down_to(console, deepest((0..ends.count()).flat_map(|trace| ends.of(trace))))?
            }
            _ => SoundSpeed::constant(SoundSpeed::USUAL),
        };
        let [before, after] = [self.before, self.after]
            .map(|reach| reach.unwrap_or(if event == Event::Line { 0.0 } else { 0.1 }));
        let change = |number: usize, trace: &mut [f32], (): &mut ()| {
            let [source, receiver] = match &geometry {
                Geometry::Ends(ends) => ends.of(number),
                Geometry::Offsets(offsets) => {
                    [0.0, offsets[number % offsets.len()]].map(|x| Point::new(x, 0.0, 0.0))
                }
            };
            let offset = source.offset(receiver);
            if self.min_offset.is_some_and(|least| offset < least)
                || self.max_offset.is_some_and(|most| offset > most)
            {
                return trace.fill(0.0);
            }
            let arrival = self.arrival(event, offset, [source, receiver], seabed.as_ref(), &water);
            for (index, sample) in trace.iter_mut().enumerate() {
                let weight =
                    arrival.map_or(1.0, |t| self.weight(time.at(index), t - before, t + after)) as f32;
                *sample = if self.as_weight { weight } else { *sample * weight };
            }
        };
        let output = if self.as_weight { header.clone().measuring("Weight", "") } else { header.clone() };
        traces::filter(console, input, &output, &|| (), change)
    }
}

impl TraceMute {
    fn line_velocity(&self) -> Option<f64> {
        if let Some(Velocity::OfLine(speed)) = self.velocity { Some(speed) } else { None }
    }

    fn geometry(&self, event: Event, data: &Header) -> Result<Geometry> {
        let needs_depths = matches!(event, Event::Direct | Event::Bounce);
        if !self.survey.given() {
            if needs_depths {
                return Err(Error::usage(
                    "survey",
                    "none is given",
                    "give nodes= and shots=, or traces=, or velocity= for a line",
                ));
            }
            let axis = data.in_si()?.axis(1).clone();
            let is_no_offset = axis.is_labelled(&["trace", "shot", "source", "node", "receiver"]);
            if is_no_offset && self.line_velocity().or(self.min_offset).or(self.max_offset).is_some() {
                return Err(Error::input(
                    &data.name,
                    format!("its axis 2 is {}, which is no offset", axis.label),
                    "give nodes= and shots=, or traces=",
                ));
            }
            memory::check(8.0 * axis.n as f64, &data.name)?;
            return Ok(Geometry::Offsets((0..axis.n).map(|index| axis.at(index)).collect()));
        }
        let ends = self.survey.ends();
        let has_positions = |ends: &Ends| {
            (0..ends.count()).flat_map(|trace| ends.of(trace)).any(|end| end.x != 0.0 || end.y != 0.0)
        };
        // Some files hold offsets and no coordinates.
        if !ends.as_ref().is_ok_and(has_positions)
            && let Some(path) = self.survey.trace_file()
            && let Some(offsets) = read_offsets(path)?
        {
            if needs_depths || !data.traces().is_multiple_of(offsets.len()) {
                ends?;
                let cause =
                    format!("it gives only offsets, for {} traces of {}", offsets.len(), data.traces());
                let remedy = "give each trace's sx, sz, gx and gz, or mute along a line with velocity=";
                return Err(Error::input(path.display(), cause, remedy));
            }
            return Ok(Geometry::Offsets(offsets));
        }
        ends.map(Geometry::Ends)
    }

    fn arrival(
        &self,
        event: Event,
        offset: f64,
        ends: [Point; 2],
        seabed: Option<&Horizon>,
        water: &SoundSpeed,
    ) -> Option<f64> {
        let [shot, node] = if ends[0].z <= ends[1].z { ends } else { [ends[1], ends[0]] };
        let floor = || seabed.map_or(node.z, |seabed| seabed.depth_at(node.x, node.y));
        let traveltime = match event {
            Event::Line => self.line_velocity().map_or(0.0, |velocity| offset / velocity),
            Event::Direct => offset.hypot(node.z - shot.z) / water.mean_to(node.z),
            Event::Bounce => offset.hypot(2.0 * floor() + node.z - shot.z) / water.mean_to(floor()),
            Event::None => return None,
        };
        Some(self.t0 + traveltime)
    }

    /// At time `t`, for the window from `start` to `end`.
    fn weight(&self, t: f64, start: f64, end: f64) -> f64 {
        let [early, late] = [start - t, t - end].map(|beyond| curves::rise(beyond / self.taper));
        match self.mute {
            Part::Above => late,
            Part::Below => early,
            Part::Inside => early.max(late),
            Part::Outside => 1.0 - early.max(late),
        }
    }
}

/// A table's column of offsets, if it has one.
fn read_offsets(path: &Path) -> Result<Option<Vec<f64>>> {
    let mut offsets = Vec::new();
    Table::each_piece(path, &mut |table| {
        if let Some(column) = table.find(&["offset"])? {
            offsets.extend(table.in_si(column, Quantity::Length)?);
        }
        Ok(())
    })?;
    Ok(Some(offsets).filter(|offsets| !offsets.is_empty()))
}
