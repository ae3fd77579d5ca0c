//! A survey set into a model: projected onto its line in 2D, and checked against its extent.

use super::extent::{just_overshoots, outside};
use super::tabled::End;
use super::{Point, Survey};
use crate::{Error, Header, Result};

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
        let (survey, doubt) = self.on_line_of(model)?;
        warnings.extend(doubt);
        Ok((survey, warnings))
    }

    /// Refuses the first point, by file and line, for which `fault` gives a cause and a remedy.
    /// The cause continues the words "the node at x = 5, z = 3", as "is above the surface" does.
    pub(crate) fn check_each(&self, mut fault: impl FnMut(Point) -> Option<(String, String)>) -> Result<()> {
        self.ends()
            .try_for_each(|end| fault(end.point).map_or(Ok(()), |fault| Err(self.refusal(&end, fault))))
    }

    pub(super) fn refusal(&self, end: &End, (cause, remedy): (String, String)) -> Error {
        let cause = format!("the {} at {} {cause}", self.roles()[end.side], end.point);
        Error::input(self.origins[end.side].of(end.row), cause, remedy)
    }
}
