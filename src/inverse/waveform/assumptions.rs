//! What the keys of a problem leave open: its top, its sea floor and that floor's density.

use super::findings::{Adaptation, Findings, Remark, Top, WaveletFit};
use super::problem::Problem;
use super::stated::shallowest_sea;
use crate::{Point, Result};

impl Problem {
    /// A surface at z = 0 matters only if all points lie under it, and their waves come back from it in time.
    /// It is likelier than an absorbing top only over a sea.
    pub(super) fn narrow_tops(&mut self) {
        if !self.choices.tops.contains(&Top::Absorbing) {
            return;
        }
        if !self.may_see_surface() {
            self.choices.tops = vec![Top::Absorbing];
        } else if self.settings.seabed.is_none() {
            self.choices.tops.sort_by_key(|top| *top != Top::Absorbing);
        }
    }

    fn may_see_surface(&self) -> bool {
        let gathers = self.survey.gathers();
        let points = gathers.iter().flat_map(|gather| gather.receivers.iter().chain([&gather.source]));
        let shallowest = points.map(|point| point.z).fold(f64::MAX, f64::min);
        let fastest = self.velocity(&self.start).iter().copied().fold(0.0, f32::max);
        let depth = self.grid().axis(0);
        shallowest > 0.01 * depth.d
            && depth.o <= depth.d
            && 2.0 * shallowest < f64::from(fastest) * self.settings.time.last()
    }

    /// The tops, besides these, that the data are checked against. A free surface is never refused for its multiples
    /// alone, which a poor start gets wrong.
    pub(super) fn rival_tops(&self) -> Vec<Top> {
        let tops = &self.choices.tops;
        let rivals = [Top::Free, Top::Absorbing].into_iter().filter(|top| !tops.contains(top));
        rivals.filter(|_| !tops.is_empty() && self.may_see_surface()).collect()
    }

    /// Whether there is a sea floor, and no key gave its density.
    pub(super) fn lacks_density(&self) -> bool {
        self.settings.seabed.is_some()
            && self.stated.density.is_none()
            && self.settings.density.is_none()
            && !self.settings.rock.follows_gardner
    }

    /// Whether a point lies in the sea or on its floor.
    pub(super) fn is_in_water(&self, point: Point) -> bool {
        let floor = self.settings.seabed.as_ref().map(|seabed| seabed.depth_at(point.x, point.y));
        floor.is_some_and(|floor| {
            floor >= shallowest_sea(self.grid()) && point.z <= floor + self.grid().axis(0).d
        })
    }

    pub(super) fn adaptation(&self) -> Adaptation {
        match self.term.is_matched {
            true => Adaptation { matching: WaveletFit::Filter, ..Adaptation::default() },
            false => self.findings.adaptation,
        }
    }

    /// From now on waves are modelled, and their data adapted, as these findings say.
    pub(super) fn model_as(&mut self, findings: &Findings) {
        findings.top.iter().for_each(|top| top.apply(&mut self.settings));
        self.settings.rock.density = self.stated.density.or(findings.density);
        self.findings = *findings;
    }

    /// The same for good, with a word to the user.
    pub(super) fn adopt(&mut self, mut findings: Findings, tell: &dyn Fn(Remark)) -> Result<()> {
        if self.term.is_matched {
            findings.adaptation = Adaptation::default();
        }
        if !self.stated.has_seabed && self.settings.seabed.is_some() {
            tell(Remark::Note(
                "vel= shows a sea, so it is kept down to its floor; seabed= overrules that".into(),
            ));
        }
        findings
            .remarks(self.choices.tops.len(), &self.choices.bands, self.lacks_density())
            .into_iter()
            .for_each(tell);
        self.model_as(&findings);
        let told = std::mem::take(&mut self.warnings);
        self.check()?;
        self.warnings.iter().filter(|it| !told.contains(it)).for_each(|it| tell(Remark::Warning(it.clone())));
        Ok(())
    }
}
