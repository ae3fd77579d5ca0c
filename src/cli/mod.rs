//! Arguments, progress and errors: all that touches the terminal.

use crate::Result;

/// What a running tool has of the outside world.
pub(crate) struct Console;

/// The heading under which `seamirror` lists a tool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Imaging,
    Modelling,
    FieldData,
    Cubes,
    Help,
}

/// A tool is the struct of its own keys. Its doc comment is its help page.
pub(crate) trait Tool: clap::Args {
    const NAME: &str;
    const TASK: Task;
    /// Shell lines that run as they stand in an empty folder.
    const EXAMPLE: &str;

    fn run(self, console: &Console) -> Result<()>;
}
