use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;

use super::keys::lists::{self, Each};
use super::keys::survey::{GroupingKeys, MapKeys};
use super::traces;
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::cluster::ranks;
use crate::cube::facts::LEG;
use crate::formats::sep::CubeReader;
use crate::survey::{Selection, TraceRows};
use crate::{Axis, Error, Result};

/// Pick gathers or offsets out of data that a table of traces describes, with their rows
///
/// A trace is kept if it passes every key that is given. Traces keep their order, in every leg, and rows keep all
/// their columns. Gathers are numbered as rtm and lsrtm number them.
#[derive(Args)]
pub(crate) struct TraceSelect {
    /// Table with a row for each trace (sx,sy,sz,gx,gy,gz, in m; 2D may leave out y)
    #[arg(long, value_name = "TABLE")]
    traces: PathBuf,
    /// File for the rows of the kept traces, which is the traces= of the result [optional]
    #[arg(long, value_name = "TABLE")]
    kept: Option<PathBuf>,
    /// The gathers to keep, counted from 1, with commas: one (7), a range (1-20), every Nth of a range (1-99:7),
    /// or the Kth of N equal parts (3/8) [default: all]
    #[arg(long, value_name = "LIST", value_parser = lists::each(span))]
    gathers: Option<Each<Span>>,
    /// Keep no shorter horizontal offsets, in m [optional]
    #[arg(long, value_name = "METRES", value_parser = cli::non_negative)]
    min_offset: Option<f64>,
    /// Keep no longer horizontal offsets, in m [optional]
    #[arg(long, value_name = "METRES", value_parser = cli::non_negative)]
    max_offset: Option<f64>,
    /// Keep these values of the column kind or component, with commas; SEG-Y's 11 is a hydrophone [default: all]
    #[arg(long, value_name = "KINDS", value_parser = lists::texts)]
    kind: Option<Each<String>>,
    /// Leave out the traces that the table marks as dead
    #[arg(long, switch())]
    live: bool,
    #[command(flatten)]
    grouping: GroupingKeys,
    #[command(flatten, next_help_heading = None)]
    map: MapKeys,
}

/// Counted from 1, with both ends included.
#[derive(Clone, Copy)]
enum Span {
    Range { first: usize, last: usize, step: usize },
    Part { number: usize, of: usize },
}

fn span(text: &str) -> cli::Parsed<Span> {
    let (range, step) = text.split_once(':').unwrap_or((text, "1"));
    let (low, high) = range.split_once(['-', '/']).unwrap_or((range, range));
    match [low, high, step].map(cli::count) {
        [Ok(number), Ok(of), Ok(1)] if number <= of && range.contains('/') => Ok(Span::Part { number, of }),
        [Ok(first), Ok(last), Ok(step)] if first <= last && !range.contains('/') => {
            Ok(Span::Range { first, last, step })
        }
        _ => Err("expected gathers from 1, as in 7 or 1-20,25 or 1-99:7 or 3/8".into()),
    }
}

impl Tool for TraceSelect {
    const NAME: &str = "trace-select";
    const TASK: Task = Task::FieldData;
    const WRITES: &[&str] = &["kept"];
    const EXAMPLE: &str = "\
printf 'sx,sz,gx,gz\\n0,5,200,90\\n0,5,400,95\\n300,5,200,90\\n300,5,400,95\\n' >traces.csv
cube-math n1=250 d1=0.004 n2=4 expr='ricker(x1 - 0.5, 15)' >data.H
trace-select <data.H traces=traces.csv gathers=2 max-offset=250 kept=near.csv >near.H";

    fn run(self, console: &Console) -> Result<()> {
        let input = traces::in_listed_order(console.open_input_samples()?)?;
        let mut table = self.kept.as_deref().map(|path| console.create_raw(path)).transpose()?;
        let write = |text: &str| match &mut table {
            Some(table) => table.write_all(text.as_bytes()).map_err(|error| Error::io(table.name(), error)),
            None => Ok(()),
        };
        let is_kept = self.selection()?.apply(&self.traces, &self.map.frame(), write)?;
        copy_kept(console, input, &is_kept, &self.traces)?;
        table.map_or(Ok(()), |table| table.finish())
    }
}

impl TraceSelect {
    fn selection(&self) -> Result<Selection> {
        let offsets = self.min_offset.unwrap_or(0.0)..=self.max_offset.unwrap_or(f64::INFINITY);
        Ok(Selection {
            in_gathers: self.gathers.is_some().then(|| self.rows_in_gathers()).transpose()?,
            offsets: self.min_offset.or(self.max_offset).map(|_| offsets),
            kinds: lists::given(&self.kind),
            only_live: self.live,
        })
    }

    /// A range may end past the last gather, as that of an array's last task does.
    fn rows_in_gathers(&self) -> Result<Vec<bool>> {
        if self.traces.exists() && !self.traces.is_file() {
            return Err(Error::input(
                self.traces.display(),
                "gathers= reads it twice",
                "give a regular file",
            ));
        }
        let rows = TraceRows::read(&self.traces, &self.map.frame())?;
        let gathers = rows.by_gather(self.grouping.grouping());
        let count = gathers.len();
        let mut is_wanted = vec![false; rows.len()];
        for span in lists::given(&self.gathers) {
            let numbers = match span {
                Span::Range { first, .. } if first > count => {
                    let cause = format!("{} has no gather {first}", self.traces.display());
                    return Err(Error::input("gathers=", cause, format!("count from 1 to {count}")));
                }
                Span::Range { first, last, step } => (first - 1..last.min(count)).step_by(step),
                Span::Part { number, of } => ranks::share(count, number - 1, of).step_by(1),
            };
            numbers.flat_map(|gather| &gathers[gather]).for_each(|row| is_wanted[*row as usize] = true);
        }
        Ok(is_wanted)
    }
}

fn copy_kept(console: &Console, mut input: CubeReader, is_kept: &[bool], table: &Path) -> Result<()> {
    let data = input.header().clone();
    if !data.traces().is_multiple_of(is_kept.len()) {
        let cause =
            format!("it holds {} traces, and {} has {} rows", data.traces(), table.display(), is_kept.len());
        return Err(Error::input(&data.name, cause, "check that the table belongs to these data"));
    }
    let count = is_kept.iter().filter(|is_kept| **is_kept).count();
    if count == 0 {
        let cause = format!("none of its {} traces is chosen", is_kept.len());
        return Err(Error::input(table.display(), cause, "check gathers=, the offsets and kind="));
    }
    let legs = data.traces() / is_kept.len();
    let time = data.axis(0).clone();
    let mut axes = vec![time.clone(), Axis::counting(count, "Trace")];
    axes.extend((legs > 1).then(|| Axis::counting(legs, LEG)));
    let mut header = data.with_axes(axes);
    header.set_legs(data.legs().filter(|names| names.len() == legs));
    let mut output = console.create_copy(&header)?;
    for run in (0..legs).flat_map(|_| is_kept.chunk_by(|a, b| a == b)) {
        match run[0] {
            true => input.each_batch(run.len() * time.n, |samples| output.write(samples))?,
            false => input.skip(run.len() * time.n)?,
        }
    }
    console.note(format_args!("kept {count} of {} traces", is_kept.len()));
    output.finish()
}
