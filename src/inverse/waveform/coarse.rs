//! The coarsest grid that carries a band.
//!
//! It spans the same box as the velocity's, so every point and surface stays where it is. The earth comes onto it as it
//! does under `accuracy=`, but the grid stays as it is through a round, so that the misfit is smooth in the velocity.

use crate::imaging::{Resampling, SteppingGrid};
use crate::signal::regrid::Regrid;
use crate::signal::sinc::Kernel;
use crate::{Axis, Header, Result};

/// The shortest wave spans so many cells, at eighth order.
const CELLS_PER_WAVE: f64 = 3.2;
/// No axis is cut to fewer cells, and a grid that keeps more than this share of them is not worth its longer stencil.
const FEWEST_CELLS: usize = 12;
const MOST_KEPT: f64 = 0.6;

pub(super) struct Coarse {
    pub grid: Header,
    /// A cell's volume, in fine ones.
    volume: f64,
    /// The transpose of what puts the squared slowness on it, unless it is the fine grid.
    transpose: Option<Regrid>,
}

impl Coarse {
    /// For waves of up to this frequency in this velocity. It is the fine grid itself if none is much cheaper, unless
    /// that is too coarse and `may_refine`.
    pub fn new(fine: &Header, velocity: &[f32], highest_frequency: f64, may_refine: bool) -> Result<Self> {
        let slowest = f64::from(velocity.iter().copied().fold(f32::MAX, f32::min));
        let spacing = slowest / (CELLS_PER_WAVE * highest_frequency);
        let coarsened = |axis: &Axis| {
            let extent = axis.last() - axis.o;
            match ((extent / spacing).ceil() as usize + 1).max(FEWEST_CELLS) {
                n if n < axis.n || may_refine && axis.n > 1 && axis.d > spacing => {
                    Axis { n, d: extent / (n - 1) as f64, ..axis.clone() }
                }
                _ => axis.clone(),
            }
        };
        let grid = Header { axes: fine.axes.iter().map(coarsened).collect(), ..fine.clone() };
        let is_refined = grid.axes.iter().zip(&fine.axes).any(|(own, fine)| own.n > fine.n);
        if !is_refined && grid.count()? as f64 > MOST_KEPT * fine.count()? as f64 {
            return Ok(Self { grid: fine.clone(), volume: 1.0, transpose: None });
        }
        let volume = grid.axes.iter().zip(&fine.axes).map(|(own, fine)| own.d / fine.d).product();
        let resampling = Resampling::new(fine, &SteppingGrid::even(fine, cells(&grid)));
        Ok(Self { grid, volume, transpose: Some(resampling.averaging(Kernel::SteepSinc).transposed()) })
    }

    /// From a derivative with respect to the squared slowness on this grid, that on the fine one.
    pub fn transposed(&self, derivative: Vec<f32>) -> Vec<f32> {
        self.transpose.as_ref().map(|it| it.apply(&derivative)).unwrap_or(derivative)
    }

    /// How much more than an inner cell each fine one counts. Those on an edge also stand for what lies beyond it.
    pub fn excess(&self) -> Result<Vec<f32>> {
        let shares = self.transposed(vec![self.volume as f32; self.grid.count()?]);
        Ok(shares.into_iter().map(|share| share.max(1.0)).collect())
    }
}

/// Those of a grid along z, x and y.
pub(super) fn cells(grid: &Header) -> [usize; 3] {
    [0, 1, 2].map(|axis| grid.axis(axis).n)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::dot;
    use crate::solve::testing::{noise, samples};

    #[test]
    fn the_coarse_grid_spans_the_same_box_and_has_an_exact_transpose() -> Result<()> {
        let fine =
            Header::new(vec![Axis::new(61, -20.0, 10.0), Axis::new(50, 7.0, 12.0), Axis::new(9, 0.0, 15.0)]);
        let coarse = Coarse::new(&fine, &[1600.0], 12.5, false)?;
        assert_eq!(coarse.grid.shape(), "16 x 16 x 9");
        assert!(coarse.grid.axes.iter().zip(&fine.axes).all(|(a, b)| (a.last() - b.last()).abs() < 1e-9));
        let model = samples(&noise(&[fine.count()?], 1));
        let data = samples(&noise(&[coarse.grid.count()?], 2));
        let resampling = Resampling::new(&fine, &SteppingGrid::even(&fine, cells(&coarse.grid)));
        let forward = dot(&resampling.averaging(Kernel::SteepSinc).apply(&model), &data);
        assert!((forward - dot(&model, &coarse.transposed(data))).abs() < 1e-3);
        Ok(())
    }
}
