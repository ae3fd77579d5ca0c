//! An objective's penalties, with their strengths. Each has one block under the data.

use super::Penalty;
use crate::inverse::history::ratio;
use crate::solve::{Stack, dot};
use crate::{Error, Operator, Result, Vector};

type Penalised = [Box<dyn Penalty>];

pub(in crate::inverse) struct Penalties {
    /// Those on the image, then those on the variable.
    list: Vec<Box<dyn Penalty>>,
    /// ε² of each.
    pub strengths: Vec<f64>,
}

impl Penalties {
    /// All have no strength yet.
    pub fn new(mut list: Vec<Box<dyn Penalty>>) -> Result<Self> {
        if let Some(penalty) = list.iter().find(|it| !(it.share() >= 0.0 && it.share().is_finite())) {
            let cause = format!("its share is {}", penalty.share());
            return Err(Error::input(penalty.name(), cause, "give 0 or more"));
        }
        list.retain(|penalty| penalty.share() > 0.0);
        let on_variable: Vec<_> = list.extract_if(.., |penalty| penalty.acts_on_variable()).collect();
        list.extend(on_variable);
        Ok(Self { strengths: vec![0.0; list.len()], list })
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &dyn Penalty> {
        self.list.iter().map(|penalty| &**penalty)
    }

    /// The column `[L P; A P; A]` for a modelling `L` and a preconditioner `P`.
    pub fn under(&self, modelling: impl Operator, preconditioner: impl Operator) -> impl Operator {
        let (on_image, on_variable) = self.by_subject();
        modelling.stacked_on(stack(on_image)).after(preconditioner).stacked_on(stack(on_variable))
    }

    /// The blocks of an image and of its variable.
    pub fn blocks(&self, image: &Vector, variable: &Vector) -> Result<Vector> {
        let (on_image, on_variable) = self.by_subject();
        let blocks = stack(on_image).forward(image)?.stacked_on(stack(on_variable).forward(variable)?);
        if blocks.lengths().len() != self.len() {
            let names: Vec<&str> = self.iter().map(Penalty::name).collect();
            let cause = format!("{} blocks come from {} penalties", blocks.lengths().len(), self.len());
            return Err(Error::input(names.join(" and "), cause, "join each one's in a single block"));
        }
        Ok(blocks)
    }

    fn by_subject(&self) -> (&Penalised, &Penalised) {
        self.list.split_at(self.list.partition_point(|penalty| !penalty.acts_on_variable()))
    }

    /// Gives each penalty of these blocks its share of this misfit.
    pub fn take_shares(&mut self, blocks: &Vector, variable: &Vector, misfit: f64) -> Result<()> {
        let whole = variable.dot(variable)?;
        let strength = |(penalty, own): (&dyn Penalty, f64)| {
            penalty.share() * ratio(misfit, if penalty.is_gauged_by_whole_variable() { whole } else { own })
        };
        self.strengths = self.iter().zip(energies(blocks)?).map(strength).collect();
        Ok(())
    }

    /// Keeps their shares when the misfit of one and the same residual changes from `before` to `after`.
    pub fn follow(&mut self, before: f64, after: f64) {
        if before > 0.0 && after > 0.0 {
            self.strengths.iter_mut().for_each(|strength| *strength *= after / before);
        }
    }

    /// `Σ ε² |A m|²`.
    pub fn size(&self, blocks: &Vector) -> Result<f64> {
        Ok(energies(blocks)?.iter().zip(&self.strengths).map(|(energy, strength)| energy * strength).sum())
    }

    /// Each block times its ε².
    pub fn weigh(&self, blocks: Vector) -> Result<Vector> {
        blocks.map(|penalty, block| {
            let strength = self.strengths[penalty];
            block.iter_mut().for_each(|sample| *sample = (strength * f64::from(*sample)) as f32);
            Ok(())
        })
    }
}

fn energies(blocks: &Vector) -> Result<Vec<f64>> {
    blocks.blocks().map(|block| block.map(|block| dot(&block, &block))).collect()
}

fn stack(penalties: &Penalised) -> Stack<&dyn Penalty> {
    Stack(penalties.iter().map(|penalty| &**penalty).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::testing::{Matrix, adjoint_gap};
    use crate::{Axis, Damping, Header, Semblance};

    #[test]
    fn penalties_in_any_order_pass_the_dot_product_test() -> Result<()> {
        let image = Header::new(vec![Axis::new(2, 0.0, 1.0), Axis::new(3, -1.0, 1.0).labelled("h", "m")]);
        let mut list: Vec<Box<dyn Penalty>> = vec![Box::new(Semblance::share(0.1, &image)?)];
        list.extend([0.2, 0.0, 0.3].map(|share| Box::new(Damping::share(share)) as _));
        let penalties = Penalties::new(list)?;
        assert_eq!(penalties.iter().map(Penalty::name).collect::<Vec<_>>(), ["damp", "damp", "dso"]);
        assert!(adjoint_gap(&penalties.under(Matrix::random(9, 6), Matrix::random(6, 6)), &[6]) < 1e-6);
        assert!(Penalties::new(vec![Box::new(Damping::share(f64::NAN))]).is_err());
        Ok(())
    }
}
