//! One trace of a node, and the shot that it belongs to.

use crate::Axis;
use crate::survey::Point;

#[derive(Clone, Copy)]
pub(crate) struct Shot {
    pub at: Point,
    /// Its place in the order of shooting, from 0, which is the same at every node.
    pub number: usize,
    /// The number of the first shot of its pass.
    pub pass_start: usize,
    /// Its time or its number in the table, in any unit, or 0 for all.
    pub epoch: f64,
    /// What the table already says to add to the trace's times, in seconds.
    pub shift: f64,
}

impl Shot {
    /// The tangent of the angle between the vertical and the ray to a node.
    pub(super) fn tangent(&self, node: Point) -> f64 {
        self.at.offset(node) / (node.z - self.at.z).abs().max(1.0)
    }
}

pub(super) struct Trace {
    pub shot: Shot,
    /// With the shot's shift.
    pub time: Axis,
    pub samples: Vec<f32>,
}
