//! What a tool declares of itself.

use clap::{ArgMatches, Command};

use super::mistakes::extract;
use super::{Console, keys};
use crate::Result;

/// The heading under which `seamirror` lists a tool, in the order of a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    FieldData,
    Modelling,
    Imaging,
    Cubes,
    Help,
}

impl Task {
    pub const ALL: [Self; 5] = [Self::FieldData, Self::Modelling, Self::Imaging, Self::Cubes, Self::Help];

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
/// A family such as `n1=` to `n9=` is one field: see [`super::OnAxis`].
/// `help_heading` and `next_help_heading` group the keys, and those under [`super::REQUIRED`] come first.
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
    pub(super) shares_gathers: bool,
    pub(super) is_filter: bool,
    pub(super) writes: &'static [&'static str],
    keys: fn(Command) -> Command,
    pub(super) run: fn(&ArgMatches, &Console) -> Result<()>,
}

impl Entry {
    pub const fn of<T: Tool>() -> Self {
        let run = |matches: &ArgMatches, console: &Console| extract::<T>(matches)?.run(console);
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

    /// The one definition that parsing, help, manual pages and completions share.
    pub fn command(&self) -> Command {
        keys::with_common((self.keys)(Command::new(self.name).no_binary_name(true).disable_help_flag(true)))
    }
}
