//! The files that a command's keys name, and whether it reads or writes each.

use std::ffi::OsStr;
use std::path::PathBuf;

use crate::cli::keys::{COMMON, Given, Key};

/// One par file serves a whole flow, so a key means the same in every tool. These name a file to write.
const WRITTEN: [&str; 14] = [
    "log",
    "residual",
    "save",
    "checkpoint",
    "report",
    "vz",
    "vx",
    "vy",
    "vs-out",
    "rho-out",
    "change",
    "movie",
    "noise",
    "image",
];
/// The words with which help pages show that a value may be a file.
const KINDS_OF_FILE: [&str; 6] = ["FILE", "CUBE", "TABLE", "CSV", "HORIZON", "SURFACE"];
/// The names of a `%d` pattern past this many are checked only as they are written.
const MOST_NUMBERED: usize = 10_000;

/// The files that one key names.
pub(super) struct Named {
    /// Such as `vel=`. None for the words that are no `key=value`.
    pub key: Option<String>,
    pub is_written: bool,
    pub paths: Vec<PathBuf>,
}

/// Those of the tool's own keys. `also_written` are keys that only this tool writes.
pub(super) fn files(given: &Given, also_written: &[&str]) -> Vec<Named> {
    let named = |(key, values): (&Key, Vec<&OsStr>)| {
        let name = key.title().unwrap_or_default();
        let is_written = takes_files(key) && (WRITTEN.contains(&&*name) || also_written.contains(&&*name));
        let paths = |value| if is_written { written(key, value, given) } else { read(key, value) };
        Named {
            key: key.title().map(|name| name + "="),
            is_written,
            paths: values.into_iter().flat_map(paths).collect(),
        }
    };
    given.set_keys().filter(|(key, _)| key.heading() != Some(COMMON)).map(named).collect()
}

fn takes_files(key: &Key) -> bool {
    key.is_path() || KINDS_OF_FILE.iter().any(|kind| key.placeholder().contains(kind))
}

/// All that a value may name: itself, or the entries of a list such as `a.H@5,b.H@10`.
fn read(key: &Key, value: &OsStr) -> Vec<PathBuf> {
    let text = value.to_string_lossy();
    let is_number = !key.takes_operands() && text.parse::<f64>().is_ok();
    let looks_like_file = text.contains(['.', '/']) && !key.placeholder().starts_with("TEXT");
    if is_number && !key.is_path() || !(takes_files(key) || looks_like_file) {
        return Vec::new();
    }
    let mut paths = vec![PathBuf::from(value)];
    if !key.is_path() {
        let entries = text.split([',', '|']).chain(text.split('|')).map(str::trim);
        let without_iteration = entries.clone().filter_map(|entry| Some(entry.rsplit_once('@')?.0));
        paths.extend(entries.chain(without_iteration).map(PathBuf::from));
    }
    paths
}

/// In a value that is no plain path, `%d` stands for each iteration at which the key's `-every=` writes it.
fn written(key: &Key, value: &OsStr, given: &Given) -> Vec<PathBuf> {
    let Some(pattern) = value.to_str().filter(|text| text.contains("%d") && !key.is_path()) else {
        return vec![value.into()];
    };
    let count = |field: &str| given.value::<usize>(field);
    let every = count(&format!("{}_every", key.title().unwrap_or_default())).unwrap_or(1).max(1);
    let bands: usize =
        given.words("bands").iter().map(|list| list.to_string_lossy().split(',').count()).sum();
    let last = count("niter").unwrap_or(usize::MAX).saturating_mul(bands.max(1));
    let iterations = (every..=last).step_by(every).take(MOST_NUMBERED);
    iterations.map(|iteration| pattern.replace("%d", &iteration.to_string()).into()).collect()
}
