//! Which rows of a table of traces form a gather.
//!
//! Rows whose injected ends agree to a millimetre do. So do those of one node whose position wanders, as when the
//! tide is left in its depth. What tells that from several nodes is that one node records each shot only once.

use std::collections::HashMap;

use super::point::Resolution;
use super::rows::{Positions, TraceRows};
use super::{GatherAt, Point};

/// One node's positions span at most so many times the step between them.
const LONGEST_DRIFT: f64 = 5.0;

/// How the rows of a table of traces form gathers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grouping {
    /// `None` leaves it at the receivers, with advice where that is wasteful.
    pub at: Option<GatherAt>,
    /// The step in metres within which a receiver's positions may be one node's.
    pub wander: f64,
}

impl Default for Grouping {
    fn default() -> Self {
        Self { at: None, wander: Self::WANDER }
    }
}

impl Grouping {
    pub const WANDER: f64 = 2.0;

    pub(super) fn end(&self) -> GatherAt {
        self.at.unwrap_or(GatherAt::Receiver)
    }
}

/// The rows of one gather in the table's order, with its dead ones.
pub(super) struct Group {
    pub injected: Point,
    pub rows: Vec<u32>,
    /// How far the farthest of its positions lies from the injected one.
    pub wander: f64,
}

pub(super) struct Grouper<'a> {
    injected: &'a Positions,
    others: &'a Positions,
    is_dead: &'a [bool],
    pub resolution: Resolution,
    /// 0 where no positions are joined.
    step: f64,
}

impl<'a> Grouper<'a> {
    pub fn new(rows: &'a TraceRows, grouping: Grouping) -> Self {
        let [injected, others] = rows.injected_and_others(grouping.end());
        let live = (0..rows.len()).filter(|row| !rows.is_dead[*row]);
        let resolution = Resolution::of(live.flat_map(|row| [injected.at(row), others.at(row)]));
        let may_wander = grouping.end() == GatherAt::Receiver && resolution == Resolution::MILLIMETRE;
        let step = if may_wander { grouping.wander } else { 0.0 };
        Self { injected, others, is_dead: &rows.is_dead, resolution, step }
    }

    /// In the order of their first rows, dead or alive, so that marking a trace as dead renumbers no gather.
    pub fn groups(&self) -> Vec<Group> {
        let clusters = self.clusters();
        // A streamer passes the same places again and again, and has more of them than shots.
        let may_be_towed = clusters.len() >= self.others.points.len();
        let mut groups = Vec::new();
        for rows in clusters {
            match self.as_one_node(&rows, may_be_towed) {
                Some((injected, wander)) => groups.push(Group { injected, rows, wander }),
                None => groups.extend(self.by_position(rows)),
            }
        }
        // A row that only keeps a dead trace's place has zeros for both ends.
        let is_filler = |row: usize| self.is_dead[row] && self.injected.at(row) == self.others.at(row);
        groups.iter_mut().for_each(|group| group.rows.retain(|row| !is_filler(*row as usize)));
        groups.retain(|group| !group.rows.is_empty());
        groups.sort_unstable_by_key(|group| group.rows[0]);
        groups
    }

    /// The rows whose injected ends lie in cells that touch, of one step a side.
    fn clusters(&self) -> Vec<Vec<u32>> {
        let side = self.resolution.count(self.step).max(1);
        let cell_of = |point: &Point| self.resolution.key(*point).map(|key| key.div_euclid(side));
        let mut cluster_of: HashMap<[i64; 3], Option<usize>> = HashMap::new();
        for point in &self.injected.points {
            cluster_of.insert(cell_of(point), None);
        }
        let reach = if self.step > 0.0 { -1..=1 } else { 0..=0 };
        let around: Vec<[i64; 3]> = ndarray::indices([3; 3])
            .into_iter()
            .map(|(y, x, z)| [y, x, z].map(|index| index as i64 - 1))
            .filter(|steps| steps.iter().all(|step| reach.contains(step)))
            .collect();
        let mut count = 0;
        let mut flood = |point: &Point| {
            if let Some(cluster) = cluster_of[&cell_of(point)] {
                return cluster as u32;
            }
            let mut front = vec![cell_of(point)];
            while let Some(cell) = front.pop() {
                for steps in &around {
                    let next = std::array::from_fn(|axis| cell[axis] + steps[axis]);
                    if let Some(cluster @ None) = cluster_of.get_mut(&next) {
                        *cluster = Some(count);
                        front.push(next);
                    }
                }
            }
            count += 1;
            count as u32 - 1
        };
        let of_point: Vec<u32> = self.injected.points.iter().map(&mut flood).collect();
        let of_row = || self.injected.of_row.iter().map(|point| of_point[*point as usize] as usize);
        let mut sizes = vec![0; count];
        of_row().for_each(|cluster| sizes[cluster] += 1);
        let mut clusters: Vec<Vec<u32>> = sizes.into_iter().map(Vec::with_capacity).collect();
        of_row().zip(0..).for_each(|(cluster, row)| clusters[cluster].push(row));
        clusters
    }

    fn live(&self, rows: &[u32]) -> impl Iterator<Item = usize> + Clone {
        rows.iter().map(|row| *row as usize).filter(|row| !self.is_dead[*row])
    }

    fn by_position(&self, mut rows: Vec<u32>) -> Vec<Group> {
        let key = |row: &u32| self.resolution.key(self.injected.at(*row as usize));
        let group = |rows: Vec<u32>| {
            let first = self.live(&rows).next().unwrap_or(rows[0] as usize);
            Group { injected: self.injected.at(first), rows, wander: 0.0 }
        };
        if self.is_fixed(&rows) {
            return vec![group(rows)];
        }
        rows.sort_unstable_by_key(|row| (key(row), *row));
        rows.chunk_by(|a, b| key(a) == key(b)).map(|rows| group(rows.into())).collect()
    }

    fn is_fixed(&self, rows: &[u32]) -> bool {
        rows.iter().all(|row| self.injected.of_row[*row as usize] == self.injected.of_row[rows[0] as usize])
    }

    /// The mean position of rows that are one wandering node's, and the farthest that it strays.
    fn as_one_node(&self, rows: &[u32], may_be_towed: bool) -> Option<(Point, f64)> {
        if self.step == 0.0 || self.is_fixed(rows) {
            return None;
        }
        let points = self.live(rows).map(|row| self.injected.at(row));
        let first = points.clone().next()?;
        let count = points.clone().count();
        let mean = |along: fn(Point) -> f64| {
            along(first) + points.clone().map(|point| along(point) - along(first)).sum::<f64>() / count as f64
        };
        let middle = Point::new(mean(|it| it.x), mean(|it| it.y), mean(|it| it.z));
        let wander = points.clone().map(|point| point.distance(middle)).fold(0.0, f64::max);
        let on_map = |point: Point| self.resolution.key(Point { z: 0.0, ..point });
        let only_heaves = points.clone().all(|point| on_map(point) == on_map(first));
        let is_still = !may_be_towed || only_heaves && wander < 0.02 * middle.z;
        if !is_still || 2.0 * wander > LONGEST_DRIFT * self.step {
            return None;
        }
        let mut places: Vec<[i64; 3]> = points.map(|point| self.resolution.key(point)).collect();
        places.sort_unstable();
        places.dedup();
        // Two places apart on the map are a node that was laid twice, with another clock and another coupling.
        let wanders = places.len() > if only_heaves { 1 } else { 2 };
        (wanders && 4 * self.shots_recorded_again(rows) < count).then_some((middle, wander))
    }

    /// How often a shot is recorded at a further position.
    fn shots_recorded_again(&self, rows: &[u32]) -> usize {
        let keys = |row| [self.others, self.injected].map(|end| self.resolution.key(end.at(row)));
        let mut pairs: Vec<_> = self.live(rows).map(keys).collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs.windows(2).filter(|pair| pair[0][0] == pair[1][0]).count()
    }
}
