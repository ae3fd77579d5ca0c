//! From the words of a command line, and the files that they name, to a tool's keys.

use std::cell::LazyCell;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use clap::Command;

use super::invocation::Invocation;
use super::mistakes::explain;
use super::setting::Setting;
use super::{Entry, Task, keys, par, values};
use crate::{Error, Result};

/// Keys that cannot change a result, which a history leaves out so that equal results have equal headers.
const UNRECORDED: [&str; 7] = ["threads", "verbose", "memory", "scratch", "output", "out", "datapath"];

/// What the user asks for.
pub(super) enum Request {
    Help,
    Version,
    Run(Box<Invocation>),
}

pub(super) fn parse(tool: &Entry, tools: &[Entry], words: Vec<OsString>) -> Result<Request> {
    for word in words.iter().take_while(|word| *word != "--") {
        match word.to_str() {
            Some("--help" | "-h") => return Ok(Request::Help),
            Some("--version" | "-V") => return Ok(Request::Version),
            _ => {}
        }
    }
    let command = tool.command();
    let mut par_files = Vec::new();
    let (settings, operands) = split(&command, words, &mut par_files)?;
    let settings = select(&command, tools, settings)?;
    let mut line: Vec<OsString> = settings.iter().map(|setting| for_clap(&command, setting)).collect();
    line.push("--".into());
    line.extend(operands.iter().cloned());
    let matches = command.clone().try_get_matches_from(line).map_err(|error| explain(&error, &settings))?;

    let recorded = settings.iter().filter(|setting| !UNRECORDED.contains(&setting.key.as_str()));
    let mut record = vec![tool.name.to_string()];
    record.extend(operands.iter().map(|operand| operand.display().to_string()));
    record.extend(recorded.map(|setting| format!("{}={}", setting.key, setting.value.display())));
    let typed = settings.into_iter().filter(|setting| setting.origin.is_none()).map(|it| it.key).collect();
    Ok(Request::Run(Box::new(Invocation {
        tool: tool.name,
        needs_sampling: tool.task != Task::Cubes,
        is_filter: tool.is_filter,
        writes: tool.writes,
        command,
        matches,
        record: record.join(" "),
        typed,
        par_files,
    })))
}

/// Sorts words into settings, with those of parameter files in their place, and operands.
fn split(
    command: &Command,
    words: Vec<OsString>,
    par_files: &mut Vec<PathBuf>,
) -> Result<(Vec<Setting>, Vec<OsString>)> {
    let mut settings = Vec::new();
    let mut operands = Vec::new();
    let takes_operands = command.get_positionals().next().is_some();
    let mut words = words.into_iter().peekable();
    while let Some(word) = words.next() {
        let setting = match (as_setting(&word), word.to_str().and_then(|word| word.strip_prefix("--"))) {
            (Some(setting), _) => setting,
            (None, Some("")) => break,
            (None, Some(name)) => {
                let mut setting = Setting::new(name, "", None);
                setting.value = if keys::find(command, &setting.key).is_some_and(keys::is_switch) {
                    words
                        .next_if(|next| values::switch(&next.to_string_lossy()).is_ok())
                        .unwrap_or("y".into())
                } else {
                    words.next().unwrap_or_default()
                };
                setting
            }
            (None, None) => {
                operands.push(word);
                continue;
            }
        };
        par_files.extend(par::expand(setting, &mut settings)?);
    }
    operands.extend(words);
    match operands.first() {
        Some(word) if !takes_operands => Err(stray(command, word)),
        _ => Ok((settings, operands)),
    }
}

/// A word whose `=` follows a slash or a dot, as in `./v=2.H`, is a file name.
fn as_setting(word: &OsStr) -> Option<Setting> {
    let bytes = word.as_bytes();
    let (key, value) = bytes.split_at(bytes.iter().position(|byte| *byte == b'=')?);
    let key = str::from_utf8(key).ok().filter(|key| !key.is_empty() && !key.contains(['/', '.']))?;
    Some(Setting::new(key, OsStr::from_bytes(&value[1..]), None))
}

fn stray(command: &Command, word: &OsStr) -> Error {
    let text = word.to_string_lossy();
    let remedy = match keys::find(command, text.trim_start_matches('-')) {
        Some(_) => format!("write {}=VALUE, without spaces", text.trim_start_matches('-')),
        None if Path::new(word).is_file() => format!("to read this file, write input={text}"),
        None => "quote a value that has spaces, or see --help".into(),
    };
    Error::usage(text, "expected key=value", remedy)
}

/// The last setting of each key that this tool knows.
fn select(command: &Command, tools: &[Entry], settings: Vec<Setting>) -> Result<Vec<Setting>> {
    let all = LazyCell::new(|| tools.iter().map(Entry::command).collect::<Vec<_>>());
    let mut selected: Vec<Setting> = Vec::new();
    for mut setting in settings {
        match (keys::find(command, &setting.key), &setting.origin) {
            (Some(key), _) => {
                if let Some(name) = key.get_long().filter(|name| !name.contains('#')) {
                    setting.key = name.into();
                }
                selected.retain(|earlier| earlier.key != setting.key);
                selected.push(setting);
            }
            (None, None) => return Err(unknown(&setting, std::slice::from_ref(command), "unknown key")),
            (None, Some(_)) if all.iter().any(|other| keys::find(other, &setting.key).is_some()) => {}
            (None, Some(_)) => return Err(unknown(&setting, &all, "no tool has this key")),
        }
    }
    let may_be_empty = |setting: &Setting| {
        keys::find(command, &setting.key)
            .is_some_and(|key| key.get_value_parser().type_id() == std::any::TypeId::of::<String>())
            || setting.key.ends_with(|c: char| c.is_ascii_digit())
    };
    match selected.iter().find(|setting| setting.value.is_empty() && !may_be_empty(setting)) {
        Some(empty) => Err(Error::usage(empty.subject(), "it has no value", "put one right after the =")),
        None => Ok(selected),
    }
}

fn unknown(setting: &Setting, commands: &[Command], cause: &str) -> Error {
    let names = commands.iter().flat_map(Command::get_arguments).flat_map(keys::names);
    let distance = |name: &str| {
        let unlike = 1.0 - strsim::jaro_winkler(&setting.key, name);
        unlike + 1.0 - strsim::normalized_damerau_levenshtein(&setting.key, name)
    };
    let nearest = names.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default();
    let remedy = if distance(&nearest) < 1.0 {
        format!("did you mean {nearest}=?")
    } else {
        format!("the nearest is {nearest}=, and --help lists them all")
    };
    Error::usage(setting.subject(), cause, remedy)
}

fn for_clap(command: &Command, setting: &Setting) -> OsString {
    let (name, number) = clap_name(command, &setting.key);
    let mut word = OsString::from(format!("--{name}={number}"));
    word.push(&setting.value);
    word
}

/// What clap calls a key, and what goes before its value: `n2` is `n#` and `2=`.
fn clap_name(command: &Command, key: &str) -> (String, String) {
    let name = keys::find(command, key).and_then(clap::Arg::get_long).unwrap_or(key);
    let number = name.find('#').map(|at| format!("{}=", &key[at..=at]));
    (name.into(), number.unwrap_or_default())
}
