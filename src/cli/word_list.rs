//! `@FILE` on a command line: the lines of that file, each as one word.
//!
//! Names of files then reach a tool as they are, however many there are and whatever letters they hold.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

const MOST_BYTES: u64 = 64 << 20;

/// The words with each list in place of its name, up to a `--`. The lists are added to `read`.
pub(super) fn expand(words: Vec<OsString>, read: &mut Vec<PathBuf>) -> Result<Vec<OsString>> {
    let mut expanded = Vec::new();
    let mut words = words.into_iter().peekable();
    while let Some(word) = words.next_if(|word| word != "--") {
        match list_named_by(&word) {
            Some(path) => {
                expanded.extend(lines_of(path)?);
                read.push(path.into());
            }
            None => expanded.push(word),
        }
    }
    expanded.extend(words);
    Ok(expanded)
}

/// A file whose own name starts with `@` stays that file.
fn list_named_by(word: &OsStr) -> Option<&Path> {
    let path = Path::new(OsStr::from_bytes(word.as_bytes().strip_prefix(b"@")?));
    (path.is_file() && !Path::new(word).exists()).then_some(path)
}

/// Empty lines, and those that start with `#`, are left out.
fn lines_of(path: &Path) -> Result<Vec<OsString>> {
    if path.metadata().is_ok_and(|file| file.len() > MOST_BYTES) {
        return Err(Error::usage(path.display(), "it is too large for a list of words", "leave out the @"));
    }
    let bytes = fs::read(path).map_err(|error| Error::io(path.display(), error))?;
    let lines = bytes.split(|byte| *byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    let words = lines.filter(|line| !line.is_empty() && !line.starts_with(b"#"));
    Ok(words.map(|word| OsStr::from_bytes(word).into()).collect())
}
