//! Standard input and output as files, without the buffers and locks of the standard library.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;

use crate::formats::staged::path_of;
use crate::{Error, Result};

pub(super) const STDIN: &str = "standard input";
pub(super) const STDOUT: &str = "standard output";

pub(super) fn stdin() -> Result<File> {
    standard(io::stdin(), STDIN)
}

pub(super) fn stdout() -> Result<File> {
    standard(io::stdout(), STDOUT)
}

pub(super) fn stderr() -> Result<File> {
    standard(io::stderr(), "standard error")
}

fn standard(stream: impl AsFd, name: &str) -> Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from).map_err(|error| Error::io(name, error))
}

/// The file behind a redirection, as the user would have typed it.
pub(super) fn name_of(stream: &File, otherwise: &str) -> String {
    let Some(path) = path_of(stream) else { return otherwise.into() };
    path.strip_prefix(std::env::current_dir().unwrap_or_default()).unwrap_or(&path).display().to_string()
}
