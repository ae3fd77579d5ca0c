//! The keys that every tool has.

use std::path::PathBuf;

use super::{keys, values};

const MOST_THREADS: usize = 1024;
pub(in crate::cli) const COMMON: &str = "Keys of every tool";

keys! {
    #[key(heading = COMMON)]
    pub(in crate::cli) struct Common {
        /// Read this file [default: standard input]
        #[key("FILE")]
        pub input: Option<PathBuf>,
        /// Write this file, whole or not at all; a cube named *.npy is written for NumPy
        /// [default: standard output]
        #[key("FILE")]
        pub output: Option<PathBuf>,
        /// The binary of the output cube, or stdout to pack header and samples into one file
        /// [default: the header's name and @]
        #[key("FILE")]
        pub out: Option<PathBuf>,
        /// The folder for binaries, or a prefix of their names, such as /big/line4_
        /// [default: $DATAPATH, the file .datapath here or at home, or else the header's folder]
        #[key("PREFIX")]
        pub datapath: Option<PathBuf>,
        /// Read more keys from a SEP parameter file, or from TOML if its name ends in .toml
        #[key("FILE", name = "par")]
        _par: Option<PathBuf>,
        /// How many threads work; the result is the same for any count [default: all cores]
        #[key("N": threads)]
        pub threads: Option<usize>,
        /// Show progress on standard error
        #[key("y|n", default = "y")]
        pub verbose: bool,
    }
}

fn threads(text: &str) -> Result<usize, String> {
    Some(values::count(text)?)
        .filter(|n| *n <= MOST_THREADS)
        .ok_or(format!("expected {MOST_THREADS} or fewer"))
}
