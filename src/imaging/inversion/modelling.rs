//! The Born operator as an inversion sees it: on one rank's gathers, perhaps with a filtered gradient.

use super::recipe::Angles;
use crate::Result;
use crate::cluster::ranks::Ranks;
use crate::imaging::{Born, Leg, LegFilter};
use crate::signal::angle::AngleFilter;
use crate::solve::{Operator, Vector};

/// With a filter the adjoint is no longer the transpose. It then only proposes a direction, and the solver
/// finds how far to go along it.
pub(super) struct Filtered {
    pub born: Born,
    filter: Option<AngleFilter>,
}

impl Filtered {
    pub fn new(born: Born, angles: Option<&Angles>) -> Result<Self> {
        let filter =
            |it: &Angles| AngleFilter::new(born.image_header(), it.width_in_degrees, it.horizon.as_ref());
        Ok(Self { filter: angles.map(filter).transpose()?, born })
    }
}

impl Operator for Filtered {
    fn forward(&self, image: &Vector) -> Result<Vector> {
        self.born.forward(image)
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        let (first, gathers) = (self.born.gathers().start, self.born.survey().gathers());
        let filter = self.filter.as_ref().map(|filter| {
            move |gather: usize, leg: &Leg, image: &mut [f32]| {
                filter.apply(gathers[gather].source, leg.paths(), image);
                Ok(())
            }
        });
        let filter = filter.as_ref().map(|filter| filter as &LegFilter);
        data.with_blocks([self.born.migrate(|gather| data.block(gather - first), filter)])
    }
}

/// Gives every rank the same image. The transpose of that is the sum of their gradients.
pub(super) struct Broadcast(pub Ranks);

impl Operator for Broadcast {
    fn forward(&self, image: &Vector) -> Result<Vector> {
        Ok(image.clone())
    }

    fn adjoint(&self, gradient: &Vector) -> Result<Vector> {
        gradient.clone().map(|_, image| {
            self.0.sum_samples(image);
            Ok(())
        })
    }
}
