//! Where a survey's sources and receivers are, how its traces form gathers, and surfaces in the earth.

mod columns;
mod data;
mod depths;
mod ends;
mod extent;
mod frame;
mod grouping;
mod header_values;
mod horizon;
mod image_grid;
mod labels;
mod lengths;
mod line;
mod listing;
mod order;
mod origin;
mod placement;
mod point;
mod points;
mod repeated;
mod rewrite;
mod rows;
mod scale;
mod selection;
mod size;
mod tabled;
#[cfg(test)]
mod tests;
mod traces;

use std::path::Path;
use std::sync::Arc;

pub(crate) use data::{DataLayout, GatherFile, GatherWriter};
pub(crate) use depths::Role;
pub(crate) use ends::Ends;
pub(crate) use frame::MapFrame;
pub(crate) use grouping::Grouping;
pub use horizon::Horizon;
pub(crate) use horizon::Picks;
pub(crate) use labels::Labels;
pub(crate) use order::counts_backwards;
use origin::Origin;
pub(crate) use point::Metres;
pub use point::Point;
use points::PointFile;
pub use points::read_points;
pub(crate) use points::read_points_in;
pub(crate) use rewrite::{Station, move_receivers};
pub(crate) use rows::TraceRows;
pub(crate) use selection::Selection;

use crate::{Axis, Result};

/// The traces that one propagation makes.
///
/// ```
/// # use seamirror::{Point, Survey};
/// # let line = |count: u8, z| (0..count).map(|at| Point::new(100.0 * f64::from(at), 0.0, z)).collect();
/// let survey = Survey::ocean_bottom(line(2, 300.0), line(3, 8.0));
/// let gather = &survey.gathers()[1];
/// assert_eq!((gather.source.z, gather.receivers.len()), (300.0, 3));
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gather {
    /// The end that is injected. In an ocean-bottom survey that is the node, by reciprocity.
    pub source: Point,
    /// The other end of each trace.
    pub receivers: Arc<[Point]>,
    places: Places,
}

/// Where a gather's traces lie in the data.
#[derive(Clone, Debug)]
enum Places {
    Even { first: usize, step: usize },
    Listed(Arc<[u32]>),
}

impl Places {
    /// From at least one row.
    fn of(rows: Vec<u32>) -> Self {
        let step = rows.get(1).map_or(Some(1), |second| second.checked_sub(rows[0]));
        match step.filter(|step| rows.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(*step))) {
            Some(step) => Self::Even { first: rows[0] as usize, step: step as usize },
            None => Self::Listed(rows.into()),
        }
    }
}

impl Gather {
    /// Its source, or its first receiver if that lies deeper.
    pub(crate) fn deepest(&self) -> Point {
        self.receivers.first().copied().filter(|first| first.z > self.source.z).unwrap_or(self.source)
    }

    /// For each receiver, the number of its trace in a leg of the data, from 0.
    ///
    /// ```
    /// # use seamirror::{Point, Survey};
    /// # let line = |count: u8, z| (0..count).map(|at| Point::new(100.0 * f64::from(at), 0.0, z)).collect();
    /// let survey = Survey::ocean_bottom(line(2, 300.0), line(3, 8.0));
    /// assert!(survey.gathers()[1].traces().eq([3, 4, 5]));
    /// ```
    pub fn traces(&self) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        (0..self.receivers.len()).map(|receiver| match &self.places {
            Places::Even { first, step } => first + step * receiver,
            Places::Listed(traces) => traces[receiver] as usize,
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
///
/// ```
/// use seamirror::{Point, Survey};
///
/// let nodes = vec![Point::new(500.0, 0.0, 300.0)];
/// let shots = (0..41).map(|shot| Point::new(25.0 * f64::from(shot), 0.0, 8.0)).collect();
/// assert_eq!(Survey::ocean_bottom(nodes, shots).trace_count(), 41);
/// ```
#[derive(Clone, Debug)]
pub struct Survey {
    gathers: Vec<Gather>,
    /// Dead traces count too, since they keep their places in the data.
    trace_count: usize,
    gather_at: GatherAt,
    /// Whether a table lists each trace, and not each end once.
    is_listed: bool,
    /// Where the injected ends came from, and the others.
    origins: [Origin; 2],
    /// For each gather of the table, whether it has a live trace and so is one of `gathers`.
    is_live: Arc<[bool]>,
    doubts: Vec<String>,
    /// What matters only if the gathers are injected.
    advice: Option<String>,
    peak_bytes: usize,
    /// Whether its points are copies of a survey's, moved onto a 2D line.
    is_projected: bool,
}

impl Survey {
    /// A gather per node, and in it a trace per shot.
    ///
    /// ```
    /// # use seamirror::{Point, Survey};
    /// # let line = |count: u8, z| (0..count).map(|at| Point::new(100.0 * f64::from(at), 0.0, z)).collect();
    /// let survey = Survey::ocean_bottom(line(2, 300.0), line(3, 8.0));
    /// assert_eq!(survey.gathers().len(), 2);
    /// ```
    pub fn ocean_bottom(nodes: Vec<Point>, shots: Vec<Point>) -> Self {
        Self::spread(GatherAt::Receiver, (nodes, Origin::unfiled("nodes")), (shots, Origin::unfiled("shots")))
    }

    /// A gather per source, and in it a trace per receiver.
    ///
    /// ```
    /// # use seamirror::{Point, Survey};
    /// # let line = |count: u8, z| (0..count).map(|at| Point::new(100.0 * f64::from(at), 0.0, z)).collect();
    /// let survey = Survey::fixed_spread(line(3, 8.0), line(2, 300.0));
    /// assert_eq!(survey.gathers().len(), 3);
    /// ```
    pub fn fixed_spread(sources: Vec<Point>, receivers: Vec<Point>) -> Self {
        Self::spread(
            GatherAt::Source,
            (sources, Origin::unfiled("sources")),
            (receivers, Origin::unfiled("receivers")),
        )
    }

    /// A gather per point of the first table, and in it a trace per point of the second.
    pub(crate) fn read_spread(
        gather_at: GatherAt,
        injected: &Path,
        others: &Path,
        frame: &MapFrame,
    ) -> Result<Self> {
        let [injected_role, other_role] = match gather_at {
            GatherAt::Receiver => [Role::Receiver, Role::Source],
            GatherAt::Source => [Role::Source, Role::Receiver],
        };
        let read = |path, role| PointFile::read(path)?.points(role, frame);
        Ok(Self::spread(gather_at, read(injected, injected_role)?, read(others, other_role)?))
    }

    fn spread(gather_at: GatherAt, injected: (Vec<Point>, Origin), others: (Vec<Point>, Origin)) -> Self {
        let receivers: Arc<[Point]> = others.0.into();
        let gather = |(index, &source)| Gather {
            source,
            receivers: receivers.clone(),
            places: Places::Even { first: index * receivers.len(), step: 1 },
        };
        Self {
            gathers: injected.0.iter().enumerate().map(gather).collect(),
            trace_count: injected.0.len() * receivers.len(),
            gather_at,
            is_listed: false,
            origins: [injected.1, others.1],
            is_live: vec![true; injected.0.len()].into(),
            doubts: Vec::new(),
            advice: None,
            peak_bytes: 0,
            is_projected: false,
        }
    }

    /// The gathers, in the order in which the data first meet them.
    ///
    /// ```
    /// # use seamirror::{Point, Survey};
    /// # let line = |count: u8, z| (0..count).map(|at| Point::new(100.0 * f64::from(at), 0.0, z)).collect();
    /// let survey = Survey::ocean_bottom(line(2, 300.0), line(3, 8.0));
    /// assert_eq!(survey.gathers()[1].source, Point::new(100.0, 0.0, 300.0));
    /// ```
    pub fn gathers(&self) -> &[Gather] {
        &self.gathers
    }

    /// The number of traces in one leg of the data.
    ///
    /// ```
    /// # use seamirror::{Point, Survey};
    /// # let line = |count: u8, z| (0..count).map(|at| Point::new(100.0 * f64::from(at), 0.0, z)).collect();
    /// let survey = Survey::ocean_bottom(line(2, 300.0), line(3, 8.0));
    /// assert_eq!(survey.trace_count(), 6);
    /// ```
    pub fn trace_count(&self) -> usize {
        self.trace_count
    }

    /// Whether gathers are formed at the physical receivers, which are then injected as sources.
    ///
    /// ```
    /// # use seamirror::{Point, Survey};
    /// # let line = |count: u8, z| (0..count).map(|at| Point::new(100.0 * f64::from(at), 0.0, z)).collect();
    /// let survey = Survey::ocean_bottom(line(2, 300.0), line(3, 8.0));
    /// assert!(survey.is_reciprocal());
    /// ```
    pub fn is_reciprocal(&self) -> bool {
        self.gather_at == GatherAt::Receiver
    }

    /// Whether all gathers have the same receivers. They then have them in the same order.
    pub(crate) fn shared_receivers(&self) -> bool {
        self.gathers.windows(2).all(|pair| Arc::ptr_eq(&pair[0].receivers, &pair[1].receivers))
    }

    /// What people call the injected end, and the other.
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
        let [injected, other] = self.roles();
        vec![axis_along(&first.receivers, other), axis_along(&sources, injected)]
    }

    /// The survey's size, as in `20 nodes x 700 shots`.
    pub(crate) fn describe(&self) -> String {
        let [injected, other] = self.roles();
        let gathers = self.gathers.len();
        if self.is_listed {
            return format!("{} in {}", counted(self.trace_count, "trace"), counted(gathers, "gather"));
        }
        format!("{} x {}", counted(gathers, injected), counted(self.trace_count / gathers.max(1), other))
    }

    /// What may make any use of these gathers wrong.
    pub(crate) fn doubts(&self) -> &[String] {
        &self.doubts
    }

    /// For each gather that the tables list, whether it is one of [`Self::gathers`]. Wholly dead ones are not.
    pub(crate) fn live_gathers(&self) -> &[bool] {
        &self.is_live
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
