//! `seamirror new`: a folder from which one `make` goes from SEG-Y to an image.

use std::fs;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::facts::{Fact, Facts};
use super::makefile::{FACTS, MAKEFILE, MONITOR, Makefile};
use super::settings::{PAR_FILE, Settings};
use crate::cli::{Console, par};
use crate::formats::staged::{Staged, commit};
use crate::formats::text;
use crate::{Error, Result};

const PAR: &str = include_str!("../../../template/survey.par");
/// The files that are renewed. The Makefile comes last, since it marks the folder as a flow's.
const STEPS: [(&str, &str); 2] = [
    ("sheet.txt", include_str!("../../../template/sheet.txt")),
    (MAKEFILE, include_str!("../../../template/Makefile")),
];
/// What the flow would replace or remove, and the makefiles that it would vie with.
const CLAIMED: [&str; 12] = [
    MAKEFILE,
    "sheet.txt",
    "work",
    "image.segy",
    "reflectivity.segy",
    "reflectivity-time.segy",
    "change.segy",
    "improved-velocity.segy",
    "quality.html",
    "prepared.html",
    "GNUmakefile",
    "makefile",
];

/// Starts a flow or renews one, whole or not at all.
pub(super) fn write(console: &Console, folder: &Path, facts: &Facts) -> Result<()> {
    let par_file = folder.join(PAR_FILE);
    let lost_its_makefile = !folder.join(MAKEFILE).exists() && folder.join(FACTS).is_dir();
    if !(Makefile::read(folder).is_of_a_flow() || lost_its_makefile) {
        require_free_names(folder)?;
    }
    let is_old = par_file.exists();
    let par = if is_old { amended_par(folder, facts)? } else { Some(new_par(folder, facts)?) };
    let mut files: Vec<(PathBuf, Vec<u8>)> =
        par.into_iter().map(|par| (par_file.clone(), par.into())).collect();
    let mut notes = Vec::new();
    for (name, text) in STEPS {
        let path = folder.join(name);
        match fs::read(&path) {
            Ok(old) if old == text.as_bytes() => continue,
            Ok(old) => {
                let copy = spare_name(folder, name);
                notes.push(format!("{} is renewed, and the old one is {}", path.display(), copy.display()));
                files.push((copy, old));
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => return Err(Error::io(path.display(), error)),
        }
        files.push((path, text.into()));
    }
    write_all(folder, &files)?;
    notes.iter().for_each(|note| console.note(note));
    match is_old {
        true => console.note(format_args!("{} is kept; run make in its folder", par_file.display())),
        false => console.note(format_args!(
            "see to the facts in {}, and then run make in its folder",
            par_file.display()
        )),
    }
    Ok(())
}

fn require_free_names(folder: &Path) -> Result<()> {
    match CLAIMED.iter().map(|name| folder.join(name)).find(|path| path.symlink_metadata().is_ok()) {
        Some(taken) => Err(Error::input(
            taken.display(),
            "it is there, and is no flow's",
            "move it, or name a new folder",
        )),
        None => Ok(()),
    }
}

/// `NAME.old`, or with the first number that is free.
fn spare_name(folder: &Path, name: &str) -> PathBuf {
    let mut path = folder.join(format!("{name}.old"));
    let mut number = 1;
    while path.symlink_metadata().is_ok() {
        number += 1;
        path = folder.join(format!("{name}.old{number}"));
    }
    path
}

/// If a file fails, none appears, and nor does a new folder.
fn write_all(folder: &Path, files: &[(PathBuf, Vec<u8>)]) -> Result<()> {
    let is_new = !folder.exists();
    fs::create_dir_all(folder).map_err(|error| Error::io(folder.display(), error))?;
    let draft = |(path, content): &(PathBuf, Vec<u8>)| {
        let mut draft = Staged::create(path)?;
        draft.write_all(content).map_err(|error| draft.error(error))?;
        Ok(draft)
    };
    let outcome = files.iter().map(draft).collect::<Result<Vec<_>>>().and_then(|drafts| {
        if files.iter().any(|(path, _)| path.ends_with(MAKEFILE)) {
            forget_facts(folder)?;
        }
        commit(&drafts.iter().collect::<Vec<_>>())
    });
    if outcome.is_err() && is_new {
        fs::remove_dir(folder).ok();
    }
    outcome
}

/// Every step depends on them, so no result of the old steps passes for one of the new.
fn forget_facts(folder: &Path) -> Result<()> {
    [folder.join(FACTS), folder.join(MONITOR).join(FACTS)].iter().try_for_each(|facts| {
        match fs::remove_dir_all(facts) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(Error::io(facts.display(), error)),
            _ => Ok(()),
        }
    })
}

/// Each fact takes the place of the line that stands ready for it.
fn new_par(folder: &Path, facts: &Facts) -> Result<String> {
    facts.given().try_fold(PAR.to_string(), |text, fact| {
        let setting = par::quoted(fact.key, &value_in(folder, &fact)?)?;
        let key = format!("{}=", fact.key);
        let filled =
            |line| if str::trim_start_matches(line, '#').starts_with(&key) { &setting } else { line };
        Ok(text.lines().flat_map(|line| [filled(line), "\n"]).collect())
    })
}

/// The folder's own par file with a last line for each fact that differs, or None if none does.
fn amended_par(folder: &Path, facts: &Facts) -> Result<Option<String>> {
    let mut lines = String::new();
    for fact in facts.given() {
        let value = value_in(folder, &fact)?;
        if Settings::read(folder)?.get(fact.key) != Some(&value) {
            lines += &(par::quoted(fact.key, &value)? + "\n");
        }
    }
    if lines.is_empty() {
        return Ok(None);
    }
    Ok(Some(format!("{}\n{lines}", text::read(&folder.join(PAR_FILE))?.trim_end())))
}

/// A fact that was typed here, as it must stand in that folder.
fn value_in(folder: &Path, fact: &Fact) -> Result<String> {
    if !fact.names_files {
        return Ok(fact.value.into());
    }
    let absolute = |path: &Path| std::path::absolute(path).map_err(|error| Error::io(path.display(), error));
    let path = absolute(Path::new(fact.value))?;
    let inside = path.strip_prefix(absolute(folder)?).map(PathBuf::from);
    Ok(inside.unwrap_or(path).display().to_string())
}
