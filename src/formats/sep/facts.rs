//! The keys by which a header states its [`Facts`].

use crate::cube::facts::{Facts, MapPlace, Spreading};

const GHOST: [(bool, &str); 2] = [(true, "y"), (false, "n")];
const WAVELET_GHOST: [(bool, &str); 2] = [(true, "removed"), (false, "kept")];
const SPREADING: [(Spreading, &str); 3] =
    [(Spreading::Point, "point"), (Spreading::Line, "line"), (Spreading::PointToLine, "point-to-line")];

/// Other programs may use these names for other things, so a value that is not ours states nothing.
pub(super) fn read<'a>(value: impl Fn(&str) -> Option<&'a str>) -> Facts {
    let number = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.abs() <= 1e9);
    let place = || {
        let (east, north) = value("origin")?.split_once(',')?;
        let azimuth = value("azimuth").map_or(Some(90.0), number)?;
        Some(MapPlace { origin: [number(east)?, number(north)?], azimuth })
    };
    let names = |key| value(key).filter(|text| text.split([',', '+']).all(is_leg));
    Facts {
        legs: names("legs").map_or(Vec::new(), |text| text.split(',').map(String::from).collect()),
        sensors: value("sensors")
            .filter(|text| text.split(',').all(|it| ["p", "z", "x", "y"].contains(&it)))
            .map(String::from),
        migrated: names("migrated").map(String::from),
        ghost: meaning(&GHOST, value("ghost")),
        lacks_ghost: meaning(&WAVELET_GHOST, value("wavelet_ghost")),
        spreading: meaning(&SPREADING, value("spreading")),
        floor_reflectivity: value("floor_reflectivity").and_then(number).filter(|it| it.abs() < 1.0),
        place: place(),
    }
}

/// Each key with its value, which is empty where nothing is known. No value needs quotes.
pub(super) fn pairs(facts: &Facts) -> [(&'static str, String); 9] {
    let of_place = |text: fn(MapPlace) -> String| facts.place.map(text).unwrap_or_default();
    [
        ("legs", facts.legs.join(",")),
        ("sensors", facts.sensors.clone().unwrap_or_default()),
        ("migrated", facts.migrated.clone().unwrap_or_default()),
        ("ghost", word(&GHOST, facts.ghost)),
        ("wavelet_ghost", word(&WAVELET_GHOST, facts.lacks_ghost)),
        ("spreading", word(&SPREADING, facts.spreading)),
        ("floor_reflectivity", facts.floor_reflectivity.map(|it| format!("{it:.3}")).unwrap_or_default()),
        ("origin", of_place(|place| format!("{},{}", place.origin[0], place.origin[1]))),
        ("azimuth", of_place(|place| place.azimuth.to_string())),
    ]
}

fn is_leg(word: &str) -> bool {
    ["up", "down", "primary", "mirror", "double"].contains(&word)
}

fn meaning<T: Copy>(words: &[(T, &str)], text: Option<&str>) -> Option<T> {
    words.iter().find(|(_, word)| Some(*word) == text).map(|(value, _)| *value)
}

fn word<T: PartialEq>(words: &[(T, &str)], fact: Option<T>) -> String {
    words.iter().find(|(value, _)| Some(value) == fact.as_ref()).map_or("", |(_, word)| word).into()
}
