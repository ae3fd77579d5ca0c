//! `seamirror new`: a folder from which one `make` goes from SEG-Y to an image.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::facts::{Fact, Facts};
use crate::{Error, Result};

pub(super) const PAR_FILE: &str = "survey.par";
const PAR: &str = include_str!("../../../template/survey.par");
const MAKEFILE: &str = include_str!("../../../template/Makefile");
const OUTLINE: &str = include_str!("../../../template/sheet.txt");
/// What the Makefile would replace or remove, and the makefiles that it would vie with.
const CLAIMED: [&str; 6] = ["work", "image.segy", "quality.html", "prepared.html", "GNUmakefile", "makefile"];

/// Writes nothing if a name that the flow needs is taken.
pub(super) fn write(folder: &Path, facts: &Facts) -> Result<()> {
    let par = facts.given().try_fold(PAR.to_string(), |par, fact| fill(&par, &fact, folder))?;
    let files = [(PAR_FILE, par.as_str()), ("Makefile", MAKEFILE), ("sheet.txt", OUTLINE)];
    let mut paths = files.iter().map(|(name, _)| *name).chain(CLAIMED).map(|name| folder.join(name));
    if let Some(taken) = paths.find(|path| path.symlink_metadata().is_ok()) {
        return Err(Error::input(taken.display(), "it is there already", "move it, or name a new folder"));
    }
    fs::create_dir_all(folder).map_err(|error| Error::io(folder.display(), error))?;
    files.iter().try_for_each(|(name, text)| {
        let path = folder.join(name);
        let written = File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(|error| Error::io(path.display(), error))
    })
}

/// Puts a fact in place of the line that stands ready for it.
fn fill(par: &str, fact: &Fact, folder: &Path) -> Result<String> {
    let value = if fact.names_files { seen_from(folder, fact.value)? } else { fact.value.into() };
    let key = format!("{}=", fact.key);
    let quote = ['"', '\''].into_iter().find(|quote| !value.contains([*quote, '\n', '\r']));
    let quote = quote.ok_or_else(|| Error::usage(&key, "a par file cannot quote this", "rename the file"))?;
    let setting = format!("{key}{quote}{value}{quote}");
    let filled = |line| if str::trim_start_matches(line, '#').starts_with(&key) { &setting } else { line };
    Ok(par.lines().flat_map(|line| [filled(line), "\n"]).collect())
}

/// A name that was typed here, as it must stand in that folder.
fn seen_from(folder: &Path, name: &str) -> Result<String> {
    let absolute = |path: &Path| std::path::absolute(path).map_err(|error| Error::io(path.display(), error));
    let path = absolute(Path::new(name))?;
    let inside = path.strip_prefix(absolute(folder)?).map(PathBuf::from);
    Ok(inside.unwrap_or(path).display().to_string())
}
