//! Where a survey's sources and receivers are, how its traces form gathers, and surfaces in the earth.

mod columns;
mod data;
mod ends;
mod frame;
mod horizon;
mod labels;
mod listing;
mod placement;
mod point;
#[cfg(test)]
mod tests;
mod traces;

use std::path::Path;
use std::sync::Arc;

use columns::Origin;
pub use columns::read_points;
pub(crate) use columns::read_points_in;
pub(crate) use data::{DataLayout, GatherFile, GatherWriter};
pub(crate) use ends::Ends;
pub(crate) use frame::MapFrame;
pub use horizon::Horizon;
pub(crate) use horizon::Picks;
pub(crate) use labels::Labels;
pub(crate) use point::Metres;
pub use point::Point;

use crate::formats::table::Table;
use crate::{Axis, Error, Header, Result};

/// The traces that one propagation makes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gather {
    /// The end that is fired. In an ocean-bottom survey that is the node, by reciprocity.
    pub source: Point,
    /// The other end of each trace.
    pub receivers: Arc<[Point]>,
    places: Places,
}

/// Where a gather's traces lie in the data.
#[derive(Clone, Debug)]
enum Places {
    From(usize),
    Listed(Arc<[usize]>),
}

impl Gather {
    /// For each receiver, the number of its trace in a leg of the data, from 0.
    pub fn traces(&self) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        (0..self.receivers.len()).map(|receiver| match &self.places {
            Places::From(first) => first + receiver,
            Places::Listed(traces) => traces[receiver],
        })
    }
}

/// The end of the traces at which gathers are formed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum GatherAt {
    Receiver,
    Source,
}

/// The geometry of a data set.
#[derive(Clone, Debug)]
pub struct Survey {
    gathers: Vec<Gather>,
    /// Dead traces count too, since they keep their places in the data.
    trace_count: usize,
    gather_at: GatherAt,
    /// Whether a table lists each trace, and not each end once.
    is_listed: bool,
    /// Where the fired ends came from, and the others.
    origins: [Origin; 2],
}

impl Survey {
    /// A gather per node, and in it a trace per shot.
    pub fn ocean_bottom(nodes: Vec<Point>, shots: Vec<Point>) -> Self {
        Self::spread(GatherAt::Receiver, (nodes, Origin::unfiled("nodes")), (shots, Origin::unfiled("shots")))
    }

    /// A gather per source, and in it a trace per receiver.
    pub fn fixed_spread(sources: Vec<Point>, receivers: Vec<Point>) -> Self {
        let origins = (Origin::unfiled("sources"), Origin::unfiled("receivers"));
        Self::spread(GatherAt::Source, (sources, origins.0), (receivers, origins.1))
    }

    /// A gather per point of the first table, and in it a trace per point of the second.
    pub(crate) fn read_spread(
        gather_at: GatherAt,
        fired: &Path,
        others: &Path,
        frame: &MapFrame,
    ) -> Result<Self> {
        let read = |path| columns::points(&Table::read(path)?, frame);
        Ok(Self::spread(gather_at, read(fired)?, read(others)?))
    }

    fn spread(gather_at: GatherAt, fired: (Vec<Point>, Origin), others: (Vec<Point>, Origin)) -> Self {
        let receivers: Arc<[Point]> = others.0.into();
        let gather = |(index, &source)| Gather {
            source,
            receivers: receivers.clone(),
            places: Places::From(index * receivers.len()),
        };
        Self {
            gathers: fired.0.iter().enumerate().map(gather).collect(),
            trace_count: fired.0.len() * receivers.len(),
            gather_at,
            is_listed: false,
            origins: [fired.1, others.1],
        }
    }

    /// The gathers, in the order in which the data first meet them.
    pub fn gathers(&self) -> &[Gather] {
        &self.gathers
    }

    /// The number of traces in one leg of the data.
    pub fn trace_count(&self) -> usize {
        self.trace_count
    }

    /// Whether gathers are formed at the physical receivers, which are then fired as sources.
    pub fn is_reciprocal(&self) -> bool {
        self.gather_at == GatherAt::Receiver
    }

    /// Whether all gathers have the same receivers. They then have them in the same order.
    pub(crate) fn shared_receivers(&self) -> bool {
        self.gathers.windows(2).all(|pair| Arc::ptr_eq(&pair[0].receivers, &pair[1].receivers))
    }

    /// What people call the fired end, and the other.
    fn roles(&self) -> [&'static str; 2] {
        match (self.gather_at, self.is_listed) {
            (GatherAt::Receiver, false) => ["node", "shot"],
            (GatherAt::Receiver, true) => ["receiver", "source"],
            (GatherAt::Source, _) => ["source", "receiver"],
        }
    }

    /// The axes of one leg of the data, after time.
    pub(crate) fn data_axes(&self) -> Vec<Axis> {
        let Some(first) = self.gathers.first().filter(|_| !self.is_listed) else {
            return vec![Axis::counting(self.trace_count, "Trace")];
        };
        let sources: Vec<Point> = self.gathers.iter().map(|gather| gather.source).collect();
        let [fired, other] = self.roles();
        vec![axis_along(&first.receivers, other), axis_along(&sources, fired)]
    }

    /// The survey's size, as in `20 nodes x 700 shots`.
    pub(crate) fn describe(&self) -> String {
        let [fired, other] = self.roles();
        let gathers = self.gathers.len();
        if self.is_listed {
            return format!("{} in {}", counted(self.trace_count, "trace"), counted(gathers, "gather"));
        }
        format!("{} x {}", counted(gathers, fired), counted(self.trace_count / gathers.max(1), other))
    }

    /// Refuses data that do not hold each trace once for each leg.
    pub(crate) fn check_traces(&self, data: &Header, legs: usize) -> Result<()> {
        let (found, needed) = (data.traces(), self.trace_count.saturating_mul(legs));
        if found == needed {
            return Ok(());
        }
        let for_legs = if legs > 1 { format!(", for each of {legs} legs") } else { String::new() };
        let cause = format!(
            "it holds {}, and the survey needs {needed} ({}{for_legs})",
            counted(found, "trace"),
            self.describe()
        );
        let remedy = match &self.origins {
            _ if found.is_multiple_of(self.trace_count) => {
                format!("that is {}, so check mode=", counted(found / self.trace_count.max(1), "leg"))
            }
            [table, _] if self.is_listed => format!("check that {} has a row for each trace", table.name),
            [fired, others] => format!("check that {} and {} belong to these data", fired.name, others.name),
        };
        Err(Error::input(&data.name, cause, remedy))
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The points' own x if they are evenly spaced along it, or else their numbers.
fn axis_along(points: &[Point], role: &str) -> Axis {
    let label = role[..1].to_uppercase() + &role[1..];
    if let [first, .., last] = points {
        let axis = Axis::new(points.len(), first.x, (last.x - first.x) / (points.len() - 1) as f64);
        let is_on_axis = |(index, point): (usize, &Point)| {
            (point.x - axis.at(index)).hypot(point.y - first.y) < 0.01 * axis.d.abs()
        };
        if points.iter().enumerate().all(is_on_axis) {
            return axis.labelled(&format!("{label} x"), "m");
        }
    }
    Axis::counting(points.len(), &label)
}
