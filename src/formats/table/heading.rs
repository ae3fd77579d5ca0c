//! The title of a column: a name, and perhaps a unit, as in `Depth (ft)` or `x_km`.

use crate::formats::units::{Quantity, unit};

/// The words of a text, in lower case.
pub(super) fn words(text: &str) -> Vec<String> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '°');
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// Whether a cell is a unit alone, as under a header.
pub(super) fn is_unit(cell: &str) -> bool {
    matches!(&words(cell)[..], [word] if unit(word).is_some())
}

#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    /// As it stands in the file.
    pub title: String,
    /// The name's letters and digits, in lower case.
    pub key: String,
    pub unit: Option<(Quantity, f64)>,
}

impl Heading {
    pub fn new(title: &str) -> Self {
        let (name, bracketed) = title.split_once(['(', '[']).unwrap_or((title, ""));
        let (mut name, bracketed) = (words(name), words(bracketed));
        let mut found = bracketed.iter().find_map(|word| unit(word));
        let mentions = |name| bracketed.iter().any(|word| unit(word) == unit(name));
        if mentions("us") && mentions("ft") {
            found = unit("usft");
        }
        if let [_, .., last] = &name[..]
            && let Some(suffix) = unit(last)
        {
            found = found.or(Some(suffix));
            name.pop();
            name.pop_if(|word| word == "in");
        }
        Self { title: title.trim().replace('\n', " "), key: name.concat(), unit: found }
    }
}
