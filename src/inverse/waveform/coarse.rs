//! The coarsest grid that carries a band, and the earth on it.
//!
//! It spans the same box as the velocity's, so every point and surface stays where it is. The logarithms of velocity
//! and density are band-limited onto it, since their slopes are what reflects, and no overshoot makes them negative.

use crate::earth::{Background, Property};
use crate::imaging::{Order, Settings, Surface, WATER_DENSITY};
use crate::signal::regrid::Regrid;
use crate::signal::sinc::Kernel;
use crate::{Axis, Cube, Header, Horizon, Result};

/// The shortest wave spans so many cells, at eighth order.
const CELLS_PER_WAVE: f64 = 3.2;
/// No axis is cut to fewer cells, and a grid that keeps more than this share of them is not worth its longer stencil.
const FEWEST_CELLS: usize = 12;
const MOST_KEPT: f64 = 0.7;
/// A cell's value reaches so many coarse cells away.
const SINC_REACH: f64 = 8.0;

pub(super) struct Coarse {
    fine: Header,
    pub grid: Header,
    coarsening: Regrid,
    transpose: Regrid,
}

impl Coarse {
    /// For waves of up to this frequency in this velocity. It is the fine grid itself if none is much cheaper.
    pub fn new(fine: &Header, velocity: &[f32], highest_frequency: f64) -> Result<Self> {
        let slowest = f64::from(velocity.iter().copied().fold(f32::MAX, f32::min));
        let spacing = slowest / (CELLS_PER_WAVE * highest_frequency);
        let coarsened = |axis: &Axis| {
            let extent = axis.last() - axis.o;
            match ((extent / spacing).ceil() as usize + 1).max(FEWEST_CELLS) {
                n if n < axis.n => Axis { n, d: extent / (n - 1) as f64, ..axis.clone() },
                _ => axis.clone(),
            }
        };
        let mut grid = Header { axes: fine.axes.iter().map(coarsened).collect(), ..fine.clone() };
        if grid.count()? as f64 > MOST_KEPT * fine.count()? as f64 {
            grid = fine.clone();
        }
        let coarsening = Regrid::new(fine, &grid, Kernel::Sinc, None)?;
        Ok(Self { fine: fine.clone(), transpose: coarsening.transposed(), coarsening, grid })
    }

    fn is_fine(&self) -> bool {
        self.grid.shape() == self.fine.shape()
    }

    /// A velocity or a density on it.
    pub fn of_positive(&self, samples: &[f32]) -> Result<Vec<f32>> {
        if self.is_fine() {
            return Ok(samples.to_vec());
        }
        let logarithms = self.coarsening.apply(samples.iter().map(|sample| sample.ln()).collect())?;
        Ok(logarithms.into_iter().map(f32::exp).collect())
    }

    /// From a derivative with respect to the logarithm on this grid, that on the fine one.
    pub fn transposed(&self, derivative: Vec<f32>) -> Result<Vec<f32>> {
        self.transpose.apply(derivative)
    }

    /// How much more than an inner cell each fine one counts. Those on an edge also stand for what lies beyond it.
    pub fn excess(&self) -> Result<Vec<f32>> {
        let cells = self.grid.count()?;
        let ratio: f64 =
            self.grid.axes.iter().zip(&self.fine.axes).map(|(own, fine)| own.d / fine.d).product();
        Ok(self.transposed(vec![ratio as f32; cells])?.into_iter().map(|share| share.max(1.0)).collect())
    }

    /// Puts the rock of these settings on it. They then give a derivative wherever the fine grid needs one.
    pub fn adapt(&self, settings: &mut Settings) -> Result<()> {
        if self.is_fine() {
            return Ok(());
        }
        let surface = match &settings.surface {
            Surface::Absorbing => None,
            Surface::Free => Some(Horizon::flat(0.0)),
            Surface::Topography(horizon) => Some(horizon.seen_by(&self.fine)),
        };
        let seabed = settings.seabed.take();
        let background = Background { grid: &self.fine, seabed: seabed.as_ref(), surface: surface.as_ref() };
        let on_grid = |fine: &Cube, samples| {
            Cube::new(Header { axes: self.grid.axes.clone(), ..fine.header.clone() }, samples)
        };
        let rock = &mut settings.rock;
        if let Some(density) =
            settings.density.take().map(Property::Cube).or(rock.density.take().map(Property::Number))
        {
            let fine = background.cube("rho", density, WATER_DENSITY as f32)?;
            settings.density = Some(on_grid(&fine, self.of_positive(&fine.samples)?)?);
        }
        for (key, property, in_water, kernel) in [
            ("epsilon", &mut rock.epsilon, 0.0, Kernel::Average),
            ("delta", &mut rock.delta, 0.0, Kernel::Average),
            ("tilt", &mut rock.tilt, 0.0, Kernel::Nearest),
            ("tilt-azimuth", &mut rock.tilt_azimuth, 0.0, Kernel::Nearest),
            ("q", &mut rock.quality, f32::INFINITY, Kernel::Slowness),
        ] {
            let Some(given) = property.take() else { continue };
            let fine = background.cube(key, given, in_water)?;
            let samples = Regrid::new(&self.fine, &self.grid, kernel, None)?.apply(fine.samples.clone())?;
            *property = Some(Property::Cube(on_grid(&fine, samples)?));
        }
        let shallowest = seabed.map(|seabed| seabed.on_grid(&self.fine).into_iter().fold(f64::MAX, f64::min));
        settings.seabed = shallowest.map(|depth| Horizon::flat(depth - SINC_REACH * self.grid.axis(0).d));
        settings.order = Order::Eighth;
        Ok(())
    }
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
        let coarse = Coarse::new(&fine, &[1600.0], 12.5)?;
        assert_eq!(coarse.grid.shape(), "16 x 16 x 9");
        assert!(coarse.grid.axes.iter().zip(&fine.axes).all(|(a, b)| (a.last() - b.last()).abs() < 1e-9));
        let model = samples(&noise(&[fine.count()?], 1));
        let data = samples(&noise(&[coarse.grid.count()?], 2));
        let forward = dot(&coarse.coarsening.apply(model.clone())?, &data);
        assert!((forward - dot(&model, &coarse.transposed(data)?)).abs() < 1e-3);
        Ok(())
    }
}
