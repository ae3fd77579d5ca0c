//! What the labels of axes say of their order.

use super::transpose::Source;
use super::{Axis, Header};

impl Axis {
    /// Whether the first word of its label is one of these, which are in lower case.
    pub(crate) fn is_labelled(&self, words: &[&str]) -> bool {
        let first: String = self.label.trim().chars().take_while(char::is_ascii_alphabetic).collect();
        let first = first.to_lowercase();
        words.iter().any(|word| first == *word || first.strip_suffix('s') == Some(word))
    }

    pub(crate) fn is_time(&self) -> bool {
        self.is_labelled(&["time", "t", "twt"]) || ["s", "ms"].contains(&self.unit.as_str())
    }

    fn is_depth(&self) -> bool {
        self.is_labelled(&["z", "depth"])
    }

    /// Whether it only numbers its samples, as an axis of traces or one of a NumPy file does.
    pub(crate) fn is_count(&self) -> bool {
        self.unit.is_empty()
            && self.d.abs() == 1.0
            && (!self.label.is_empty() || (self.o, self.d) == (0.0, 1.0))
    }
}

impl Header {
    /// The index of the axis of time, if that is not the first. Against an unlabelled first axis a unit is no proof.
    pub(crate) fn time_elsewhere(&self) -> Option<usize> {
        let first = self.axis(0);
        let is_unnamed = first.label.is_empty() && first.unit.is_empty();
        let is_time = |axis: &Axis| axis.n > 1 && axis.is_time() && !(is_unnamed && axis.label.is_empty());
        self.axes.iter().position(is_time).filter(|_| !first.is_time() && !first.is_depth())
    }

    /// The reordering that gives a model the rising axes z, x and y, and data rising time first and legs last.
    /// None if the labels show no other order than that.
    pub(crate) fn usual_order(&self) -> Option<Vec<Source>> {
        let find = |test: &dyn Fn(&Axis) -> bool| self.axes.iter().position(|axis| axis.n > 1 && test(axis));
        let mut order: Vec<Source> = Source::unchanged(self.axes.len());
        let mut put = |axis: usize, place: usize, may_reverse: bool| {
            order.retain(|source| source.axis != axis);
            order.insert(
                place.min(order.len()),
                Source { axis, reversed: may_reverse && self.axis(axis).d < 0.0 },
            );
        };
        let time = self.time_elsewhere().or(self.axis(0).is_time().then_some(0));
        match (find(&Axis::is_depth).filter(|_| !self.axis(0).is_time()), time) {
            (Some(depth), _) => {
                put(depth, 0, true);
                let [x, y] = ["x", "y"].map(|label| find(&|axis| axis.is_labelled(&[label])));
                x.into_iter()
                    .chain(y.filter(|_| x.is_some()))
                    .zip(1..)
                    .for_each(|(axis, place)| put(axis, place, true));
            }
            (None, time) => {
                time.into_iter().for_each(|time| put(time, 0, true));
                if let Some(legs) = self.leg_axis().filter(|legs| self.axis(*legs).n > 1) {
                    put(legs, self.rank().max(2) - 1, self.legs().is_some());
                }
            }
        }
        Source::changes_any(&order).then_some(order)
    }

    /// The header of the cube with its axes in this order. Samples keep their coordinates.
    pub(crate) fn turned(&self, order: &[Source]) -> Self {
        let turned = |source: &Source| match self.axis(source.axis).clone() {
            axis if source.reversed => Axis { o: axis.last(), d: -axis.d, ..axis },
            axis => axis,
        };
        self.with_axes(order.iter().map(turned).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A minus reverses an axis.
    fn usual(labels: &str) -> Option<String> {
        let axis = |word: &str| {
            Axis::new(3, 0.0, if word.starts_with('-') { -1.0 } else { 1.0 })
                .labelled(word.trim_matches(['-', '?']), "")
        };
        let header = Header::new(labels.split(' ').map(axis).collect());
        let turned = header.turned(&header.usual_order()?);
        assert!(turned.axes.iter().all(|axis| axis.d > 0.0), "{labels}");
        Some(turned.axes.iter().map(|axis| axis.label.as_str()).collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn labels_give_the_usual_order() {
        for (labels, wanted) in [
            ("x y Depth", "Depth x y"),
            ("z y x h", "z x y h"),
            ("-z -x", "z x"),
            ("Shot -Time Node", "Time Shot Node"),
            ("Leg Shot Time", "Time Shot Leg"),
            ("Time Shot Leg Node", "Time Shot Node Leg"),
        ] {
            assert_eq!(usual(labels).as_deref(), Some(wanted));
        }
        for labels in ["z x y h Gather", "Depth x Time", "Time Shot Node Leg", "Time Depth", "? ?", "z y"] {
            assert_eq!(usual(labels), None, "{labels}");
        }
    }
}
