//! What a tool declares of itself.

use clap::{Args, Command};

use super::keys::{self, Given, Key};
use super::{Console, Task};
use crate::Result;

/// A tool is the struct of its own keys. Its doc comment is its help page.
///
/// Headings group the keys there, and those under [`super::REQUIRED`] come first.
pub(crate) trait Tool: Args {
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
    pub(super) shares_gathers: bool,
    pub(super) is_filter: bool,
    pub(super) writes: &'static [&'static str],
    command: fn() -> Command,
    pub(super) run: fn(&Given, &Console) -> Result<()>,
}

impl Entry {
    pub const fn of<T: Tool>() -> Self {
        Self {
            name: T::NAME,
            task: T::TASK,
            example: T::EXAMPLE,
            shares_gathers: T::SHARES_GATHERS,
            is_filter: T::IS_FILTER,
            writes: T::WRITES,
            command: keys::command::<T>,
            run: |given, console| given.fields::<T>().run(console),
        }
    }

    /// Its own keys, and then those of every tool.
    pub fn keys(&self) -> Vec<Key> {
        Key::all_of(&self.command())
    }

    pub(super) fn command(&self) -> Command {
        (self.command)()
    }

    /// Its summary, and then any further paragraphs.
    pub(super) fn help(&self) -> Vec<String> {
        let command = self.command();
        let text =
            command.get_long_about().or(command.get_about()).map(ToString::to_string).unwrap_or_default();
        text.split("\n\n").map(String::from).collect()
    }
}
