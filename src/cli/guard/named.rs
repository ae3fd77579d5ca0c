//! The files that a command's keys name, and whether it reads or writes each.

use std::ffi::OsStr;
use std::path::PathBuf;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};

use crate::cli::keys;

/// One par file serves a whole flow, so a key means the same in every tool. These name a file to write.
const WRITTEN: [&str; 9] =
    ["log", "residual", "save", "checkpoint", "report", "vz", "movie", "noise", "image"];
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
pub(super) fn files(command: &Command, matches: &ArgMatches, also_written: &[&str]) -> Vec<Named> {
    let is_own = |key: &&Arg| key.get_help_heading() != Some(keys::COMMON);
    let is_given = |key: &&Arg| matches.value_source(key.get_id().as_str()) == Some(ValueSource::CommandLine);
    let named = |key: &Arg| {
        let name = key.get_long().unwrap_or_default();
        let is_written = takes_files(key) && (WRITTEN.contains(&name) || also_written.contains(&name));
        let values = matches.get_raw(key.get_id().as_str()).into_iter().flatten();
        let paths = |value| if is_written { written(key, value, matches) } else { read(key, value) };
        Named {
            key: key.get_long().map(|name| format!("{name}=")),
            is_written,
            paths: values.flat_map(paths).collect(),
        }
    };
    command.get_arguments().filter(is_own).filter(is_given).map(named).collect()
}

fn takes_files(key: &Arg) -> bool {
    keys::is_path(key) || KINDS_OF_FILE.iter().any(|kind| value_name(key).contains(kind))
}

fn value_name(key: &Arg) -> &str {
    key.get_value_names().and_then(|names| names.first()).map_or("", |name| name.as_str())
}

/// All that a value may name: itself, or the entries of a list such as `a.H@5,b.H@10`.
fn read(key: &Arg, value: &OsStr) -> Vec<PathBuf> {
    let text = value.to_string_lossy();
    let is_number = key.get_long().is_some() && text.parse::<f64>().is_ok();
    let looks_like_file = text.contains(['.', '/']) && !value_name(key).starts_with("TEXT");
    if is_number && !keys::is_path(key) || !(takes_files(key) || looks_like_file) {
        return Vec::new();
    }
    let mut paths = vec![PathBuf::from(value)];
    if !keys::is_path(key) {
        let entries = text.split([',', '|']).chain(text.split('|')).map(str::trim);
        let without_iteration = entries.clone().filter_map(|entry| Some(entry.rsplit_once('@')?.0));
        paths.extend(entries.chain(without_iteration).map(PathBuf::from));
    }
    paths
}

/// In a value that is no plain path, `%d` stands for each iteration at which the key's `-every=` writes it.
fn written(key: &Arg, value: &OsStr, matches: &ArgMatches) -> Vec<PathBuf> {
    let Some(pattern) = value.to_str().filter(|text| text.contains("%d") && !keys::is_path(key)) else {
        return vec![value.into()];
    };
    let count = |id: &str| matches.try_get_one::<usize>(id).ok().flatten().copied();
    let every = count(&format!("{}_every", key.get_id())).unwrap_or(1).max(1);
    let bands = matches.try_get_raw("bands").ok().flatten().into_iter().flatten();
    let bands: usize = bands.map(|list| list.to_string_lossy().split(',').count()).sum();
    let last = count("niter").unwrap_or(usize::MAX).saturating_mul(bands.max(1));
    let iterations = (every..=last).step_by(every).take(MOST_NUMBERED);
    iterations.map(|iteration| pattern.replace("%d", &iteration.to_string()).into()).collect()
}
