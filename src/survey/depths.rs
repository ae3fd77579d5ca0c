//! A point's z, from whichever of z, depth, elevation and water depth its table has.

use super::MapFrame;
use super::lengths::{lengths, lengths_with_gaps};
use crate::Result;
use crate::formats::table::{Table, doubts};

/// What a list of points locates. That decides what a water depth says of them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Source,
    Receiver,
    /// Sources or receivers.
    Either,
    Surface,
}

/// The columns that may tell z.
pub(super) struct Verticals {
    pub z: Option<usize>,
    pub depth: Option<usize>,
    pub elevation: Option<usize>,
    pub water_depth: Option<usize>,
}

impl Verticals {
    /// `None` if the table does not tell.
    pub(super) fn depths(&self, table: &Table, role: Role, frame: &MapFrame) -> Result<Option<Vec<f64>>> {
        if let Some(column) = self.z {
            return lengths(table, column, frame).map(Some);
        }
        let stated = self.depth.or(self.elevation);
        let Some(water) = self.water_depth.filter(|_| role != Role::Source) else {
            let usual = frame.shot_depth.filter(|_| role == Role::Source && stated.is_none());
            return match usual {
                Some(depth) => Ok(Some(vec![frame.datum + depth; table.len()])),
                None => self.levels(table, frame, &|column| lengths(table, column, frame)),
            };
        };
        let is_on_floor = self.on_floor(table, role, frame, water)?;
        let or_zero = |column| {
            let cells = lengths_with_gaps(table, column, frame)?.into_iter().enumerate();
            let is_blank = |row: usize| is_on_floor[row] && table.cell(row, column).is_empty();
            cells
                .map(|(row, cell)| {
                    cell.or(is_blank(row).then_some(0.0)).ok_or_else(|| table.no_number(row, column))
                })
                .collect()
        };
        let levels = self.levels(table, frame, &or_zero)?;
        if !is_on_floor.contains(&true) {
            return Ok(levels);
        }
        let water_depths = lengths_with_gaps(table, water, frame)?;
        let depth = |row: usize| match (&levels, water_depths[row]) {
            (Some(levels), _) if !is_on_floor[row] => Ok(levels[row]),
            (_, Some(water_depth)) => Ok(frame.datum + water_depth.abs()),
            (_, None) => Err(table.no_number(row, water)),
        };
        (0..table.len()).map(depth).collect::<Result<_>>().map(Some)
    }

    /// For each row, whether it has a water depth and no level of its own. Software writes 0 for none.
    fn on_floor(&self, table: &Table, role: Role, frame: &MapFrame, water: usize) -> Result<Vec<bool>> {
        let own: Vec<usize> = self.depth.into_iter().chain(self.elevation).collect();
        if own.is_empty() {
            return Ok(vec![role != Role::Either; table.len()]);
        }
        let mut has_level = vec![false; table.len()];
        for &column in &own {
            let cells = lengths_with_gaps(table, column, frame)?;
            has_level.iter_mut().zip(cells).for_each(|(has, cell)| *has |= cell.is_some_and(|it| it != 0.0));
        }
        // A surface may run from the land out to sea, and a point of unknown role may be a shot.
        if role == Role::Either || role == Role::Surface && has_level.contains(&true) {
            return Ok(vec![false; table.len()]);
        }
        let is_wet = |cell: Option<f64>| cell.is_some_and(|depth| depth != 0.0);
        let water_depths = table.numbers_with_gaps(water)?;
        let is_on_floor: Vec<bool> =
            water_depths.into_iter().zip(has_level).map(|(cell, has)| is_wet(cell) && !has).collect();
        if (0..table.len()).any(|row| is_on_floor[row] && !table.cell(row, own[0]).is_empty()) {
            doubts::raise(format!(
                "{}: points whose {} is 0 are put at their water depth; if they are at the surface, name that column z",
                table.name(),
                table.title(own[0]),
            ));
        }
        Ok(is_on_floor)
    }

    /// From the columns of depth and elevation, which `read` gives in metres.
    fn levels(
        &self,
        table: &Table,
        frame: &MapFrame,
        read: &dyn Fn(usize) -> Result<Vec<f64>>,
    ) -> Result<Option<Vec<f64>>> {
        let depths = self.depth.map(read).transpose()?;
        let Some(elevations) = self.elevation.map(read).transpose()? else { return Ok(depths) };
        let from_datum: Vec<f64> = elevations.iter().map(|elevation| frame.datum - elevation).collect();
        let Some(depths) = depths else { return Ok(Some(from_datum)) };
        // Beside a depth, an elevation may be the point's own or that of the ground over it.
        let slack = |depth: f64| if depth == 0.0 { 0.01 } else { 0.01 * depth.abs().min(1.0) };
        let differs = |row: &usize| (depths[*row] + elevations[*row]).abs() > slack(depths[*row]);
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
