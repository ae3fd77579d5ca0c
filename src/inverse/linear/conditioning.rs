//! A migration to look at: the direction of an inversion's first step, `P P' L' Q d`.

use crate::cluster::ranks::Ranks;
use crate::inverse::misfit::{Through, Weights};
use crate::inverse::preconditioner::Preconditioner;
use crate::survey::GatherFile;
use crate::{Born, Operator, Preconditioning, Result, Vector};

/// What is done to the data before they are migrated, and to the image after.
pub(crate) struct Conditioning {
    weights: Option<Weights>,
    preconditioner: Option<Preconditioner>,
}

impl Conditioning {
    pub fn new(born: &Born, data: &GatherFile, chosen: Preconditioning, ranks: Ranks) -> Result<Self> {
        let mut weights = Weights::new(born.settings(), ranks);
        let gathers = born.gathers();
        weights.condition(chosen, gathers.len(), |index| data.read(gathers.start + index))?;
        let preconditioner =
            chosen.changes_variable().then(|| Preconditioner::new(born, chosen, weights.gains(), ranks));
        Ok(Self {
            preconditioner: preconditioner.transpose()?,
            weights: (chosen.whiten || chosen.balance).then_some(weights),
        })
    }

    pub fn weigh(&self, gather: Vec<f32>) -> Result<Vec<f32>> {
        match &self.weights {
            // These weights are the same for every block.
            Some(weights) => weights.weighed(Through::Whole(None), 0, gather),
            None => Ok(gather),
        }
    }

    pub fn filter(&self, image: Vec<f32>) -> Result<Vec<f32>> {
        let Some(preconditioner) = &self.preconditioner else { return Ok(image) };
        let variable = preconditioner.adjoint(&Vector::new([image])?)?;
        Ok(preconditioner.forward(&variable)?.block(0)?.to_vec())
    }
}
