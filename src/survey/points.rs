//! A list of points from a file: a table, or a contractor's navigation.

use std::path::Path;

use super::depths::Role;
use super::{MapFrame, Origin, Point, columns};
use crate::formats::table::navigation::{Fix, Navigation, Standard};
use crate::formats::table::{Table, doubts};
use crate::formats::text;
use crate::{Error, Result};

/// No tide lowers the sea by more, in metres.
const LOWEST_TIDE: f64 = 3.0;

/// The points of a table with the columns `x,z` or `x,y,z` or their like, or of an SPS or P1/90 file.
///
/// # Errors
///
/// If the file cannot be read, lacks a coordinate, or has a cell that is no number or could mean two.
/// The message gives the line.
///
/// # Examples
///
/// ```
/// use seamirror::{Point, read_points};
///
/// let file = tempfile::NamedTempFile::new()?;
/// std::fs::write(&file, "Station;Easting (km);Elevation\nA1;1,5;-300\n")?;
/// assert_eq!(read_points(&file)?, [Point::new(1500.0, 0.0, 300.0)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_points(path: impl AsRef<Path>) -> Result<Vec<Point>> {
    read_points_in(&MapFrame::default(), path.as_ref(), Role::Either)
}

/// The same, from a file that may be in map coordinates.
pub(crate) fn read_points_in(frame: &MapFrame, path: &Path, role: Role) -> Result<Vec<Point>> {
    Ok(PointFile::read(path)?.points(role, frame)?.0)
}

pub(super) enum PointFile {
    Table(Box<Table>),
    Navigation { name: String, navigation: Navigation },
}

impl PointFile {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(text::read(path)?, path.display().to_string())
    }

    pub fn parse(text: String, name: String) -> Result<Self> {
        Ok(match Navigation::parse(&text, &name)? {
            Some(navigation) => Self::Navigation { name, navigation },
            None => Self::Table(Table::parse(text, &name)?.into()),
        })
    }

    pub fn points(&self, role: Role, frame: &MapFrame) -> Result<(Vec<Point>, Origin)> {
        match self {
            Self::Table(table) => columns::points(table, role, frame),
            Self::Navigation { name, navigation } => navigated(name, navigation, role, frame),
        }
    }
}

fn navigated(
    name: &str,
    navigation: &Navigation,
    role: Role,
    frame: &MapFrame,
) -> Result<(Vec<Point>, Origin)> {
    let letter = letter_for(name, navigation, role)?;
    let fixes = || navigation.fixes.iter().filter(|fix| fix.letter == letter);
    let unit = |stated: &std::result::Result<Option<f64>, String>| match stated {
        Ok(unit) => Ok(*unit),
        Err(cause) => frame.unit.map(Some).ok_or_else(|| Error::input(name, cause, "give table-unit=")),
    };
    let stated_unit = unit(&navigation.map_unit)?.or(frame.unit);
    let map_unit = stated_unit.unwrap_or(1.0);
    let depth_unit = unit(&navigation.depth_unit)?.unwrap_or(map_unit);
    let is_source = role == Role::Source && !"RG".contains(letter) || role != Role::Surface && letter == 'S';
    let mut lacks_depth = false;
    let mut locate = |fix: &Fix| {
        let levels = Levels::of(fix, depth_unit);
        let z = match role {
            Role::Surface => levels.of_ground(),
            _ if is_source => levels.of_source(frame.shot_depth).unwrap_or_else(|| {
                lacks_depth |= levels.water > 0.0 || navigation.standard == Standard::P190;
                0.0
            }),
            _ => levels.of_receiver(),
        };
        frame.locate(map_unit * fix.easting, Some(map_unit * fix.northing), frame.datum + z)
    };
    let points = fixes().map(&mut locate).collect();
    if lacks_depth && role != Role::Either {
        let cause = format!("its {letter} records give no depth of the guns");
        return Err(Error::input(name, cause, "give shot-depth="));
    }
    let lines = fixes().map(|fix| fix.line).collect();
    Ok((points, Origin { name: name.into(), lines, has_y: true, states_unit: stated_unit.is_some() }))
}

/// The records that locate what is wanted. One P1/90 file may also locate the vessel, its antenna and its buoys.
fn letter_for(name: &str, navigation: &Navigation, role: Role) -> Result<char> {
    let wanted = match role {
        Role::Receiver => "GR",
        Role::Source => "S",
        Role::Either => "GRS",
        Role::Surface => "EGSRV",
    };
    let found = wanted.chars().find(|letter| navigation.fixes.iter().any(|fix| fix.letter == *letter));
    if let Some(letter) = found {
        return Ok(letter);
    }
    // By reciprocity, the file of one end may be meant for the other. The vessel or a buoy is neither.
    let others = || navigation.fixes.iter().map(|fix| fix.letter).filter(|letter| !"VATCE".contains(*letter));
    let first = &wanted[..1].replace('G', "R or G");
    let Some(other) = others().next().filter(|other| others().all(|letter| letter == *other)) else {
        let remedy = "check that the keys name the right files";
        return Err(Error::input(name, format!("it has no {first} records"), remedy));
    };
    doubts::raise(format!(
        "{name}: it has no {first} records, so its {other} records are taken; check that the keys name the right files"
    ));
    Ok(other)
}

/// What a record says of the vertical, in metres. Its methods give depths under sea level.
struct Levels {
    water: f64,
    depth: f64,
    elevation: f64,
}

impl Levels {
    fn of(fix: &Fix, unit: f64) -> Self {
        Self {
            water: unit * fix.water_depth.abs(),
            depth: unit * fix.depth.abs(),
            elevation: unit * fix.elevation,
        }
    }

    /// In water, crews write the floor's elevation with either sign, or that of the water's surface.
    fn elevation_is_floor(&self) -> bool {
        self.water > 0.0 && (self.elevation.abs() - self.water).abs() < 0.1 * self.water
    }

    fn elevation_is_under_water(&self) -> bool {
        self.water > 0.0 && self.elevation < -LOWEST_TIDE.min(0.5 * self.water)
    }

    fn of_ground(&self) -> f64 {
        match self.elevation {
            _ if self.elevation_is_floor() => self.elevation.abs(),
            _ if self.elevation_is_under_water() => self.water,
            surface => self.water - surface,
        }
    }

    /// A receiver in water lies on the floor, unless the record gives it a level of its own.
    fn of_receiver(&self) -> f64 {
        match self.elevation {
            _ if self.elevation_is_floor() => self.elevation.abs(),
            own if self.elevation_is_under_water() => -own,
            surface if self.depth > 0.0 => self.depth - surface,
            surface => self.water - surface,
        }
    }

    /// `None` if the record gives neither a depth nor an elevation of the source's own.
    fn of_source(&self, usual_depth: Option<f64>) -> Option<f64> {
        let depth = Some(self.depth).filter(|depth| *depth > 0.0).or(usual_depth);
        match self.elevation {
            _ if self.elevation_is_floor() => depth,
            own if self.elevation_is_under_water() => Some(-own),
            surface if self.water > 0.0 || surface == 0.0 => depth.map(|depth| depth - surface),
            ground => Some(depth.unwrap_or(0.0) - ground),
        }
    }
}
