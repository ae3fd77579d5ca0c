//! Tables that state no unit, and may not be in metres.

use super::extent::is_inside;
use super::{Point, Survey};
use crate::{Error, Header, Result};

impl Survey {
    /// Refuses a table that is a speck in a corner of the model, and would lie in it if it were in km.
    pub(super) fn check_scale(&self, model: &Header) -> Result<()> {
        // A lone point in whole metres may well lie in the corner.
        let is_spread =
            |side| self.points(side).zip(self.points(side).skip(1)).any(|(a, b)| a.x != b.x || a.y != b.y);
        let has_fractions =
            |side| self.points(side).any(|point| point.x.fract() != 0.0 && point.z.fract() != 0.0);
        let is_in_km =
            |&side: &usize| self.fits_if_scaled(side, model, 1e3) && (is_spread(side) || has_fractions(side));
        let Some(side) = (0..2).find(is_in_km) else { return Ok(()) };
        let cause = format!("its points lie in one thousandth of {}, as if they were in km", model.name);
        let remedy = "say which with table-unit=km or table-unit=m, or in its header, as in x (km)";
        Err(Error::input(&self.origins[side].name, cause, remedy))
    }

    /// The doubt about a table without a unit beside a model in feet, whose header is as its file gave it.
    pub(crate) fn unit_doubt(&self, model: &Header) -> Option<String> {
        let in_metres = model.in_si().ok()?;
        let size = in_metres.axis(1).d / model.axis(1).d;
        let fits = |side: &usize| self.fits_if_scaled(*side, &in_metres, size);
        // A thousandfold error is plain from the points alone.
        let side = (0..2).filter(|_| size != 1.0 && (0.002..500.0).contains(&size)).find(fits)?;
        let unit = &model.axis(1).unit;
        Some(format!(
            "{}: it states no unit and is read in metres, though {} is in {unit}; \
             give table-unit={unit} or table-unit=m",
            self.origins[side].name, model.name,
        ))
    }

    /// Whether one end's points have no unit, and would lie in the model if that unit were so many metres.
    fn fits_if_scaled(&self, side: usize, model: &Header, size: f64) -> bool {
        !self.origins[side].states_unit
            && self.points(side).all(|at| is_inside(Point::new(size * at.x, size * at.y, size * at.z), model))
    }

    fn points(&self, side: usize) -> impl Iterator<Item = Point> {
        self.ends().filter(move |end| end.side == side).map(|end| end.point)
    }
}
