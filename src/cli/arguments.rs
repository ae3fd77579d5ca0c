//! From the words of a command line, and the files that they name, to a tool's keys.

use std::cell::LazyCell;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::invocation::Invocation;
use super::keys::{Given, Key, find};
use super::setting::Setting;
use super::{Entry, par, switch, word_list};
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
    let keys = tool.keys();
    let mut par_files = Vec::new();
    let words = word_list::expand(words, &mut par_files)?;
    let (settings, operands) = split(&keys, words, &mut par_files)?;
    let settings = select(&keys, tools, settings)?;
    let given = Given::new(tool.command(), &settings, &operands)?;

    let recorded = settings.iter().filter(|setting| !UNRECORDED.contains(&setting.key.as_str()));
    let mut record = vec![tool.name.to_string()];
    record.extend(operands.iter().map(|operand| operand.display().to_string()));
    record.extend(recorded.map(|setting| format!("{}={}", setting.key, setting.value.display())));
    let typed = settings.into_iter().filter(|setting| setting.origin.is_none()).map(|it| it.key).collect();
    Ok(Request::Run(Box::new(Invocation {
        tool: tool.name,
        task: tool.task,
        is_filter: tool.is_filter,
        writes: tool.writes,
        given,
        record: record.join(" "),
        typed,
        par_files,
    })))
}

/// Sorts words into settings, with those of parameter files in their place, and operands.
fn split(
    keys: &[Key],
    words: Vec<OsString>,
    par_files: &mut Vec<PathBuf>,
) -> Result<(Vec<Setting>, Vec<OsString>)> {
    let mut settings = Vec::new();
    let mut operands = Vec::new();
    let takes_operands = keys.iter().any(Key::takes_operands);
    let mut words = words.into_iter().peekable();
    while let Some(word) = words.next() {
        let setting = match (as_setting(&word), word.to_str().and_then(|word| word.strip_prefix("--"))) {
            (Some(setting), _) => setting,
            (None, Some("")) => break,
            (None, Some(name)) => {
                let mut setting = Setting::new(name, "", None);
                setting.value = if find(keys, &setting.key).is_some_and(Key::is_switch) {
                    words.next_if(|next| switch(&next.to_string_lossy()).is_ok()).unwrap_or("y".into())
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
        Some(word) if !takes_operands => Err(stray(keys, word)),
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

fn stray(keys: &[Key], word: &OsStr) -> Error {
    let text = word.to_string_lossy();
    let remedy = match find(keys, text.trim_start_matches('-')) {
        Some(_) => format!("write {}=VALUE, without spaces", text.trim_start_matches('-')),
        None if Path::new(word).is_file() => format!("to read this file, write input={text}"),
        None => "quote a value that has spaces, or see --help".into(),
    };
    Error::usage(text, "expected key=value", remedy)
}

/// The last setting of each key that this tool knows.
fn select(keys: &[Key], tools: &[Entry], settings: Vec<Setting>) -> Result<Vec<Setting>> {
    let all = LazyCell::new(|| tools.iter().flat_map(Entry::keys).collect::<Vec<_>>());
    let mut selected: Vec<Setting> = Vec::new();
    for mut setting in settings {
        match (find(keys, &setting.key), &setting.origin) {
            (Some(key), _) => {
                if let Some(name) = key.title().filter(|_| !key.is_family()) {
                    setting.key = name;
                }
                selected.retain(|earlier| earlier.key != setting.key);
                selected.push(setting);
            }
            (None, None) => return Err(unknown(&setting, keys, "unknown key")),
            (None, Some(_)) if find(&all, &setting.key).is_some() => {}
            (None, Some(_)) => return Err(unknown(&setting, &all, "no tool has this key")),
        }
    }
    let may_be_empty = |setting: &Setting| find(keys, &setting.key).is_some_and(Key::is_text);
    match selected.iter().find(|setting| setting.value.is_empty() && !may_be_empty(setting)) {
        Some(empty) => Err(Error::usage(empty.subject(), "it has no value", "put one right after the =")),
        None => Ok(selected),
    }
}

fn unknown(setting: &Setting, keys: &[Key], cause: &str) -> Error {
    let names = keys.iter().flat_map(Key::names);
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
