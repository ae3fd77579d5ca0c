//! Positions in metres, whether the headers give lengths, or longitudes and latitudes.
//!
//! Angles are projected to one zone of UTM, on the WGS 84 ellipsoid.

use std::fmt::{self, Display};
use std::str::FromStr;

use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use super::lattice::{Position, difference, length};
use super::{Name, Trace};
use crate::formats::digits::shown;
use crate::{Error, Result};

pub(super) const SOURCE: [Name; 2] = [Name::Sx, Name::Sy];
pub(super) const RECEIVER: [Name; 2] = [Name::Gx, Name::Gy];
pub(super) const MIDPOINT: [Name; 2] = [Name::Cdpx, Name::Cdpy];

const FALSE_EASTING: f64 = 5e5;
/// At this distance from a zone's meridian, in metres, the projection stretches lengths by 0.3%.
const WIDEST: f64 = 5.3e5;

/// A zone of UTM, as in `31N`. The letter is the hemisphere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Zone {
    number: u8,
    is_south: bool,
}

impl Zone {
    fn holding([longitude, latitude]: Position) -> Self {
        let number = ((longitude + 180.0).rem_euclid(360.0) / 6.0) as u8 % 60 + 1;
        Self { number, is_south: latitude < 0.0 }
    }

    fn meridian(self) -> f64 {
        6.0 * f64::from(self.number) - 183.0
    }
}

impl FromStr for Zone {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let number = text.strip_suffix(['N', 'n', 'S', 's']).unwrap_or(text).parse().ok();
        let number = number.filter(|number| (1..=60).contains(number));
        let number = number.ok_or("expected a UTM zone from 1 to 60 and a hemisphere, as in 31N or 59S")?;
        Ok(Self { number, is_south: text.ends_with(['S', 's']) })
    }
}

impl Display for Zone {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}{}", self.number, if self.is_south { 'S' } else { 'N' })
    }
}

#[derive(Clone)]
struct Projection {
    zone: Zone,
    globe: Proj,
    plane: Proj,
}

impl Projection {
    fn new(zone: Zone) -> Self {
        let system = |text: &str| Proj::from_proj_string(text).expect("every zone has a definition");
        let south = if zone.is_south { "+south" } else { "" };
        Self {
            zone,
            globe: system("+proj=longlat +ellps=WGS84"),
            plane: system(&format!("+proj=utm +ellps=WGS84 +zone={} {south}", zone.number)),
        }
    }

    fn project(&self, [longitude, latitude]: Position) -> Option<Position> {
        let longitude = within_half_turn(longitude, 0.0);
        let projected = transform_xy(&self.globe, &self.plane, longitude.to_radians(), latitude.to_radians());
        projected.ok().map(Position::from)
    }

    fn covers(&self, degrees: Position) -> bool {
        let meridian = self.zone.meridian();
        (within_half_turn(degrees[0], meridian) - meridian).abs() < 90.0
            && self.project(degrees).is_some_and(|[east, _]| (east - FALSE_EASTING).abs() < WIDEST)
    }
}

/// The same longitude, within 180 degrees of another.
fn within_half_turn(longitude: f64, of: f64) -> f64 {
    longitude - 360.0 * ((longitude - of) / 360.0).round()
}

/// Gives each trace's positions in metres. The default takes all coordinates for lengths.
#[derive(Clone, Default)]
pub(crate) struct Map(Option<Projection>);

impl Map {
    pub fn zone(&self) -> Option<Zone> {
        self.0.as_ref().map(|projection| projection.zone)
    }

    /// A position that is left blank stays at 0.
    pub(super) fn position(&self, trace: Trace, pair: [Name; 2]) -> Position {
        let projected = self.0.as_ref().and_then(|projection| projection.project(trace.degrees(pair)?));
        projected.map_or_else(
            || pair.map(|name| trace.get(name)),
            |position| position.map(|metres| (metres * 1e3).round() / 1e3),
        )
    }

    /// The header's offset, or else the distance between the ends. The header holds whole metres only,
    /// so in the files that are written here the ends give the fraction.
    pub(super) fn offset(&self, trace: Trace) -> f64 {
        let stated = trace.get(Name::Offset);
        let is_ours = trace.file.description.is_some();
        if stated != 0.0 && !is_ours {
            return stated;
        }
        let [source, receiver] = [SOURCE, RECEIVER].map(|pair| self.position(trace, pair));
        let distance = length(difference(receiver, source));
        if is_ours && (distance - stated.abs()).abs() <= 0.51 {
            distance.copysign(stated)
        } else if stated == 0.0 && source != [0.0; 2] && receiver != [0.0; 2] {
            distance
        } else {
            stated
        }
    }
}

/// The longitudes and latitudes seen so far.
#[derive(Default)]
pub(super) struct Angles {
    /// The south-west and north-east corners of the sources, the receivers and the midpoints.
    bounds: [Option<[Position; 2]>; 3],
    /// Whether a source or a receiver is said to be in angles, and lies off the globe.
    pub are_mislabelled: bool,
}

impl Angles {
    pub fn see(&mut self, trace: Trace) {
        for (pair, bounds) in [SOURCE, RECEIVER, MIDPOINT].into_iter().zip(&mut self.bounds) {
            let Some([longitude, latitude]) = trace.degrees(pair) else { continue };
            if !(longitude.abs() <= 360.0 && latitude.abs() <= 90.0) {
                // Before revision 1, the midpoint's bytes were free for any use.
                self.are_mislabelled |= pair != MIDPOINT || trace.ends() == [0.0; 4];
                continue;
            }
            let [least, most] = bounds.get_or_insert([[longitude, latitude]; 2]);
            let longitude = within_half_turn(longitude, least[0]);
            *least = [least[0].min(longitude), least[1].min(latitude)];
            *most = [most[0].max(longitude), most[1].max(latitude)];
        }
    }

    /// The default zone holds the middle of the shots, which the files of one survey have in common.
    pub fn map(&self, zone: Option<Zone>, name: &str) -> Result<Map> {
        let mut known: Vec<_> = self.bounds[..2].iter().flatten().collect();
        known.extend(self.bounds[2].as_ref().filter(|_| known.is_empty()));
        let Some([least, most]) = known.first().filter(|_| !self.are_mislabelled) else {
            return Ok(Map::default());
        };
        let middle = [0, 1].map(|axis| (least[axis] + most[axis]) / 2.0);
        let projection = Projection::new(zone.unwrap_or(Zone::holding(middle)));
        let mut corners = known.iter().flat_map(|[a, b]| [*a, *b, [a[0], b[1]], [b[0], a[1]]]);
        let Some(far) = corners.find(|corner| !projection.covers(*corner)) else {
            return Ok(Map(Some(projection)));
        };
        let [longitude, latitude] = far.map(|degrees| shown(degrees, 6));
        let cause = format!(
            "it reaches longitude {longitude} and latitude {latitude}, too far from UTM zone {}",
            projection.zone
        );
        let remedy = "give a nearer zone=, or bytes=counit:none if its coordinates are lengths";
        Err(Error::input(name, cause, remedy))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zones_meridian_is_measured_along_the_ellipsoid() {
        // From the equator to 45 degrees, the meridian of WGS 84 is 4,984,944.378 m long.
        let arc = 0.9996 * 4_984_944.378;
        for (zone, degrees, north) in
            [("31N", [3.0, 45.0], arc), ("10S", [-123.0, -45.0], 1e7 - arc), ("10", [237.0, 45.0], arc)]
        {
            let found = Projection::new(zone.parse().unwrap()).project(degrees).unwrap();
            assert!(length(difference(found, [FALSE_EASTING, north])) < 0.002, "{zone}: {found:?}");
        }
    }

    #[test]
    fn every_longitude_has_a_zone_that_covers_it() {
        for degrees in (-72..=72).map(|step| [5.0 * f64::from(step), f64::from(step)]) {
            let zone = Zone::holding(degrees);
            assert!(Projection::new(zone).covers(degrees) && zone.to_string().parse() == Ok(zone));
        }
        assert!(!Projection::new(Zone::holding([3.0, 0.0])).covers([-177.0, 0.0]));
        assert!(["0N", "61N", "N", "31X"].iter().all(|text| text.parse::<Zone>().is_err()));
    }
}
