//! A survey set into a model: projected onto its line in 2D, and checked against its extent.

use std::sync::Arc;

use super::{Metres, Point, Survey};
use crate::{Axis, Error, Header, Result};

/// A point this many cells beyond the model's edge is still inside it.
const MARGIN: f64 = 0.01;
/// A point this many cells off a 2D model's line draws a warning.
const OFF_LINE: f64 = 3.0;
/// A y beyond this is a northing on the map.
const NORTHING: f64 = 1e5;

/// One end of a trace.
pub(super) struct End {
    pub point: Point,
    /// 0 for the fired end and 1 for the other, as in `Survey::origins`.
    pub side: usize,
    /// Its row in its table.
    row: usize,
}

impl Survey {
    /// The survey as a model with these axes (z, x and perhaps y, in metres) sees it, and any warnings.
    pub(crate) fn placed_in(&self, model: &Header) -> Result<(Self, Vec<String>)> {
        if self.trace_count == 0 {
            return Err(Error::input(
                "survey",
                format!("it is {}", self.describe()),
                "give at least one of each",
            ));
        }
        let is_3d = model.axis(2).n > 1;
        if let Some(origin) = self.origins.iter().find(|origin| is_3d && !origin.has_y) {
            let cause = format!("it gives no y, and {} is 3D", model.name);
            let remedy = if self.is_listed { "add the columns sy and gy" } else { "give the columns x,y,z" };
            return Err(Error::input(&origin.name, cause, remedy));
        }
        let mut warnings = Vec::new();
        for end in self.ends() {
            let Some(fault) = outside(end.point, model) else { continue };
            if end.side == 0 || !just_overshoots(end.point, model) {
                return Err(self.refusal(&end, fault));
            } else if warnings.is_empty() {
                let remedy = "it is within a cell, so the model's side is extended to it";
                warnings.push(self.refusal(&end, (fault.0, remedy.into())).to_string());
            }
        }
        warnings.extend(self.check_scale(model)?);
        warnings.extend(self.advice.clone());
        if is_3d {
            return Ok((self.clone(), warnings));
        }
        warnings.extend(self.off_line_warnings(model));
        Ok((self.projected(), warnings))
    }

    /// Refuses the first point, by file and line, for which `fault` gives a cause and a remedy.
    /// The cause continues the words "the node at x = 5, z = 3", as "is above the surface" does.
    pub(crate) fn check_each(&self, mut fault: impl FnMut(Point) -> Option<(String, String)>) -> Result<()> {
        self.ends()
            .try_for_each(|end| fault(end.point).map_or(Ok(()), |fault| Err(self.refusal(&end, fault))))
    }

    fn refusal(&self, end: &End, (cause, remedy): (String, String)) -> Error {
        let cause = format!("the {} at {} {cause}", self.roles()[end.side], end.point);
        Error::input(self.origins[end.side].of(end.row), cause, remedy)
    }

    /// The fired ends, then the others. Those that gathers share come once.
    pub(super) fn ends(&self) -> impl Iterator<Item = End> + '_ {
        let fired = self.gathers.iter().enumerate().map(|(index, gather)| {
            let row = gather.traces().next().filter(|_| self.is_listed).unwrap_or(index);
            End { point: gather.source, side: 0, row }
        });
        let sharing = self.gathers.chunk_by(|a, b| Arc::ptr_eq(&a.receivers, &b.receivers));
        let others = sharing.flat_map(|gathers| gathers[0].receivers.iter().zip(gathers[0].traces()));
        fired.chain(others.map(|(&point, row)| End { point, side: 1, row }))
    }

    fn projected(&self) -> Self {
        let on_line = |point: &Point| Point { y: 0.0, ..*point };
        let mut survey = self.clone();
        survey.is_projected = self.ends().any(|end| end.side == 1 && end.point.y != 0.0);
        survey.gathers.iter_mut().for_each(|gather| gather.source = on_line(&gather.source));
        if survey.is_projected {
            for sharing in survey.gathers.chunk_by_mut(|a, b| Arc::ptr_eq(&a.receivers, &b.receivers)) {
                let receivers: Arc<[Point]> = sharing[0].receivers.iter().map(on_line).collect();
                sharing.iter_mut().for_each(|gather| gather.receivers = receivers.clone());
            }
        }
        survey
    }

    /// The y of a 2D model. One whose x is an easting need not state its northing, which is then the survey's own.
    fn line_y(&self, model: &Header) -> f64 {
        let mut northings: Vec<f64> = match self.origins.each_ref().map(|origin| origin.has_y) {
            [false, true] => self.gathers[0].receivers.iter().map(|point| point.y).collect(),
            _ => self.gathers.iter().map(|gather| gather.source.y).collect(),
        };
        let half = northings.len() / 2;
        let median = *northings.select_nth_unstable_by(half, f64::total_cmp).1;
        if model.axis(2).o == 0.0 && median.abs() > NORTHING { median } else { model.axis(2).o }
    }

    fn off_line_warnings(&self, model: &Header) -> Vec<String> {
        let line_y = self.line_y(model);
        let away = |end: &End| (end.point.y - line_y).abs();
        let warning = |side: usize| {
            let ends = self.ends().filter(|end| end.side == side && self.origins[side].has_y);
            let farthest = ends.max_by(|a, b| away(a).total_cmp(&away(b)))?;
            (away(&farthest) > OFF_LINE * model.axis(1).d).then(|| {
                format!(
                    "{}: a {} lies {} m off the line of the 2D model, and is projected onto it; \
                     check origin= and azimuth=, or use a 3D model",
                    self.origins[side].of(farthest.row),
                    self.roles()[side],
                    Metres(away(&farthest)),
                )
            })
        };
        (0..2).filter_map(warning).collect()
    }
}

fn holds(axis: &Axis, coordinate: f64) -> bool {
    // The slack covers the rounding of a point that is exactly on the margin.
    let margin = MARGIN + 1e-9;
    (-margin..=(axis.n - 1) as f64 + margin).contains(&axis.position(coordinate))
}

/// A spread laid out to `n d`, where the model's last column is at `(n - 1) d`, ends one cell past its side.
fn just_overshoots(point: Point, model: &Header) -> bool {
    let [z, x, y] = [0, 1, 2].map(|index| model.axis(index));
    let is_near = |axis: &Axis, at: f64| holds(axis, at) || holds(axis, at - axis.d);
    holds(z, point.z) && is_near(x, point.x) && (y.n == 1 || is_near(y, point.y))
}

pub(super) fn is_inside(point: Point, model: &Header) -> bool {
    let [z, x, y] = [0, 1, 2].map(|index| model.axis(index));
    holds(z, point.z) && holds(x, point.x) && (y.n == 1 || holds(y, point.y))
}

/// The cause and remedy, if a point is outside the model.
fn outside(point: Point, model: &Header) -> Option<(String, String)> {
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
