//! A table of traces again, with its receivers moved and all else as it was.

use std::path::Path;

use super::columns::{self, Columns};
use super::depths::Role;
use super::lengths::unit_of;
use super::{MapFrame, Point};
use crate::formats::table::{Quantity, Table};
use crate::{Error, Result};

/// What a row says of its receiver.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Station {
    /// In the grid's coordinates.
    pub at: Point,
    /// The time by which its trace is to be delayed, in seconds; 0 if the table has no column `shift`.
    pub shift: f64,
}

/// Streams the table to `write`, with what `change` makes of each row's station. Rows count from 0.
///
/// New values keep the units, the decimal mark and the map of their columns. Titles and comments are dropped,
/// but for those that give a unit.
pub(crate) fn move_receivers(
    path: &Path,
    frame: &MapFrame,
    mut change: impl FnMut(usize, Station) -> Station,
    mut write: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let mut done = 0;
    Table::each_piece(path, &mut |table| {
        let shift = table.find(&["shift"])?;
        let shifts =
            shift.map_or(Ok(vec![0.0; table.len()]), |column| table.in_si(column, Quantity::Time))?;
        let points = columns::ends(table, Role::Receiver, frame)?.0;
        let fields = fields(table, frame, shift)?;
        let failed = |error: csv::Error| Error::io(table.name(), error.into());
        let mut writer = csv::WriterBuilder::new().delimiter(table.delimiter()).from_writer(Vec::new());
        let width = fields.iter().map(|field| field.column + 1).fold(table.width(), usize::max);
        if done == 0 {
            for title in table.unit_titles() {
                write(format!("# {}\n", title.trim_start_matches(['#', ' ']).replace('\n', " ")).as_bytes())?;
            }
            let title = |column| match fields.iter().find(|field| field.column == column) {
                Some(field) if column >= table.width() => field.title.into(),
                _ => table.title(column),
            };
            writer.write_record((0..width).map(title)).map_err(failed)?;
        }
        for (row, (at, shift)) in points.into_iter().zip(shifts).enumerate() {
            let old = Station { at, shift };
            let new = change(done + row, old);
            let mut cells: Vec<String> =
                (0..width).map(|column| table.cell(row, column).replace("\"\"", "\"")).collect();
            for field in &fields {
                let value = (field.value)(frame, new);
                if field.column >= table.width() || value != (field.value)(frame, old) {
                    cells[field.column] = table.spell((value / field.unit * 1e8).round() / 1e8);
                }
            }
            writer.write_record(&cells).map_err(failed)?;
        }
        done += table.len();
        write(&writer.into_inner().map_err(|error| Error::io(table.name(), error.into_error()))?)
    })
}

/// A column that holds part of a station. Those past the table's last are new.
struct Field {
    column: usize,
    title: &'static str,
    unit: f64,
    value: fn(&MapFrame, Station) -> f64,
}

fn fields(table: &Table, frame: &MapFrame, shift: Option<usize>) -> Result<Vec<Field>> {
    let Columns { x, y, z, depth, elevation, .. } = Columns::of_end(table, Role::Receiver, frame)?;
    let mut added = table.width()..;
    // Beside a column z, depth and elevation are not read, and so stay as they are.
    let only = |column: Option<usize>, other: Option<usize>| column.filter(|_| z.or(other).is_none());
    let [depth, elevation] = [only(depth, elevation), only(elevation, depth)];
    let z = if depth.or(elevation).is_none() { z.or_else(|| added.next()) } else { None };
    let easting: fn(&MapFrame, Station) -> f64 = match y {
        Some(_) => |frame, station| frame.on_map(station.at)[0],
        None => |frame, station| frame.along_line(station.at.x),
    };
    let lengths = [
        (x, easting),
        (y, |frame, station| frame.on_map(station.at)[1]),
        (z.or(depth), |_, station| station.at.z),
        (elevation, |frame, station| frame.datum - station.at.z),
    ];
    let mut fields = Vec::new();
    for (column, value) in lengths {
        let Some(column) = column else { continue };
        let unit = match column < table.width() {
            true => unit_of(table, column, frame)?,
            false => frame.unit.or_else(|| table.announced_unit(true)),
        };
        fields.push(Field { column, title: "gz", unit: unit.unwrap_or(1.0), value });
    }
    let unit = shift.map(|column| table.unit(column, Quantity::Time)).transpose()?.flatten().unwrap_or(1.0);
    let column = shift.unwrap_or(added.start);
    fields.push(Field { column, title: "shift", unit, value: |_, station| station.shift });
    Ok(fields)
}
