//! The lists that style a figure panel by panel, as users type them.

use crate::cli::Parsed;
use crate::plot::{Aspect, Limits};
use crate::{Error, Result};

/// The entries of a list. An empty one keeps the default.
#[derive(Clone, Debug)]
pub(crate) struct Each<T>(pub Vec<Option<T>>);

/// A parser of lists with commas, from one of single entries.
pub(crate) fn each<T>(entry: fn(&str) -> Parsed<T>) -> impl Clone + Fn(&str) -> Parsed<Each<T>> {
    move |text| split(text, ',', entry)
}

/// Texts that hold commas are separated by `|`.
pub(crate) fn texts(text: &str) -> Parsed<Each<String>> {
    split(text, if text.contains('|') { '|' } else { ',' }, |entry| Ok(entry.into()))
}

fn split<T>(text: &str, separator: char, entry: fn(&str) -> Parsed<T>) -> Parsed<Each<T>> {
    let entries = text.split(separator).map(str::trim);
    entries.map(|text| (!text.is_empty()).then(|| entry(text)).transpose()).collect::<Parsed<_>>().map(Each)
}

pub(crate) fn number(text: &str) -> Parsed<f64> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.abs() < 1e100);
    number.ok_or_else(|| format!("expected a number, not {text}"))
}

pub(crate) fn percentile(text: &str) -> Parsed<Limits> {
    let percent = Some(number(text)?).filter(|percent| *percent > 0.0 && *percent <= 100.0);
    percent.map(Limits::Percentile).ok_or_else(|| "expected a percentage above 0 and up to 100".into())
}

pub(crate) fn clip(text: &str) -> Parsed<Limits> {
    Some(number(text)?)
        .filter(|clip| *clip > 1e-100)
        .map(Limits::Clip)
        .ok_or_else(|| "expected a value above 0".into())
}

pub(crate) fn range(text: &str) -> Parsed<Limits> {
    match text.split_once(':').map(|(low, high)| (number(low), number(high))) {
        Some((Ok(low), Ok(high))) if high - low > 1e-100 => Ok(Limits::Between(low, high)),
        _ => Err("expected a low and a higher value, as in 1500:4500".into()),
    }
}

pub(crate) fn aspect(text: &str) -> Parsed<Aspect> {
    match number(text) {
        Ok(ratio) if (0.05..=10.0).contains(&ratio) => Ok(Aspect::Ratio(ratio)),
        _ if text.eq_ignore_ascii_case("true") => Ok(Aspect::True),
        _ => Err("expected height over width, from 0.05 to 10, or true".into()),
    }
}

/// The entries that are not empty.
pub(crate) fn given<T: Clone>(list: &Option<Each<T>>) -> Vec<T> {
    list.iter().flat_map(|list| list.0.iter().flatten().cloned()).collect()
}

pub(crate) fn per_axis<T: Clone>(list: &Option<Each<T>>, key: &str) -> Result<[Option<T>; 3]> {
    let entries = assign(list, key, &[false; 3])?;
    Ok(std::array::from_fn(|axis| entries[axis].clone()))
}

/// An entry for each place, as far as the list goes. It skips the blank places, unless it is long enough for all.
pub(crate) fn assign<T: Clone>(list: &Option<Each<T>>, key: &str, blanks: &[bool]) -> Result<Vec<Option<T>>> {
    deal(list, key, blanks, false)
}

/// The same, with the last entry for all the places that remain.
pub(crate) fn spread<T: Clone>(list: &Option<Each<T>>, key: &str, blanks: &[bool]) -> Result<Vec<Option<T>>> {
    deal(list, key, blanks, true)
}

fn deal<T: Clone>(
    list: &Option<Each<T>>,
    key: &str,
    blanks: &[bool],
    repeat: bool,
) -> Result<Vec<Option<T>>> {
    let entries = list.as_ref().map_or(&[][..], |list| &list.0);
    let count = entries.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
    let filled = blanks.iter().filter(|blank| !**blank).count();
    if count > blanks.len() {
        let cause = format!("it has {count} entries, where {filled} can be used");
        return Err(Error::usage(key, cause, "give fewer, and end a text that holds a comma with |"));
    }
    let skips = entries.len() != blanks.len() && count <= filled;
    let mut entries = entries.iter().chain(entries.last().filter(|_| repeat).into_iter().cycle());
    Ok(blanks
        .iter()
        .map(|&blank| if blank && skips { None } else { entries.next().cloned().flatten() })
        .collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn dealt(list: &str, repeat: bool) -> String {
        let entries = deal(&texts(list).ok(), "key", &[false, true, false, false], repeat).unwrap();
        entries.iter().map(|entry| entry.as_deref().unwrap_or("-")).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn lists_may_skip_blank_places_or_count_them() {
        assert_eq!(dealt("a,b,c", false), "a - b c");
        assert_eq!(dealt("a,,b,c", false), "a - b c");
        assert_eq!(dealt("a,b", false), "a - b -");
        assert_eq!(dealt("a,b", true), "a - b b");
        assert_eq!(dealt("a,", true), "a - - -");
        assert_eq!(dealt("a, b|c", false), "a, b - c -");
        assert!(assign(&texts("a,b,c").ok(), "key", &[false; 2]).is_err());
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn a_range_that_parses_rises(text in "[-0-9:,.e]{0,12}|nan:inf") {
            for limits in given(&each(range)(&text).ok()) {
                prop_assert!(matches!(limits, Limits::Between(low, high) if low < high && (high - low).is_finite()));
            }
        }
    }
}
