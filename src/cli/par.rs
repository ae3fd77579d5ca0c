//! Parameter files: SEP's `key=value` text, and TOML.

use std::path::{Path, PathBuf};

use toml::Value;

use super::setting::Setting;
use crate::formats::sep::pairs::{Word, first_word, pair};
use crate::formats::staged::folder_of;
use crate::formats::text;
use crate::{Error, Result};

/// How many files one `par=` may bring in. This also ends a cycle.
const MOST_FILES: usize = 32;

/// Adds a setting to the list, or for `par=`, the settings in its file. Gives the files that it read.
pub(super) fn expand(setting: Setting, settings: &mut Vec<Setting>) -> Result<Vec<PathBuf>> {
    let mut pending = vec![(setting, PathBuf::new())];
    let mut files = Vec::new();
    while let Some((setting, folder)) = pending.pop() {
        if setting.key != "par" || setting.value.is_empty() {
            settings.push(setting);
            continue;
        }
        // SEPlib looks in the current folder; the folder of the file that asks comes second.
        let named = PathBuf::from(&setting.value);
        let beside = folder.join(&named);
        let path = if !named.exists() && beside.exists() { beside } else { named };
        if files.len() == MOST_FILES {
            let cause = format!("par= leads to more than {MOST_FILES} files");
            return Err(Error::usage(path.display(), cause, "check that no file includes itself"));
        }
        pending.extend(read(&path)?.into_iter().rev().map(|inner| (inner, folder_of(&path).into())));
        files.push(path);
    }
    Ok(files)
}

/// The keys and values of a file and of those that it includes, in their order.
pub(crate) fn values_in(path: &Path) -> Result<Vec<(String, String)>> {
    let mut settings = Vec::new();
    expand(Setting::new("par", path, None), &mut settings)?;
    Ok(settings.into_iter().map(|setting| (setting.key, setting.value.display().to_string())).collect())
}

/// A `key="value"` that is read back as it stands.
pub(crate) fn quoted(key: &str, value: &str) -> Result<String> {
    match ['"', '\''].into_iter().find(|quote| !value.contains([*quote, '\n', '\r'])) {
        Some(quote) => Ok(format!("{key}={quote}{value}{quote}")),
        None => Err(Error::usage(format!("{key}="), "a par file cannot quote this", "rename the file")),
    }
}

fn read(path: &Path) -> Result<Vec<Setting>> {
    let text = text::read(path)?;
    let name = path.display().to_string();
    let is_toml = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
    let settings = if is_toml { from_toml(&text, &name) } else { from_sep(&text, &name) }?;
    if let Some(garbled) =
        settings.iter().find(|it| it.value.to_string_lossy().contains(char::REPLACEMENT_CHARACTER))
    {
        return Err(Error::usage(
            garbled.subject(),
            "it is in an unknown code page",
            "save the file as UTF-8",
        ));
    }
    Ok(settings)
}

/// A line without any `=` is a title. On other lines a stray word may be half a value, so it is refused.
pub(crate) fn from_sep(text: &str, name: &str) -> Result<Vec<Setting>> {
    let mut settings = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let origin = format!("{name}, line {number}");
        let mut rest = line.trim_end().trim_end_matches('\\');
        let mut stray = None;
        let before = settings.len();
        while let Some((word, after)) = spaced_word(rest) {
            rest = after;
            match word {
                Word::Pair(key, _) if !key.contains(char::is_alphanumeric) => {}
                Word::Pair(key, value) => {
                    settings.push(Setting::new(
                        key,
                        value.trim_end_matches([',', ';']),
                        Some(origin.clone()),
                    ));
                }
                Word::Unclosed(key, _) => {
                    return Err(Error::usage(origin, format!("the quote after {key}= is open"), "close it"));
                }
                Word::Prose(word) if word.contains(char::is_alphanumeric) => stray = stray.or(Some(word)),
                Word::Prose(_) => {}
            }
        }
        if let Some(word) = stray.filter(|_| settings.len() > before || lacks_equals(line)) {
            let remedy = "quote a value that has spaces, and put # before a comment";
            return Err(Error::usage(origin, format!("{word:?} is no key=value"), remedy));
        }
    }
    Ok(settings)
}

/// Whether a line is like `niter 20` or `niter: 20`, a setting that a title must not be mistaken for.
fn lacks_equals(line: &str) -> bool {
    let words: Vec<_> = line.split('#').next().unwrap_or(line).split_whitespace().collect();
    matches!(words[..], [key, value] if key.starts_with(char::is_lowercase) && value.parse::<f64>().is_ok())
}

/// As [`first_word`], but with spaces allowed around the `=`.
fn spaced_word(line: &str) -> Option<(Word<'_>, &str)> {
    let (word, rest) = first_word(line)?;
    let (key, value) = match word {
        Word::Prose(key) if rest.trim_start().starts_with('=') => (key, &rest.trim_start()[1..]),
        Word::Pair(key, "") if !line.trim_start()[key.len() + 1..].starts_with(['"', '\'']) => (key, rest),
        word => return Some((word, rest)),
    };
    let value = value.trim_start();
    let quoted = value.starts_with(['"', '\'']);
    match first_word(value) {
        None => Some((Word::Pair(key, ""), "")),
        Some((Word::Pair(..), _)) if !quoted => Some((Word::Pair(key, ""), value)),
        Some(_) => Some(pair(key, value)),
    }
}

pub(crate) fn from_toml(text: &str, name: &str) -> Result<Vec<Setting>> {
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let place = text::place(name, text, error.span().map_or(0, |span| span.start));
        Error::usage(place, error.message().trim().replace('\n', ", "), text::TOML_SYNTAX)
    })?;
    let mut settings = Vec::new();
    flatten(&table, name, &mut settings)?;
    // Included files come first, so that this file's own keys win.
    let (mut ordered, own): (Vec<_>, _) = settings.into_iter().partition(|setting| setting.key == "par");
    ordered.extend(own);
    Ok(ordered)
}

/// Tables only group keys, so a key may have but one value in a file.
fn flatten(table: &toml::Table, name: &str, settings: &mut Vec<Setting>) -> Result<()> {
    for (key, value) in table {
        if let Value::Table(inner) = value {
            flatten(inner, name, settings)?;
            continue;
        }
        let subject = || format!("{name}: {key}");
        let text = as_text(value)
            .ok_or_else(|| Error::usage(subject(), "no key takes a list of tables", "give a plain value"))?;
        let setting = Setting::new(key, text, Some(name.into()));
        if settings.iter().any(|other| other.key == setting.key && other.value != setting.value) {
            return Err(Error::usage(
                subject(),
                "it has two values",
                "keep one, or use a file for each tool",
            ));
        }
        settings.push(setting);
    }
    Ok(())
}

fn as_text(value: &Value) -> Option<String> {
    Some(match value {
        Value::String(text) => text.clone(),
        Value::Boolean(on) => if *on { "y" } else { "n" }.into(),
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => number.to_string(),
        Value::Datetime(date) => date.to_string(),
        Value::Array(items) => items.iter().map(as_text).collect::<Option<Vec<_>>>()?.join(","),
        Value::Table(_) => return None,
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn shown(settings: Result<Vec<Setting>>) -> String {
        match settings {
            Ok(settings) => settings.iter().map(|it| format!("{}={}|", it.key, it.value.display())).collect(),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn sep_files_are_read_as_people_type_them() {
        let text = "Line 4, first try\n=====\nNT = 100, dt= .004 \\\n--angle_width=-3 # nt=7\nvel='a b.H' t=\"\" e= f=1";
        assert_eq!(shown(from_sep(text, "a.p")), "nt=100|dt=.004|angle-width=-3|vel=a b.H|t=|e=|f=1|");
    }

    #[test]
    fn half_a_value_is_refused_by_line() {
        for text in ["\nvel=my model.H", "\nvel='my model.H", "\nniter 20", "\nnt=1 000"] {
            assert!(shown(from_sep(text, "a.p")).starts_with("a.p, line 2: "), "{text}");
        }
    }

    #[test]
    fn toml_values_become_text() {
        let text = "ghost = true\nmode = ['primary', 'mirror']\npar = 'b.p'\n[time]\nNT = 100.0";
        assert_eq!(shown(from_toml(text, "a.toml")), "par=b.p|ghost=y|mode=primary,mirror|nt=100|");
        assert!(shown(from_toml("a = 1\ndt = 0,004", "a.toml")).starts_with("a.toml, line 2: "));
        assert!(shown(from_toml("nt = 1\n[b]\nnt = 2", "a.toml")).contains("two values"));
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]
        #[test]
        fn any_text_gives_settings_or_names_its_file(text in "[a1=\"'“”é#,\\\\\\[\\] \n]{0,24}") {
            for result in [from_sep(&text, "a.p"), from_toml(&text, "a.p")] {
                prop_assert!(result.err().is_none_or(|error| error.to_string().starts_with("a.p")));
            }
        }
    }
}
