//! The keys of a flow's par file, and of the files that it includes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::pattern;
use crate::cli::{self, par};
use crate::formats::numpy;
use crate::formats::sep::CubeReader;
use crate::{Error, Result};

pub(super) const PAR_FILE: &str = "survey.par";
pub(super) const SENSORS: [&str; 4] = ["p", "z", "h1", "h2"];
/// The keys of `cube-math` that describe a velocity which is a cube.
pub(super) const SAMPLING: [&str; 7] = ["d1", "d2", "d3", "o1", "o2", "o3", "unit"];
const NEEDED: [(&str, &str); 3] = [
    ("hydrophone", "the hydrophones' SEG-Y"),
    ("velocity", "the migration velocity"),
    ("seabed", "the depth of the sea floor"),
];

pub(super) struct Settings<'a> {
    folder: &'a Path,
    /// What errors call the par file.
    name: String,
    /// The last value of each key, unless that is empty.
    values: BTreeMap<String, String>,
}

impl<'a> Settings<'a> {
    pub fn read(folder: &'a Path) -> Result<Self> {
        let path = folder.join(PAR_FILE);
        let path = path.strip_prefix(".").unwrap_or(&path);
        let mut values: BTreeMap<_, _> = par::values_in(path)?.into_iter().collect();
        values.retain(|_, value| !value.is_empty());
        Ok(Self { folder, name: path.display().to_string(), values })
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(String::as_str)
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(String::as_str)
    }

    /// A line for each key.
    pub fn listing(&self) -> String {
        self.values.iter().map(|(key, value)| format!("{key}={value}\n")).collect()
    }

    /// What messages call a key.
    pub fn subject(&self, key: &str) -> String {
        format!("{}: {key}={}", self.name, self.get(key).unwrap_or_default())
    }

    pub fn fault(&self, key: &str, cause: &str, remedy: &str) -> Error {
        Error::input(self.subject(key), cause, remedy)
    }

    pub fn require_facts(&self) -> Result<()> {
        let missing = NEEDED.iter().filter(|(key, _)| self.get(key).is_none());
        let missing: Vec<String> = missing.map(|(key, meaning)| format!("{key}= ({meaning})")).collect();
        if !missing.is_empty() {
            let cause = format!("it does not yet give {}", missing.join(", "));
            return Err(Error::input(&self.name, cause, "open it, and write each fact after its ="));
        }
        if self.values["seabed"].parse::<f64>().is_err() {
            self.files("seabed")?;
        }
        for key in ["signature", "monitor-hydrophone", "monitor-geophone", "monitor-signature"] {
            self.get(key).map(|_| self.files(key)).transpose()?;
        }
        for key in ["hard-floor", "full-wave"] {
            if self.get(key).is_some_and(|value| cli::switch(value).is_err()) {
                return Err(self.fault(key, "it is a switch", "give y or n"));
            }
        }
        match self.keys().find(|key| key.starts_with("monitor-")) {
            Some(key) if self.get("monitor-hydrophone").is_none() => {
                return Err(self.fault(key, "there is no later survey", "add monitor-hydrophone="));
            }
            Some(key) if self.is_full_wave() => {
                return Err(self.fault(key, "time-lapse is not built for full-wave=y", "leave one out"));
            }
            _ => {}
        }
        match self.get("shown-node").map(str::parse::<usize>) {
            Some(Err(_) | Ok(0)) => Err(self.fault("shown-node", "it is no node's number", "count from 1")),
            _ => Ok(()),
        }
    }

    pub fn has_soft_floor(&self) -> bool {
        self.get("hard-floor").is_some_and(|value| cli::switch(value) == Ok(false))
    }

    pub fn is_full_wave(&self) -> bool {
        self.get("full-wave").is_some_and(|value| cli::switch(value) == Ok(true))
    }

    /// The par file of the later survey's own flow, whose folder is two below this one, if there is such a survey.
    pub fn of_monitor(&self) -> Result<Option<String>> {
        if self.get("monitor-hydrophone").is_none() {
            return Ok(None);
        }
        let is_shared =
            |key: &&str| !["hydrophone", "geophone", "signature", "shown-node", "par"].contains(key);
        let line = |key: &str| {
            let value = &self.values[key];
            let names_files = value.parse::<f64>().is_err() && !pattern::files(self.folder, value).is_empty();
            let moved = Path::new(if names_files { "../.." } else { "" }).join(value);
            Ok(par::quoted(key.trim_start_matches("monitor-"), &moved.to_string_lossy())? + "\n")
        };
        let lines: String = self.keys().filter(is_shared).map(line).collect::<Result<_>>()?;
        Ok(Some(format!("# Written from ../../{PAR_FILE} by every make. Edit that one.\n{lines}")))
    }

    pub fn velocity_is_cube(&self) -> bool {
        let extension = self.get("velocity").and_then(|name| Path::new(name).extension());
        extension.is_some_and(|it| ["H", "rsf", "npy"].iter().any(|kind| it.eq_ignore_ascii_case(kind)))
    }

    /// The words with which segy-read, or for a cube cube-math, reads the velocity.
    pub fn velocity(&self) -> Result<Vec<PathBuf>> {
        let mut words = self.files("velocity")?;
        let [file] = &words[..] else {
            return Err(self.fault("velocity", "several files fit it", "name one"));
        };
        if numpy::is_named(file) {
            let axes = CubeReader::open(&self.folder.join(file))?.header().rank().min(3);
            if SAMPLING[..axes].iter().any(|key| self.get(key).is_none()) {
                let remedy = "add its spacings in m: d1= in depth, d2= along x and in 3D d3=";
                return Err(self.fault("velocity", "a NumPy file holds no sampling", remedy));
            }
        }
        if self.velocity_is_cube() {
            words.extend(SAMPLING.iter().filter_map(|key| Some(format!("{key}={}", self.get(key)?).into())));
        }
        Ok(words)
    }

    /// For each sensor, the words with which segy-read finds it.
    pub fn sensors(&self) -> Result<Vec<Vec<PathBuf>>> {
        let hydrophone = self.files("hydrophone")?;
        let geophone = self.get("geophone").map(|_| self.files("geophone")).transpose()?;
        let geophone = geophone.unwrap_or_else(|| hydrophone.clone());
        let conditions: Vec<&str> = match self.get("components") {
            Some(components) => components.split(',').map(str::trim).collect(),
            None if geophone == hydrophone => vec!["kind:11", "kind:12"],
            None => return Ok(vec![hydrophone, geophone]),
        };
        if !matches!(conditions.len(), 2 | 4) || !conditions.iter().all(|it| it.contains(':')) {
            let remedy = "give two or four, as in kind:11,kind:12 or channel:1,channel:2,channel:3,channel:4";
            return Err(self.fault("components", "it is not a condition for each sensor", remedy));
        }
        let files = [&hydrophone, &geophone, &geophone, &geophone];
        let shared = self.get("select").map(|conditions| format!(",{conditions}")).unwrap_or_default();
        let select = |(condition, files): (&str, &Vec<PathBuf>)| {
            [format!("select={condition}{shared}").into()].into_iter().chain(files.clone()).collect()
        };
        Ok(conditions.into_iter().zip(files).map(select).collect())
    }

    /// At least one.
    fn files(&self, key: &str) -> Result<Vec<PathBuf>> {
        let files = pattern::files(self.folder, &self.values[key]);
        if self.folder.join(&self.values[key]).is_dir() {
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
}
