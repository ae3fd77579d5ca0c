//! The image that an inversion ends with, and its residual.

use super::{Inversion, lapse};
use crate::{Cube, Operator, Result, Vector};

impl Inversion {
    /// The iteration whose held-out misfit was least under the present weight, or without any the latest.
    pub(crate) fn best_iteration(&self) -> usize {
        let latest = self.history.latest().iteration;
        let first = self.misfit.term().reweight_in(latest).map(|it| it.from).filter(|from| *from > 1);
        let records = self.history.records().iter().skip(first.unwrap_or(0));
        let held_out = records.filter_map(|record| Some((record.iteration, record.holdout?)));
        held_out.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(latest, |(iteration, _)| iteration)
    }

    /// The image of the best iteration.
    pub(crate) fn image(&self) -> Result<Cube> {
        self.cube_of(&self.final_image()?)
    }

    /// What that image leaves of this rank's share of the gathers, without weights or blending.
    pub(crate) fn into_residual(mut self) -> Result<Vector> {
        let is_latest = self.best_iteration() == self.history.latest().iteration;
        if is_latest && self.draw.is_none() {
            return self.misfit.matched(&self.residuals().0);
        }
        let image = self.final_image()?.scaled(self.mean_gain().recip())?;
        let gathers = self.misfit.term().own_gathers();
        if self.draw.is_some() {
            self.modelling.born.blend(gathers.clone().map(|gather| vec![(gather, 1.0)]).collect())?;
        }
        let data =
            self.background.data_of(self.born(), &self.misfit.observed, &gathers.collect::<Vec<_>>())?;
        let residual = self.unexplained(data, &image)?;
        self.misfit.matched(&residual)
    }

    fn final_image(&self) -> Result<Vector> {
        if self.misfit.term().holdout.is_some() { Ok(self.best_image.clone()) } else { self.latest_image() }
    }

    pub(super) fn latest_image(&self) -> Result<Vector> {
        self.preconditioner.forward(&self.descent.model)?.plus(1.0, &self.initial)?.scaled(self.mean_gain())
    }

    fn mean_gain(&self) -> f64 {
        self.misfit.matching.as_ref().map_or(1.0, |matching| matching.mean_gain)
    }

    /// The later survey's image less the first one's.
    pub(crate) fn change(&self) -> Result<Cube> {
        let model = self.final_image()?.block(0)?;
        let header = self.born().image_header().clone().measuring("Change", "s^2/m^2");
        Cube::new(header, model[model.len() / 2..].iter().map(|half| 2.0 * half).collect())
    }

    /// How unlike the two surveys' images are outside the change, in per cent: as migrated, and in the result.
    pub(crate) fn nrms(&self) -> Result<Option<[f64; 2]>> {
        Ok(self.first_nrms.zip(lapse::nrms(self.born(), &self.final_image()?.block(0)?)).map(Into::into))
    }

    /// The image of a model. With two surveys it is that of the first.
    pub(super) fn cube_of(&self, model: &Vector) -> Result<Cube> {
        let model = model.block(0)?;
        let image = match self.modelling.has_later_survey() {
            true => std::mem::take(&mut lapse::images(&model)[0]),
            false => model.to_vec(),
        };
        Cube::new(self.born().image_header().clone(), image)
    }
}
