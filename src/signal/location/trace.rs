//! One trace of a node, and the shot that it belongs to.

use crate::Axis;
use crate::survey::Point;

#[derive(Clone, Copy)]
pub(crate) struct Shot {
    pub at: Point,
    /// Its time or its number in the survey, in any unit, or 0 for all.
    pub epoch: f64,
    /// What the table already says to add to the trace's times, in seconds.
    pub shift: f64,
}

pub(super) struct Trace {
    pub shot: Shot,
    /// With the shot's shift.
    pub time: Axis,
    pub samples: Vec<f32>,
}
