//! The penalties that are stacked below the data, without their strengths:
//!
//! ```text
//! damping  |m|²            differential semblance  |h p|²
//! ```
//!
//! The second draws the energy of an extended image to zero offset, which flattens its angle gathers.

use crate::solve::{Operator, Vector};
use crate::{Axis, Result};

/// The blocks below the data: that of the damping, then that of the penalty on h.
pub(super) const PENALTIES: usize = 2;

/// A factor for each half-offset of the image. Without any, the penalty is off and its block is empty.
pub(super) struct Penalty {
    factors: Vec<f32>,
}

impl Penalty {
    /// Those that have a share, for an image with these half-offsets.
    pub fn pair(shares: [f64; PENALTIES], half_offsets: &Axis) -> [Self; PENALTIES] {
        let of = |share: f64, factor: &dyn Fn(usize) -> f64| Self {
            factors: (0..half_offsets.n).filter(|_| share > 0.0).map(|h| factor(h) as f32).collect(),
        };
        [of(shares[0], &|_| 1.0), of(shares[1], &|h| half_offsets.at(h))]
    }

    pub fn is_on(&self) -> bool {
        !self.factors.is_empty()
    }

    fn scale(&self, image: &Vector) -> Result<Vector> {
        image.clone().map(|_, block| {
            for (plane, factor) in block.chunks_mut(block.len() / self.factors.len()).zip(&self.factors) {
                plane.iter_mut().for_each(|sample| *sample *= factor);
            }
            Ok(())
        })
    }
}

impl Operator for Penalty {
    fn forward(&self, image: &Vector) -> Result<Vector> {
        if self.is_on() { self.scale(image) } else { image.with_blocks([Ok(Vec::new())]) }
    }

    fn adjoint(&self, block: &Vector) -> Result<Vector> {
        if self.is_on() { self.scale(block) } else { Ok(block.empty_like()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::testing::{adjoint_gap, samples};

    #[test]
    fn the_penalty_on_h_spares_zero_offset() {
        let [damping, semblance] = Penalty::pair([0.0, 0.05], &Axis::new(3, -10.0, 10.0));
        let fit = semblance.stacked_on(damping);
        let ones = Vector::new([vec![1.0; 6]]).unwrap();
        assert_eq!(samples(&fit.forward(&ones).unwrap()), [-10.0, -10.0, 0.0, 0.0, 10.0, 10.0]);
        assert!(adjoint_gap(&fit, &[60]) < 1e-6);
    }
}
