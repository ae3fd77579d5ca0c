//! `seamirror check`: a flow's par file, in the form that its Makefile needs.
//!
//! `work/facts` gets a file for each fact and each tool, which is written only when it would change. Its first line
//! is a comment with a checksum of the sizes and times of the files that it names and of their binaries. Each further
//! line is a word, as `@FILE` reads them.

use std::fs;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::makefile::{FACTS, MAKEFILE, MONITOR, Makefile};
use super::settings::{PAR_FILE, SENSORS, Settings};
use super::{idle, unfinished};
use crate::cli::keys::Key;
use crate::cli::{Console, Entry};
use crate::formats::sep;
use crate::{Error, Result};

/// The keys that a Makefile may watch by themselves.
const WATCHED: [&str; 9] = [
    "hard-floor",
    "full-wave",
    "monitor-hydrophone",
    "spacing",
    "shown-node",
    "bands",
    "niter",
    "min-offset",
    "max-offset",
];
/// A change to these starts no tool anew. With a new niter= an inversion goes on from its checkpoint.
const HARMLESS: [&str; 6] = ["threads", "verbose", "memory", "scratch", "datapath", "niter"];

/// Gives the keys that the par file sets, with `horizontals` if it has those, `cube` if the velocity is one, and
/// `soft-floor` in place of `hard-floor=n`.
pub(super) fn check(console: &Console, folder: &Path, tools: &[Entry]) -> Result<Vec<String>> {
    let settings = Settings::read(folder)?;
    settings.require_facts()?;
    let velocity = settings.velocity()?;
    let sensors = settings.sensors()?;
    let makefile = Makefile::read(folder);
    idle::refuse_unused_keys(console, &settings, &makefile, tools)?;

    let mut given: Vec<String> = settings.keys().map(String::from).collect();
    if settings.has_soft_floor() {
        given.retain(|key| key != "hard-floor");
        given.push("soft-floor".into());
    }
    given.retain(|key| key != "full-wave" || settings.is_full_wave());
    given.extend(settings.velocity_is_cube().then(|| "cube".into()));
    given.extend((sensors.len() > 2).then(|| "horizontals".into()));

    keep(folder, "velocity", velocity)?;
    keep(folder, "sensors", SENSORS[..sensors.len()].iter().map(PathBuf::from).collect())?;
    SENSORS.iter().zip(sensors).try_for_each(|(name, words)| keep(folder, name, words))?;
    for key in WATCHED {
        keep(folder, key, settings.get(key).map(PathBuf::from).into_iter().collect())?;
    }
    tools.iter().try_for_each(|tool| keep(folder, tool.name, settings_of(&settings, tool)))?;
    write_if_changed(&folder.join(FACTS), "survey.txt", settings.listing().as_bytes())?;
    if let Some(par) = settings.of_monitor()? {
        write_if_changed(&folder.join(MONITOR), PAR_FILE, par.as_bytes())?;
        for name in [MAKEFILE, "sheet.txt"] {
            let steps = fs::read(folder.join(name)).map_err(|error| Error::io(name, error))?;
            write_if_changed(&folder.join(MONITOR), name, &steps)?;
        }
    }
    unfinished::mark_for_repeat(folder, &makefile)?;
    Ok(given)
}

/// Each key that bears on the tool's result, and then its value.
fn settings_of(settings: &Settings, tool: &Entry) -> Vec<PathBuf> {
    let names = tool.keys().iter().flat_map(Key::spellings).collect::<Vec<_>>();
    let names = names.iter().filter(|name| !HARMLESS.contains(&name.as_str()));
    let pairs = names.filter_map(|name| Some([name.into(), settings.get(name)?.into()]));
    pairs.flatten().collect()
}

fn keep(folder: &Path, fact: &str, words: Vec<PathBuf>) -> Result<()> {
    let mut checksum = crc32fast::Hasher::new();
    let named = words.iter().flat_map(|word| files_in(word)).map(|name| folder.join(name));
    let files = named.flat_map(|path| sep::binaries_of(&path).into_iter().flatten().chain([path]));
    for file in files.filter_map(|path| path.metadata().ok()).filter(fs::Metadata::is_file) {
        checksum.update(format!("{} {}.{}\n", file.len(), file.mtime(), file.mtime_nsec()).as_bytes());
    }
    let mut content = format!("# {:08x}\n", checksum.finalize()).into_bytes();
    content.extend(
        words.into_iter().flat_map(|word| word.into_os_string().into_vec().into_iter().chain(*b"\n")),
    );
    write_if_changed(&folder.join(FACTS), fact, &content)
}

/// All that a word may name: itself, or the entries of a schedule such as `a.H@5,b.H@10`.
fn files_in(word: &Path) -> Vec<PathBuf> {
    let text = word.to_string_lossy();
    let scheduled = text.split(',').filter_map(|entry| Some(entry.trim().rsplit_once('@')?.0.into()));
    scheduled.chain([word.into()]).collect()
}

fn write_if_changed(folder: &Path, name: &str, content: &[u8]) -> Result<()> {
    let path = folder.join(name);
    if fs::read(&path).is_ok_and(|old| old == content) {
        return Ok(());
    }
    let written = fs::create_dir_all(folder).and_then(|()| fs::write(&path, content));
    written.map_err(|error| Error::io(path.display(), error))
}
