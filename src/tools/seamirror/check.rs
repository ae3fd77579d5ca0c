//! `seamirror check`: a flow's par file, in the form that its Makefile needs.
//!
//! `work/facts` gets a file for each fact and each tool, which is written only when it would change. Its first line
//! is a checksum of the sizes and times of the files that it names and of their binaries, and each further line is a word.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::pattern;
use super::template::PAR_FILE;
use crate::cli::keys::Key;
use crate::cli::{self, Entry, par};
use crate::formats::{sep, text};
use crate::{Error, Result};

const NEEDED: [(&str, &str); 3] = [
    ("hydrophone", "the hydrophones' SEG-Y"),
    ("velocity", "the migration velocity"),
    ("seabed", "the depth of the sea floor"),
];
const SENSORS: [&str; 4] = ["p", "z", "h1", "h2"];
/// The keys that the Makefile reads or watches by themselves.
const WATCHED: [&str; 5] = ["hard-floor", "spacing", "shown-node", "bands", "niter"];
/// A change to these starts no tool anew. With a new niter= an inversion goes on from its checkpoint.
const HARMLESS: [&str; 6] = ["threads", "verbose", "memory", "scratch", "datapath", "niter"];

struct Flow<'a> {
    folder: &'a Path,
    /// What errors call the par file.
    name: String,
    settings: BTreeMap<String, String>,
}

/// Gives the keys that the par file sets, with `horizontals` if it has those and `cube` if the velocity is one.
pub(super) fn check(folder: &Path, tools: &[Entry]) -> Result<Vec<String>> {
    let flow = Flow::read(folder)?;
    flow.require_facts()?;
    let velocity = flow.velocity()?;
    let sensors = flow.sensors()?;
    let is_cube = |kind: &std::ffi::OsStr| ["H", "rsf", "npy"].iter().any(|it| kind.eq_ignore_ascii_case(it));
    let mut given: Vec<String> = flow.settings.keys().cloned().collect();
    given.extend(velocity.extension().is_some_and(is_cube).then(|| "cube".into()));
    given.extend((sensors.len() > 2).then(|| "horizontals".into()));

    flow.keep("velocity", vec![velocity])?;
    SENSORS.iter().zip(sensors).try_for_each(|(name, words)| flow.keep(name, words))?;
    for key in WATCHED {
        flow.keep(key, flow.settings.get(key).map(PathBuf::from).into_iter().collect())?;
    }
    tools.iter().try_for_each(|tool| flow.keep(tool.name, flow.settings_of(tool)))?;
    Ok(given)
}

impl<'a> Flow<'a> {
    fn read(folder: &'a Path) -> Result<Self> {
        let path = folder.join(PAR_FILE);
        let name = path.strip_prefix(".").unwrap_or(&path).display().to_string();
        let mut settings = BTreeMap::new();
        for setting in par::from_sep(&text::read(&path)?, &name)? {
            settings.insert(setting.key, setting.value.display().to_string());
        }
        settings.retain(|_, value| !value.is_empty());
        if let Some(Ok(false)) = settings.get("hard-floor").map(|value| cli::switch(value)) {
            settings.remove("hard-floor");
        }
        Ok(Self { folder, name, settings })
    }

    fn require_facts(&self) -> Result<()> {
        let missing = NEEDED.iter().filter(|(key, _)| !self.settings.contains_key(*key));
        let missing: Vec<String> = missing.map(|(key, meaning)| format!("{key}= ({meaning})")).collect();
        if !missing.is_empty() {
            let cause = format!("it does not yet give {}", missing.join(", "));
            return Err(Error::input(&self.name, cause, "open it, and write each fact after its ="));
        }
        if self.settings["seabed"].parse::<f64>().is_err() {
            self.files("seabed")?;
        }
        if self.settings.get("hard-floor").is_some_and(|value| cli::switch(value).is_err()) {
            return Err(self.fault("hard-floor", "it is a switch", "give y or n"));
        }
        match self.settings.get("shown-node").map(|node| node.parse::<usize>()) {
            Some(Err(_) | Ok(0)) => Err(self.fault("shown-node", "it is no node's number", "count from 1")),
            _ => Ok(()),
        }
    }

    fn fault(&self, key: &str, cause: &str, remedy: &str) -> Error {
        Error::input(format!("{}: {key}={}", self.name, self.settings[key]), cause, remedy)
    }

    /// At least one.
    fn files(&self, key: &str) -> Result<Vec<PathBuf>> {
        let files = pattern::files(self.folder, &self.settings[key]);
        if self.folder.join(&self.settings[key]).is_dir() {
            return Err(self.fault(key, "it is a folder", "name the files in it, as in FOLDER/*.sgy"));
        }
        if files.is_empty() {
            return Err(self.fault(key, "there is no such file", "give its path from the par file's folder"));
        }
        if files.iter().any(|file| file.to_string_lossy().contains('\n')) {
            return Err(self.fault(key, "a file's name has a line break", "rename it"));
        }
        Ok(files)
    }

    fn velocity(&self) -> Result<PathBuf> {
        let mut files = self.files("velocity")?;
        let only = files.pop().filter(|_| files.is_empty());
        only.ok_or_else(|| self.fault("velocity", "several files fit it", "name one"))
    }

    /// For each sensor, the words with which segy-read finds it.
    fn sensors(&self) -> Result<Vec<Vec<PathBuf>>> {
        let hydrophone = self.files("hydrophone")?;
        let geophone = self.settings.contains_key("geophone").then(|| self.files("geophone")).transpose()?;
        let geophone = geophone.unwrap_or_else(|| hydrophone.clone());
        let conditions: Vec<&str> = match self.settings.get("components") {
            Some(components) => components.split(',').map(str::trim).collect(),
            None if geophone == hydrophone => vec!["kind:11", "kind:12"],
            None => return Ok(vec![hydrophone, geophone]),
        };
        if !matches!(conditions.len(), 2 | 4) || !conditions.iter().all(|it| it.contains(':')) {
            let remedy = "give two or four, as in kind:11,kind:12 or channel:1,channel:2,channel:3,channel:4";
            return Err(self.fault("components", "it is not a condition for each sensor", remedy));
        }
        let files = [&hydrophone, &geophone, &geophone, &geophone];
        let select = |(condition, files): (&str, &Vec<PathBuf>)| {
            [format!("select={condition}").into()].into_iter().chain(files.clone()).collect()
        };
        Ok(conditions.into_iter().zip(files).map(select).collect())
    }

    /// Each key that bears on the tool's result, and then its value.
    fn settings_of(&self, tool: &Entry) -> Vec<PathBuf> {
        let names = tool.keys().iter().flat_map(Key::spellings).collect::<Vec<_>>();
        let names = names.iter().map(String::as_str).filter(|name| !HARMLESS.contains(name));
        let settings = names.filter_map(|name| self.settings.get_key_value(name));
        settings.flat_map(|(key, value)| [key.into(), value.into()]).collect()
    }

    fn keep(&self, fact: &str, words: Vec<PathBuf>) -> Result<()> {
        let mut checksum = crc32fast::Hasher::new();
        let named = words.iter().map(|word| self.folder.join(word));
        let files = named.flat_map(|path| sep::binaries_of(&path).into_iter().flatten().chain([path]));
        for file in files.filter_map(|path| path.metadata().ok()).filter(fs::Metadata::is_file) {
            checksum.update(format!("{} {}.{}\n", file.len(), file.mtime(), file.mtime_nsec()).as_bytes());
        }
        let mut content = format!("{:08x}\n", checksum.finalize()).into_bytes();
        content.extend(
            words.into_iter().flat_map(|word| word.into_os_string().into_vec().into_iter().chain(*b"\n")),
        );
        let folder = self.folder.join("work/facts");
        let path = folder.join(fact);
        if fs::read(&path).is_ok_and(|old| old == content) {
            return Ok(());
        }
        let written = fs::create_dir_all(&folder).and_then(|()| fs::write(&path, content));
        written.map_err(|error| Error::io(path.display(), error))
    }
}
