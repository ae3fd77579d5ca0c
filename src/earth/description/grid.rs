//! The box that a model fills, and its spacing.

use serde::Deserialize;

use super::values::{List, Size, Sizes, Span, fitting};
use crate::Axis;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Grid {
    pub x: Span,
    pub y: Option<Span>,
    pub z: Span,
    spacing: Sizes,
}

impl Grid {
    pub fn respace(&mut self, spacing: f64) {
        self.spacing = List(vec![Size(spacing)]);
    }

    pub fn is_3d(&self) -> bool {
        self.y.is_some()
    }

    /// z, x and perhaps y. Each reaches the end of its range, or the first sample past it.
    pub fn axes(&self) -> Vec<Axis> {
        let [dx, dy, dz] = self.spacing.each();
        let axis = |span: Span, step: f64, label| {
            let length = span.to - span.from + 0.999 * step;
            Axis::new(fitting(length.min(1e15 * step), step), span.from, step).labelled(label, "m")
        };
        let section = [axis(self.z, dz, "z"), axis(self.x, dx, "x")];
        section.into_iter().chain(self.y.map(|y| axis(y, dy, "y"))).collect()
    }
}
