use std::path::{Path, PathBuf};

use super::TOOLS;
use crate::cli::completion::{self, Shell};
use crate::cli::{self, Console, Task, Tool, help, manual};
use crate::{Error, Result};

/// List the tools, and write their manual pages and shell completions
///
/// Pages and completions come from the same definitions as --help.
#[derive(clap::Args)]
pub(crate) struct Seamirror {
    /// Print this tool's help page [default: list the tools by task]
    #[arg(value_name = "TOOL", conflicts_with_all = ["man", "completions"])]
    tool: Option<String>,
    /// Write a manual page for each tool into this folder, such as ~/.local/share/man/man1
    #[arg(long, value_name = "FOLDER", conflicts_with = "completions")]
    man: Option<PathBuf>,
    /// Print a script that completes keys and their values, for the shell's start-up file to source
    #[arg(long, value_name = "SHELL", value_enum, ignore_case = true)]
    completions: Option<Shell>,
}

impl Tool for Seamirror {
    const NAME: &str = "seamirror";
    const TASK: Task = Task::Help;
    const EXAMPLE: &str = "\
seamirror
seamirror man=man/man1
seamirror completions=bash >seamirror.bash";

    fn run(self, console: &Console) -> Result<()> {
        let text = match (self.tool, self.man, self.completions) {
            (Some(name), ..) => help::page(cli::find(&name, TOOLS)?),
            (_, Some(folder), _) => return write_manual(console, &folder),
            (.., Some(shell)) => completion::script(shell, TOOLS),
            _ => help::list(TOOLS),
        };
        console.raw_output()?.finish_with(text.as_bytes())
    }
}

fn write_manual(console: &Console, folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|error| Error::io(folder.display(), error))?;
    TOOLS.iter().try_for_each(|tool| {
        let file = console.create_raw(&folder.join(format!("{}.1", tool.name)))?;
        file.finish_with(manual::page(tool, TOOLS).as_bytes())
    })
}
