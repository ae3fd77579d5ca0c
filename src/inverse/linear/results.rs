//! The image that an inversion ends with, and its residual.

use super::Inversion;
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

    pub(super) fn cube_of(&self, image: &Vector) -> Result<Cube> {
        Cube::new(self.born().image_header().clone(), image.block(0)?.to_vec())
    }
}
