//! Some rows of a table of traces, chosen by gather, offset and kind.

use std::ops::RangeInclusive;
use std::path::Path;

use super::depths::Role;
use super::grouping::Grouper;
use super::lengths::lengths;
use super::rows::{KIND, dead_marks};
use super::{Grouping, MapFrame, TraceRows, columns};
use crate::Result;
use crate::formats::table::Table;

/// A row is kept if it passes every test that is given.
#[derive(Default)]
pub(crate) struct Selection {
    /// For each row, whether its gather is wanted.
    pub in_gathers: Option<Vec<bool>>,
    /// Horizontal distances, in metres.
    pub offsets: Option<RangeInclusive<f64>>,
    pub kinds: Vec<String>,
    pub only_live: bool,
}

impl TraceRows {
    /// The rows of each gather that has a live trace, with its dead ones, in the order of a survey's gathers.
    pub fn by_gather(&self, grouping: Grouping) -> Vec<Vec<u32>> {
        let groups = Grouper::new(self, grouping).groups().into_iter().map(|group| group.rows);
        groups.filter(|rows| rows.iter().any(|row| !self.is_dead[*row as usize])).collect()
    }
}

impl Selection {
    /// Streams the header and the kept rows to `write` as they stand, and tells for each row whether it is kept.
    pub fn apply(
        &self,
        path: &Path,
        frame: &MapFrame,
        mut write: impl FnMut(&str) -> Result<()>,
    ) -> Result<Vec<bool>> {
        let mut is_kept = Vec::new();
        Table::each_piece(path, &mut |table| {
            if is_kept.is_empty() {
                write(table.preamble())?;
            }
            let passes = self.passes(table, frame, is_kept.len())?;
            let kept = (0..table.len()).filter(|row| passes[*row]);
            write(&kept.flat_map(|row| [table.row_text(row), "\n"]).collect::<String>())?;
            is_kept.extend(passes);
            Ok(())
        })?;
        Ok(is_kept)
    }

    fn passes(&self, table: &Table, frame: &MapFrame, first_row: usize) -> Result<Vec<bool>> {
        let mut passes = vec![true; table.len()];
        let mut require = |test: &dyn Fn(usize) -> bool| {
            passes.iter_mut().enumerate().for_each(|(row, passes)| *passes &= test(row));
        };
        if let Some(in_gathers) = &self.in_gathers {
            require(&|row| in_gathers.get(first_row + row) == Some(&true));
        }
        if let Some(wanted) = &self.offsets {
            let offsets = offsets(table, frame)?;
            // A micrometre of slack keeps a trace that lies on a limit, whatever the rounding of its ends.
            require(&|row| (wanted.start() - 1e-6..=wanted.end() + 1e-6).contains(&offsets[row]));
        }
        if !self.kinds.is_empty() {
            let column = table.find(KIND)?.ok_or_else(|| table.lacks("kind", "leave out kind="))?;
            require(&|row| self.kinds.iter().any(|kind| kind.eq_ignore_ascii_case(table.cell(row, column))));
        }
        if self.only_live {
            let is_dead = dead_marks(table)?;
            require(&|row| !is_dead[row]);
        }
        Ok(passes)
    }
}

/// From the positions. Some files hold offsets and no coordinates.
fn offsets(table: &Table, frame: &MapFrame) -> Result<Vec<f64>> {
    let between = || {
        let [sources, receivers] =
            [Role::Source, Role::Receiver].map(|role| columns::ends(table, role, frame));
        let ends = sources?.0.into_iter().zip(receivers?.0);
        Ok(ends.map(|(source, receiver)| (receiver.x - source.x).hypot(receiver.y - source.y)).collect())
    };
    let found: Result<Vec<f64>> = between();
    let has_positions = match &found {
        Ok(offsets) => offsets.iter().any(|offset| *offset != 0.0),
        Err(_) => columns::Columns::of_end(table, Role::Source, frame)?.x.is_some(),
    };
    match table.find(&["offset"])? {
        Some(column) if !has_positions => {
            Ok(lengths(table, column, frame)?.into_iter().map(f64::abs).collect())
        }
        _ => found,
    }
}
