//! The keys that every tool has.

use std::path::PathBuf;

use clap::Args;

use super::values;
use crate::cli::Switch;

const MOST_THREADS: usize = 1024;
pub(in crate::cli) const COMMON: &str = "Keys of every tool";

#[derive(Args)]
#[command(next_help_heading = COMMON)]
pub(in crate::cli) struct Common {
    /// Read this file [default: standard input]
    #[arg(long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// Write this file, whole or not at all; a cube named *.npy is written for NumPy
    /// [default: standard output]
    #[arg(long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The binary of the output cube, or stdout to pack header and samples into one file
    /// [default: the header's name and @]
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// The folder for binaries, or a prefix of their names, such as /big/line4_
    /// [default: $DATAPATH, the file .datapath here or at home, or else the header's folder]
    #[arg(long, value_name = "PREFIX")]
    pub datapath: Option<PathBuf>,
    /// Read more keys from a SEP parameter file, or from TOML if its name ends in .toml
    #[arg(long = "par", value_name = "FILE")]
    _par: Option<PathBuf>,
    /// How many threads work; the result is the same for any count [default: all cores]
    #[arg(long, value_name = "N", value_parser = threads)]
    pub threads: Option<usize>,
    /// Show progress on standard error
    #[arg(long, switch(), default_value = "y")]
    pub verbose: bool,
}

fn threads(text: &str) -> Result<usize, String> {
    Some(values::count(text)?)
        .filter(|n| *n <= MOST_THREADS)
        .ok_or(format!("expected {MOST_THREADS} or fewer"))
}
