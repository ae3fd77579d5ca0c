//! A survey put on the line of a 2D model.
//!
//! No real line is straight. A point that lies beside it is farther from the other end of its trace than its projection
//! is. Where that matters it is moved along the line to its true offset, which is exact for a layered earth.

use std::sync::Arc;

use super::tabled::End;
use super::{Gather, Metres, Point, Survey};
use crate::{Header, Result};

/// A path may change by this share of a column's width when its ends are projected.
const SLACK: f64 = 0.1;
/// A point that lies this share of the model's width beside the line sees another earth.
const FARTHEST: f64 = 0.1;
/// A y beyond this is a northing on the map.
const NORTHING: f64 = 1e5;

impl Survey {
    /// The survey with y = 0 throughout, and any doubt about its line.
    pub(super) fn on_line_of(&self, model: &Header) -> Result<(Self, Option<String>)> {
        let line_y = self.line_y(model);
        let aside = |side: usize, point: Point| if self.origins[side].has_y { point.y - line_y } else { 0.0 };
        let width = model.axis(1).last() - model.axis(1).o;
        let is_far = |end: &End| aside(end.side, end.point).abs() > FARTHEST * width;
        if let Some(end) = self.ends().find(is_far) {
            let away = Metres(aside(end.side, end.point).abs());
            let cause = format!("lies {away} m off the line of the 2D model {}", model.name);
            return Err(self.refusal(&end, (cause, "check origin= and azimuth=, or use a 3D model".into())));
        }

        let at_true_offset = |source: Point, point: Point| {
            let along = point.x - source.x;
            let offset = along.hypot(aside(1, point) - aside(0, source));
            Point::new(source.x + offset.copysign(along), 0.0, point.z)
        };
        let on_line = |point: Point| Point { y: 0.0, ..point };
        let is_bent = |gather: &Gather| {
            let path = |point: Point| on_line(gather.source).distance(point);
            let change = |point: &Point| path(at_true_offset(gather.source, *point)) - path(on_line(*point));
            gather.receivers.iter().any(|point| change(point) > SLACK * model.axis(1).d)
        };
        let mut survey = self.clone();
        survey.is_projected = self.ends().any(|end| end.point.y != 0.0);
        if survey.is_projected && self.gathers.iter().any(is_bent) {
            for gather in &mut survey.gathers {
                gather.receivers =
                    gather.receivers.iter().map(|it| at_true_offset(gather.source, *it)).collect();
            }
        } else if survey.is_projected {
            for sharing in survey.gathers.chunk_by_mut(|a, b| Arc::ptr_eq(&a.receivers, &b.receivers)) {
                let receivers: Arc<[Point]> = sharing[0].receivers.iter().copied().map(on_line).collect();
                sharing.iter_mut().for_each(|gather| gather.receivers = receivers.clone());
            }
        }
        survey.gathers.iter_mut().for_each(|gather| gather.source = on_line(gather.source));

        let stated = model.axis(2).o;
        let doubt = (stated != 0.0 && (stated - line_y).abs() > FARTHEST * width).then(|| {
            let [own, other] = [line_y, stated].map(Metres);
            format!(
                "the survey lies along y = {own}, and {} along y = {other}; check that they belong together",
                model.name
            )
        });
        Ok((survey, doubt))
    }

    /// The middle one of the gathers' y. A table without y lies on the model's own line, unless the other has northings.
    fn line_y(&self, model: &Header) -> f64 {
        let side = usize::from(!self.origins[0].has_y);
        let mut all: Vec<f64> = self.ends().filter(|end| end.side == side).map(|end| end.point.y).collect();
        let half = all.len() / 2;
        let middle = *all.select_nth_unstable_by(half, f64::total_cmp).1;
        let both_have_y = self.origins.iter().all(|origin| origin.has_y);
        if both_have_y || (model.axis(2).o == 0.0 && middle.abs() > NORTHING) {
            middle
        } else {
            model.axis(2).o
        }
    }
}
