//! The size that separates a residual's usual samples from its outliers.

use rayon::prelude::*;

use crate::Result;
use crate::cluster::ranks::Ranks;
use crate::solve::Vector;

/// The share of Gaussian noise within 1.345 standard deviations, Huber's threshold for 95% efficiency.
const INLIERS: f64 = 0.82;

/// Sizes are sorted into bins by the leading bits of their f32, 16 bins to an octave.
const DROPPED_BITS: u32 = 19;
const BINS: usize = 1 << (31 - DROPPED_BITS);

/// The size that the usual share of samples stay under. Zeros, which are muted or dead, are left out.
pub(super) fn threshold(residual: &Vector, ranks: Ranks) -> Result<f32> {
    let histogram = |piece: &[f32]| {
        let mut counts = vec![0u32; BINS];
        piece.iter().for_each(|sample| counts[(sample.abs().to_bits() >> DROPPED_BITS) as usize] += 1);
        counts
    };
    let mut counts = vec![0.0; BINS];
    for block in residual.blocks() {
        for part in block?.par_chunks(1 << 17).map(histogram).collect::<Vec<_>>() {
            counts.iter_mut().zip(part).skip(1).for_each(|(count, more)| *count += f64::from(more));
        }
    }
    ranks.sum(&mut counts);

    let mut wanted = INLIERS * counts.iter().sum::<f64>();
    for (bin, count) in counts.into_iter().enumerate() {
        if wanted < count {
            return Ok(f32::from_bits(((bin as f64 + wanted / count) * f64::from(1 << DROPPED_BITS)) as u32));
        }
        wanted -= count;
    }
    Ok(f32::INFINITY)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_threshold_ignores_zeros_and_the_size_of_outliers() {
        for scale in [1e-20, 1.0, 1e20] {
            let ramp = (1..=1000).map(|n| scale * if n > 900 { -1e9 } else { n as f32 }).collect();
            let found = threshold(&Vector::new([ramp, vec![0.0; 5000]]).unwrap(), Ranks::alone()).unwrap();
            assert!((found / scale - 820.0).abs() < 2.0, "{found}");
        }
    }
}
