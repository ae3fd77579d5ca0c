//! The table of traces: what it says beside positions, and its corrected copy.

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;

use crate::cli::RawOutput;
use crate::field::location::Located;
use crate::formats::table::{Quantity, Table};
use crate::survey::{Metres, Point, Station, Survey, move_receivers};
use crate::tools::keys::survey::SurveyKeys;
use crate::{Error, Result};

/// The columns that tell when a shot was fired, the best first.
const EPOCHS: &[&str] =
    &["shottime", "time", "epoch", "shotorder", "order", "record", "ffid", "shotpoint", "shotnumber", "shot"];

/// Each trace's numbers in the columns that the table has.
#[derive(Default)]
pub(super) struct Columns {
    shifts: Vec<f64>,
    epochs: Vec<f64>,
    pub epoch_title: Option<String>,
}

impl Columns {
    pub fn read(path: Option<&Path>) -> Result<Self> {
        let mut columns = Self::default();
        let Some(path) = path else { return Ok(columns) };
        let mut epochs = Vec::new();
        Table::each_piece(path, &mut |table| {
            if let Some(column) = table.find(&["shift"])? {
                columns.shifts.extend(table.in_si(column, Quantity::Time)?);
            }
            if let Some(column) = table.find(EPOCHS)? {
                epochs.extend(table.numbers_with_gaps(column)?);
                columns.epoch_title = Some(table.title(column));
            }
            Ok(())
        })?;
        // A column of names or dates is no reason to refuse the table.
        columns.epochs = epochs.into_iter().collect::<Option<_>>().unwrap_or_default();
        Ok(columns)
    }

    pub fn shift(&self, trace: usize) -> f64 {
        self.shifts.get(trace).copied().unwrap_or(0.0)
    }

    pub fn epoch(&self, trace: usize) -> f64 {
        self.epochs.get(trace).copied().unwrap_or(0.0)
    }
}

/// Writes the table of traces with its nodes moved, or a new one for a survey of `nodes=` and `shots=`.
/// `lateness` gives the seconds by which a trace is late.
pub(super) fn write(
    mut output: RawOutput,
    keys: &SurveyKeys,
    survey: &Survey,
    nodes: &[Option<Located>],
    lateness: &dyn Fn(&Located, usize) -> f64,
) -> Result<()> {
    let mut owners = vec![None; survey.trace_count()];
    let mut listed = HashMap::new();
    for (gather, node) in survey.gathers().iter().zip(nodes) {
        gather.traces().for_each(|trace| owners[trace] = node.as_ref());
        listed.insert(gather.source.to_string(), node.as_ref());
    }
    let corrected = |trace: usize, station: Station| {
        // A row that is marked as dead belongs to no gather, but its node has moved all the same.
        let Some(node) = owners[trace].or_else(|| *listed.get(&station.at.to_string())?) else {
            return station;
        };
        Station { at: node.fit.place.node, shift: station.shift - to_microseconds(lateness(node, trace)) }
    };
    let mut write = |bytes: &[u8]| output.write_all(bytes).map_err(|error| Error::io(output.name(), error));
    let frame = keys.frame();
    if let Some(path) = keys.trace_file() {
        move_receivers(path, &frame, corrected, write)?;
        return output.finish();
    }
    let cells = |point: Point| {
        let [x, y] = frame.on_map(point).map(Metres);
        format!("{x},{y},{}", Metres(point.z))
    };
    write(b"sx,sy,sz,gx,gy,gz,shift\n")?;
    for gather in survey.gathers() {
        for (shot, trace) in gather.receivers.iter().zip(gather.traces()) {
            let station = corrected(trace, Station { at: gather.source, shift: 0.0 });
            write(format!("{},{},{}\n", cells(*shot), cells(station.at), station.shift).as_bytes())?;
        }
    }
    output.finish()
}

fn to_microseconds(seconds: f64) -> f64 {
    (1e6 * seconds).round() / 1e6
}
