use std::path::PathBuf;

use clap::Args;

use super::keys::survey::MapKeys;
use crate::cli::{self, Console, Task, Tool};
use crate::earth::{self, Background, Property, Split};
use crate::imaging::angle::PARTS;
use crate::survey::Horizon;
use crate::{Axis, Cube, Result, Scatter};

/// Split a velocity into a smooth migration velocity and the image of the rest
///
/// Slowness is smoothed with a Gaussian, which keeps traveltimes. The image is m = 1/v0^2 - 1/v^2, as
/// born-model takes it and lsrtm estimates it. That of a density is m = 2 (rho - rho0) / (rho v0^2). Water, air
/// and salt can be left as they are.
#[derive(Args)]
pub(crate) struct ModelSplit {
    /// Also write the rest, as m in s^2/m^2 [optional]
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,
    /// What image= is of: velocity, density, or velocity,density, which has the two along an axis after space
    #[arg(long, value_name = "KINDS", default_value = "velocity")]
    scatter: Scatter,
    /// The density to split as well, in kg/m3 [required for an image of density, and for rho0=]
    #[arg(long, value_name = "CUBE")]
    rho: Option<PathBuf>,
    /// Also write the smooth density, for rho= of the wave tools [optional]
    #[arg(long, value_name = "FILE")]
    rho0: Option<PathBuf>,
    /// The Gaussian's standard deviation, in m; a pair is the one in depth, then the one sideways
    #[arg(long, value_name = "METRES", value_parser = radii, default_value = "100")]
    radius: Radii,
    /// Keep the water at and above this depth as it is: a depth in m, a table or a cube of depths [optional]
    #[arg(long, value_name = "HORIZON", conflicts_with_all = ["topo"])]
    seabed: Option<PathBuf>,
    /// A land surface, as a table or a cube of depths; the air takes the velocity under it [optional]
    #[arg(long, value_name = "HORIZON")]
    topo: Option<PathBuf>,
    /// Keep what is at least this fast, in m/s, and the cells beside it as they are [optional]
    #[arg(long, value_name = "VELOCITY", value_parser = cli::positive)]
    salt: Option<f64>,
    #[command(flatten)]
    map: MapKeys,
}

/// Down and sideways.
#[derive(Clone)]
struct Radii([f64; 2]);

fn radii(text: &str) -> cli::Parsed<Radii> {
    let (down, sideways) = text.split_once(',').unwrap_or((text, text));
    Ok(Radii([cli::non_negative(down)?, cli::non_negative(sideways)?]))
}

impl Tool for ModelSplit {
    const NAME: &str = "model-split";
    const TASK: Task = Task::Modelling;
    const WRITES: &[&str] = &["rho0"];
    const EXAMPLE: &str = "\
cube-math n1=101 d1=10 n2=201 d2=10 expr='if(x1 <= 300, 1500, if(x1 < 700, 2000, 2500))' >v.H
model-split <v.H radius=80 seabed=300 image=m.H >v0.H";

    fn run(mut self, console: &Console) -> Result<()> {
        let mut velocity = console.read_input()?.into_si()?;
        let top = self.seabed.as_ref().or(self.topo.as_ref());
        if let Some(table) = top.filter(|top| top.exists()) {
            self.map.follow(console, &velocity.header, table);
        }
        velocity.header.facts.place = self.map.place().or(velocity.header.facts.place);
        let top = top.map(|top| Horizon::load(top, &self.map.frame())).transpose()?;
        top.iter().try_for_each(|top| top.require_metres(&velocity.header.in_si()?))?;
        let land = top.as_ref().filter(|_| self.topo.is_some());
        let accept = |cube| match land {
            Some(land) => earth::velocity_under(cube, land),
            None => earth::velocity(cube),
        };
        if self.scatter.parameters().contains(&crate::imaging::Parameter::Shear) && self.image.is_some() {
            return Err(crate::Error::usage(
                "scatter=",
                "no image of shear is made here",
                "give velocity, density or both",
            ));
        }
        let velocity = accept(velocity)?;
        let split = Split { radii: self.radius.0, top: top.clone(), salt: self.salt };
        let background = split.background(&velocity)?;
        let of_density = self.split_density(console, &split, &velocity, &background)?;
        let of_velocity = earth::perturbation(velocity, &background);
        let image = match (self.scatter, of_density) {
            (Scatter::Density, Some(of_density)) => of_density,
            (Scatter::Both, Some(of_density)) => {
                let mut header = of_velocity.header;
                header.axes.truncate(header.rank().max(2));
                header.axes.push(Axis::counting(2, PARTS));
                Cube::new(header, [of_velocity.samples, of_density.samples].concat())?
            }
            _ => of_velocity,
        };
        if image.samples.iter().all(|m| *m == 0.0) && self.rho0.is_none() {
            console
                .warn("smoothing changes nothing; check radius=, seabed= and salt=, which are in m and m/s");
        }
        self.image.map_or(Ok(()), |path| console.write(&path, &image))?;
        console.write_output(&accept(background)?)
    }
}

impl ModelSplit {
    /// Writes the smooth density and gives its image, if either is asked for.
    fn split_density(
        &self,
        console: &Console,
        split: &Split,
        velocity: &Cube,
        smooth: &Cube,
    ) -> Result<Option<Cube>> {
        if self.rho0.is_none() && (self.scatter == Scatter::Velocity || self.image.is_none()) {
            return Ok(None);
        }
        let density = console.read(self.rho.as_deref().ok_or_else(|| cli::missing("rho="))?)?;
        let surface = split.top.as_ref().filter(|_| self.topo.is_some());
        let grid = Background { grid: &velocity.header, seabed: None, surface };
        let density = earth::density(grid.cube("rho", Property::Cube(density), 0.0)?)?;
        let background = split.background_of(&density, velocity)?;
        self.rho0.as_ref().map_or(Ok(()), |path| console.write(path, &background))?;
        Ok(Some(earth::density_perturbation(density, &background, smooth)))
    }
}
