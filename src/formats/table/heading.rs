//! The title of a column: a name, and perhaps a unit, as in `Depth (ft)` or `x_km`.

use crate::formats::units::{Quantity, unit};

/// The words of a text, in lower case. A letter that could not be read stays, so that µs does not become s.
pub(super) fn words(text: &str) -> Vec<String> {
    let words =
        text.split(|c: char| !c.is_alphanumeric() && !['°', char::REPLACEMENT_CHARACTER].contains(&c));
    words
        .filter(|word| word.chars().any(|c| c != char::REPLACEMENT_CHARACTER))
        .map(str::to_lowercase)
        .collect()
}

/// Whether a cell is a unit alone, as under a header.
pub(super) fn is_unit(cell: &str) -> bool {
    matches!(&words(cell)[..], [word] if unit(word).is_some())
}

/// The first unit among some words. `US feet` are not microseconds.
fn unit_among(words: &[String]) -> Option<(Quantity, f64)> {
    let is_american = words.iter().any(|word| ["us", "american", "survey"].contains(&word.as_str()));
    if is_american && words.iter().any(|word| unit(word) == unit("ft")) {
        return unit("usft");
    }
    if words.iter().any(|word| word == "nautical") {
        return unit("nmi");
    }
    words.iter().find_map(|word| unit(word))
}

/// Metres in the unit of length that some words name.
pub(super) fn length_unit(words: &[String]) -> Option<f64> {
    unit_among(words).filter(|(quantity, _)| *quantity == Quantity::Length).map(|(_, size)| size)
}

/// Whether a word in brackets names a datum, a projection or a direction, and so is no unit.
fn is_remark(word: &str) -> bool {
    const REMARKS: &str = "utm zone wgs nad ed etrs epsg grid map local model x y z e n east north msl lat tvd \
        tvdss bsl asl above below sea level surface floor seabed datum down up positive negative from to of the \
        as laid found final preplot postplot corrected measured mean";
    word.contains(|c: char| c.is_ascii_digit()) || REMARKS.split(' ').any(|remark| remark == word)
}

#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    /// As it stands in the file.
    pub title: String,
    /// The name's letters and digits, in lower case.
    pub key: String,
    pub unit: Option<(Quantity, f64)>,
    /// A word that stands where a unit would.
    pub unknown_unit: Option<String>,
}

impl Heading {
    pub fn new(title: &str) -> Self {
        let (name, bracketed) = title.split_once(['(', '[']).unwrap_or((title, ""));
        let mut name = words(name);
        let bracketed = words(bracketed);
        let mut found = unit_among(&bracketed);
        if let [_, .., last] = &name[..]
            && let Some(suffix) = unit(last)
        {
            found = found.or(Some(suffix));
            name.pop();
            name.pop_if(|word| word == "in");
        }
        let unknown_unit = bracketed.into_iter().find(|word| found.is_none() && !is_remark(word));
        Self { title: title.trim().replace('\n', " "), key: name.concat(), unit: found, unknown_unit }
    }

    /// Whether it names a depth or an elevation.
    pub fn is_vertical(&self) -> bool {
        let stems = ["dep", "elev", "height", "altitude", "water", "bathy", "seabed"];
        self.key == "wd"
            || self.key.starts_with('z')
            || self.key.ends_with('z')
            || stems.iter().any(|stem| self.key.contains(stem))
    }
}
