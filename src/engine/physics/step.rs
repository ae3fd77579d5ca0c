//! One time step of a wave equation on one domain.

use super::attenuation::LossyStep;
use super::cells::Strip;
use super::density::DensityStep;
use super::elastic::ElasticStep;
use super::tti::TtiStep;
use super::vti::VtiStep;
use crate::engine::scheme::Scheme;

/// It is an enum, and no trait object, since each device brings its own kind of strip.
pub(crate) enum Step {
    Acoustic,
    Vti(VtiStep),
    Tti(TtiStep),
    Elastic(ElasticStep),
    Density(Box<Step>, DensityStep),
    Lossy(Box<Step>, LossyStep),
}

impl Step {
    /// The first of two passes, for an equation that has fluxes.
    pub fn write_fluxes<'a>(&'a self, strip: impl Strip<'a>) {
        match self {
            Self::Acoustic | Self::Vti(_) => {}
            Self::Tti(step) => step.write_fluxes(strip),
            Self::Elastic(step) => step.write_fluxes(strip),
            Self::Density(inner, _) | Self::Lossy(inner, _) => inner.write_fluxes(strip),
        }
    }

    /// Takes the fields to the next step.
    pub fn advance<'a>(&'a self, strip: impl Strip<'a>) {
        match self {
            Self::Acoustic => strip.leapfrog(),
            Self::Vti(step) => step.advance(strip),
            Self::Tti(step) => step.advance(strip),
            Self::Elastic(step) => step.advance(strip),
            Self::Density(inner, step) => strip.groups().for_each(|group| {
                inner.advance(group.clone());
                step.add_terms(group);
            }),
            Self::Lossy(inner, step) => strip.groups().for_each(|group| {
                step.relax(group.clone());
                inner.advance(group);
            }),
        }
    }

    /// Does what had to wait until the scheme had its edges.
    pub fn meet_edges(&self, scheme: &mut Scheme) {
        match self {
            Self::Acoustic | Self::Vti(_) | Self::Tti(_) => {}
            Self::Elastic(step) => step.damp_links(scheme),
            Self::Density(inner, _) | Self::Lossy(inner, _) => inner.meet_edges(scheme),
        }
    }

    /// The loss, which is always the outermost term.
    pub fn loss(&self) -> Option<&LossyStep> {
        if let Self::Lossy(_, loss) = self { Some(loss) } else { None }
    }

    /// The same step in plain words. The elastic one has a test of its own.
    #[cfg(test)]
    pub fn twin(&self, twin: &mut super::twin::Twin) {
        match self {
            Self::Acoustic | Self::Vti(_) => twin.leapfrog(),
            Self::Tti(step) => step.twin(twin),
            Self::Elastic(_) => unreachable!("it is not a leapfrog of two fields"),
            Self::Density(inner, step) => {
                inner.twin(twin);
                step.twin(twin);
            }
            Self::Lossy(inner, step) => {
                step.twin(twin);
                inner.twin(twin);
            }
        }
    }
}
