//! A survey set into a model: projected onto its line in 2D, and checked against its extent.

use std::sync::Arc;

use super::extent::{just_overshoots, outside};
use super::tabled::End;
use super::{Metres, Point, Survey};
use crate::{Error, Header, Result};

/// A point this many cells off a 2D model's line draws a warning.
const OFF_LINE: f64 = 3.0;
/// A y beyond this is a northing on the map.
const NORTHING: f64 = 1e5;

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
        self.check_scale(model)?;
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
