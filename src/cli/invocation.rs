//! A command that is ready to run.

use std::path::PathBuf;

use super::keys::Given;

pub(super) struct Invocation {
    pub tool: &'static str,
    /// Whether the tool's result depends on the sampling of its cubes.
    pub needs_sampling: bool,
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
