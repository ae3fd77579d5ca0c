//! Which columns of a table hold positions, by the names that people give them.

use super::depths::{Role, Verticals};
use super::lengths::{lengths, unit_of};
use super::{MapFrame, Origin, Point};
use crate::formats::table::Table;
use crate::{Error, Result};

const X: &[&str] = &["x", "xcoord", "xcoordinate", "xpos", "xposition", "posx", "localx"];
const Y: &[&str] = &["y", "ycoord", "ycoordinate", "ypos", "yposition", "posy", "localy"];
const EASTING: &[&str] = &["easting", "east", "utmx", "xutm", "utme", "utmeasting", "mapx", "e"];
const NORTHING: &[&str] = &["northing", "north", "utmy", "yutm", "utmn", "utmnorthing", "mapy"];
const Z: &[&str] = &["z", "zcoord", "zcoordinate", "zpos", "zposition", "posz"];
const DEPTH: &[&str] = &["depth"];
const ELEVATION: &[&str] = &["elevation", "elev", "height", "altitude"];
const WATER_DEPTH: &[&str] = &["waterdepth", "wdepth", "water", "wd", "wdep", "bathymetry"];

/// What may stand before or after those names, as in `sx` or `Receiver depth`.
const SOURCE: &[&str] = &["s", "source", "shot", "src", "sou", "gun"];
const RECEIVER: &[&str] = &["g", "r", "receiver", "rec", "rcv", "node", "group", "station"];

/// The points of a table that has one in each row.
pub(super) fn points(table: &Table, role: Role, frame: &MapFrame) -> Result<(Vec<Point>, Origin)> {
    for qualifiers in [&[""][..], RECEIVER, SOURCE] {
        let columns = Columns::named(table, qualifiers, frame)?;
        let is_trace_table = || Ok::<_, Error>(Columns::named(table, SOURCE, frame)?.x.is_some());
        if columns.x.is_some() && qualifiers == RECEIVER && is_trace_table()? {
            let cause = "it has positions of both sources and receivers";
            return Err(Error::input(table.name(), cause, "give a table of traces as traces="));
        }
        if columns.x.is_some() {
            let vertical =
                if columns.has_vertical() { columns } else { Columns::named(table, &[""], frame)? };
            let water_depth = columns.water_depth;
            return Columns { x: columns.x, y: columns.y, water_depth, ..vertical }
                .or_qualified_depth(table)?
                .or_any_water_depth(table)
                .read(table, role, frame, "");
        }
    }
    Columns::by_place(table)?.read(table, role, frame, "")
}

/// One end of each trace in a trace table.
pub(super) fn ends(table: &Table, role: Role, frame: &MapFrame) -> Result<(Vec<Point>, Origin)> {
    let prefix = if role == Role::Source { SOURCE[0] } else { RECEIVER[0] };
    Columns::of_end(table, role, frame)?.read(table, role, frame, prefix)
}

#[derive(Clone, Copy, Default)]
pub(super) struct Columns {
    pub x: Option<usize>,
    pub y: Option<usize>,
    pub z: Option<usize>,
    pub depth: Option<usize>,
    pub elevation: Option<usize>,
    pub water_depth: Option<usize>,
}

impl Columns {
    pub fn of_end(table: &Table, role: Role, frame: &MapFrame) -> Result<Self> {
        Self::named(table, if role == Role::Source { SOURCE } else { RECEIVER }, frame)
    }

    fn named(table: &Table, qualifiers: &[&str], frame: &MapFrame) -> Result<Self> {
        let find = |names: &[&str]| {
            let qualified =
                |name| qualifiers.iter().flat_map(move |q| [format!("{q}{name}"), format!("{name}{q}")]);
            // A lone e is an easting, but se and re are not.
            let names = names.iter().filter(|name| **name != "e" || qualifiers == [""]);
            table.find(&names.flat_map(qualified).collect::<Vec<_>>())
        };
        let local = (find(X)?, find(Y)?);
        let mut map = (find(EASTING)?, find(NORTHING)?);
        if map.0.is_some() && map.1.is_none() && map.0 == table.find(&["e"])? {
            map.1 = table.find(&["n"])?;
        }
        // Of a table that has both, the map's coordinates are meant if the grid is placed on the map.
        let (first, second) = if frame.is_placed() { (map, local) } else { (local, map) };
        let (x, y) = match (first, second) {
            ((Some(x), y), (Some(_), _)) => (Some(x), y),
            _ => (first.0.or(second.0), first.1.or(second.1)),
        };
        // Two water depths do no harm where neither is needed.
        let water_depth = find(WATER_DEPTH).ok().flatten();
        Ok(Self { x, y, z: find(Z)?, depth: find(DEPTH)?, elevation: find(ELEVATION)?, water_depth })
    }

    fn or_any_water_depth(self, table: &Table) -> Self {
        let qualified = ["nodewaterdepth", "receiverwaterdepth"];
        let found = || table.find(&[WATER_DEPTH, &qualified].concat()).ok().flatten();
        Self { water_depth: self.water_depth.or_else(found), ..self }
    }

    pub fn verticals(&self) -> Verticals {
        let Self { z, depth, elevation, water_depth, .. } = *self;
        Verticals { z, depth, elevation, water_depth }
    }

    fn has_vertical(&self) -> bool {
        self.z.or(self.depth).or(self.elevation).is_some()
    }

    /// As in `Easting,Northing,Node depth`.
    fn or_qualified_depth(self, table: &Table) -> Result<Self> {
        if self.has_vertical() {
            return Ok(self);
        }
        let depth =
            table.find(&["nodedepth", "receiverdepth", "shotdepth", "sourcedepth", "gundepth", "seabed"])?;
        Ok(Self { depth, ..self })
    }

    /// With no header, the columns are x,z or x,y,z, perhaps after a column of names.
    fn by_place(table: &Table) -> Result<Self> {
        let is_text = |column| Ok::<_, Error>(table.numbers_with_gaps(column)?.iter().all(Option::is_none));
        let first = usize::from(table.width() > 2 && is_text(0)?);
        let (y, z) = match table.width() - first {
            2 if !table.has_header() => (None, first + 1),
            3 if !table.has_header() => (Some(first + 1), first + 2),
            _ => return Ok(Self::default()),
        };
        if let Some((line, words)) = table.caption() {
            let place =
                |names: &[&[&str]]| words.iter().position(|word| names.concat().contains(&word.as_str()));
            let named = [place(&[X, EASTING]), place(&[Y, NORTHING]), place(&[Z, DEPTH, ELEVATION])];
            let agrees = named.iter().flatten().is_sorted() && named[1].is_some() == y.is_some();
            if named.iter().flatten().count() > 1 && (!agrees || place(&[ELEVATION]).is_some()) {
                let cause = "it seems to name the columns, but its cells do not match the rows'";
                let remedy = "write one name for each column, as in x,z or x,y,z";
                return Err(Error::input(format!("{}, line {line}", table.name()), cause, remedy));
            }
        }
        Ok(Self { x: Some(first), y, z: Some(z), ..Self::default() })
    }

    fn read(
        &self,
        table: &Table,
        role: Role,
        frame: &MapFrame,
        prefix: &str,
    ) -> Result<(Vec<Point>, Origin)> {
        let remedy = match (prefix, role) {
            ("", Role::Source) if self.x.is_some() => {
                "name a column z, depth or elevation, or give shot-depth="
            }
            ("", _) => "name the columns x,z or x,y,z (or easting, northing, depth, elevation)",
            _ => "name the columns sx,sy,sz,gx,gy,gz (2D may leave out y)",
        };
        let x_column = self.x.ok_or_else(|| table.lacks(format!("{prefix}x"), remedy))?;
        let x = lengths(table, x_column, frame)?;
        let y = self.y.map(|column| lengths(table, column, frame)).transpose()?;
        let z = self
            .verticals()
            .depths(table, role, frame)?
            .ok_or_else(|| table.lacks(format!("{prefix}z"), remedy))?;
        self.check_units(table, frame)?;
        let points = (0..table.len()).map(|row| frame.locate(x[row], y.as_ref().map(|y| y[row]), z[row]));
        let origin = Origin {
            name: table.name().into(),
            lines: (0..table.len()).map(|row| table.line(row)).collect(),
            has_y: y.is_some(),
            states_unit: unit_of(table, x_column, frame)?.is_some(),
        };
        Ok((points.collect(), origin))
    }

    /// A column without a unit is in metres, unless one beside it is in another unit: then it may be in either.
    fn check_units(&self, table: &Table, frame: &MapFrame) -> Result<()> {
        let vertical = self.z.or(self.depth).or(self.elevation);
        let columns = [self.x, self.y, vertical].into_iter().flatten();
        let units = columns.map(|it| Ok((it, unit_of(table, it, frame)?))).collect::<Result<Vec<_>>>()?;
        let Some(&(bare, _)) = units.iter().find(|(_, unit)| unit.is_none()) else { return Ok(()) };
        // Depths in metres often stand beside distances in km.
        let is_usual = |unit: f64| unit == 1.0 || unit == 1e3 && Some(bare) == vertical;
        let is_odd = |(column, unit): &&(usize, Option<f64>)| {
            table.names_unit(*column) && unit.is_some_and(|unit| !is_usual(unit))
        };
        let Some(&(other, _)) = units.iter().find(is_odd) else { return Ok(()) };
        let cause = format!("{} has no unit, and {} is not in metres", table.title(bare), table.title(other));
        Err(Error::input(table.name(), cause, "put each column's unit in its title, or give table-unit="))
    }
}
