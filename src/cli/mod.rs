//! Arguments, progress and errors: all that touches the terminal.

mod arguments;
pub(crate) mod completion;
mod console;
mod ending;
mod guard;
pub(crate) mod help;
mod invocation;
pub(crate) mod keys;
pub(crate) mod manual;
pub(crate) mod par;
mod progress;
mod raw;
mod setting;
mod streams;
mod task;
mod tool;
mod word_list;

use std::ffi::OsString;
use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use arguments::Request;
pub(crate) use console::Console;
pub(crate) use help::REQUIRED;
pub(crate) use keys::values::{
    Parsed, Switch, between, count, finite, non_negative, positive, switch, whole, within,
};
pub(crate) use keys::{ByAxis, Family, OnAxis, missing, on_axis};
pub(crate) use raw::RawOutput;
pub(crate) use task::Task;
pub(crate) use tool::{Entry, Tool};

use crate::cluster::ranks::Ranks;
use crate::cube::memory;
use crate::{Error, Result};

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
            let console = Console::new(&invocation, *ranks)?;
            let only_plans = invocation.given.value("plan") == Some(true);
            if tool.task == Task::Imaging && ranks.is_first() && !only_plans {
                console.check_output()?;
            }
            (tool.run)(&invocation.given, &console)
        }
    }
}

/// The keys of a tool that another one calls, from the words of a command line.
pub(crate) fn keys_in<T: Tool>(words: Vec<OsString>) -> Result<T> {
    match arguments::parse(&Entry::of::<T>(), &[], words)? {
        Request::Run(invocation) => Ok(invocation.given.fields()),
        Request::Help | Request::Version => {
            Err(Error::usage(T::NAME, "it gives no help here", "run it by itself for that"))
        }
    }
}

/// Help needs no other rank. A mistake does, so that only one of them tells of it.
fn meet_ranks(request: &Result<Request>) -> Result<Ranks> {
    match request {
        Ok(Request::Run(invocation)) => Ranks::meet(invocation.given.words("gathers").pop()),
        Ok(Request::Help | Request::Version) => Ok(Ranks::alone()),
        Err(_) => Ok(Ranks::meet(None).unwrap_or_default()),
    }
}

/// Writes text to standard output, whatever `output=` says.
pub(crate) fn print(text: &str) -> Result<()> {
    std::io::stdout().write_all(text.as_bytes()).map_err(|error| Error::io(streams::STDOUT, error))
}
