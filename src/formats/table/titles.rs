//! The units of length that the titles above a table announce, as in `Units: feet` or `depths in fathoms`.

use super::heading::{length_unit, words};

const HORIZONTAL: &str =
    "x y xy easting eastings northing northings distance distances offset offsets horizontal";
const VERTICAL: &str = "z depth depths elevation elevations height heights vertical";
/// Depths in metres often stand beside these in km.
const POSITIONS: &str = "position positions coordinate coordinates coords location locations";
const EVERYTHING: &str = "all everything values lengths length numbers measurements dimensions unit units";
/// What may stand between `in` or `units` and the unit.
const FILLERS: &str = "are is of in length international us u s survey american";

fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|listed| listed == word)
}

/// Metres in the unit of columns that state none.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Announced {
    pub horizontal: Option<f64>,
    pub vertical: Option<f64>,
    /// The titles that say so.
    pub titles: Vec<String>,
}

impl Announced {
    /// What is said of one direction wins over what is said of all.
    pub fn of<'a>(titles: impl Iterator<Item = &'a str>) -> Self {
        let mut found = Self::default();
        let mut general = None;
        for title in titles {
            let statements = statements(&words(title));
            found.titles.extend((!statements.is_empty()).then(|| title.into()));
            for (directions, size) in statements {
                match directions {
                    [true, false] => found.horizontal = Some(size),
                    [false, true] => found.vertical = Some(size),
                    _ => general = Some(size),
                }
            }
        }
        Self { horizontal: found.horizontal.or(general), vertical: found.vertical.or(general), ..found }
    }
}

/// Each unit that a title gives, and whether it is that of horizontal lengths and of vertical ones.
fn statements(words: &[String]) -> Vec<([bool; 2], f64)> {
    let mut found = Vec::new();
    let mut start = 0;
    for (at, word) in words.iter().enumerate() {
        if at < start || !is_among(word, "in unit units") {
            continue;
        }
        let fillers = words[at + 1..].iter().take_while(|word| is_among(word, FILLERS)).count();
        let Some(named) = words.get(at + 1..=at + 1 + fillers) else { continue };
        let named: Vec<_> = named.iter().filter(|word| *word != "s").cloned().collect();
        let Some(size) = length_unit(&named) else { continue };
        let subject = &words[start..=at];
        let names = |list| subject.iter().any(|word| is_among(word, list));
        let is_whole = names(EVERYTHING) || subject.len() == 1 || names(POSITIONS) && size != 1e3;
        let directions = match [names(HORIZONTAL) || names(POSITIONS), names(VERTICAL)] {
            [true, false] if !names(HORIZONTAL) && is_whole => [true; 2],
            [false, false] => [is_whole; 2],
            named => named,
        };
        found.extend(directions.contains(&true).then_some((directions, size)));
        start = at + 2 + fillers;
    }
    found
}

#[test]
fn a_title_gives_its_unit_to_the_lengths_that_it_names() {
    let (foot, survey_foot) = (Some(0.3048), Some(1200.0 / 3937.0));
    for (title, wanted) in [
        ("Units: feet", [foot, foot]),
        ("# positions in ft", [foot, foot]),
        ("Nodes (all lengths in U.S. survey feet)", [survey_foot; 2]),
        ("Units are km", [Some(1e3); 2]),
        ("coordinates in km", [Some(1e3), None]),
        ("Depth units: fathoms", [None, Some(1.8288)]),
        ("depths in m, positions in feet", [foot, Some(1.0)]),
        ("x and y in km, depth in ft", [Some(1e3), foot]),
        ("Laid in 500 ft of water", [None; 2]),
        ("Cable spacing in feet", [None; 2]),
        ("All times in ms", [None; 2]),
    ] {
        let found = Announced::of([title].into_iter());
        assert_eq!([found.horizontal, found.vertical], wanted, "{title}");
    }
}
