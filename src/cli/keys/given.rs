//! The values of one run's keys, as clap has read them.

use std::error::Error as _;
use std::ffi::{OsStr, OsString};

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::parser::ValueSource;
use clap::{ArgMatches, Command, FromArgMatches};

use super::{Key, find};
use crate::cli::setting::Setting;
use crate::keyword::no_such_choice;
use crate::{Error, Result};

/// A tool's keys, with what the user or their defaults have set them to.
pub(crate) struct Given {
    keys: Vec<Key>,
    matches: ArgMatches,
}

/// The error for a key, such as `vel=`, without which the tool cannot run.
pub(crate) fn missing(key: &str) -> Error {
    Error::usage(key, "required, but not given", "see --help")
}

impl Given {
    /// Settings that name none of the keys are passed over. A bad value is told of before a missing key.
    pub(in crate::cli) fn new(command: Command, settings: &[Setting], operands: &[OsString]) -> Result<Self> {
        let keys = Key::all_of(&command);
        let settings: Vec<_> =
            settings.iter().filter_map(|setting| Some((find(&keys, &setting.key)?, setting))).collect();
        let word = |(key, setting): &(&Key, &Setting)| {
            let mut word = OsString::from(format!("--{}=", key.title().unwrap_or_default()));
            word.push(as_read(key, setting));
            word
        };
        let words = settings.iter().map(word).chain(["--".into()]).chain(operands.iter().cloned());
        let matches = command.try_get_matches_from(words).map_err(|error| refusal(&error, &settings))?;
        Ok(Self { keys, matches })
    }

    pub fn fields<T: FromArgMatches>(&self) -> T {
        T::from_arg_matches(&self.matches).expect("these are the keys that were read")
    }

    /// The value of a field, if the tool has one of this name and type.
    pub(in crate::cli) fn value<T: Clone + Send + Sync + 'static>(&self, field: &str) -> Option<T> {
        self.matches.try_get_one(field).ok()?.cloned()
    }

    /// What the user wrote for the field of this name.
    pub(in crate::cli) fn words(&self, field: &str) -> Vec<&OsStr> {
        let is_known = self.keys.iter().any(|key| key.0.get_id() == field);
        let is_set = is_known && self.matches.value_source(field) == Some(ValueSource::CommandLine);
        is_set.then(|| self.matches.get_raw(field)).flatten().into_iter().flatten().collect()
    }

    /// Each key that the user has set, with its words.
    pub(in crate::cli) fn set_keys(&self) -> impl Iterator<Item = (&Key, Vec<&OsStr>)> {
        self.keys
            .iter()
            .map(|key| (key, self.words(key.0.get_id().as_str())))
            .filter(|(_, words)| !words.is_empty())
    }
}

/// A setting's value, after its axis if it is one of a family.
fn as_read(key: &Key, setting: &Setting) -> OsString {
    let axis = key.names().iter().position(|name| *name == setting.key).filter(|_| key.is_family());
    let mut value = OsString::from(axis.map(|axis| format!("{axis}:")).unwrap_or_default());
    value.push(&setting.value);
    value
}

/// Clap's error, in the words of `key=value`.
fn refusal(error: &clap::Error, settings: &[(&Key, &Setting)]) -> Error {
    let texts = |kind| match error.get(kind) {
        Some(ContextValue::String(text)) => vec![text.clone()],
        Some(ContextValue::Strings(texts)) => texts.clone(),
        _ => Vec::new(),
    };
    // Clap shows a key as `--fpeak <HZ>`, and operands as `[FILE]...`.
    let typed = |shown: &String| match shown.strip_prefix("--") {
        Some(key) => format!("{}=", key.split(' ').next().unwrap_or_default()),
        None => shown.trim_matches(['[', ']', '<', '>', '.']).to_string(),
    };
    let named: Vec<String> = texts(ContextKind::InvalidArg).iter().map(typed).collect();
    let value = texts(ContextKind::InvalidValue).concat();
    let is_meant = |(key, setting): &&(&Key, &Setting)| match error.kind() {
        ErrorKind::InvalidUtf8 => {
            setting.value.to_str().is_none() && !key.is_path() && !key.holds::<OsString>()
        }
        _ => {
            key.title().is_some_and(|title| named.contains(&(title + "=")))
                && (!key.is_family() || as_read(key, setting) == *value)
        }
    };
    let subject =
        settings.iter().find(is_meant).map_or_else(|| named.join(", "), |(_, setting)| setting.subject());
    let choices = texts(ContextKind::ValidValue);
    let cause = match error.kind() {
        ErrorKind::MissingRequiredArgument => return missing(&named.join(", ")),
        ErrorKind::ArgumentConflict => {
            let others: Vec<String> = texts(ContextKind::PriorArg).iter().map(typed).collect();
            format!("it cannot go with {}; drop one of them", others.join(" or "))
        }
        ErrorKind::InvalidUtf8 => "it is not UTF-8; save or type it in that encoding".into(),
        ErrorKind::InvalidValue if choices.is_empty() => "the name is empty; give one".into(),
        ErrorKind::InvalidValue => no_such_choice(&choices),
        kind => error.source().map_or_else(|| kind.to_string(), ToString::to_string),
    };
    Error::Usage(format!("{subject}: {cause}"))
}
