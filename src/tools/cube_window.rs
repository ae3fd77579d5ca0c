use clap::Args;

use crate::cli::{self, ByAxis, Console, OnAxis, Switch, Task, Tool};
use crate::formats::digits::{figure, quantity};
use crate::formats::sep::{CubeReader, CubeWriter, MOST_AXES};
use crate::{Axis, Error, Result};

/// Cut a window out of a cube, or copy it
///
/// In each key, # is the number of an axis, from 1 to 9. An axis without keys is kept whole, so with none
/// the tool copies any SEP or RSF cube to native floats. It streams, in constant memory.
#[derive(Args)]
pub(crate) struct CubeWindow {
    /// The first sample, counted from 0; -1 is the last [default: 0]
    #[arg(long = "f#", value_name = "INDEX", value_parser = cli::on_axis(index))]
    f: Vec<OnAxis<i64>>,
    /// How many samples to keep [default: all that fit]
    #[arg(long = "n#", value_name = "N", value_parser = cli::on_axis(cli::count))]
    n: Vec<OnAxis<usize>>,
    /// Keep every so many samples [default: 1]
    #[arg(long = "j#", value_name = "N", value_parser = cli::on_axis(cli::count))]
    j: Vec<OnAxis<usize>>,
    /// Start at the sample nearest this coordinate, in the axis's own unit [default: the first]
    #[arg(long = "min#", value_name = "X", value_parser = cli::on_axis(cli::finite))]
    min: Vec<OnAxis<f64>>,
    /// Go no further than the sample nearest this coordinate, in the axis's own unit [default: the last]
    #[arg(long = "max#", value_name = "X", value_parser = cli::on_axis(cli::finite))]
    max: Vec<OnAxis<f64>>,
    /// Drop the axes that are left with one sample
    #[arg(long, switch())]
    squeeze: bool,
}

fn index(text: &str) -> cli::Parsed<i64> {
    text.trim().parse().map_err(|_| "expected a whole number".into())
}

impl Tool for CubeWindow {
    const NAME: &str = "cube-window";
    const TASK: Task = Task::Cubes;
    const EXAMPLE: &str = "\
echo 1 2 3 4 5 6 >numbers.txt
echo n1=3 n2=2 d1=10 data_format=ascii_float in=numbers.txt >numbers.H
cube-window <numbers.H min1=10 f2=1 >window.H";

    fn run(self, console: &Console) -> Result<()> {
        let mut input = console.open_input()?;
        let header = input.header().clone();
        let ranges =
            (0..MOST_AXES.max(header.axes.len())).map(|at| self.range(at, header.axis(at), &header.name));
        let ranges = ranges.collect::<Result<Vec<_>>>()?;
        let mut window =
            header.with_axes(header.axes.iter().zip(&ranges).map(|(axis, range)| range.of(axis)).collect());
        if self.squeeze && window.axes.iter().any(|axis| axis.n > 1) {
            window = window.with_axes(window.axes.iter().filter(|axis| axis.n > 1).cloned().collect());
        }
        let mut output = console.create_copy(&window)?;
        copy(&merged(ranges), &mut input, &mut output)?;
        output.finish()
    }
}

/// The samples kept of an axis of `length`.
#[derive(Clone, Copy)]
struct Range {
    length: usize,
    first: usize,
    step: usize,
    count: usize,
}

impl CubeWindow {
    fn range(&self, at: usize, axis: &Axis, name: &str) -> Result<Range> {
        let number = at + 1;
        let length = axis.n;
        let refuse = |keys: &str, cause: &str| {
            let extent = format!("from {} to {}", figure(axis.o), quantity(axis.last(), &axis.unit));
            let remedy = format!("axis {number} of {name} has {length} samples {extent}");
            Error::input(keys.replace('#', &number.to_string()), cause, remedy)
        };
        let [mut start, mut end] = [&self.min, &self.max].map(|key| Some(axis.position(key.on(at)?).round()));
        // On an axis that runs downwards, a pair of limits means the same in either order.
        if axis.d < 0.0 && start.zip(end).is_some_and(|(start, end)| start > end) {
            (start, end) = (end, start);
        }
        let first = match (self.f.on(at), start) {
            (Some(_), Some(_)) => return Err(refuse("f#= and min#=", "both set the start, so give one")),
            (Some(first), None) if first < 0 => first as f64 + length as f64,
            (Some(first), None) => first as f64,
            (None, start) => start.map_or(0.0, |start| start.clamp(0.0, f64::MAX)),
        };
        if !(0.0..length as f64).contains(&first) {
            return Err(refuse(
                if start.is_some() { "min#=" } else { "f#=" },
                "the window starts outside the cube",
            ));
        }
        if end.is_some_and(|end| end < first || end.is_nan()) {
            return Err(refuse("max#=", "the window ends before it starts"));
        }
        let first = first as usize;
        let step = self.j.on(at).unwrap_or(1);
        let fitting = (end.map_or(length - 1, |end| (end as usize).min(length - 1)) - first) / step + 1;
        match self.n.on(at).unwrap_or(fitting) {
            count if count > fitting => {
                Err(refuse("n#=", &format!("only {fitting} samples fit in the window")))
            }
            count => Ok(Range { length, first, step, count }),
        }
    }
}

impl Range {
    fn of(self, axis: &Axis) -> Axis {
        Axis { n: self.count, o: axis.at(self.first), d: axis.d * self.step as f64, ..axis.clone() }
    }

    /// From the first sample kept to the last.
    fn span(self) -> usize {
        (self.count - 1) * self.step + 1
    }
}

/// Joins leading axes that are kept whole to the next, so that samples move in long runs.
fn merged(mut ranges: Vec<Range>) -> Vec<Range> {
    while let [fast, slow, ..] = ranges[..]
        && fast.count == fast.length
        && slow.step == 1
    {
        let [length, first, count] = [slow.length, slow.first, slow.count].map(|n| n * fast.length);
        ranges.splice(..2, [Range { length, first, step: 1, count }]);
    }
    ranges
}

/// Copies the window, and passes over the rest so that a cut-off pipe is noticed.
fn copy(ranges: &[Range], input: &mut CubeReader, output: &mut CubeWriter) -> Result<()> {
    let Some((slowest, faster)) = ranges.split_last() else { return Ok(()) };
    let slice: usize = faster.iter().map(|range| range.length).product();
    input.skip(slowest.first * slice)?;
    if faster.is_empty() {
        copy_run(*slowest, input, output)?;
    } else {
        copy(faster, input, output)?;
        for _ in 1..slowest.count {
            input.skip((slowest.step - 1) * slice)?;
            copy(faster, input, output)?;
        }
    }
    input.skip((slowest.length - slowest.first - slowest.span()) * slice)
}

fn copy_run(range: Range, input: &mut CubeReader, output: &mut CubeWriter) -> Result<()> {
    let mut next = 0;
    input.each_batch(range.span(), |batch| {
        if range.step == 1 {
            return output.write(batch);
        }
        let mut kept = 0;
        while next < batch.len() {
            batch[kept] = batch[next];
            kept += 1;
            next += range.step;
        }
        next -= batch.len();
        output.write(&batch[..kept])
    })
}
