//! The keys that size up a job, and divide it among processes.

use std::ops::Range;
use std::str::FromStr;

use clap::Args;

use crate::cli::{self, Console, Switch};
use crate::cluster::ranks;
use crate::imaging::{Born, Plan, Settings, workloads};
use crate::survey::Survey;
use crate::{Cube, Error, Result};

#[derive(Args)]
#[command(next_help_heading = super::wave::COST)]
pub(crate) struct JobKeys {
    /// Work only on these gathers, counted from 1: one (7), a range (1-20), or the Kth of N equal parts
    /// (3/8). Images and modelled data of the parts sum to the whole [default: all]
    #[arg(long, value_name = "RANGE")]
    gathers: Option<GatherRange>,
    /// Print the grid, the time step, the memory and a measured estimate of the time, and stop
    #[arg(long, switch())]
    pub plan: bool,
}

/// Counted from 1, with both ends included.
#[derive(Clone, Copy)]
enum GatherRange {
    Span { first: usize, last: usize },
    Part { number: usize, of: usize },
}

impl FromStr for GatherRange {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let (low, high) = text.split_once(['-', '/']).unwrap_or((text, text));
        match (cli::count(low), cli::count(high)) {
            (Ok(number), Ok(of)) if number <= of && text.contains('/') => Ok(Self::Part { number, of }),
            (Ok(first), Ok(last)) if first <= last => Ok(Self::Span { first, last }),
            _ => Err("expected a gather (7), a range (1-20) or a part (3/8), counted from 1"),
        }
    }
}

impl JobKeys {
    /// The gathers of the whole job. A range may end past the last, as that of an array's last task does.
    pub fn selected(&self, survey: &Survey) -> Result<Range<usize>> {
        let count = survey.gathers().len();
        let selected = match self.gathers {
            None => return Ok(0..count),
            Some(GatherRange::Span { first, last }) => first - 1..last.min(count),
            Some(GatherRange::Part { number, of }) => ranks::share(count, number - 1, of),
        };
        if selected.is_empty() {
            let cause = format!("it selects no gather of {}", survey.describe());
            return Err(Error::input("gathers=", cause, format!("count from 1 to {count}")));
        }
        Ok(selected)
    }
}

/// This rank's part of the job's gathers, which costs as much as the others'. With more ranks than gathers it may be empty.
pub(crate) fn share(
    console: &Console,
    gathers: &Range<usize>,
    velocity: &Cube,
    survey: &Survey,
    settings: &Settings,
) -> Result<Range<usize>> {
    if console.ranks().count() == 1 {
        return Ok(gathers.clone());
    }
    let share = console.ranks().share_by_cost(workloads(velocity, survey, settings, gathers.clone())?);
    Ok(gathers.start + share.start..gathers.start + share.end)
}

/// What `plan=y` prints for so many iterations; 0 for one pass of modelling or migration.
pub(crate) fn print_plan(console: &Console, born: &Born, iterations: usize) -> Result<()> {
    let plan = born.plan();
    print_cost(console, &plan, plan.propagations(iterations), || born.estimate_seconds())
}

/// `seconds` measures one propagation of every gather and leg. The first rank's share stands for all.
pub(crate) fn print_cost(
    console: &Console,
    plan: &Plan,
    propagations: f64,
    seconds: impl FnOnce() -> Result<f64>,
) -> Result<()> {
    if !console.ranks().is_first() {
        return Ok(());
    }
    let time = duration(propagations * seconds()?);
    cli::print(&format!(
        "{}\npropagations  {propagations:.1} per gather and leg\ntime          about {time}, estimated from a short run\n",
        plan.to_string().trim_end()
    ))
}

pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{:.0} ms", 1e3 * seconds),
        ..120.0 => format!("{seconds:.1} s"),
        ..7200.0 => format!("{:.1} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}
