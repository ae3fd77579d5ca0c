mod check;
mod facts;
mod idle;
mod makefile;
mod pair;
mod pattern;
mod settings;
mod template;
mod unfinished;

use std::path::{Path, PathBuf};

use clap::Args;
use facts::Facts;

use super::TOOLS;
use crate::cli::completion::{self, Shell};
use crate::cli::{self, Console, Task, Tool, help, manual};
use crate::{Error, Result};

/// List the tools, start the flow of a new survey, and write manual pages and shell completions
///
/// seamirror new FOLDER writes a par file and a Makefile, with which one make goes from SEG-Y to an image and
/// its quality sheet. In the folder of an old flow it keeps the par file, renews the rest, and leaves what it
/// replaces as NAME.old.
///
/// That Makefile runs seamirror check FOLDER, which tells of missing facts and unused keys, notes the others in
/// work/facts, marks the steps whose files have gone, and prints the keys that are given. It also runs seamirror
/// pair TABLE TABLE..., which compares the sensors' tables of traces.
///
/// Pages and completions come from the same definitions as --help.
#[derive(Args)]
pub(crate) struct Seamirror {
    /// Print this tool's help page; or new FOLDER, check FOLDER or pair TABLE... [default: list the tools by task]
    #[arg(value_name = "TOOL", conflicts_with_all = ["man", "completions"])]
    words: Vec<PathBuf>,
    /// Write a manual page for each tool into this folder, such as ~/.local/share/man/man1
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["completions"])]
    man: Option<PathBuf>,
    /// Print a script that completes keys and their values, for the shell's start-up file to source
    #[arg(long, value_name = "SHELL")]
    completions: Option<Shell>,
    #[command(flatten)]
    facts: Facts,
}

impl Tool for Seamirror {
    const NAME: &str = "seamirror";
    const TASK: Task = Task::Help;
    const EXAMPLE: &str = "\
seamirror
seamirror new line4 seabed=350
seamirror man=man/man1
seamirror completions=bash >seamirror.bash";

    fn run(self, console: &Console) -> Result<()> {
        let text = match (&self.words[..], self.man, self.completions) {
            ([verb, folder], ..) if verb == "new" => return template::write(console, folder, &self.facts),
            ([verb, folder], ..) if verb == "check" => check::check(console, folder, TOOLS)?.join(" ") + "\n",
            ([verb, first, others @ ..], ..) if verb == "pair" => {
                return pair::compare(console, first, others);
            }
            ([verb, ..], ..) if verb == "new" || verb == "check" => {
                return Err(Error::usage(
                    verb.display(),
                    "it takes one folder",
                    "name it, in quotes if it has spaces",
                ));
            }
            ([name], ..) => help::page(cli::find(&name.to_string_lossy(), TOOLS)?),
            ([_, extra, ..], ..) => {
                return Err(Error::usage(extra.display(), "it is a word too many", "see --help"));
            }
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
