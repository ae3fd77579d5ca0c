//! The shear speed, checked and put on the grid that waves are stepped on.

use super::resampling::Resampling;
use super::{Settings, Surface};
use crate::earth::{Background, Property, sea};
use crate::engine::Model;
use crate::formats::digits::{quantity, rounded};
use crate::signal::sinc::Kernel;
use crate::{Cube, Error, Header, Result, Wavelet};

/// A solid's bulk modulus vanishes at 0.87 of its velocity, and no rock comes near that.
const MOST_OF_VELOCITY: f32 = 0.8;
/// The grid carries a shear wave that spans so many cells at the wavelet's highest strong frequency.
const CELLS_PER_WAVE: f64 = 2.0;
/// Water is no denser than this many times fresh water.
const BRINE: f32 = 1.1;
/// The mudrock line is `vs = (v - 1360) / 1.16` (Castagna, Batzle and Eastwood 1985).
const MUDROCK: [f32; 2] = [1360.0, 1.16];

impl Settings {
    /// The least shear speed that this grid carries. Mud is slower than any affordable one does, and P waves hardly
    /// notice the difference.
    pub(crate) fn least_shear(&self, grid: &Header) -> f32 {
        self.rock.least_shear.unwrap_or_else(|| carried(grid, &self.wavelet))
    }

    /// The shear speed that the rock states for this velocity, if it has any.
    pub(super) fn shear_speeds(&self, background: &Background, velocity: &[f32]) -> Result<Option<Cube>> {
        if !self.rock.follows_mudrock {
            return self.rock.shear.clone().map(|shear| background.cube("vs", shear, 0.0)).transpose();
        }
        let least = self.least_shear(background.grid);
        let mut cube = background.cube("vs", Property::Number(1.0), 0.0)?;
        cube.header.name = "vs=mudrock".into();
        for (shear, speed) in cube.samples.iter_mut().zip(velocity) {
            *shear *=
                held_up((speed - MUDROCK[0]) / MUDROCK[1], least, *speed).min(0.9 * MOST_OF_VELOCITY * speed);
        }
        // A cell with any water in it bears no shear.
        self.rock.cut_cells(background, velocity).iter().for_each(|cell| cube.samples[cell.index] = 0.0);
        Ok(Some(cube))
    }
}

fn carried(grid: &Header, wavelet: &Wavelet) -> f32 {
    let widest = grid.axes.iter().filter(|axis| axis.n > 1).fold(0.0, |widest, axis| axis.d.max(widest));
    (CELLS_PER_WAVE * widest * wavelet.strong_frequency()) as f32
}

/// However coarse the grid, it stays under half the velocity.
pub(crate) fn held_up(shear: f32, least: f32, velocity: f32) -> f32 {
    shear.max(least.min(0.5 * velocity))
}

/// `d ln vs / d ln v` on the mudrock line, which is 0 where that is held up to the least shear speed.
pub(crate) fn mudrock_slope(velocity: f32, least: f32) -> f32 {
    let on_line = (velocity - MUDROCK[0]) / MUDROCK[1];
    if on_line > held_up(0.0, least, velocity) { velocity / (velocity - MUDROCK[0]) } else { 0.0 }
}

/// A shear speed within what a solid of this velocity can have.
pub(crate) fn possible_shear(shear: f32, velocity: f32) -> f32 {
    shear.min(0.95 * MOST_OF_VELOCITY * velocity)
}

/// The speeds of a cube that is possible in this model, held up to what its grid carries.
pub(super) fn checked(
    cube: Cube,
    model: &Model,
    settings: &Settings,
    warnings: &mut Vec<String>,
) -> Result<Vec<f32>> {
    let Cube { header, mut samples } = cube;
    refuse_what_is_not_built(settings)?;
    let Some(roots) = &model.root_density else {
        return Err(Error::usage("vs=", "elastic waves need a density", "add rho=, such as rho=gardner"));
    };
    let refuse = |cell: usize, what: String, remedy: &str| {
        Err(Error::input(
            &header.name,
            format!("at {} it is {}, {what}", header.place(cell), samples[cell]),
            remedy,
        ))
    };
    let find = |is_wrong: &dyn Fn(usize) -> bool| (0..samples.len()).find(|cell| is_wrong(*cell));
    let is_water = |cell: usize| sea::WATER.contains(&model.velocity[cell]) && roots[cell].powi(2) < BRINE;
    if let Some(cell) = find(&|cell| !(0.0..f32::INFINITY).contains(&samples[cell])) {
        return refuse(cell, "which no shear speed can be".into(), "give m/s, and 0 in water");
    } else if let Some(cell) =
        find(&|cell| samples[cell] > 0.0).filter(|_| samples.iter().all(|speed| *speed < 10.0))
    {
        return refuse(cell, "which looks like km/s".into(), "give m/s, or add unit=km/s to its header");
    } else if let Some(cell) = find(&|cell| samples[cell] > 0.0 && is_water(cell)) {
        return refuse(cell, "in water".into(), "make it 0 down to the sea floor");
    } else if let Some(cell) = find(&|cell| samples[cell] > MOST_OF_VELOCITY * model.velocity[cell]) {
        let what = format!("and the velocity only {}", model.velocity[cell]);
        return refuse(cell, what, "keep it under 0.8 of the velocity; are the two swapped?");
    }
    if let Some(surface) = &model.free_surface {
        let Some(row) = surface.level_row() else {
            return Err(Error::input(
                "surface=free",
                "with vs= it must lie on a row of the grid",
                "resample the model so that o1=0",
            ));
        };
        let first = (row + 1).max(0) as usize;
        if let Some(cell) = find(&|cell| cell % model.size[0] == first && samples[cell] > 0.0) {
            return refuse(
                cell,
                "at the free surface, which is built only over water".into(),
                "give an absorbing top",
            );
        }
    }

    let least = settings.least_shear(&header);
    let solid = samples.iter_mut().zip(&model.velocity).filter(|(shear, _)| **shear > 0.0);
    let mut raised = 0;
    for (shear, speed) in solid.filter(|(shear, speed)| **shear < held_up(0.0, least, **speed)) {
        *shear = held_up(*shear, least, *speed);
        raised += 1;
    }
    if raised > 0 {
        let least = quantity(rounded(least.into(), 2), "m/s");
        warnings.push(format!(
            "{} is raised in {raised} cells to about {least}, the least that its grid carries; P waves hardly notice",
            header.name
        ));
    }
    Ok(samples)
}

fn refuse_what_is_not_built(settings: &Settings) -> Result<()> {
    let rock = &settings.rock;
    let keys = [
        ("epsilon=", rock.epsilon.is_some()),
        ("delta=", rock.delta.is_some()),
        ("tilt=", rock.tilt.is_some()),
        ("topo=", matches!(settings.surface, Surface::Topography(_))),
    ];
    let Some((key, _)) = keys.into_iter().find(|key| key.1) else { return Ok(()) };
    Err(Error::usage(
        format!("{key} with vs="),
        "elastic waves are built only for isotropic rock under water",
        "leave one out",
    ))
}

/// On the stepping grid, whose velocity is given. A cell there is solid if most of it is.
pub(super) fn resampled(shear: &[f32], rows: usize, resampling: &Resampling, velocity: &[f32]) -> Vec<f32> {
    let is_solid: Vec<f32> = shear.iter().map(|speed| f32::from(*speed > 0.0)).collect();
    let logarithms: Vec<f32> = nearest_solid(shear, rows).map(|cell| shear[cell].max(1.0).ln()).collect();
    let shares = resampling.averaging(Kernel::Average).apply(&is_solid);
    let logarithms = resampling.averaging(Kernel::SteepSinc).apply(&logarithms);
    let speed = |((share, logarithm), velocity): ((f32, f32), &f32)| {
        if share > 0.5 { logarithm.exp().min(MOST_OF_VELOCITY * velocity) } else { 0.0 }
    };
    shares.into_iter().zip(logarithms).zip(velocity).map(speed).collect()
}

/// The transpose of how that continues the solid into the water.
pub(super) fn gathered_into_solid(derivative: &[f32], shear: &[f32], rows: usize) -> Vec<f32> {
    let mut sums = vec![0.0; shear.len()];
    nearest_solid(shear, rows).zip(derivative).for_each(|(cell, slope)| sums[cell] += slope);
    sums
}

/// For each cell, itself if it is solid, or else the next solid one down its column. Without any, itself.
fn nearest_solid(shear: &[f32], rows: usize) -> impl Iterator<Item = usize> {
    shear.chunks(rows).zip((0..).step_by(rows)).flat_map(move |(column, top)| {
        let mut below = None;
        let mut nearest = |row: usize| {
            below = (column[row] > 0.0).then_some(row).or(below);
            top + below.unwrap_or(row)
        };
        (0..rows).rev().map(&mut nearest).collect::<Vec<_>>().into_iter().rev()
    })
}
