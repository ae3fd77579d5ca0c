//! Parsers for keys that speak of a cube's axes.

use crate::cli;
use crate::formats::sep::MOST_AXES;

/// An axis as users count it, from 1, becomes its index from 0.
pub(crate) fn number(text: &str) -> Result<usize, String> {
    let number = cli::count(text).ok().filter(|number| *number <= MOST_AXES);
    number.map(|number| number - 1).ok_or(format!("expected an axis, from 1 to {MOST_AXES}"))
}

pub(crate) fn spacing(text: &str) -> Result<f64, String> {
    Some(cli::finite(text)?).filter(|spacing| *spacing != 0.0).ok_or("a spacing cannot be 0".into())
}

/// Axes, by their indices from 0.
#[derive(Clone)]
pub(crate) struct List(pub Vec<usize>);

/// Different axes, as in `3,1,2` or `312`.
pub(crate) fn list(text: &str) -> Result<List, String> {
    let digits = text.chars().filter(|character| !matches!(character, ',' | ' '));
    let axes = digits.map(|digit| number(&digit.to_string())).collect::<Result<Vec<_>, _>>()?;
    match (1..axes.len()).find(|&place| axes[..place].contains(&axes[place])) {
        Some(place) => Err(format!("axis {} is named twice", axes[place] + 1)),
        None => Ok(List(axes)),
    }
}
