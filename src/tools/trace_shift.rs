use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::traces;
use crate::cli::{Console, Switch, Task, Tool};
use crate::formats::digits::figure;
use crate::formats::table::{Quantity, Table};
use crate::signal::sinc;
use crate::survey::counts_backwards;
use crate::{Error, Header, Result, cli};

/// Shift traces in time, by any fraction of a sample
///
/// A positive shift makes events later. Zeros move in at the ends, and the time axis stays as it is.
#[derive(Args)]
pub(crate) struct TraceShift {
    /// The shift of every trace, in s, or along depth in m [default: 0]
    #[arg(long, value_name = "SECONDS", value_parser = cli::finite)]
    shift: Option<f64>,
    /// A table of further shifts, in a column named shift or static: in s, or as its title says [optional]
    #[arg(long, value_name = "TABLE")]
    statics: Option<PathBuf>,
    /// What each row of that table shifts [default: what there are as many of]
    #[arg(long, value_name = "WHAT")]
    per: Option<Per>,
    /// Take these shifts back
    #[arg(long, switch(), default_value = "n")]
    undo: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Per {
    /// One trace, in each leg
    Trace,
    /// A place along axis 2, in every gather
    #[value(alias = "receiver")]
    Shot,
    /// A place along axis 3
    #[value(alias = "node")]
    Gather,
}

impl Tool for TraceShift {
    const NAME: &str = "trace-shift";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
cube-math n1=250 d1=0.004 n2=3 expr='ricker(x1 - 0.5, 15)' >data.H
printf 'shot,static (ms)\\n1,1.5\\n2,-0.7\\n3,6\\n' >statics.csv
trace-shift <data.H statics=statics.csv shift=-0.1 >shifted.H";

    fn run(self, console: &Console) -> Result<()> {
        if self.shift.is_none() && self.statics.is_none() {
            return Err(Error::usage("shift", "none is asked for", "give shift= or statics="));
        }
        let input = console.open_input()?;
        let header = input.header().clone();
        let axis = traces::first_axis(&header)?;
        let quantity = if axis.unit == "m" { Quantity::Length } else { Quantity::Time };
        let (mut shifts, run) = match &self.statics {
            Some(path) => self.read_statics(path, quantity, &header)?,
            None => (vec![0.0], 1),
        };
        shifts.iter_mut().for_each(|shift| *shift += self.shift.unwrap_or(0.0));
        if let Some(shift) = shifts.iter().find(|shift| shift.abs() >= axis.n as f64 * axis.d) {
            let [shift, length] = [*shift, axis.n as f64 * axis.d].map(figure);
            let cause = format!("a shift of {shift} leaves nothing of a trace {length} long");
            return Err(Error::input(&header.name, cause, "give seconds, or title the column static (ms)"));
        }
        let sign = if self.undo { -1.0 } else { 1.0 };
        let change = |number: usize, trace: &mut [f32], (): &mut ()| {
            sinc::delay(trace, sign * shifts[number / run % shifts.len()] / axis.d)
        };
        traces::filter(console, input, &header, &|| (), change)
    }
}

impl TraceShift {
    /// The shifts, and how many traces in a row take each.
    fn read_statics(&self, path: &Path, quantity: Quantity, data: &Header) -> Result<(Vec<f64>, usize)> {
        let mut shifts = Vec::new();
        Table::each_piece(path, &mut |table| {
            let column = table
                .find(&["shift", "static", "statics", "timeshift"])?
                .or((table.width() == 1 && !table.has_header()).then_some(0));
            let column = column.ok_or_else(|| table.lacks("shift", "name one shift or static"))?;
            shifts.extend(table.in_si(column, quantity)?);
            Ok(())
        })?;
        let rows = shifts.len();
        let [shots, gathers] = [1, 2].map(|axis| data.axis(axis).n);
        // Labels show where the data have been turned from the order of the table.
        let is_swapped = data.axis(1).is_labelled(&["node"])
            || data.leg_axis().is_some_and(|legs| legs + 1 < data.rank() && data.axis(legs).n > 1);
        if let Some(fault) = counts_backwards(data) {
            return Err(Error::Input(fault));
        } else if is_swapped && shots > 1 && gathers > 1 {
            let cause = "its axes are not in the order time, shot, node, leg, which statics= follows";
            return Err(Error::input(&data.name, cause, "turn it with cube-transpose"));
        }
        let fits = [
            (Per::Trace, rows == data.traces() || rows == shots * gathers, 1),
            (Per::Shot, rows == shots, 1),
            (Per::Gather, rows == gathers, shots),
        ];
        let mut runs = fits
            .into_iter()
            .filter(|(per, fits, _)| *fits && self.per.is_none_or(|it| it == *per))
            .map(|fit| fit.2);
        let cause =
            format!("it has {rows} rows, and {} has {shots} traces in each of {gathers} gathers", data.name);
        match runs.next() {
            Some(run) if runs.all(|other| other == run) => Ok((shifts, run)),
            Some(_) => {
                Err(Error::input(path.display(), cause, "say which is meant, with per=shot or per=gather"))
            }
            None => Err(Error::input(
                path.display(),
                cause,
                "give a row for each trace, shot or gather, as per= says",
            )),
        }
    }
}
