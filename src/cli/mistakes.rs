//! Clap's errors, worded in terms of `key=value`.

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{ArgMatches, FromArgMatches};

use super::setting::Setting;
use crate::{Error, Result};

/// The struct of some keys.
pub(super) fn extract<T: FromArgMatches>(matches: &ArgMatches) -> Result<T> {
    T::from_arg_matches(matches).map_err(|error| explain(&error, &[]))
}

/// The error for a key, such as `vel=`, without which the tool cannot run.
pub(crate) fn missing(key: &str) -> Error {
    Error::usage(key, "required, but not given", "see --help")
}

/// Names the setting at fault, with its file and line, if it is among these.
pub(super) fn explain(error: &clap::Error, settings: &[Setting]) -> Error {
    let context = |kind| match error.get(kind) {
        Some(ContextValue::String(one)) => vec![one.clone()],
        Some(ContextValue::Strings(many)) => many.clone(),
        _ => Vec::new(),
    };
    let keys = |kind| context(kind).iter().map(|it| as_keys(it)).collect::<Vec<_>>().join(", ");
    let key = keys(ContextKind::InvalidArg);
    let value = context(ContextKind::InvalidValue).concat();
    let given = match (key.contains('#'), value.split_once('=')) {
        (true, Some((number, _))) => key.replace('#', number),
        _ => key.clone(),
    };
    let setting = settings.iter().find(|setting| given.strip_suffix('=') == Some(&setting.key));
    let subject =
        setting.map_or_else(|| if value.is_empty() { key.clone() } else { value }, Setting::subject);
    let choices = context(ContextKind::ValidValue).join(", ");
    match (error.kind(), std::error::Error::source(error)) {
        (ErrorKind::MissingRequiredArgument, _) if !key.is_empty() => missing(&key),
        (ErrorKind::ArgumentConflict, _) => Error::usage(
            subject,
            format!("it cannot go with {}", keys(ContextKind::PriorArg)),
            "drop one of them",
        ),
        (ErrorKind::InvalidValue, _) if !choices.is_empty() => {
            Error::usage(subject, "no such choice", format!("use one of {choices}"))
        }
        (_, Some(cause)) => Error::Usage(format!("{subject}: {cause}")),
        (kind, None) => Error::usage(subject, kind.as_str().unwrap_or("it cannot be used"), "see --help"),
    }
}

/// `--nt <N>` is `nt=`, and the group `<--a <A>|--b <B>>` is `a= or b=`.
fn as_keys(shown: &str) -> String {
    let name = |rest: &str| format!("{}=", rest.split([' ', '=', '|', '>']).next().unwrap_or(rest));
    let names: Vec<_> = shown.split("--").skip(1).map(name).collect();
    if names.is_empty() { shown.into() } else { names.join(" or ") }
}
