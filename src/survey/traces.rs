//! Gathers from a table that has a row for each trace, in any order.

use std::collections::HashMap;
use std::sync::Arc;

use super::columns::{self, RECEIVER, SOURCE};
use super::{Gather, GatherAt, MapFrame, Places, Point, Survey};
use crate::formats::table::Table;
use crate::{Error, Result};

impl Survey {
    /// Traces whose ends at `gather_at` agree to a millimetre form a gather.
    pub(crate) fn of_traces(table: &Table, gather_at: GatherAt, frame: &MapFrame) -> Result<Self> {
        let (sources, receivers) =
            (columns::ends(table, SOURCE, frame)?, columns::ends(table, RECEIVER, frame)?);
        let ((fired, fired_origin), (others, other_origin)) = match gather_at {
            GatherAt::Source => (sources, receivers),
            GatherAt::Receiver => (receivers, sources),
        };
        let mut numbers = HashMap::new();
        let mut members: Vec<Vec<usize>> = Vec::new();
        for trace in live_traces(table)? {
            let number = *numbers.entry(fired[trace].key()).or_insert(members.len());
            members.resize_with(numbers.len(), Vec::new);
            members[number].push(trace);
        }
        let receivers_of =
            |traces: &[usize]| traces.iter().map(|&trace| others[trace]).collect::<Arc<[Point]>>();
        let shared = in_common_order(&members, &others).map(|ordered| {
            members = ordered;
            receivers_of(&members[0])
        });
        let gather = |traces: Vec<usize>| Gather {
            source: fired[traces[0]],
            receivers: shared.clone().unwrap_or_else(|| receivers_of(&traces)),
            places: Places::Listed(traces.into()),
        };
        Ok(Self {
            gathers: members.into_iter().map(gather).collect(),
            trace_count: table.len(),
            gather_at,
            is_listed: true,
            origins: [fired_origin, other_origin],
        })
    }
}

/// The rows that are not marked as dead; at least one.
fn live_traces(table: &Table) -> Result<Vec<usize>> {
    let live: Vec<usize> =
        (0..).zip(dead_marks(table)?).filter(|(_, dead)| !dead).map(|(row, _)| row).collect();
    if live.is_empty() {
        return Err(Error::input(
            table.name(),
            "every trace is marked as dead",
            "check its column dead or live",
        ));
    }
    Ok(live)
}

/// For each row, whether a column `dead` or `live` marks it as dead.
pub(super) fn dead_marks(table: &Table) -> Result<Vec<bool>> {
    let (column, means_live) =
        match (table.find(&["dead", "isdead", "killed"])?, table.find(&["live", "islive"])?) {
            (Some(column), _) => (column, false),
            (None, Some(column)) => (column, true),
            (None, None) => return Ok(vec![false; table.len()]),
        };
    let is_dead = |(row, cell): (usize, &str)| match cell.to_lowercase().as_str() {
        "1" | "1.0" | "y" | "yes" | "true" => Ok(!means_live),
        "0" | "0.0" | "n" | "no" | "false" => Ok(means_live),
        "" if !means_live => Ok(false),
        _ => Err(table.fault(row, format!("{} is neither yes nor no", table.title(column)), "give 1 or 0")),
    };
    table.texts(column).enumerate().map(is_dead).collect()
}

/// If all gathers have the same receivers, their traces in the order of the first gather's.
fn in_common_order(members: &[Vec<usize>], ends: &[Point]) -> Option<Vec<Vec<usize>>> {
    let ranked = |traces: &[usize]| {
        let mut ranked: Vec<_> =
            traces.iter().enumerate().map(|(place, &trace)| (ends[trace].key(), place)).collect();
        ranked.sort_unstable();
        ranked
    };
    let first = ranked(&members[0]);
    let reorder = |traces: &Vec<usize>| {
        let mut ordered = (traces.len() == first.len()).then(|| traces.clone())?;
        for ((key, place), (wanted_key, wanted_place)) in ranked(traces).into_iter().zip(&first) {
            ordered[*wanted_place] = (key == *wanted_key).then_some(traces[place])?;
        }
        Some(ordered)
    };
    members.iter().map(reorder).collect()
}
