//! The ways by which a reflection reaches a node, and how the data group them.

use std::fmt::{self, Display};
use std::ops::Deref;
use std::str::FromStr;

use super::angle::Paths;
use super::{Sensor, Sensors};

/// A way by which a reflection reaches a node.
///
/// ```
/// assert!(seamirror::Legs::default()[0].has(seamirror::Path::Primary));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Path {
    /// Up from the earth.
    Primary,
    /// Down, after one bounce off the sea surface.
    Mirror,
    /// Down, after a further round trip through the earth.
    Double,
}

const NAMES: [(Path, &str); 3] =
    [(Path::Primary, "primary"), (Path::Mirror, "mirror"), (Path::Double, "double")];

/// Paths whose waves are summed in one set of traces.
///
/// ```
/// let leg: &seamirror::Leg = &seamirror::Legs::default()[0];
/// assert_eq!(leg.to_string(), "primary");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Leg {
    paths: Vec<Path>,
    pub(crate) sensor: Sensor,
}

impl Leg {
    fn of(paths: Vec<Path>) -> Self {
        Self { paths, sensor: Sensor::Pressure }
    }

    pub(super) fn on(&self, sensor: Sensor) -> Self {
        Self { sensor, ..self.clone() }
    }

    /// What a log calls it.
    pub(crate) fn name(&self) -> String {
        if self.sensor == Sensor::Pressure {
            self.to_string()
        } else {
            format!("{self}_{}", self.sensor.name())
        }
    }

    /// Whether it sums this path.
    pub fn has(&self, path: Path) -> bool {
        self.paths.contains(&path)
    }

    /// Its other paths, of which there may be none.
    pub(super) fn without_double(&self) -> Self {
        Self { paths: self.paths.iter().copied().filter(|path| *path != Path::Double).collect(), ..*self }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.paths.is_empty()
    }

    pub(crate) fn paths(&self) -> Paths {
        paths(|path| self.has(path))
    }

    /// Whether all its waves come down to the node.
    pub fn is_down_going(&self) -> bool {
        !self.has(Path::Primary)
    }
}

/// The legs of the data, parsed from text such as `primary,mirror+double`. A comma stacks legs, and a plus
/// sums paths in one leg. The default is `primary`.
///
/// ```
/// let legs: seamirror::Legs = "primary,mirror+double".parse()?;
/// assert!(legs[1].is_down_going() && legs[1].has(seamirror::Path::Double));
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Legs(Vec<Leg>);

impl Legs {
    /// The same legs on each of these sensors in turn.
    #[must_use]
    pub fn on_sensors(&self, sensors: &[Sensor]) -> Self {
        let own = || self.iter().filter(|leg| leg.sensor == self[0].sensor);
        Self(sensors.iter().flat_map(|&sensor| own().map(move |leg| leg.on(sensor))).collect())
    }

    /// Those that they are recorded on, unless that is the hydrophone alone.
    pub(crate) fn sensors(&self) -> Option<Sensors> {
        let mut sensors: Vec<Sensor> = self.iter().map(|leg| leg.sensor).collect();
        sensors.dedup();
        (sensors != [Sensor::Pressure]).then_some(Sensors(sensors))
    }

    /// The down-going leg alone.
    pub(crate) fn mirror() -> Self {
        Self(vec![Leg::of(vec![Path::Mirror])])
    }

    pub(crate) fn has(&self, path: Path) -> bool {
        self.iter().any(|leg| leg.has(path))
    }

    pub(crate) fn paths(&self) -> Paths {
        paths(|path| self.has(path))
    }
}

fn paths(has: impl Fn(Path) -> bool) -> Paths {
    Paths { primary: has(Path::Primary), mirror: has(Path::Mirror), double: has(Path::Double) }
}

impl Default for Legs {
    fn default() -> Self {
        Self(vec![Leg::of(vec![Path::Primary])])
    }
}

impl Deref for Legs {
    type Target = [Leg];

    fn deref(&self) -> &[Leg] {
        &self.0
    }
}

impl FromStr for Legs {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let leg = |text: &str| {
            let mut paths = Vec::new();
            for word in text.split('+').map(str::trim) {
                match NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(word)) {
                    Some((path, _)) if paths.contains(path) => {
                        return Err(format!("{word} is twice in one leg"));
                    }
                    Some((path, _)) => paths.push(*path),
                    None => return Err("expected primary, mirror or double, joined by , or +".into()),
                }
            }
            Ok(Leg::of(paths))
        };
        text.split(',').map(leg).collect::<Result<_, _>>().map(Self)
    }
}

impl Display for Leg {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .write_str(&self.paths.iter().map(|&path| NAMES[path as usize].1).collect::<Vec<_>>().join("+"))
    }
}

impl Display for Legs {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let of_one_sensor = self.iter().filter(|leg| leg.sensor == self[0].sensor);
        formatter.write_str(&of_one_sensor.map(Leg::to_string).collect::<Vec<_>>().join(","))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn what_parses_prints_as_it_was_typed(text in "(primary|Mirror|double|[,+ x]){0,7}") {
            if let Ok(legs) = text.parse::<Legs>() {
                prop_assert_eq!(legs.to_string(), text.to_lowercase().replace(' ', ""));
            }
        }
    }

    #[test]
    fn commas_stack_and_pluses_sum() {
        let legs: Legs = "primary, mirror+double".parse().unwrap();
        assert!(legs.len() == 2 && legs[1].has(Path::Double) && legs[1].is_down_going());
        assert!(["", "mirror+mirror", "primary,", "up"].iter().all(|text| text.parse::<Legs>().is_err()));
    }
}
