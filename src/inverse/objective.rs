//! What is to be minimised, put together part by part.

use std::sync::Arc;

use super::misfit::{DataTerm, Gathers};
use super::norm::Norm;
use super::penalty::Penalty;
use crate::survey::Horizon;
use crate::{Born, Cube, Vector};

/// The misfit of Born data, with any weight, norm and penalties. An [`Inversion`](crate::Inversion) lowers it.
///
/// ```
#[doc = include_str!("example_survey.txt")]
/// use seamirror::{Damping, Huber, Inversion, Objective, Preconditioning};
///
/// let weight = data.clone().map(|_, gather| Ok(gather.fill(0.5)))?;
/// let objective = Objective::fit(born, data).weighted(weight).norm(Huber).penalised(Damping::share(0.02));
/// let image = Inversion::new(objective, Preconditioning::USUAL)?.run(|record| record.iteration == 3)?;
/// assert!(image.samples[10 * 31 + 20] > 0.0);
/// # Ok::<(), seamirror::Error>(())
/// ```
pub struct Objective {
    pub(super) born: Born,
    pub(super) data: DataTerm,
    pub(super) penalties: Vec<Box<dyn Penalty>>,
    pub(super) initial: Option<Cube>,
    pub(super) angles: Option<Angles>,
}

/// The angles that are kept of each gather's gradient.
pub(crate) struct Angles {
    pub width_in_degrees: f64,
    /// Below it all angles pass.
    pub horizon: Option<Horizon>,
}

impl Objective {
    /// The squared residual of these data, which have a block for each gather, as `born` makes them.
    /// A trace of zeros is dead, and is left out.
    pub fn fit(born: Born, data: Vector) -> Self {
        let data = DataTerm::new(Gathers::in_memory("the data", data), born.gathers());
        Self::of(born, data)
    }

    pub(crate) fn of(born: Born, data: DataTerm) -> Self {
        Self { born, data, penalties: Vec::new(), initial: None, angles: None }
    }

    /// Multiplies the residual by a weight of 0 or more for each sample of the data.
    #[must_use]
    pub fn weighted(mut self, weight: Vector) -> Self {
        self.data.weight = Some(Gathers::in_memory("the weight", weight));
        self
    }

    /// Measures the weighted residual by this norm, in place of [`L2`](crate::L2).
    #[must_use]
    pub fn norm(mut self, norm: impl Norm + 'static) -> Self {
        self.data.norm = Arc::new(norm);
        self
    }

    /// Adds a penalty to any that it has.
    #[must_use]
    pub fn penalised(mut self, penalty: impl Penalty + 'static) -> Self {
        self.penalties.push(Box::new(penalty));
        self
    }

    /// Starts from this image, and not from zero.
    #[must_use]
    pub fn starting_from(mut self, image: Cube) -> Self {
        self.initial = Some(image);
        self
    }

    pub(crate) fn within_angles(mut self, angles: Option<Angles>) -> Self {
        self.angles = angles;
        self
    }
}
