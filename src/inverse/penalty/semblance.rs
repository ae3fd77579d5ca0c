//! `|h p|²`, with the half-offset h in metres.

use super::Penalty;
use crate::{Axis, Error, Header, Operator, Result, Vector};

/// Differential semblance: draws an extended image to zero offset, which flattens its angle gathers.
///
/// ```
/// use seamirror::{Axis, Header, Operator, Semblance, Vector};
///
/// let image = Header::new(vec![Axis::new(2, 0.0, 10.0), Axis::new(3, -10.0, 10.0).labelled("h", "m")]);
/// let penalised = Semblance::share(0.05, &image)?.forward(&Vector::new([vec![1.0; 6]])?)?;
/// assert_eq!(*penalised.block(0)?, [-10.0, -10.0, 0.0, 0.0, 10.0, 10.0]);
/// # Ok::<(), seamirror::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Semblance {
    share: f64,
    half_offsets: Axis,
}

impl Semblance {
    /// The penalty that is this [share](Penalty::share) of the misfit, for images with this header.
    ///
    /// # Errors
    ///
    /// If the image's last axis is not `h`.
    pub fn share(share: f64, image: &Header) -> Result<Self> {
        match image.axes.last().filter(|axis| axis.label == "h") {
            Some(half_offsets) => Ok(Self { share, half_offsets: half_offsets.clone() }),
            None => Err(Error::usage("dso=", "it works on subsurface offsets", "add nh=, such as nh=21")),
        }
    }
}

impl Operator for Semblance {
    fn forward(&self, image: &Vector) -> Result<Vector> {
        image.clone().map(|_, block| {
            for (index, plane) in block.chunks_mut(block.len() / self.half_offsets.n).enumerate() {
                let half_offset = self.half_offsets.at(index) as f32;
                plane.iter_mut().for_each(|sample| *sample *= half_offset);
            }
            Ok(())
        })
    }

    fn adjoint(&self, block: &Vector) -> Result<Vector> {
        self.forward(block)
    }
}

impl Penalty for Semblance {
    fn name(&self) -> &str {
        "dso"
    }

    fn share(&self) -> f64 {
        self.share
    }

    fn acts_on_variable(&self) -> bool {
        true
    }
}
