//! Whether data hold a survey's traces, and in the survey's order.
//!
//! Only the count must fit. But the shape and the labels of a cube can show that its order is another.

use super::{Places, Survey, counted};
use crate::formats::table::doubts;
use crate::{Axis, Error, Header, Result};

impl Survey {
    /// Refuses data that do not hold each trace once for each leg.
    pub(crate) fn check_traces(&self, data: &Header, legs: usize) -> Result<()> {
        let found = data.traces();
        let needed = self.trace_count.saturating_mul(legs);
        if found == needed {
            self.order_doubt(data).into_iter().for_each(doubts::raise);
            return Ok(());
        }
        let for_legs = if legs > 1 { format!(", for each of {legs} legs") } else { String::new() };
        let cause = format!(
            "it holds {}, and the survey needs {needed} ({}{for_legs})",
            counted(found, "trace"),
            self.describe()
        );
        let remedy = match &self.origins {
            _ if time_elsewhere(data).is_some() => "put time on axis 1 with cube-transpose".into(),
            _ if found.is_multiple_of(self.trace_count) => {
                format!("that is {}, so check mode=", counted(found / self.trace_count.max(1), "leg"))
            }
            [table, _] if self.is_listed => format!("check that {} has a row for each trace", table.name),
            [fired, others] => format!("check that {} and {} belong to these data", fired.name, others.name),
        };
        Err(Error::input(&data.name, cause, remedy))
    }

    /// What shows that data with the right number of traces hold them in another order.
    pub(super) fn order_doubt(&self, data: &Header) -> Option<String> {
        let doubt = |cause: String, remedy: &str| Some(format!("{}: {cause}; {remedy}", data.name));
        if let Some(axis) = time_elsewhere(data) {
            return doubt(
                format!("its axis {axis} is time, but axis 1 is read as time"),
                "use cube-transpose",
            );
        }
        let axes: Vec<&Axis> = data.axes.iter().skip(1).filter(|axis| axis.n > 1).collect();
        if axes.iter().rev().skip(1).any(|axis| is_labelled(axis, &["leg"])) {
            let cause = "its legs are not on its last axis, but are read as if they were";
            return doubt(cause.into(), "move them there with cube-transpose");
        }
        let [(fast_count, fast), (slow_count, slow)] = self.shape()?;
        if let [first, second, ..] = axes[..] {
            let sizes_differ = fast_count != slow_count && [first.n, second.n] == [slow_count, fast_count];
            if sizes_differ || is_labelled(first, synonyms(slow)) && is_labelled(second, synonyms(fast)) {
                let cause = format!(
                    "it seems to hold {} in each of {}, but is read as {} in each of {}",
                    counted(first.n, slow),
                    counted(second.n, &format!("{fast} gather")),
                    counted(fast_count, fast),
                    counted(slow_count, &format!("{slow} gather")),
                );
                let remedy = match (self.is_listed, self.is_reciprocal()) {
                    (true, _) => {
                        "swap its axes 2 and 3 with cube-transpose, or sort the table as the data are"
                    }
                    (false, true) => {
                        "swap its axes 2 and 3 with cube-transpose, or give sources= and receivers="
                    }
                    (false, false) => "swap its axes 2 and 3 with cube-transpose, or give nodes= and shots=",
                };
                return doubt(cause, remedy);
            }
        }
        let runs_backward = |(found, wanted): &(&Axis, Axis)| {
            wanted.unit == "m"
                && found.label == wanted.label
                && found.n == wanted.n
                && found.d * wanted.d < 0.0
        };
        let (axis, _) = data.axes.iter().skip(1).zip(self.data_axes()).find(runs_backward)?;
        doubt(format!("its axis {} runs the other way than the table's rows", axis.label), "reverse the rows")
    }

    /// The count and the role of the end that changes from trace to trace, and of the other, if all are regular.
    fn shape(&self) -> Option<[(usize, &'static str); 2]> {
        let [fired, other] = self.roles();
        let gathers = (self.gathers.len(), fired);
        let traces = (self.gathers.first()?.receivers.len(), other);
        let all_step = |wanted: usize| {
            self.gathers.iter().all(|gather| {
                matches!(gather.places, Places::Even { step, .. } if step == wanted)
                    && gather.receivers.len() == traces.0
            })
        };
        match gathers.0 * traces.0 == self.trace_count {
            true if all_step(1) => Some([traces, gathers]),
            true if all_step(gathers.0) => Some([gathers, traces]),
            _ => None,
        }
    }
}

fn synonyms(role: &str) -> &'static [&'static str] {
    if ["shot", "source"].contains(&role) { &["shot", "source"] } else { &["node", "receiver"] }
}

fn is_labelled(axis: &Axis, words: &[&str]) -> bool {
    words.iter().any(|word| axis.label.to_lowercase().starts_with(word))
}

/// The number of the axis that is labelled as time, if that is not the first.
fn time_elsewhere(data: &Header) -> Option<usize> {
    let is_time = |axis: &Axis| is_labelled(axis, &["time"]) || ["s", "ms"].contains(&axis.unit.as_str());
    let first = data.axis(0);
    let is_unnamed = first.label.is_empty() && first.unit.is_empty();
    let other = data
        .axes
        .iter()
        .position(|axis| is_time(axis) && axis.n > 1 && (!is_unnamed || is_labelled(axis, &["time"])))?;
    (!is_time(first)).then_some(other + 1)
}
