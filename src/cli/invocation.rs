//! A command that is ready to run.

use std::path::PathBuf;

use super::Task;
use super::keys::Given;

pub(super) struct Invocation {
    pub tool: &'static str,
    pub task: Task,
    /// Whether `output=` may replace the input cube.
    pub is_filter: bool,
    /// The keys that name a file to write in this tool, and a file to read in others.
    pub writes: &'static [&'static str],
    pub given: Given,
    /// The command as a history should keep it.
    pub record: String,
    /// The keys whose value came from the command line.
    pub typed: Vec<String>,
    pub par_files: Vec<PathBuf>,
}
