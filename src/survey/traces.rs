//! A survey from a table that has a row for each trace, in any order.

use std::sync::Arc;

use super::grouping::{Group, Grouper};
use super::point::Resolution;
use super::rows::Positions;
use super::{Gather, GatherAt, Grouping, Metres, Places, Point, Survey, TraceRows};
use crate::cube::memory;
use crate::formats::table::Table;
use crate::{Error, Result};

/// A node that strays less than this, in metres, is put at its mean position without a word.
const NOTABLE_WANDER: f64 = 0.25;

impl Survey {
    pub(crate) fn of_rows(rows: TraceRows, grouping: Grouping) -> Result<Self> {
        require_one_kind(&rows)?;
        let gather_at = grouping.end();
        let [injected, others] = rows.injected_and_others(gather_at);
        // For each injected position a cell and its cluster; for each row its number, and at worst one sorted copy.
        let to_group = rows.bytes() + 128 * injected.points.len() + 8 * rows.len();
        memory::check(to_group as f64, rows.name())?;
        let grouper = Grouper::new(&rows, grouping);
        let mut groups = grouper.groups();
        groups.iter_mut().for_each(|group| group.rows.retain(|row| !rows.is_dead[*row as usize]));
        let is_live = groups.iter().map(|group| !group.rows.is_empty()).collect();
        groups.retain(|group| !group.rows.is_empty());
        let Some(largest) = groups.iter().max_by_key(|group| group.rows.len()) else {
            let remedy = "check its column dead or live";
            return Err(Error::input(rows.name(), "every trace is marked as dead", remedy));
        };
        // Ranking one gather's traces takes two keys for each.
        let to_rank = 96 * largest.rows.len();
        let doubts = [mixed_components(&rows, largest, others), wandering(&rows, &groups)];
        let advice = grouping.at.is_none().then(|| towed(&rows, groups.len())).flatten();
        let is_shared = put_in_common_order(&mut groups, others, grouper.resolution);
        let mut origins = rows.origins.clone();
        if gather_at == GatherAt::Receiver {
            origins.reverse();
        }
        let mut survey = Self {
            gathers: gathers(groups, others, is_shared, rows.name())?,
            trace_count: rows.len(),
            gather_at,
            is_listed: true,
            origins,
            is_live,
            doubts: doubts.into_iter().flatten().collect(),
            advice,
            peak_bytes: 0,
            is_projected: false,
        };
        survey.peak_bytes = Table::PIECE_BYTES + to_group + to_rank + survey.bytes();
        Ok(survey)
    }

    #[cfg(any(test, fuzzing))]
    pub(crate) fn of_traces(table: &Table, gather_at: GatherAt, frame: &super::MapFrame) -> Result<Self> {
        Self::of_rows(
            TraceRows::of_table(table, frame)?,
            Grouping { at: Some(gather_at), ..Grouping::default() },
        )
    }
}

/// Neighbours with the same receivers share one list of them.
fn gathers(groups: Vec<Group>, others: &Positions, is_shared: bool, name: &str) -> Result<Vec<Gather>> {
    let mut gathers: Vec<Gather> = Vec::with_capacity(groups.len());
    let mut bytes = 0;
    for Group { injected, rows, .. } in groups {
        let points = || rows.iter().map(|row| others.at(*row as usize));
        let receivers: Arc<[Point]> = match gathers.last().map(|last| &last.receivers) {
            Some(last) if is_shared || last.iter().copied().eq(points()) => last.clone(),
            _ => {
                bytes += size_of::<Point>() * rows.len();
                memory::check(bytes as f64, name)?;
                points().collect()
            }
        };
        gathers.push(Gather { source: injected, receivers, places: Places::of(rows) });
    }
    Ok(gathers)
}

/// If all gathers have the same receivers, puts their rows in the order of the first gather's and says so.
fn put_in_common_order(groups: &mut [Group], ends: &Positions, resolution: Resolution) -> bool {
    let Some((first, rest)) = groups.split_first_mut() else { return true };
    if rest.iter().any(|group| group.rows.len() != first.rows.len()) {
        return false;
    }
    let ranked = |rows: &[u32]| resolution.ranked(rows.iter().map(|row| ends.at(*row as usize)));
    let wanted = ranked(&first.rows);
    let point = |row: &u32| ends.of_row[*row as usize];
    let is_in_order = |group: &Group| group.rows.iter().map(point).eq(first.rows.iter().map(point));
    let has_the_same = |group: &Group| ranked(&group.rows).iter().zip(&wanted).all(|(a, b)| a.key == b.key);
    if !rest.iter().all(|group| is_in_order(group) || has_the_same(group)) {
        return false;
    }
    for group in rest.iter_mut().filter(|group| !is_in_order(group)) {
        let rows = group.rows.clone();
        for (found, wanted) in ranked(&rows).into_iter().zip(&wanted) {
            group.rows[wanted.index] = rows[found.index];
        }
    }
    true
}

/// One survey is of one component. SEG-Y's kind 1 names no sensor, and so may be of any.
fn require_one_kind(rows: &TraceRows) -> Result<()> {
    if rows.kinds.iter().filter(|kind| *kind != "1").count() <= 1 {
        return Ok(());
    }
    let cause =
        format!("its live traces are of the kinds {}, and one component is needed", rows.kinds.join(", "));
    Err(Error::input(rows.name(), cause, "keep one with trace-select kind=, where 11 is a hydrophone"))
}

/// Components that no kind tells apart show as a gather in which each position comes several times.
fn mixed_components(rows: &TraceRows, largest: &Group, others: &Positions) -> Option<String> {
    let name = rows.name();
    let mut points: Vec<u32> = largest.rows.iter().map(|row| others.of_row[*row as usize]).collect();
    points.sort_unstable();
    points.dedup();
    let times = (largest.rows.len() as f64 / points.len() as f64).round();
    (largest.rows.len() >= 2 * points.len() - points.len() / 10).then(|| {
        format!(
            "{name}: a source and a receiver have {times} traces between them, and all are taken for one component; \
             if they are several, keep one with segy-read select="
        )
    })
}

fn wandering(rows: &TraceRows, groups: &[Group]) -> Option<String> {
    let worst = groups.iter().max_by(|a, b| a.wander.total_cmp(&b.wander))?;
    (worst.wander > NOTABLE_WANDER).then(|| {
        format!(
            "{}: a receiver strays up to {} m from {}, as with the tide, and is one gather there; \
             wander=0 makes a gather of each position",
            rows.origins[1].of(worst.rows[0] as usize),
            Metres(worst.wander),
            worst.injected,
        )
    })
}

/// Advice for a table whose receivers move with the shots.
fn towed(rows: &TraceRows, gathers: usize) -> Option<String> {
    let shots = rows.sources.points.len();
    (gathers >= 16 && gathers >= 2 * shots).then(|| {
        format!(
            "{}: each of its {gathers} receiver positions is injected as a gather; \
             gather=source would inject its {shots} shots, and gather=receiver keeps this",
            rows.name(),
        )
    })
}
