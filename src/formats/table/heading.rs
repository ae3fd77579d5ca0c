//! The title of a column: a name, and perhaps a unit, as in `Depth (ft)` or `x_km`.

/// What a column with a unit measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    Length,
    Time,
    Angle,
}

const UNITS: [(&[&str], Quantity, f64); 13] = [
    (&["m", "meter", "meters", "metre", "metres"], Quantity::Length, 1.0),
    (&["km", "kilometer", "kilometers", "kilometre", "kilometres"], Quantity::Length, 1000.0),
    (&["dm"], Quantity::Length, 0.1),
    (&["cm"], Quantity::Length, 0.01),
    (&["mm"], Quantity::Length, 0.001),
    (&["ft", "foot", "feet"], Quantity::Length, 0.3048),
    (&["usft", "ftus"], Quantity::Length, 1200.0 / 3937.0),
    (&["kft"], Quantity::Length, 304.8),
    (&["yd", "yards"], Quantity::Length, 0.9144),
    (&["fathom", "fathoms"], Quantity::Length, 1.8288),
    (&["s", "sec", "second", "seconds"], Quantity::Time, 1.0),
    (&["ms", "msec", "millisecond", "milliseconds"], Quantity::Time, 0.001),
    (&["deg", "degree", "degrees", "°", "arcsec", "rad"], Quantity::Angle, 1.0),
];

/// The quantity that a unit measures, and its size in SI.
fn unit(word: &str) -> Option<(Quantity, f64)> {
    UNITS.iter().find(|(names, ..)| names.contains(&word)).map(|&(_, quantity, size)| (quantity, size))
}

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
        if bracketed.iter().any(|word| word == "us") && found == unit("ft") {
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
