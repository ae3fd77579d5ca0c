mod report;
mod seabed;
mod table;

use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;
use report::Report;
use table::Columns;

use super::keys::survey::SurveyKeys;
use super::keys::water::{WaterKeys, deepest};
use super::{legs, traces};
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::earth::sound_speed::SoundSpeed;
use crate::field::location::{self, Located, Locator, Node, Shooting, Shot};
use crate::formats::digits::shown;
use crate::formats::sep::CubeFile;
use crate::signal::quantile::median;
use crate::survey::Gather;
use crate::{Error, Result};

/// So many nodes give the dominant period, and show whether the times are reduced.
const SAMPLED_NODES: usize = 9;

/// Find each node's position and clock error, and each shot's tide, from the direct arrivals
///
/// Reads hydrophone data, before any mute, and writes the table of traces with each node's gx, gy and gz
/// corrected. Its column shift, for trace-shift statics=, takes out the clocks' errors and jumps and the tides.
/// The wavelet need not be known.
///
/// A clock's drift is found too if the table has a column shot_time, time, shot_order, shotpoint or record.
#[derive(Args)]
pub(crate) struct NodeLocate {
    #[command(flatten)]
    water: WaterKeys,
    /// Use the shots within this angle of the vertical above each node, in degrees
    #[arg(long, value_name = "DEGREES", value_parser = cli::within(5.0, 85.0), default_value = "50", help_heading = None)]
    cone: f64,
    /// The shots carry their sea-surface ghost, as all do in the field. Without it they seem deeper
    /// [default: as the data's header says, or y]
    #[arg(long, yes_or_no(), help_heading = None)]
    ghost: Option<bool>,
    /// The sea floor, which is refused if it is far from the nodes: a depth in m, a table or a cube of depths [optional]
    #[arg(long, value_name = "HORIZON", help_heading = None)]
    seabed: Option<PathBuf>,
    /// Write a table with a row for each node: its position, its move, its clock error and their uncertainties
    #[arg(long, value_name = "CSV", help_heading = None)]
    report: Option<PathBuf>,
    #[command(flatten, next_help_heading = None)]
    survey: SurveyKeys,
}

impl Tool for NodeLocate {
    const NAME: &str = "node-locate";
    const TASK: Task = Task::FieldData;
    const IS_FILTER: bool = false;
    const EXAMPLE: &str = "\
(echo sx,sz,gx,gz; for x in $(seq 0 25 1000); do echo $x,5,480,510; done) >traces.csv
cube-math n1=300 d1=0.004 n2=41 d2=25 expr='ricker(x1 - sqrt((x2 - 500)^2 + 495^2) / 1500, 15)' >p.H
node-locate <p.H traces=traces.csv vwater=1500 ghost=n report=nodes.csv >located.csv
trace-shift <p.H statics=located.csv >timed.H";

    fn run(mut self, console: &Console) -> Result<()> {
        self.survey.follow_file(console, self.water.vel.as_deref());
        let survey = self.survey.load_nodes()?;
        let seabed = seabed::load(console, self.seabed.as_deref(), &self.survey.frame())?;
        let columns = Columns::read(self.survey.trace_file())?;
        let input = survey.in_order(console.open_input()?)?;
        legs::with_direct_arrival(input.header())?;
        let ghost = self.ghost.or(input.header().facts.ghost).unwrap_or(true);
        survey.check_traces(input.header(), 1)?;
        let time = traces::first_axis(input.header())?;
        let output = console.raw_output()?;
        let data = input.into_random_access()?;
        let gathers = survey.gathers();
        let stated = self.water.stated(console, deepest(gathers.iter().map(|gather| gather.source)))?;
        let sea = stated.clone().unwrap_or(SoundSpeed::constant(SoundSpeed::USUAL));
        let mut locator = Locator { time, sea, ghost, cone: self.cone };

        let shooting = Shooting::of(&survey, &|trace| columns.epoch(trace));
        let records = Records { gathers, columns, shooting, data };
        let period = records.dominant_period(&locator)?;
        records.require_true_times(&locator, period)?;
        let mut nodes = records.locate(console, &locator, period)?;
        let tides = locator.fit_tides(&mut nodes, &records.shooting, period);
        let mut found: Vec<&mut Located> = nodes.iter_mut().flatten().collect();
        if found.is_empty() {
            return Err(lacks_arrivals(&records.data));
        }
        let speed_error = stated.is_none().then(|| locator.fit_speed(&mut found, &tides, period));
        location::compare_clocks(&mut found, period);
        if let Some(seabed) = &seabed {
            seabed::require_near(seabed, gathers, &nodes)?;
        }

        let frame = self.survey.frame();
        let report = Report { gathers, nodes: &nodes, tides: &tides, frame, sea: &locator.sea, speed_error };
        report.summarise(console, ghost, records.columns.epoch_title.as_deref());
        if let Some(path) = &self.report {
            console.create_raw(path)?.finish_with(report.table().as_bytes())?;
        }
        // Of a trace that is marked as dead, only the node is known.
        let lateness = |node: &Located, trace| {
            records.shot(trace).map_or(node.fit.place.clock, |shot| node.lateness(&shot, &tides))
        };
        table::write(output, &self.survey, &survey, &nodes, &lateness)
    }
}

/// The data, and what the table says of each trace.
struct Records<'a> {
    gathers: &'a [Gather],
    columns: Columns,
    shooting: Shooting,
    data: CubeFile,
}

impl Records<'_> {
    fn shot(&self, trace: usize) -> Option<Shot> {
        let shot = self.shooting.shot(trace)?;
        Some(Shot { epoch: self.columns.epoch(trace), shift: self.columns.shift(trace), ..shot })
    }

    /// A gather whose traces are read as they are wanted, which few are.
    fn node(&self, gather: &Gather) -> Node<'_> {
        let shot = |(&at, trace)| Some((trace, Shot { at, ..self.shot(trace)? }));
        let (numbers, shots): (Vec<usize>, _) =
            gather.receivers.iter().zip(gather.traces()).filter_map(shot).unzip();
        let read = move |shot: usize| {
            let trace = numbers[shot]..numbers[shot] + 1;
            traces::load(self.data.header(), &trace, |first, samples| self.data.read_at(first, samples))
        };
        Node { listed: gather.source, shots, read: Box::new(read) }
    }

    /// A few nodes across the survey, from this one on.
    fn sample(&self, first: usize) -> impl Iterator<Item = Node<'_>> {
        let stride = self.gathers.len().div_ceil(SAMPLED_NODES).max(1);
        self.gathers[first..].iter().step_by(stride).map(|gather| self.node(gather))
    }

    /// In seconds, from a few nodes, or from more if those are silent.
    fn dominant_period(&self, locator: &Locator) -> Result<f64> {
        for first in 0..self.gathers.len().div_ceil(SAMPLED_NODES) {
            let mut periods = Vec::new();
            for node in self.sample(first) {
                periods.extend(locator.period(&node)?);
            }
            if !periods.is_empty() {
                return Ok(median(periods));
            }
        }
        Err(lacks_arrivals(&self.data))
    }

    /// Refuses reduced time, which would be taken for nodes that lie far too deep.
    fn require_true_times(&self, locator: &Locator, period: f64) -> Result<()> {
        let found =
            self.sample(0).map(|node| locator.reduction(&node, period)).collect::<Result<Vec<_>>>()?;
        let velocities: Vec<f64> = found.iter().flatten().copied().collect();
        if 2 * velocities.len() <= found.len() {
            return Ok(());
        }
        let velocity = shown(median(velocities), 2);
        let cause = format!(
            "its direct arrivals are in reduced time, early by their offset over about {velocity} m/s"
        );
        Err(Error::input(&self.data.header().name, cause, "undo that with segy-read reduce="))
    }

    fn locate(&self, console: &Console, locator: &Locator, period: f64) -> Result<Vec<Option<Located>>> {
        let progress = console.progress(self.gathers.len() as u64, "nodes");
        let mut nodes = Vec::new();
        for batch in self.gathers.chunks(4 * rayon::current_num_threads()) {
            for located in
                batch.par_iter().map(|gather| locator.locate(&self.node(gather), period)).collect::<Vec<_>>()
            {
                nodes.push(located?);
            }
            progress.advance(batch.len() as u64);
        }
        Ok(nodes)
    }
}

fn lacks_arrivals(data: &CubeFile) -> Error {
    let cause =
        "no node has six direct arrivals that agree with each other and come near their expected times";
    Error::input(&data.header().name, cause, "give unmuted data, and check d1, o1 and the survey's positions")
}
