mod report;
mod table;

use std::path::PathBuf;

use super::keys::survey::SurveyKeys;
use super::keys::water::{WaterKeys, deepest};
use super::{legs, traces};
use crate::cli::{self, Console, Task, Tool, keys};
use crate::cube::parallel;
use crate::formats::sep::CubeFile;
use crate::signal::location::{self, Located, Locator, Node, Shot};
use crate::signal::quantile::median;
use crate::signal::sound_speed::SoundSpeed;
use crate::survey::Gather;
use crate::{Error, Result};
use report::Report;
use table::Columns;

/// So many nodes give the dominant period.
const SAMPLED_NODES: usize = 9;

keys! {
    /// Find each node's position, depth and clock from its direct arrivals
    ///
    /// Reads hydrophone data, before any mute, and writes the table of traces with each node's gx, gy and gz
    /// corrected. Its column shift, for trace-shift statics=, puts the clocks right. The wavelet need not be known.
    ///
    /// A clock's drift is found too if the table has a column shot_time, time, shot_order, shotpoint or record.
    pub(crate) struct NodeLocate {
        water: WaterKeys,
        /// Use the shots within this angle of the vertical above each node, in degrees
        #[key("DEGREES": cli::within(5.0, 85.0), default = "50")]
        cone: f64,
        /// The shots carry their sea-surface ghost, as all do in the field. Without it they seem deeper
        /// [default: as the data's header says, or y]
        #[key("y|n")]
        ghost: Option<bool>,
        /// Write a table with a row for each node: its place, its move, its clock and their uncertainties
        #[key("CSV")]
        report: Option<PathBuf>,
        survey: SurveyKeys,
    }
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

        let period = dominant_period(&locator, gathers, &columns, &data)?;
        let progress = console.progress(gathers.len() as u64, "nodes");
        let mut nodes: Vec<Option<Located>> = Vec::new();
        for batch in gathers.chunks(4 * rayon::current_num_threads()) {
            let locate = |gather| locator.locate(&node(gather, &columns, &data), period);
            for located in parallel::map(batch.iter(), locate) {
                nodes.push(located?);
            }
            progress.advance(batch.len() as u64);
        }
        let mut found: Vec<&mut Located> = nodes.iter_mut().flatten().collect();
        if found.is_empty() {
            return Err(lacks_arrivals(&data));
        }
        let speed_error = stated.is_none().then(|| locator.fit_speed(&mut found, period));
        location::compare_clocks(&mut found, period);

        let frame = self.survey.frame();
        let report = Report { gathers, nodes: &nodes, frame, sea: &locator.sea, speed_error };
        report.summarise(console, ghost, columns.epoch_title.as_deref());
        if let Some(path) = &self.report {
            console.create_raw(path)?.finish_with(report.table().as_bytes())?;
        }
        table::write(output, &self.survey, &survey, &nodes, &columns)
    }
}

/// A gather whose traces are read as they are wanted, which few are.
fn node<'a>(gather: &Gather, columns: &Columns, data: &'a CubeFile) -> Node<'a> {
    let numbers: Vec<usize> = gather.traces().collect();
    let shot = |(&at, &trace)| Shot { at, epoch: columns.epoch(trace), shift: columns.shift(trace) };
    let shots = gather.receivers.iter().zip(&numbers).map(shot).collect();
    let read = move |shot: usize| {
        let trace = numbers[shot]..numbers[shot] + 1;
        traces::load(data.header(), &trace, |first, samples| data.read_at(first, samples))
    };
    Node { listed: gather.source, shots, read: Box::new(read) }
}

/// In seconds, from a few nodes across the survey, or from more if those are silent.
fn dominant_period(locator: &Locator, gathers: &[Gather], columns: &Columns, data: &CubeFile) -> Result<f64> {
    let stride = gathers.len().div_ceil(SAMPLED_NODES);
    for first in 0..stride {
        let mut periods = Vec::new();
        for gather in gathers[first..].iter().step_by(stride) {
            periods.extend(locator.period(&node(gather, columns, data))?);
        }
        if !periods.is_empty() {
            return Ok(median(periods));
        }
    }
    Err(lacks_arrivals(data))
}

fn lacks_arrivals(data: &CubeFile) -> Error {
    let cause =
        "no node has six direct arrivals that agree with each other and come near their expected times";
    Error::input(&data.header().name, cause, "give unmuted data, and check d1, o1 and the survey's positions")
}
