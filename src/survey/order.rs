//! Whether data hold a survey's traces, and in the survey's order.
//!
//! Only the count must fit. But the labels of a cube can show another order, in which it is then read, and its
//! shape can show that it has one.

use super::{Places, Survey, counted};
use crate::cube::transpose::Source;
use crate::formats::sep::CubeReader;
use crate::{Axis, Error, Header, Result};

const SHOTS: &[&str] = &["shot", "source"];
const RECEIVERS: &[&str] = &["node", "receiver"];

/// The shots or the receivers of a survey in which each gather has the same number of traces.
struct Run {
    role: &'static str,
    /// The x of each, in the order of the table.
    positions: Vec<f64>,
}

impl Survey {
    /// Refuses data that do not hold each trace once for each leg.
    pub(crate) fn check_traces(&self, data: &Header, legs: usize) -> Result<()> {
        let found = data.traces();
        let needed = self.trace_count.saturating_mul(legs);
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
            [injected, others] => {
                format!("check that {} and {} belong to these data", injected.name, others.name)
            }
        };
        Err(Error::input(&data.name, cause, remedy))
    }

    /// The data with their traces in the survey's order, or an error if they have another that no label explains.
    pub(crate) fn in_order(&self, data: CubeReader) -> Result<CubeReader> {
        let mut data = data.in_usual_order()?;
        if let Some(order) = self.order_by_labels(data.header()) {
            data = data.reordered(order)?;
        }
        self.order_doubt(data.header()).map_or(Ok(data), |fault| Err(Error::Input(fault)))
    }

    /// What shows that data with the right number of traces hold them in another order.
    pub(super) fn order_doubt(&self, data: &Header) -> Option<String> {
        let doubt = |cause: String, remedy: &str| Some(format!("{}: {cause}; {remedy}", data.name));
        if data.usual_order().or_else(|| self.order_by_labels(data)).is_some() {
            let cause =
                "the labels of its axes show another order than time, then the survey's traces, then legs";
            return doubt(cause.into(), "turn it with cube-transpose");
        }
        if let Some(fault) = counts_backwards(data) {
            return Some(fault);
        }
        let [fast, slow] = self.runs()?;
        let data = data.in_si().ok()?;
        if let Some(axis) = data.axes.iter().find(|axis| fast.is_shuffled(axis) || slow.is_shuffled(axis)) {
            let cause = format!(
                "its axis {} has the table's positions, but not in the order of its rows",
                axis.label
            );
            return doubt(cause, "sort the rows by x");
        }
        let [first, second, ..] = trace_axes(&data)[..] else { return None };
        let [first, second] = [first, second].map(|index| data.axis(index).n);
        if first == second || [first, second] != [slow.count(), fast.count()] {
            return None;
        }
        let cause = format!(
            "it seems to hold {} in each of {}, and the survey has {} in each of {}",
            counted(first, slow.role),
            counted(second, &format!("{} gather", fast.role)),
            counted(fast.count(), fast.role),
            counted(slow.count(), &format!("{} gather", slow.role)),
        );
        let otherwise = match (self.is_listed, self.is_reciprocal()) {
            (true, _) => "sort the table as the data are",
            (false, true) => "give sources= and receivers=",
            (false, false) => "give nodes= and shots=",
        };
        doubt(cause, &format!("swap its axes 2 and 3 with cube-transpose, or {otherwise}"))
    }

    /// The reordering that the labels of the axes of shots and of receivers call for.
    fn order_by_labels(&self, data: &Header) -> Option<Vec<Source>> {
        let [fast, slow] = self.runs()?;
        let data = data.in_si().ok()?;
        let mut order = Source::unchanged(data.axes.len());
        if let [first, second] = trace_axes(&data)[..] {
            let [a, b] = [first, second].map(|index| data.axis(index));
            // By reciprocity, a user may give the nodes as sources. The positions then fit as they are.
            let fits_as_it_is = fast.lies_on(a) && slow.lies_on(b) && !(fast.lies_on(b) && slow.lies_on(a));
            if slow.names(a) && fast.names(b) && !fits_as_it_is {
                order.swap(first, second);
            }
        }
        for source in order.iter_mut().skip(1) {
            source.reversed = [&fast, &slow].iter().any(|run| run.is_against(data.axis(source.axis)));
        }
        Source::changes_any(&order).then_some(order)
    }

    /// The end that changes from trace to trace, and the other, if all gathers are alike.
    fn runs(&self) -> Option<[Run; 2]> {
        let [injected, other] = self.roles();
        let gathers = Run { role: injected, positions: self.gathers.iter().map(|it| it.source.x).collect() };
        let traces =
            Run { role: other, positions: self.gathers.first()?.receivers.iter().map(|it| it.x).collect() };
        let all_step = |wanted: usize| {
            self.gathers.iter().all(|gather| {
                matches!(gather.places, Places::Even { step, .. } if step == wanted)
                    && gather.receivers.len() == traces.count()
            })
        };
        match gathers.count() * traces.count() == self.trace_count {
            true if all_step(1) => Some([traces, gathers]),
            true if all_step(gathers.count()) => Some([gathers, traces]),
            _ => None,
        }
    }
}

impl Run {
    fn count(&self) -> usize {
        self.positions.len()
    }

    /// Whether the axis has this run's label and length.
    fn names(&self, axis: &Axis) -> bool {
        axis.n == self.count() && axis.is_labelled(if SHOTS.contains(&self.role) { SHOTS } else { RECEIVERS })
    }

    /// Whether the axis gives the x of this run's points, and not just their numbers.
    fn is_placed_by(&self, axis: &Axis) -> bool {
        self.names(axis) && axis.n > 1 && axis.unit == "m" && !axis.label.to_lowercase().ends_with(" y")
    }

    /// Whether each point lies on a sample of the axis.
    fn lies_on(&self, axis: &Axis) -> bool {
        let is_on = |at: f64| (at - at.round().clamp(0.0, (axis.n - 1) as f64)).abs() < 0.01;
        axis.n == self.count() && self.positions.iter().all(|x| is_on(axis.position(*x)))
    }

    /// Whether every step from row to row has this sign.
    fn always_steps(&self, direction: f64) -> bool {
        self.positions.windows(2).all(|pair| (pair[1] - pair[0]) * direction > 0.0)
    }

    fn is_against(&self, axis: &Axis) -> bool {
        self.is_placed_by(axis) && self.always_steps(-axis.d)
    }

    fn is_shuffled(&self, axis: &Axis) -> bool {
        self.is_placed_by(axis) && self.lies_on(axis) && !self.always_steps(axis.d)
    }
}

/// What is wrong if the data number their traces backwards. Only the user knows whether the table does too.
pub(crate) fn counts_backwards(data: &Header) -> Option<String> {
    let is_of_traces = |axis: &Axis| axis.is_labelled(&[SHOTS, RECEIVERS, &["trace"]].concat());
    let index =
        data.axes.iter().position(|it| it.n > 1 && it.d < 0.0 && it.is_count() && is_of_traces(it))?;
    let (name, label, number) = (&data.name, &data.axis(index).label, index + 1);
    Some(format!(
        "{name}: its axis {number}, {label}, counts backwards; reverse it with cube-transpose, or if the table's \
         rows are reversed too, give it d{number}=1 with cube-math"
    ))
}

/// The axes that have several samples, but for time and legs.
fn trace_axes(data: &Header) -> Vec<usize> {
    (1..data.rank()).filter(|&index| data.axis(index).n > 1 && Some(index) != data.leg_axis()).collect()
}
