//! Which columns of a table hold positions, by the names that people give them.

use std::path::Path;
use std::sync::Arc;

use super::{MapFrame, Point};
use crate::formats::table::{Quantity, Table};
use crate::{Error, Result};

const X: &[&str] = &["x", "xcoord", "xcoordinate", "xpos", "xposition", "posx", "localx"];
const Y: &[&str] = &["y", "ycoord", "ycoordinate", "ypos", "yposition", "posy", "localy"];
const EASTING: &[&str] = &["easting", "east", "utmx", "xutm", "utme", "utmeasting", "mapx", "e"];
const NORTHING: &[&str] = &["northing", "north", "utmy", "yutm", "utmn", "utmnorthing", "mapy"];
const Z: &[&str] = &["z", "zcoord", "zcoordinate", "zpos", "zposition", "posz"];
const DEPTH: &[&str] = &["depth"];
const ELEVATION: &[&str] = &["elevation", "elev", "height", "altitude"];

/// What may stand before or after those names, as in `sx` or `Receiver depth`.
pub(super) const SOURCE: &[&str] = &["s", "source", "shot", "src", "sou", "gun"];
pub(super) const RECEIVER: &[&str] = &["g", "r", "receiver", "rec", "rcv", "node", "group", "station"];

/// Where a list of points came from, for errors.
#[derive(Clone, Debug)]
pub(super) struct Origin {
    pub name: String,
    /// The line of each point; none if they came from no file.
    pub lines: Arc<[usize]>,
    pub has_y: bool,
}

impl Origin {
    pub fn unfiled(name: &str) -> Self {
        Self { name: name.into(), lines: Arc::default(), has_y: true }
    }

    /// The file and line of a point.
    pub fn of(&self, index: usize) -> String {
        match self.lines.get(index) {
            Some(line) => format!("{}, line {line}", self.name),
            None => format!("{}, point {}", self.name, index + 1),
        }
    }
}

/// The points of a table with the columns `x,z` or `x,y,z`, or their like.
pub fn read_points(path: impl AsRef<Path>) -> Result<Vec<Point>> {
    read_points_in(&MapFrame::default(), path.as_ref())
}

/// The same, from a table that may be in map coordinates.
pub(crate) fn read_points_in(frame: &MapFrame, path: &Path) -> Result<Vec<Point>> {
    Ok(points(&Table::read(path)?, frame)?.0)
}

/// The points of a table that has one in each row.
pub(super) fn points(table: &Table, frame: &MapFrame) -> Result<(Vec<Point>, Origin)> {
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
            return Columns { x: columns.x, y: columns.y, ..vertical }
                .or_qualified_depth(table)?
                .read(table, frame, "");
        }
    }
    Columns::by_place(table)?.read(table, frame, "")
}

/// One end of each trace in a trace table.
pub(super) fn ends(table: &Table, qualifiers: &[&str], frame: &MapFrame) -> Result<(Vec<Point>, Origin)> {
    Columns::named(table, qualifiers, frame)?.read(table, frame, qualifiers[0])
}

#[derive(Clone, Copy, Default)]
struct Columns {
    x: Option<usize>,
    y: Option<usize>,
    z: Option<usize>,
    depth: Option<usize>,
    elevation: Option<usize>,
}

impl Columns {
    fn named(table: &Table, qualifiers: &[&str], frame: &MapFrame) -> Result<Self> {
        let find = |names: &[&str]| {
            let qualified =
                |name| qualifiers.iter().flat_map(move |q| [format!("{q}{name}"), format!("{name}{q}")]);
            // A lone e is an easting, but se and re are not.
            let names = names.iter().filter(|name| **name != "e" || qualifiers == [""]);
            table.find(&names.flat_map(qualified).collect::<Vec<_>>())
        };
        let (local, mut map) = ((find(X)?, find(Y)?), (find(EASTING)?, find(NORTHING)?));
        if map.0.is_some() && map.1.is_none() && map.0 == table.find(&["e"])? {
            map.1 = table.find(&["n"])?;
        }
        // Of a table that has both, the map's coordinates are meant if the grid is placed on the map.
        let (first, second) = if frame.is_placed() { (map, local) } else { (local, map) };
        let (x, y) = match (first, second) {
            ((Some(x), y), (Some(_), _)) => (Some(x), y),
            _ => (first.0.or(second.0), first.1.or(second.1)),
        };
        Ok(Self { x, y, z: find(Z)?, depth: find(DEPTH)?, elevation: find(ELEVATION)? })
    }

    fn has_vertical(&self) -> bool {
        self.z.or(self.depth).or(self.elevation).is_some()
    }

    /// As in `Easting,Northing,Node depth`. A water depth is not taken, for it is not a shot's.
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

    fn read(&self, table: &Table, frame: &MapFrame, prefix: &str) -> Result<(Vec<Point>, Origin)> {
        let remedy = match prefix {
            "" => "name the columns x,z or x,y,z (or easting, northing, depth, elevation)",
            _ => "name the columns sx,sy,sz,gx,gy,gz (2D may leave out y)",
        };
        let x = lengths(table, self.x.ok_or_else(|| table.lacks(format!("{prefix}x"), remedy))?)?;
        let y = self.y.map(|column| lengths(table, column)).transpose()?;
        let z = self.depths(table, frame.datum)?.ok_or_else(|| table.lacks(format!("{prefix}z"), remedy))?;
        let points = (0..table.len()).map(|row| frame.locate(x[row], y.as_ref().map(|y| y[row]), z[row]));
        let lines = (0..table.len()).map(|row| table.line(row)).collect();
        Ok((points.collect(), Origin { name: table.name().into(), lines, has_y: y.is_some() }))
    }

    fn depths(&self, table: &Table, datum: f64) -> Result<Option<Vec<f64>>> {
        if let Some(column) = self.z {
            return lengths(table, column).map(Some);
        }
        let depths = self.depth.map(|column| lengths(table, column)).transpose()?;
        let Some(column) = self.elevation else { return Ok(depths) };
        let from_datum: Vec<f64> =
            lengths(table, column)?.iter().map(|elevation| datum - elevation).collect();
        let Some(depths) = depths else { return Ok(Some(from_datum)) };
        // Beside a depth, an elevation may be the point's own or that of the ground over it.
        let differs = |row: &usize| (depths[*row] - (from_datum[*row] - datum)).abs() > 0.01;
        match (0..table.len()).find(differs) {
            None => Ok(Some(from_datum)),
            Some(_) if from_datum.iter().all(|z| *z == 0.0) => Ok(Some(depths)),
            Some(row) => {
                let remedy = "rename the column that is not meant, or add a column z";
                Err(table.fault(row, "its depth is not minus its elevation", remedy))
            }
        }
    }
}

fn lengths(table: &Table, column: usize) -> Result<Vec<f64>> {
    const FARTHEST: f64 = 1e9;
    let values = table.in_si(column, Quantity::Length)?;
    match values.iter().position(|value| value.abs() > FARTHEST) {
        None => Ok(values),
        Some(row) => {
            let cause = format!("{} is {:e} m, which is not on the earth", table.title(column), values[row]);
            Err(table.fault(row, cause, "give the position, or put # before the line"))
        }
    }
}
