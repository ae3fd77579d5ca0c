//! A change of one property of a solid, with the other two held fixed. Each has `m = 2 δ(ln x) / v²`.

use super::{Scatterer, relative};
use crate::engine::Filter;
use crate::engine::physics::{ElasticChange, Port};
use crate::imaging::Parameter;
use crate::imaging::earth::Earth;

pub(super) struct Elastic(pub Parameter);

impl Elastic {
    fn change<'a>(&self, earth: &'a Earth) -> ElasticChange<'a> {
        let logarithms = Parameter::ALL.map(|parameter| f32::from(parameter == self.0));
        ElasticChange { model: &earth.model, arrays: earth.physics.arrays(), logarithms }
    }
}

impl Scatterer for Elastic {
    fn filter(&self) -> Filter {
        Filter::Derivative
    }

    fn ports(&self, earth: &Earth) -> Vec<(Port, usize)> {
        self.change(earth).ports()
    }

    fn reach(&self, _: &Earth) -> usize {
        1
    }

    fn strength(&self, earth: &Earth, number: usize, image: &[f32]) -> Vec<f32> {
        self.change(earth).forward(number, &relative(earth, image))
    }

    fn image(&self, earth: &Earth, number: usize, strength: &[f32]) -> Vec<f32> {
        relative(earth, &self.change(earth).adjoint(number, strength))
    }

    /// Shear reflects P waves as `8 (vs / v)² sin²` of the angle. This is about its mean square for a ratio of 0.4.
    fn brightness(&self) -> f32 {
        match self.0 {
            Parameter::Velocity => 1.0,
            Parameter::Shear => 0.2,
            Parameter::Density => 0.6,
        }
    }
}
