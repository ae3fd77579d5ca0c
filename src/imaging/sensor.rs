//! What the receivers record.

use std::fmt::{self, Display};
use std::str::FromStr;

/// A component of a receiver.
///
/// ```
/// let legs = seamirror::Legs::default().on_sensors(&[seamirror::Sensor::Pressure, seamirror::Sensor::Z]);
/// assert_eq!(legs.len(), 2);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sensor {
    /// The hydrophone.
    Pressure,
    /// The particle velocity down.
    Z,
    /// That along x. Only a solid gives it.
    X,
    /// That along y.
    Y,
}

const NAMES: [(Sensor, &str); 4] =
    [(Sensor::Pressure, "p"), (Sensor::Z, "z"), (Sensor::X, "x"), (Sensor::Y, "y")];

impl Sensor {
    pub(crate) fn name(self) -> &'static str {
        NAMES[self as usize].1
    }

    /// The axis of a geophone, in the order z, x, y.
    pub(super) fn axis(self) -> Option<usize> {
        (self as usize).checked_sub(1)
    }
}

/// Some sensors, parsed from text such as `p,z,x`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sensors(pub Vec<Sensor>);

impl FromStr for Sensors {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut sensors = Vec::new();
        for word in text.split(',').map(str::trim) {
            match NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(word)) {
                Some((sensor, _)) if !sensors.contains(sensor) => sensors.push(*sensor),
                _ => return Err("expected any of p, z, x and y, each once and with commas"),
            }
        }
        Ok(Self(sensors))
    }
}

impl Display for Sensors {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0.iter().map(|sensor| sensor.name()).collect::<Vec<_>>().join(","))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(128))]

        #[test]
        fn what_parses_prints_as_it_was_typed(text in "[pZxyq, ]{0,6}") {
            if let Ok(sensors) = text.parse::<Sensors>() {
                prop_assert_eq!(sensors.to_string(), text.to_lowercase().replace(' ', ""));
            }
        }
    }
}
