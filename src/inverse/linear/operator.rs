//! The Born operator and the measure of its residual, as conjugate directions see them.

use super::lapse::BothSurveys;
use crate::Result;
use crate::cluster::ranks::Ranks;
use crate::imaging::angle::AngleFilter;
use crate::imaging::{Born, Leg, LegFilter};
use crate::inverse::misfit::{DataTerm, Misfit};
use crate::inverse::objective::Angles;
use crate::inverse::penalty::Penalties;
use crate::solve::{Metric, Operator, Shape, Vector};

/// With a filter the adjoint is no longer the transpose. It then only proposes a direction, and the solver
/// finds how far to go along it.
pub(super) struct Filtered {
    pub born: Born,
    filter: Option<AngleFilter>,
    /// Each has the whole image, and its own gathers. So the adjoint is the sum of theirs.
    ranks: Ranks,
    /// The first gather of a later survey, if there is one.
    later_from: Option<usize>,
}

impl Filtered {
    pub fn new(born: Born, angles: Option<&Angles>, term: &DataTerm) -> Result<Self> {
        let filter =
            |it: &Angles| AngleFilter::new(born.image_header(), it.width_in_degrees, it.horizon.as_ref());
        let filter = angles.map(filter).transpose()?.map(|it| it.in_rock(born.fabric()));
        Ok(Self { filter, born, ranks: term.ranks, later_from: term.later_from() })
    }

    pub fn has_later_survey(&self) -> bool {
        self.later_from.is_some()
    }

    /// The samples of its model.
    pub fn model_len(&self) -> Result<usize> {
        Ok(self.born.image_header().count()? * (1 + usize::from(self.has_later_survey())))
    }

    fn both_surveys(&self) -> Option<BothSurveys<'_>> {
        self.later_from.map(|later_from| BothSurveys { born: &self.born, later_from, ranks: self.ranks })
    }

    pub fn is_filtered(&self) -> bool {
        self.filter.is_some()
    }
}

impl Operator for Filtered {
    fn shape(&self) -> Shape {
        self.born.shape()
    }

    fn forward(&self, image: &Vector) -> Result<Vector> {
        self.both_surveys().map_or_else(|| self.born.forward(image), |both| both.forward(image))
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        if let Some(both) = self.both_surveys() {
            return both.adjoint(data);
        }
        let first = self.born.gathers().start;
        let gathers = self.born.survey().gathers();
        let filter = self.filter.as_ref().map(|filter| {
            move |gather: usize, leg: &Leg, columns: &[usize], image: &mut [f32]| {
                filter.apply_to_columns(gathers[gather].source, leg.paths(), columns, image);
                Ok(())
            }
        });
        let filter = filter.as_ref().map(|filter| filter as &LegFilter);
        data.with_blocks([self.born.migrate(|gather| data.block(gather - first), filter, self.ranks)])
    }
}

/// Measures the data's blocks by their misfit, and those under them by their penalties.
pub(super) struct Stacked<'a> {
    pub misfit: &'a Misfit,
    pub penalties: &'a Penalties,
}

impl Metric for Stacked<'_> {
    fn weigh(&self, change: &Vector) -> Result<Vector> {
        let (data, below) = change.unstack(self.penalties.len());
        let below = self.penalties.weigh(below)?;
        Ok(self.misfit.weigh(data)?.stacked_on(below))
    }

    fn dot(&self, a: &Vector, b: &Vector) -> Result<f64> {
        // Every rank has the penalties' blocks whole, so only the first counts them.
        let ranks = self.misfit.term().ranks;
        let left_out = if ranks.is_first() { 0 } else { self.penalties.len() };
        let mut sum = [a.unstack(left_out).0.dot(&b.unstack(left_out).0)?];
        ranks.sum(&mut sum);
        Ok(sum[0])
    }
}
