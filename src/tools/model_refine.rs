use std::f64::consts::SQRT_2;
use std::path::{Path, PathBuf};

use clap::Args;

use super::keys::rock::RockKeys;
use super::keys::survey::MapKeys;
use crate::cli::{self, Console, Task, Tool, par};
use crate::cube::memory;
use crate::earth::{self, rows_down_to};
use crate::formats::digits::{quantity, rounded};
use crate::formats::sep::header_of;
use crate::signal::regrid::Regrid;
use crate::signal::sinc::Kernel;
use crate::survey::Horizon;
use crate::{Axis, Cube, Header, Result, Wavelet};

/// Put a velocity, and the cubes of its rock, on cells that are fine enough for the image of a wavelet
///
/// The image's rows must be no more than a quarter of a wavelength apart, in the slowest rock and at the top of
/// the wavelet's strong band. Its columns may be 1.4 times as far apart, which holds dips of 45 degrees. Each
/// axis that is too coarse is divided by a whole number, and a velocity that is fine enough is copied.
#[derive(Args)]
pub(crate) struct ModelRefine {
    /// The source wavelet of the imaging [required without spacing=]
    #[arg(long, value_name = "CUBE")]
    wavelet: Option<PathBuf>,
    /// The new spacing of every axis, in m [default: what the wavelet needs]
    #[arg(long, value_name = "METRES", value_parser = cli::positive)]
    spacing: Option<f64>,
    /// The sea floor, above which nothing is imaged: a depth in m, a table or a cube of depths [optional]
    #[arg(long, value_name = "HORIZON")]
    seabed: Option<PathBuf>,
    /// Refine the cubes of the rock too, beside this file, and name them in it for par= [optional]
    #[arg(long, value_name = "FILE")]
    rock_par: Option<PathBuf>,
    #[command(flatten)]
    rock: RockKeys,
    #[command(flatten, next_help_heading = None)]
    map: MapKeys,
}

impl Tool for ModelRefine {
    const NAME: &str = "model-refine";
    const TASK: Task = Task::Modelling;
    const WRITES: &[&str] = &["rock-par"];
    const EXAMPLE: &str = "\
cube-math n1=21 d1=50 n2=41 d2=50 expr='if(x1 <= 300, 1500, 1600 + x1)' >v.H
cube-math <v.H expr='0.1 * (x1 > 300)' >epsilon.H
cube-math n1=101 o1=-0.2 d1=0.004 expr='ricker(x1, 12)' >wavelet.H
model-refine <v.H wavelet=wavelet.H seabed=300 epsilon=epsilon.H rock-par=rock.par >fine.H";

    fn run(mut self, console: &Console) -> Result<()> {
        let mut velocity = earth::velocity(console.read_input()?.into_si()?)?;
        if let Some(table) = self.seabed.as_ref().filter(|seabed| seabed.exists()) {
            self.map.follow(console, &velocity.header, table);
        }
        velocity.header.facts.place = self.map.place().or(velocity.header.facts.place);
        let old = velocity.header.clone();
        let grid = match self.spacing {
            Some(spacing) => respaced(&old, |_, _| spacing),
            None => self.grid_for_wavelet(console, &velocity)?,
        };
        let velocity = resampled(velocity, &grid, Kernel::Slowness)?;
        if let Some(path) = &self.rock_par {
            self.refine_rock(console, &old, &grid, path)?;
        }
        console.write_output(&velocity)
    }
}

impl ModelRefine {
    fn grid_for_wavelet(&self, console: &Console, velocity: &Cube) -> Result<Header> {
        let wavelet = self.wavelet.as_deref().ok_or_else(|| cli::missing("wavelet= or spacing="))?;
        let frequency = Wavelet::sampled(console.read(wavelet)?)?.strong_frequency();
        let slowest = self.slowest_rock(velocity)?;
        let needed = slowest / (4.0 * frequency);
        let grid = respaced(&velocity.header, |index, old| {
            let most = if index == 0 { needed } else { SQRT_2 * needed };
            divided(old, most)
        });
        if grid.axes != velocity.header.axes {
            console.note(format_args!(
                "cells of {} m are too coarse for {} at {}, and become {} m; spacing= sets them",
                cell(&velocity.header),
                quantity(rounded(frequency, 2), "Hz"),
                quantity(rounded(slowest, 3), "m/s"),
                cell(&grid),
            ));
        }
        Ok(grid)
    }

    /// Infinite if all of the model is water.
    fn slowest_rock(&self, velocity: &Cube) -> Result<f64> {
        let seabed = self.seabed.as_ref().map(|it| Horizon::load(it, &self.map.frame())).transpose()?;
        let floors = seabed.map(|seabed| seabed.on_grid(&velocity.header));
        let z = velocity.header.axis(0);
        let first_row = |column: usize| floors.as_ref().map_or(0, |floors| rows_down_to(z, floors[column]));
        let rock = velocity.samples.chunks(z.n).enumerate().flat_map(|(at, speeds)| &speeds[first_row(at)..]);
        Ok(rock.copied().fold(f32::INFINITY, f32::min).into())
    }

    /// Cubes on another grid than the velocity's old one are left to the wave tools, which take or refuse them.
    fn refine_rock(&self, console: &Console, old: &Header, grid: &Header, par_file: &Path) -> Result<()> {
        let mut lines = String::from("# The cubes of the rock that model-refine has put on a new grid.\n");
        for (key, path) in self.rock.files() {
            let header = header_of(path).map(|header| header.in_si()).transpose()?;
            if same_grid(old, grid) || !header.is_some_and(|header| same_grid(&header, old)) {
                continue;
            }
            let kernel = match key {
                // Losses add as 1/Q, and angles wrap around.
                "q" => Kernel::Slowness,
                "tilt" | "tilt-azimuth" => Kernel::Nearest,
                _ => Kernel::Average,
            };
            let mut cube = console.read(path)?.into_si()?;
            if key == "q" {
                cube.samples.iter_mut().filter(|q| **q == f32::INFINITY).for_each(|q| *q = LOSSLESS);
            }
            let refined = PathBuf::from(format!("{}-{key}.H", par_file.with_extension("").display()));
            console.write(&refined, &resampled(cube, grid, kernel)?)?;
            lines += &(par::quoted(key, &refined.to_string_lossy())? + "\n");
        }
        console.create_raw(par_file)?.finish_with(lines.as_bytes())
    }
}

/// A finite Q at which nothing is lost.
const LOSSLESS: f32 = 1e6;

/// The same extent, at the spacing that each axis gets from its index and its old spacing.
fn respaced(grid: &Header, spacing: impl Fn(usize, f64) -> f64) -> Header {
    let mut grid = grid.clone();
    for (index, axis) in grid.axes.iter_mut().enumerate().filter(|(_, axis)| axis.n > 1) {
        let d = spacing(index, axis.d);
        *axis = Axis { n: ((axis.last() - axis.o) / d + 1.01) as usize, d, ..axis.clone() };
    }
    grid
}

/// The coarsest whole fraction of a spacing within a limit. Whole millimetres are preferred, which SEG-Y needs.
fn divided(spacing: f64, most: f64) -> f64 {
    let fewest = (spacing / most).ceil().max(1.0);
    let fractions = [0.0, 1.0, 2.0].map(|more| spacing / (fewest + more));
    let is_whole = |fraction: &f64| (1e3 * fraction - (1e3 * fraction).round()).abs() < 1e-3;
    fractions.into_iter().find(|fraction| fewest > 1.0 && is_whole(fraction)).unwrap_or(fractions[0])
}

fn same_grid(a: &Header, b: &Header) -> bool {
    let fits = |[a, b]: [&Axis; 2]| a.coincides_with(b) || a.n == 1 && b.n == 1;
    (0..a.rank().max(b.rank())).all(|index| fits([a.axis(index), b.axis(index)]))
}

fn resampled(cube: Cube, grid: &Header, kernel: Kernel) -> Result<Cube> {
    if same_grid(&cube.header, grid) {
        return Ok(cube);
    }
    let header = cube.header.with_axes(grid.axes.clone());
    memory::check(8.0 * header.count()? as f64, format!("{} refined", cube.header.name))?;
    let regrid = Regrid::new(&cube.header, &header, kernel, None)?;
    Cube::new(header, regrid.apply(cube.samples))
}

/// Such as "10 by 25".
fn cell(grid: &Header) -> String {
    let spacings = grid.axes.iter().filter(|axis| axis.n > 1).map(|axis| rounded(axis.d, 4).to_string());
    spacings.collect::<Vec<_>>().join(" by ")
}
