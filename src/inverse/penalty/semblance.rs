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
            let count = self.half_offsets.n;
            if block.is_empty() || !block.len().is_multiple_of(count) {
                let cause = format!("{} samples do not make {count} half-offsets", block.len());
                return Err(Error::input(self.name(), cause, "make it from the header of this image"));
            }
            for (index, plane) in block.chunks_mut(block.len() / count).enumerate() {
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

#[test]
fn an_image_with_other_offsets_is_refused() -> Result<()> {
    let image = Header::new(vec![Axis::new(2, 0.0, 10.0), Axis::new(3, -10.0, 10.0).labelled("h", "m")]);
    let semblance = Semblance::share(0.05, &image)?;
    for length in [0, 2, 7] {
        let error = semblance.forward(&Vector::new([vec![1.0; length]])?).unwrap_err();
        assert!(error.to_string().contains("3 half-offsets"), "{error}");
    }
    Ok(())
}
