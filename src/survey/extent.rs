//! Whether a point lies in a model, and if not, why that may be.

use super::{Metres, Point};
use crate::{Axis, Header};

/// A point this many cells beyond the model's edge is still inside it.
const MARGIN: f64 = 0.01;

fn holds(axis: &Axis, coordinate: f64) -> bool {
    // The slack covers the rounding of a point that is exactly on the margin.
    let margin = MARGIN + 1e-9;
    (-margin..=(axis.n - 1) as f64 + margin).contains(&axis.position(coordinate))
}

/// A spread laid out to `n d`, where the model's last column is at `(n - 1) d`, ends one cell past its side.
pub(super) fn just_overshoots(point: Point, model: &Header) -> bool {
    let [z, x, y] = [0, 1, 2].map(|index| model.axis(index));
    let is_near = |axis: &Axis, at: f64| holds(axis, at) || holds(axis, at - axis.d);
    holds(z, point.z) && is_near(x, point.x) && (y.n == 1 || is_near(y, point.y))
}

pub(super) fn is_inside(point: Point, model: &Header) -> bool {
    let [z, x, y] = [0, 1, 2].map(|index| model.axis(index));
    holds(z, point.z) && holds(x, point.x) && (y.n == 1 || holds(y, point.y))
}

/// The cause and remedy, if a point is outside the model.
pub(super) fn outside(point: Point, model: &Header) -> Option<(String, String)> {
    let [z, x, y] = [0, 1, 2].map(|index| model.axis(index));
    let is_over = |scale: f64| holds(x, scale * point.x) && (y.n == 1 || holds(y, scale * point.y));
    let is_within = |scale: f64| is_over(scale) && holds(z, scale * point.z);
    if is_within(1.0) {
        return None;
    }
    let remedy = if is_over(1.0) && point.z < 0.0 && holds(z, -point.z) {
        "z points down: name a column of heights elevation, and give datum= if z = 0 is not sea level"
    } else if point.x.abs().max(point.y.abs()) > 1e5 && !is_over(1.0) {
        "for map coordinates give origin= and azimuth="
    } else if is_within(1e-3) && x.d < 0.5 {
        "if the model's axes are in km, say so in its header with unit1=km unit2=km"
    } else if is_within(1e3) && point.z != 0.0 {
        "if the table is in km, give table-unit=km or say so in its header, as in x (km)"
    } else if is_within(1e-3) && !is_within(1e-2) {
        "if the table is in mm, give table-unit=mm; or use a larger model"
    } else {
        "move the point, use a larger model, or give table-unit= if it is not in m"
    };
    let spans = [("x", x), ("y", y), ("z", z)].into_iter().filter(|(name, axis)| *name != "y" || axis.n > 1);
    let spans: Vec<_> =
        spans.map(|(name, axis)| format!("{name} = {} to {}", Metres(axis.o), Metres(axis.last()))).collect();
    Some((format!("is outside {}, which spans {} m", model.name, spans.join(", ")), remedy.into()))
}
