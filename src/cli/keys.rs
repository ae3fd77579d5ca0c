//! The keys of a tool: its own, and those that every tool has.

use std::any::TypeId;
use std::path::PathBuf;

use clap::{Arg, ArgAction, Args, Command};

use super::values;
use crate::formats::sep::MOST_AXES;

const MOST_THREADS: usize = 1024;
pub(super) const COMMON: &str = "Keys of every tool";

#[derive(Args)]
pub(super) struct Common {
    /// Read this file [default: standard input]
    #[arg(long, value_name = "FILE", help_heading = COMMON)]
    pub input: Option<PathBuf>,
    /// Write this file, whole or not at all; a cube named *.npy is written for NumPy
    /// [default: standard output]
    #[arg(long, value_name = "FILE", help_heading = COMMON)]
    pub output: Option<PathBuf>,
    /// The binary of the output cube, or stdout to pack header and samples into one file
    /// [default: the header's name and @]
    #[arg(long, value_name = "FILE", help_heading = COMMON)]
    pub out: Option<PathBuf>,
    /// The folder for binaries, or a prefix of their names, such as /big/line4_
    /// [default: $DATAPATH, the file .datapath here or at home, or else the header's folder]
    #[arg(long, value_name = "PREFIX", help_heading = COMMON)]
    pub datapath: Option<PathBuf>,
    /// Read more keys from a SEP parameter file, or from TOML if its name ends in .toml
    #[arg(long, value_name = "FILE", help_heading = COMMON)]
    par: Option<PathBuf>,
    /// How many threads work; the result is the same for any count [default: all cores]
    #[arg(long, value_name = "N", value_parser = threads, help_heading = COMMON)]
    pub threads: Option<usize>,
    /// Show progress on standard error
    #[arg(long, default_value = "y", help_heading = COMMON)]
    pub verbose: bool,
}

fn threads(text: &str) -> Result<usize, String> {
    Some(values::count(text)?)
        .filter(|n| *n <= MOST_THREADS)
        .ok_or(format!("expected {MOST_THREADS} or fewer"))
}

/// A tool's own keys, and then those of every tool.
pub(super) fn with_common(own: Command) -> Command {
    let common = Common::augment_args(Command::new(""));
    own.args(common.get_arguments().map(|key| key.clone().display_order(usize::MAX))).mut_args(with_y_or_n)
}

fn with_y_or_n(key: Arg) -> Arg {
    let flag = matches!(key.get_action(), ArgAction::SetTrue);
    if !flag && !is_switch(&key) {
        return key;
    }
    let off = flag && key.get_default_values().is_empty();
    let key = key.action(ArgAction::Set).num_args(1).value_parser(values::switch).value_name("y|n");
    if off { key.default_value("n") } else { key }
}

pub(super) fn is_switch(key: &Arg) -> bool {
    key.get_value_parser().type_id() == TypeId::of::<bool>()
}

pub(super) fn is_path(key: &Arg) -> bool {
    key.get_value_parser().type_id() == TypeId::of::<PathBuf>()
}

/// The names that a key answers to: one, or for a family such as `n#`, one per axis.
pub(super) fn names(key: &Arg) -> Vec<String> {
    match key.get_long() {
        Some(family) if family.contains('#') => {
            (1..=MOST_AXES).map(|number| family.replace('#', &number.to_string())).collect()
        }
        name => name.into_iter().map(String::from).collect(),
    }
}

/// The key that answers to this name.
pub(super) fn find<'a>(command: &'a Command, name: &str) -> Option<&'a Arg> {
    let aliased = |key: &Arg| key.get_all_aliases().is_some_and(|aliases| aliases.contains(&name));
    command.get_arguments().find(|key| names(key).iter().any(|it| it == name) || aliased(key))
}
