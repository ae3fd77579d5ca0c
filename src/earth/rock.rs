//! Anisotropy and Q as users give them, checked and put on the velocity's grid.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::ops::RangeInclusive;

use super::property::fill_air;
use crate::formats::digits::figure;
use crate::signal::quantile::quantile;
use crate::survey::Horizon;
use crate::{Axis, Cube, Error, Header, Result};

/// No wave gets anywhere in rock of a lower Q, and two relaxations cannot stand for it.
const LEAST_Q: f32 = 5.0;

/// A property of the rock.
///
/// ```
/// let quality = seamirror::Property::Number(80.0);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Property {
    /// It holds below the sea floor, whether that is given or found in the velocity. Without a sea it holds everywhere.
    Number(f64),
    /// On the velocity's grid.
    Cube(Cube),
}

/// The grid that properties must lie on, and what on it is water or air.
pub(crate) struct Background<'a> {
    pub grid: &'a Header,
    pub seabed: Option<&'a Horizon>,
    /// Above it a cube may hold anything.
    pub surface: Option<&'a Horizon>,
}

/// A cell that the sea floor passes through, and the share of it that is rock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CutCell {
    pub index: usize,
    pub rock: f32,
}

impl Background<'_> {
    /// Thomsen's parameter of this name, which is 0 unless it is given.
    pub fn thomsen(&self, key: &str, property: Option<Property>) -> Result<Vec<f32>> {
        let mut cube = self.cube(key, property.unwrap_or(Property::Number(0.0)), 0.0)?;
        if matches!(&*cube.header.unit.to_lowercase(), "%" | "percent" | "per cent") {
            cube.samples.iter_mut().for_each(|value| *value /= 100.0);
        }
        require(&cube, key, -0.45..=0.999, "give a fraction such as 0.15, and not per cent")?;
        Ok(cube.samples)
    }

    pub fn quality(&self, property: Property) -> Result<Vec<f32>> {
        let cube = self.cube("q", property, f32::INFINITY)?;
        let finite = cube.samples.iter().copied().filter(|it| it.is_finite());
        let remedy = match finite.fold(f32::MIN, f32::max) {
            0.0..1.0 => "give Q itself, and not 1/Q; water has 10000 or more",
            _ => "give a Q of 5 or more, and 10000 or more where nothing is lost",
        };
        require(&cube, "Q", LEAST_Q..=f32::INFINITY, remedy)?;
        Ok(cube.samples)
    }

    /// The z, x and y of the unit vector along each cell's axis, or None if that is vertical everywhere.
    pub fn symmetry_axis(
        &self,
        tilt: Option<Property>,
        azimuth: Option<Property>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<[Vec<f32>; 3]>> {
        let Some(tilt) = tilt else {
            warnings.extend(azimuth.map(|_| "tilt-azimuth= changes nothing without tilt=".to_string()));
            return Ok(None);
        };
        let mut tilts = self.radians("tilt", tilt, FRAC_PI_2, warnings)?;
        let mut azimuths =
            self.radians("tilt-azimuth", azimuth.unwrap_or(Property::Number(0.0)), TAU, warnings)?;
        if tilts.iter().all(|tilt| *tilt == 0.0) {
            return Ok(None);
        }
        let mut verticals = vec![1.0; tilts.len()];
        for ((z, x), y) in verticals.iter_mut().zip(&mut tilts).zip(&mut azimuths) {
            let (level, vertical) = x.sin_cos();
            let (north, east) = y.sin_cos();
            [*z, *x, *y] = [vertical, level * east, level * north];
        }
        Ok(Some([verticals, tilts, azimuths]))
    }

    /// Angles that all but stay within `usual` of 0 look like radians, though degrees are asked for.
    fn radians(
        &self,
        key: &str,
        property: Property,
        usual: f32,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<f32>> {
        let is_typed = matches!(property, Property::Number(_));
        let mut cube = self.cube(key, property, 0.0)?;
        let unit = cube.header.unit.to_lowercase();
        if unit.starts_with("rad") {
            cube.samples.iter_mut().for_each(|angle| *angle = angle.to_degrees());
        }
        require(&cube, key, -360.01..=360.01, "give degrees, from -360 to 360")?;
        let sizes = cube.samples.iter().filter(|angle| **angle != 0.0).map(|angle| angle.abs());
        let is_fractional = cube.samples.iter().any(|angle| angle.fract() != 0.0);
        if unit.is_empty() && is_fractional && quantile(sizes, 0.95) <= 1.001 * usual {
            let name = &cube.header.name;
            if !is_typed {
                let cause =
                    format!("it states no unit, and its {key} is so small that it looks like radians");
                return Err(Error::input(name, cause, "add unit=rad or unit=deg to its header"));
            }
            warnings.push(format!("{name} is taken in degrees, though it looks like radians"));
        }
        cube.samples.iter_mut().for_each(|angle| *angle = angle.to_radians());
        Ok(cube.samples)
    }

    /// A number becomes a cube that has `in_water` at and above the sea floor.
    pub fn cube(&self, key: &str, property: Property, in_water: f32) -> Result<Cube> {
        match property {
            Property::Cube(cube) => {
                let mut cube = self.on_grid(cube)?;
                self.surface.map_or(Ok(()), |surface| fill_air(&mut cube, surface))?;
                Ok(cube)
            }
            Property::Number(value) => {
                let mut header = self.grid.clone().measuring(key, "");
                header.name = format!("{key}={}", figure(value));
                let mut cube = Cube::zeros(header)?;
                cube.samples.fill(value as f32);
                let z = self.grid.axis(0);
                let floors = self.seabed.iter().flat_map(|seabed| seabed.on_grid(self.grid));
                for (column, floor) in cube.samples.chunks_mut(z.n).zip(floors) {
                    column[..rows_down_to(z, floor)].fill(in_water);
                }
                Ok(cube)
            }
        }
    }

    /// Gardner's density, 310 v^0.25 in kg/m3, for a velocity on this grid, and `in_water` at and above the sea floor.
    /// A cell that the floor cuts has some of each.
    pub fn gardner(&self, velocity: &[f32], in_water: f32, cut_cells: &[CutCell]) -> Result<Cube> {
        let of_rock = |speed: f32| 310.0 * speed.powf(0.25);
        let mut cube = self.cube("rho", Property::Number(0.0), in_water)?;
        cube.header.name = "rho=gardner".into();
        let rock = cube.samples.iter_mut().zip(velocity).filter(|(density, _)| **density == 0.0);
        rock.for_each(|(density, speed)| *density = of_rock(*speed));
        for &CutCell { index, rock } in cut_cells {
            cube.samples[index] = in_water + rock * (of_rock(velocity[index]) - in_water);
        }
        Ok(cube)
    }

    /// The cells at the sea floor whose velocity is a mean of the water's above and the rock's below.
    pub fn cut_cells(&self, velocity: &[f32]) -> Vec<CutCell> {
        /// Across a smaller contrast of speed, a cell's share cannot be told from a gradient.
        const LEAST_CONTRAST: f32 = 1.03;
        let z = self.grid.axis(0);
        let floors = self.seabed.map(|seabed| seabed.on_grid(self.grid)).unwrap_or_default();
        let cut = |(column, floor): (usize, f64)| {
            let row = z.position(floor).round() as usize;
            let index = (row > 0 && row + 1 < z.n).then(|| column * z.n + row)?;
            let [water, own, below] = [index - 1, index, index + 1].map(|cell| velocity[cell].powi(-2));
            let rock = (water - own) / (water - below);
            (water > LEAST_CONTRAST.powi(2) * below && (0.1..0.9).contains(&rock))
                .then_some(CutCell { index, rock })
        };
        floors.into_iter().enumerate().filter_map(cut).collect()
    }

    /// The cube in SI units, or an error if it lies on another grid.
    pub fn on_grid(&self, cube: Cube) -> Result<Cube> {
        let cube = cube.into_si()?;
        let differs = |&axis: &usize| {
            let [own, other] = [&cube.header, self.grid].map(|header| header.axis(axis));
            !(own.coincides_with(other) || own.n == 1 && other.n == 1)
        };
        let Some(axis) = (0..cube.header.rank().max(3)).find(differs) else { return Ok(cube) };
        let [own, wanted] = [&cube.header, self.grid].map(|header| {
            let along = header.axis(axis);
            let number = axis + 1;
            format!("n{number}={} o{number}={} d{number}={}", along.n, figure(along.o), figure(along.d))
        });
        let cause = format!("its grid ({own}) is not that of {} ({wanted})", self.grid.name);
        Err(Error::input(&cube.header.name, cause, "give both the same n, o and d, with cube-resample"))
    }
}

/// How many rows lie at or above a depth.
pub(crate) fn rows_down_to(z: &Axis, depth: f64) -> usize {
    (((z.position(depth) + 1e-4).floor() + 1.0) as usize).min(z.n)
}

fn require(cube: &Cube, name: &str, range: RangeInclusive<f32>, remedy: &str) -> Result<()> {
    let Some(index) = cube.samples.iter().position(|value| !range.contains(value)) else { return Ok(()) };
    let cause = format!(
        "at {} it is {}, which no rock's {name} can be",
        cube.header.place(index),
        cube.samples[index]
    );
    Err(Error::input(&cube.header.name, cause, remedy))
}
