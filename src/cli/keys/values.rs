//! How the value of a key is read: by the rules of its type, or by a parser, as in `#[key("HZ": cli::positive)]`.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use crate::keyword::{Keyword, Spelling};

pub(crate) type Parsed<T> = Result<T, String>;

/// What help, completions and the guard of files need to know of a value.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Switch,
    Path,
    /// Any text, even none.
    Text,
    Choice(&'static [Spelling]),
    Other,
}

/// A type that needs no parser.
pub(crate) trait Value: Clone + 'static {
    const KIND: Kind = Kind::Other;

    fn parse(word: &OsStr) -> Parsed<Self>;
}

impl Value for PathBuf {
    const KIND: Kind = Kind::Path;

    fn parse(word: &OsStr) -> Parsed<Self> {
        if word.is_empty() { Err("the name is empty; give one".into()) } else { Ok(word.into()) }
    }
}

impl Value for OsString {
    fn parse(word: &OsStr) -> Parsed<Self> {
        Ok(word.into())
    }
}

impl Value for String {
    const KIND: Kind = Kind::Text;

    fn parse(word: &OsStr) -> Parsed<Self> {
        text(word).map(Self::from)
    }
}

impl Value for bool {
    const KIND: Kind = Kind::Switch;

    fn parse(word: &OsStr) -> Parsed<Self> {
        switch(text(word)?)
    }
}

impl<T: Keyword> Value for T {
    const KIND: Kind = Kind::Choice(T::SPELLINGS);

    fn parse(word: &OsStr) -> Parsed<Self> {
        T::named(text(word)?)
    }
}

/// Makes each type a [`Value`], which this parser of text reads.
macro_rules! read_by {
    ($parser:expr => $($type:ty),*) => {$(
        impl $crate::cli::Value for $type {
            fn parse(word: &std::ffi::OsStr) -> $crate::cli::Parsed<Self> {
                let parsed: std::result::Result<Self, _> = $parser($crate::cli::text(word)?);
                parsed.map_err(|cause| cause.to_string())
            }
        }
    )*};
}
pub(crate) use read_by;

read_by!(finite => f64);
read_by!(whole => usize);

pub(crate) fn text(word: &OsStr) -> Parsed<&str> {
    word.to_str().ok_or_else(|| "it is not UTF-8; save or type it in that encoding".into())
}

/// Any number but NaN and infinity.
pub(crate) fn finite(text: &str) -> Parsed<f64> {
    let number = |text: &str| text.trim().replace('−', "-").parse::<f64>().ok().filter(|it| it.is_finite());
    number(text).ok_or_else(|| match number(&text.replace(',', ".")) {
        Some(_) => "a comma is ambiguous here; write a decimal point, and no thousands separator".into(),
        None => "expected a finite number, without a unit".into(),
    })
}

/// A finite number above 0.
pub(crate) fn positive(text: &str) -> Parsed<f64> {
    Some(finite(text)?).filter(|number| *number > 0.0).ok_or_else(|| "expected a number above 0".into())
}

/// A finite number, 0 or more.
pub(crate) fn non_negative(text: &str) -> Parsed<f64> {
    Some(finite(text)?).filter(|number| *number >= 0.0).ok_or_else(|| "expected 0 or more".into())
}

/// The parser of a number from `least` to `most`.
pub(crate) fn within(least: f64, most: f64) -> impl Fn(&str) -> Parsed<f64> {
    move |text| {
        let number = Some(finite(text)?).filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("expected a number from {least} to {most}"))
    }
}

/// A whole number, 0 or more. `1e3` and `20.0` are whole.
pub(crate) fn whole(text: &str) -> Parsed<usize> {
    const EXACT: f64 = (1u64 << 53) as f64;
    match finite(text) {
        Ok(number) if number >= EXACT => Err("that is too large; check the number".into()),
        Ok(number) if number >= 0.0 && number.fract() == 0.0 => Ok(number as usize),
        _ => Err("expected a whole number, 0 or more".into()),
    }
}

/// A whole number, 1 or more.
pub(crate) fn count(text: &str) -> Parsed<usize> {
    match finite(text) {
        Ok(number) if number >= 1.0 && number.fract() == 0.0 => whole(text),
        _ => Err("expected a whole number, 1 or more".into()),
    }
}

/// The parser of a whole number from `least` to `most`.
pub(crate) fn between<T: TryFrom<i64>>(least: i64, most: i64) -> impl Fn(&str) -> Parsed<T> {
    move |text| {
        let number = within(least as f64, most as f64)(text).ok().filter(|number| number.fract() == 0.0);
        let number = number.and_then(|number| T::try_from(number as i64).ok());
        number.ok_or_else(|| format!("expected a whole number from {least} to {most}"))
    }
}

pub(crate) fn switch(text: &str) -> Parsed<bool> {
    match text.to_ascii_lowercase().as_str() {
        "y" | "yes" | "true" | "on" | "1" => Ok(true),
        "n" | "no" | "false" | "off" | "0" => Ok(false),
        _ => Err("expected y or n".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_or_refused() {
        assert_eq!(
            (finite("-.5"), positive("4e-3"), count("1e3"), whole("0")),
            (Ok(-0.5), Ok(0.004), Ok(1000), Ok(0))
        );
        for text in ["", "nan", "inf", "1e999", "4ms", "0,004"] {
            assert!(finite(text).is_err(), "{text}");
        }
        assert!(positive("0").is_err() && non_negative("-1").is_err());
        assert!(count("0").is_err() && count("2.5").is_err() && count("1e30").is_err());
        assert_eq!(
            ["-3", "3.0", "2.5", "4"].map(|text| between(-3, 3)(text).ok()),
            [Some(-3i8), Some(3), None, None]
        );
    }
}
