//! What the text header of a file that is written here says, where the standard has no field.

use crate::Axis;
use crate::formats::digits::shown;

const IN_TIME: &str = "The interval is stored in microseconds. Lengths are in metres.";
const IN_DEPTH: &str = "The interval is stored in mm. Lengths are in metres.";
const WIDE_IN_METRES: &str = "The extended interval, in bytes 3273-3280, is in metres.";
const UNIT: &str = "The unit of the samples is ";
const AXIS: &str = "Gather axis ";

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Description {
    pub is_depth: bool,
    pub has_wide_step_in_metres: bool,
    /// Of the samples.
    pub unit: String,
    /// The axes along which an image has several traces at each position, each with its index in the cube.
    pub gather_axes: Vec<(usize, Axis)>,
}

impl Description {
    pub(super) fn lines(&self) -> Vec<String> {
        let mut lines = vec![if self.is_depth { IN_DEPTH } else { IN_TIME }.to_string()];
        lines.extend(self.has_wide_step_in_metres.then(|| WIDE_IN_METRES.into()));
        lines.extend((!self.unit.is_empty()).then(|| format!("{UNIT}{}", self.unit)));
        lines.extend(self.gather_axes.iter().map(|(index, Axis { n, o, d, label, unit })| {
            format!("{AXIS}{}: {n} from {} by {} [{unit}] {label}", index + 1, shown(*o, 12), shown(*d, 12))
        }));
        lines
    }

    /// From the cards of a text header, if they are ours.
    pub(super) fn of(cards: &[String]) -> Option<Self> {
        let lines: Vec<&str> = cards.iter().filter_map(|card| card.get("C 1 ".len()..)).collect();
        // A user's title stands before these lines, and may say anything.
        let lines = &lines[lines.iter().rposition(|line| [IN_TIME, IN_DEPTH].contains(line))?..];
        let mut gather_axes: Vec<_> = lines.iter().filter_map(|line| gather_axis(line)).collect();
        if !gather_axes.is_sorted_by(|a, b| a.0 < b.0) {
            gather_axes.clear();
        }
        Some(Self {
            is_depth: *lines.first()? == IN_DEPTH,
            has_wide_step_in_metres: lines.contains(&WIDE_IN_METRES),
            unit: lines.iter().find_map(|line| line.strip_prefix(UNIT)).unwrap_or_default().into(),
            gather_axes,
        })
    }

    /// The traces at each position.
    pub(super) fn fold(&self) -> usize {
        self.gather_axes.iter().fold(1, |fold, (_, axis)| fold.saturating_mul(axis.n))
    }
}

fn gather_axis(line: &str) -> Option<(usize, Axis)> {
    let (number, rest) = line.strip_prefix(AXIS)?.split_once(": ")?;
    let (n, rest) = rest.split_once(" from ")?;
    let (o, rest) = rest.split_once(" by ")?;
    let (d, rest) = rest.split_once(" [")?;
    let (unit, label) = rest.split_once(']').unwrap_or_default();
    let [o, d] = [o, d].map(|text| text.parse().ok().filter(|value: &f64| value.is_finite()));
    let index = number.parse().ok().filter(|number: &usize| (3..=9).contains(number))? - 1;
    Some((index, Axis::new(n.parse().ok().filter(|n| *n > 0)?, o?, d?).labelled(label.trim(), unit)))
}

#[test]
fn a_description_survives_the_text_header() {
    let description = Description {
        is_depth: true,
        has_wide_step_in_metres: true,
        unit: "km/s".into(),
        gather_axes: vec![(3, Axis::new(5, -25.0, 12.5).labelled("h", "m")), (4, Axis::new(2, 1.0, 1.0))],
    };
    let cards = super::text::decode(&super::text::encode(&description.lines()));
    assert_eq!(Description::of(&cards), Some(description));
    assert_eq!(Description::of(&cards[1..]), None);
}
