//! Two surveys of one earth, fitted together. The model has two halves, a common image `c` and a half-change `e`:
//!
//! ```text
//! first data = L1 (c - e),    later data = L2 (c + e)
//! ```
//!
//! Where only one survey sees the earth, the data cannot tell `c` from `e`. A real change is small and local, so a
//! penalty on `e`, and directions that favour the places where it is already large, give the rest to `c`.

use std::ops::Range;

use crate::cluster::ranks::Ranks;
use crate::cube::statistics::peak;
use crate::inverse::Neighbourhood;
use crate::signal::quantile::middle;
use crate::solve::Shape;
use crate::{Born, Operator, Penalty, Result, Vector};

/// The penalty's share, chosen on Marmousi2 with tides. Without it the change has twice the noise.
const SHARE: f64 = 0.02;
/// The weights of the change in a direction, where it is zero so far and where it is largest.
const FOCUS: [f32; 2] = [0.3, 1.5];

/// Models both surveys from the two halves of the model.
pub(super) struct BothSurveys<'a> {
    pub born: &'a Born,
    pub later_from: usize,
    pub ranks: Ranks,
}

impl BothSurveys<'_> {
    /// This rank's gathers of each survey.
    fn shares(&self) -> [Range<usize>; 2] {
        let Range { start, end } = self.born.gathers();
        let split = self.later_from.clamp(start, end);
        [start..split, split..end]
    }
}

impl Operator for BothSurveys<'_> {
    fn shape(&self) -> Shape {
        self.born.shape()
    }

    fn forward(&self, model: &Vector) -> Result<Vector> {
        let mut data = model.empty_like();
        for (gathers, image) in self.shares().into_iter().zip(images(&model.block(0)?)) {
            self.born.model_blocks(gathers, &image, |_, block| data.push(block))?;
        }
        Ok(data)
    }

    fn adjoint(&self, data: &Vector) -> Result<Vector> {
        let block = |gather| data.block(gather - self.born.gathers().start);
        let [first, later] =
            self.shares().map(|gathers| self.born.migrate_blocks(gathers, block, None, self.ranks));
        let (first, later) = (first?, later?);
        let mixed = |sign: f32| later.iter().zip(&first).map(move |(later, first)| later + sign * first);
        data.with_blocks([Ok(mixed(1.0).chain(mixed(-1.0)).collect())])
    }
}

/// The first survey's image, and the later one's.
pub(super) fn images(model: &[f32]) -> [Vec<f32>; 2] {
    let (common, half_change) = model.split_at(model.len() / 2);
    [-1.0, 1.0].map(|sign| common.iter().zip(half_change).map(|(c, e)| c + sign * e).collect())
}

/// `|e|²`, in the preconditioned variable, so that it holds a deep change back no more than a shallow one.
pub(super) struct SmallChange;

impl Operator for SmallChange {
    fn forward(&self, variable: &Vector) -> Result<Vector> {
        variable.clone().map(|_, model| {
            let half = model.len() / 2;
            model[..half].fill(0.0);
            Ok(())
        })
    }

    fn adjoint(&self, masked: &Vector) -> Result<Vector> {
        self.forward(masked)
    }
}

impl Penalty for SmallChange {
    fn name(&self) -> &str {
        "change"
    }

    fn share(&self) -> f64 {
        SHARE
    }

    fn acts_on_variable(&self) -> bool {
        true
    }

    fn is_gauged_by_whole_variable(&self) -> bool {
        true
    }
}

/// Weights the change in a direction by the local size of the change so far. That leads to a sparse change, as
/// reweighted least squares would. The least weight lets a weak change grow too.
pub(super) fn focused(born: &Born, direction: Vector, variable: &Vector) -> Result<Vector> {
    let [least, top] = FOCUS;
    let variable = variable.block(0)?;
    let half = variable.len() / 2;
    let sizes = Neighbourhood::of(born).sizes(&variable[half..]);
    let most = peak(&sizes);
    if most == 0.0 {
        return Ok(direction);
    }
    let weights: Vec<f32> = sizes.iter().map(|size| least + (top - least) * size / most).collect();
    let weighted = direction.map(|_, model| {
        model[half..].iter_mut().zip(weights.iter().cycle()).for_each(|(sample, weight)| *sample *= weight);
        Ok(())
    });
    weighted?.normalised()
}

/// How unlike the two images are outside the change, in per cent: 200 times the rms of their difference over the sum of
/// their own. It is the median of local values where the image is strong, which a local change hardly moves.
pub(super) fn nrms(born: &Born, model: &[f32]) -> Option<f64> {
    const STRONG: f32 = 0.1;
    let [first, later] = images(model);
    let difference: Vec<f32> = later.iter().zip(&first).map(|(later, first)| later - first).collect();
    let near = Neighbourhood::of(born);
    let [first, later, difference] = [first, later, difference].map(|image| near.sizes(&image));
    let least = STRONG * peak(&first);
    let strong = (0..first.len()).filter(|cell| first[*cell] > least);
    middle(strong.map(|cell| 200.0 * f64::from(difference[cell] / (first[cell] + later[cell]))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::testing::{adjoint_gap, noise, samples};
    use crate::{Axis, Cube, Header, Point, Settings, Survey, Wavelet};

    fn born() -> Born {
        let grid = Header::new(vec![Axis::new(30, 0.0, 10.0), Axis::new(40, 0.0, 10.0)]);
        let line = |xs: &[f64], z| xs.iter().map(|x| Point::new(*x, 0.0, z)).collect();
        let first = Survey::ocean_bottom(line(&[100.0, 250.0], 100.0), line(&[50.0, 200.0, 300.0], 10.0));
        let later = Survey::ocean_bottom(line(&[130.0], 100.0), line(&[80.0, 330.0], 10.0));
        let settings = Settings::new(Wavelet::ricker(12.0), Axis::new(100, 0.0, 0.004));
        Born::new(Cube::new(grid, vec![1500.0; 1200]).unwrap(), first.followed_by(&later), settings).unwrap()
    }

    #[test]
    fn both_operators_pass_the_dot_product_test() {
        assert!(
            adjoint_gap(&BothSurveys { born: &born(), later_from: 2, ranks: Ranks::alone() }, &[2400]) < 1e-3
        );
        assert!(adjoint_gap(&SmallChange, &[2400]) < 1e-6);
    }

    #[test]
    fn images_that_differ_by_a_tenth_have_an_nrms_of_ten_per_cent() {
        let common = samples(&noise(&[1200], 1));
        let model: Vec<f32> = common.iter().copied().chain(common.iter().map(|it| 0.05 * it)).collect();
        assert!((nrms(&born(), &model).unwrap() - 10.0).abs() < 0.01);
    }
}
