//! Parsers for the values of keys, for use as `#[arg(long, value_parser = cli::positive)]`.

type Parsed<T> = Result<T, String>;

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

pub(crate) fn switch(text: &str) -> Parsed<bool> {
    match text.to_ascii_lowercase().as_str() {
        "y" | "yes" | "true" | "on" | "1" => Ok(true),
        "n" | "no" | "false" | "off" | "0" => Ok(false),
        _ => Err("expected y or n".into()),
    }
}

/// One key of a numbered family. The keys `n1=` to `n9=` are the one field
/// `#[arg(long = "n#", value_parser = cli::on_axis(cli::count))] n: Vec<OnAxis<usize>>`.
#[derive(Clone, Debug)]
pub(crate) struct OnAxis<T> {
    /// Counted from 0, so `n1=` is on axis 0.
    pub axis: usize,
    pub value: T,
}

impl<T: Clone> OnAxis<T> {
    /// The value given for an axis, counted from 0.
    pub fn find(family: &[Self], axis: usize) -> Option<T> {
        family.iter().find(|key| key.axis == axis).map(|key| key.value.clone())
    }
}

/// The parser of a family whose values `parse` reads. The key `n2=5` reaches it as `2=5`.
pub(crate) fn on_axis<T>(parse: fn(&str) -> Parsed<T>) -> impl Fn(&str) -> Parsed<OnAxis<T>> + Clone {
    move |text| {
        let (number, value) = text.split_once('=').ok_or("put the number of an axis in place of #")?;
        Ok(OnAxis { axis: count(number)? - 1, value: parse(value)? })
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
    }
}
