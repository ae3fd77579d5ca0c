//! The parsers of values, as in `#[arg(long, value_parser = cli::positive)]`.

use clap::{Arg, ArgAction};

pub(crate) type Parsed<T> = Result<T, String>;

/// Keys that take y or n, as in `#[arg(long, switch())]`.
pub(crate) trait Switch {
    /// For an `Option<bool>`.
    fn yes_or_no(self) -> Self;

    /// For a `bool` that is off unless it is given.
    fn switch(self) -> Self;
}

impl Switch for Arg {
    fn yes_or_no(self) -> Self {
        self.action(ArgAction::Set).value_name("y|n").value_parser(switch)
    }

    fn switch(self) -> Self {
        self.yes_or_no().default_value("n")
    }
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
pub(crate) fn within(least: f64, most: f64) -> impl Fn(&str) -> Parsed<f64> + Clone {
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
pub(crate) fn between<T: TryFrom<i64>>(least: i64, most: i64) -> impl Fn(&str) -> Parsed<T> + Clone {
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
