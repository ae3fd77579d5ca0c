//! A table's columns in metres.

use super::MapFrame;
use crate::Result;
use crate::formats::table::{Quantity, Table};

/// Metres in a column's unit, if its own title, a key or a title above the table gives one.
pub(super) fn unit_of(table: &Table, column: usize, frame: &MapFrame) -> Result<Option<f64>> {
    match frame.unit {
        Some(unit) if !table.names_unit(column) => Ok(Some(unit)),
        _ => table.unit(column, Quantity::Length),
    }
}

/// A column in metres.
pub(super) fn lengths(table: &Table, column: usize, frame: &MapFrame) -> Result<Vec<f64>> {
    let values = lengths_with_gaps(table, column, frame)?.into_iter().enumerate();
    values.map(|(row, value)| value.ok_or_else(|| table.no_number(row, column))).collect()
}

/// The same, with `None` for each cell that holds no number.
pub(super) fn lengths_with_gaps(table: &Table, column: usize, frame: &MapFrame) -> Result<Vec<Option<f64>>> {
    const FARTHEST: f64 = 1e9;
    let unit = unit_of(table, column, frame)?.unwrap_or(1.0);
    let in_metres = |(row, value): (usize, Option<f64>)| match value.map(|value| value * unit) {
        Some(metres) if metres.abs() > FARTHEST => {
            let cause = format!("{} is {metres:e} m, which is not on the earth", table.title(column));
            Err(table.fault(row, cause, "give the position, or put # before the line"))
        }
        metres => Ok(metres),
    };
    table.numbers_with_gaps(column)?.into_iter().enumerate().map(in_metres).collect()
}
