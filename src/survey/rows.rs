//! The rows of a table of traces, in about nine bytes each: a survey has far fewer positions than traces.

use std::collections::HashMap;
use std::path::Path;

use super::depths::Role;
use super::{GatherAt, MapFrame, Origin, Point, columns};
use crate::cube::memory;
use crate::formats::segy::Zone;
use crate::formats::table::Table;
use crate::{Error, Result};

/// The titles of a column that tells a hydrophone from a geophone's components.
pub(super) const KIND: &[&str] = &["kind", "trid", "component", "comp", "sensortype"];

/// One end of each trace.
#[derive(Default)]
pub(super) struct Positions {
    pub points: Vec<Point>,
    /// For each row, its place among the points.
    pub of_row: Vec<u32>,
    /// The places of points, by their bits.
    recent: HashMap<[u64; 3], u32>,
}

impl Positions {
    /// A streamer's positions never come again, so no more than this many are looked up.
    const REMEMBERED: usize = 7 << 17;

    pub fn at(&self, row: usize) -> Point {
        self.points[self.of_row[row] as usize]
    }

    fn push(&mut self, point: Point) {
        let bits = |point: Point| [point.x, point.y, point.z].map(f64::to_bits);
        let repeated = self.of_row.last().filter(|last| bits(self.points[**last as usize]) == bits(point));
        let place = repeated.copied().unwrap_or_else(|| {
            if self.recent.len() == Self::REMEMBERED {
                self.recent.clear();
            }
            *self.recent.entry(bits(point)).or_insert_with(|| {
                self.points.push(point);
                self.points.len() as u32 - 1
            })
        });
        self.of_row.push(place);
    }

    /// A map that grows holds its old entries and its new ones at once.
    fn bytes(&self) -> usize {
        let map = 2 * self.recent.capacity() * size_of::<([u64; 3], u32)>();
        size_of_val(&self.points[..]) + size_of_val(&self.of_row[..]) + map
    }
}

pub(crate) struct TraceRows {
    pub(super) sources: Positions,
    pub(super) receivers: Positions,
    /// Of the sources, and of the receivers.
    pub(super) origins: [Origin; 2],
    pub(super) is_dead: Vec<bool>,
    /// The first few kinds of live trace, in order.
    pub(super) kinds: Vec<String>,
    /// The UTM zone of the first row, if the table gives it.
    zone: Option<String>,
}

impl TraceRows {
    pub fn read(path: &Path, frame: &MapFrame) -> Result<Self> {
        let mut rows = Self::new();
        Table::each_piece(path, &mut |piece| rows.append(piece, frame))?;
        Ok(rows)
    }

    #[cfg(any(test, fuzzing))]
    pub fn of_table(table: &Table, frame: &MapFrame) -> Result<Self> {
        let mut rows = Self::new();
        rows.append(table, frame).map(|()| rows)
    }

    fn new() -> Self {
        Self {
            sources: Positions::default(),
            receivers: Positions::default(),
            origins: ["sources", "receivers"].map(Origin::unfiled),
            is_dead: Vec::new(),
            kinds: Vec::new(),
            zone: None,
        }
    }

    fn append(&mut self, piece: &Table, frame: &MapFrame) -> Result<()> {
        if u32::try_from(self.len() + piece.len()).is_err() {
            return Err(Error::input(piece.name(), format!("it has over {} rows", u32::MAX), "split it"));
        }
        let ends = [(Role::Source, &mut self.sources), (Role::Receiver, &mut self.receivers)];
        for ((role, positions), origin) in ends.into_iter().zip(&mut self.origins) {
            let (points, found) = columns::ends(piece, role, frame)?;
            points.into_iter().for_each(|point| positions.push(point));
            let mut lines = std::mem::take(&mut origin.lines);
            lines.extend((0..piece.len()).map(|row| piece.line(row)));
            *origin = Origin { lines, ..found };
        }
        self.require_one_zone(piece)?;
        let is_dead = dead_marks(piece)?;
        if let Ok(Some(column)) = piece.find(KIND) {
            for (kind, _) in piece.texts(column).zip(&is_dead).filter(|(_, is_dead)| !**is_dead) {
                // SEG-Y's 0 is a kind that nobody set.
                if self.kinds.len() < 8
                    && !["", "0"].contains(&kind)
                    && let Err(place) = self.kinds.binary_search_by(|known| known.as_str().cmp(kind))
                {
                    self.kinds.insert(place, kind.into());
                }
            }
        }
        self.is_dead.extend(is_dead);
        memory::check(self.bytes() as f64, piece.name())
    }

    /// Tables that were projected apart may have been joined.
    fn require_one_zone(&mut self, piece: &Table) -> Result<()> {
        let Ok(Some(column)) = piece.find(&["zone"]) else { return Ok(()) };
        let is_utm = |cell: &str| cell.ends_with(['N', 'S']) && cell.parse::<Zone>().is_ok();
        for (row, zone) in piece.texts(column).enumerate().filter(|(_, cell)| is_utm(cell)) {
            let first = self.zone.get_or_insert_with(|| zone.into());
            if first != zone {
                let cause = format!("it is in UTM zone {zone}, and the rows above in {first}");
                return Err(piece.fault(row, cause, format!("read every file with segy-read zone={first}")));
            }
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.is_dead.len()
    }

    /// The sources of the live traces and their receivers, without most repeats.
    pub fn live_positions(&self) -> [Vec<Point>; 2] {
        [&self.sources, &self.receivers].map(|end| {
            let mut is_live = vec![false; end.points.len()];
            end.of_row
                .iter()
                .zip(&self.is_dead)
                .for_each(|(point, is_dead)| is_live[*point as usize] |= !is_dead);
            end.points.iter().zip(is_live).filter_map(|(point, is_live)| is_live.then_some(*point)).collect()
        })
    }

    pub(super) fn name(&self) -> &str {
        &self.origins[0].name
    }

    /// The ends at which gathers form, and the others.
    pub(super) fn injected_and_others(&self, gather_at: GatherAt) -> [&Positions; 2] {
        match gather_at {
            GatherAt::Source => [&self.sources, &self.receivers],
            GatherAt::Receiver => [&self.receivers, &self.sources],
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let lines: usize = self.origins.iter().map(|origin| origin.lines.bytes()).sum();
        self.sources.bytes() + self.receivers.bytes() + self.is_dead.len() + lines
    }
}

/// For each row, whether a column `dead` or `live` marks it as dead.
pub(super) fn dead_marks(table: &Table) -> Result<Vec<bool>> {
    let (column, means_live) =
        match (table.find(&["dead", "isdead", "killed"])?, table.find(&["live", "islive"])?) {
            (Some(column), _) => (column, false),
            (None, Some(column)) => (column, true),
            (None, None) => return Ok(vec![false; table.len()]),
        };
    let is_among = |cell: &str, words: [&str; 6]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    let is_dead = |(row, cell): (usize, &str)| match cell {
        _ if is_among(cell, ["0", "0.0", "0,0", "n", "no", "false"]) => Ok(means_live),
        _ if is_among(cell, ["1", "1.0", "1,0", "y", "yes", "true"]) => Ok(!means_live),
        "" if !means_live => Ok(false),
        _ => Err(table.fault(row, format!("{} is neither yes nor no", table.title(column)), "give 1 or 0")),
    };
    table.texts(column).enumerate().map(is_dead).collect()
}
