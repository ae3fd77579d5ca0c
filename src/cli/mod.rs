//! Arguments, progress and errors: all that touches the terminal.

mod arguments;
pub(crate) mod completion;
mod console;
mod ending;
mod guard;
pub(crate) mod help;
mod keys;
pub(crate) mod manual;
pub(crate) mod par;
mod progress;
mod raw;
mod setting;
mod streams;
mod values;

use std::ffi::OsString;
use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use clap::{ArgMatches, Command};

pub(crate) use arguments::missing;
pub(crate) use console::Console;
pub(crate) use help::REQUIRED;
pub(crate) use raw::{RawInput, RawOutput};
pub(crate) use values::{OnAxis, count, finite, non_negative, on_axis, positive, switch, whole, within};

use crate::cluster::ranks::Ranks;
use crate::cube::memory;
use crate::{Error, Result};
use arguments::{Invocation, Request};

/// The heading under which `seamirror` lists a tool, in the order of a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Task {
    FieldData,
    Modelling,
    Imaging,
    Cubes,
    Help,
}

impl Task {
    pub fn heading(self) -> &'static str {
        match self {
            Self::FieldData => "Field data",
            Self::Modelling => "Models and modelling",
            Self::Imaging => "Imaging",
            Self::Cubes => "Cubes and pictures",
            Self::Help => "Help",
        }
    }
}

/// A tool is the struct of its own keys. Its doc comment is its help page.
///
/// A field with `#[arg(long)]` is a key, and one without takes the words that are no `key=value`.
/// A `bool` is a switch that takes `y` or `n`; it is off unless it has `default_value = "y"`.
/// A family such as `n1=` to `n9=` is one field: see [`OnAxis`].
/// `help_heading` and `next_help_heading` group the keys, and those under [`REQUIRED`] come first.
pub(crate) trait Tool: clap::Args {
    const NAME: &str;
    const TASK: Task;
    /// Shell lines that run as they stand in an empty folder.
    const EXAMPLE: &str;
    /// Whether the ranks of an MPI job divide its work. Only the first then writes and speaks.
    const SHARES_GATHERS: bool = false;
    /// Whether its output is its input cube carried a step further, so that `output=` may replace that.
    const IS_FILTER: bool = !Self::SHARES_GATHERS;
    /// The keys that name a file to write in this tool, and a file to read in others.
    const WRITES: &[&str] = &[];

    fn run(self, console: &Console) -> Result<()>;
}

/// A tool, as an item of a list.
pub(crate) struct Entry {
    pub name: &'static str,
    pub task: Task,
    pub example: &'static str,
    shares_gathers: bool,
    is_filter: bool,
    writes: &'static [&'static str],
    keys: fn(Command) -> Command,
    run: fn(&ArgMatches, &Console) -> Result<()>,
}

impl Entry {
    pub const fn of<T: Tool>() -> Self {
        let run = |matches: &ArgMatches, console: &Console| arguments::extract::<T>(matches)?.run(console);
        Self {
            name: T::NAME,
            task: T::TASK,
            example: T::EXAMPLE,
            shares_gathers: T::SHARES_GATHERS,
            is_filter: T::IS_FILTER,
            writes: T::WRITES,
            keys: T::augment_args,
            run,
        }
    }
}

/// Runs the tool of this name on the process's arguments.
pub(crate) fn main(name: &str, tools: &[Entry]) -> ExitCode {
    // It may start the process anew, so it comes before anything is read.
    memory::limit_arenas();
    let words: Vec<OsString> = std::env::args_os().skip(1).collect();
    let mut ranks = Ranks::alone();
    let outcome = find(name, tools).and_then(|tool| run(tool, tools, words, &mut ranks));
    ending::conclude(name, outcome, ranks)
}

/// The tool of this name.
pub(crate) fn find<'a>(name: &str, tools: &'a [Entry]) -> Result<&'a Entry> {
    let tool = tools.iter().find(|tool| tool.name == name);
    tool.ok_or_else(|| Error::usage(name, "there is no such tool", "run seamirror alone for a list"))
}

fn run(tool: &Entry, tools: &[Entry], words: Vec<OsString>, ranks: &mut Ranks) -> Result<()> {
    if words.is_empty() && tool.task != Task::Help && std::io::stdin().is_terminal() {
        return print(&help::page(tool));
    }
    let request = arguments::parse(tool, tools, words);
    if tool.shares_gathers {
        *ranks = meet_ranks(&request)?;
    }
    match request? {
        Request::Help => print(&help::page(tool)),
        Request::Version => print(&format!("{} (seamirror) {}\n", tool.name, env!("CARGO_PKG_VERSION"))),
        Request::Run(invocation) => {
            let console = Console::new(tool, &invocation, *ranks)?;
            let matches = invocation.matches;
            let only_plans = matches!(matches.try_get_one("plan"), Ok(Some(&true)));
            if tool.task == Task::Imaging && ranks.is_first() && !only_plans {
                console.check_output()?;
            }
            (tool.run)(&matches, &console)
        }
    }
}

/// Help needs no other rank. A mistake does, so that only one of them tells of it.
fn meet_ranks(request: &Result<Request>) -> Result<Ranks> {
    match request {
        Ok(Request::Run(Invocation { matches, .. })) => {
            Ranks::meet(matches.try_get_raw("gathers").ok().flatten().and_then(|mut values| values.next()))
        }
        Ok(Request::Help | Request::Version) => Ok(Ranks::alone()),
        Err(_) => Ok(Ranks::meet(None).unwrap_or_default()),
    }
}

/// Writes text to standard output, whatever `output=` says.
pub(crate) fn print(text: &str) -> Result<()> {
    std::io::stdout().write_all(text.as_bytes()).map_err(|error| Error::io(streams::STDOUT, error))
}
