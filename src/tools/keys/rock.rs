//! The keys for the properties of the rock, each a cube or a number.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::Result;
use crate::cli::{self, Console};
use crate::imaging::{Property, Rock, Settings};

#[derive(Args)]
#[command(
    next_help_heading = "The rock: each a cube on the velocity's grid, or a number that holds below the sea floor"
)]
pub(crate) struct RockKeys {
    /// Density, in kg/m3, or gardner for 310 v^0.25 under the sea floor [default: constant]
    #[arg(long, value_name = "CUBE|N")]
    rho: Option<PathBuf>,
    /// The shear speed, in m/s and 0 in water, or mudrock for (v - 1360) / 1.16 under the sea floor. It makes the waves
    /// elastic, and needs rho= [default: acoustic waves]
    #[arg(long, value_name = "CUBE|N")]
    vs: Option<PathBuf>,
    #[command(flatten)]
    anisotropy: AnisotropyKeys,
    /// A Q that is constant over the band; from 10000 up nothing is lost [default: no loss]
    #[arg(
        long,
        value_name = "CUBE|N",
        help_heading = "The rock: each a cube on the velocity's grid, or a number that holds below the sea floor"
    )]
    q: Option<PathBuf>,
    /// With q=, the frequency at which the velocity is the phase speed, in Hz [default: the wavelet's peak]
    #[arg(long, value_name = "HZ", value_parser = cli::positive, help_heading = "The rock: each a cube on the velocity's grid, or a number that holds below the sea floor")]
    fref: Option<f64>,
}

#[derive(Args)]
pub(crate) struct AnisotropyKeys {
    /// Thomsen's epsilon, as a fraction; the velocity is then that along the symmetry axis [default: 0]
    #[arg(long, value_name = "CUBE|N")]
    epsilon: Option<PathBuf>,
    /// Thomsen's delta; where it exceeds epsilon it is lowered to that [default: 0]
    #[arg(long, value_name = "CUBE|N")]
    delta: Option<PathBuf>,
    /// The symmetry axis's angle from the vertical, in degrees; positive turns its lower end toward tilt-azimuth=
    /// [default: 0]
    #[arg(long, value_name = "CUBE|N")]
    tilt: Option<PathBuf>,
    /// The direction of that tilt, in degrees from x toward y [default: 0]
    #[arg(long, value_name = "CUBE|N")]
    tilt_azimuth: Option<PathBuf>,
}

impl AnisotropyKeys {
    pub fn load(&self, console: &Console) -> Result<Rock> {
        Ok(Rock {
            epsilon: property(console, &self.epsilon)?,
            delta: property(console, &self.delta)?,
            tilt: property(console, &self.tilt)?,
            tilt_azimuth: property(console, &self.tilt_azimuth)?,
            ..Rock::default()
        })
    }
}

impl RockKeys {
    /// Each key that names a file, with that file.
    pub fn files(&self) -> impl Iterator<Item = (&'static str, &Path)> {
        let AnisotropyKeys { epsilon, delta, tilt, tilt_azimuth } = &self.anisotropy;
        let keys = ["rho", "vs", "epsilon", "delta", "tilt", "tilt-azimuth", "q"];
        let values = keys.into_iter().zip([&self.rho, &self.vs, epsilon, delta, tilt, tilt_azimuth, &self.q]);
        let is_file = |path: &&Path| path.is_file() && path.to_string_lossy().trim().parse::<f64>().is_err();
        values.filter_map(move |(key, value)| Some((key, value.as_deref().filter(is_file)?)))
    }

    pub fn add_to(&self, console: &Console, settings: &mut Settings) -> Result<()> {
        settings.rock = self.anisotropy.load(console)?;
        settings.rock.quality = property(console, &self.q)?;
        settings.rock.reference_frequency = self.fref;
        let is_rule = |value: &Option<PathBuf>, rule| {
            value.as_ref().is_some_and(|it| it.as_os_str().eq_ignore_ascii_case(rule))
        };
        settings.rock.follows_mudrock = is_rule(&self.vs, "mudrock");
        if !settings.rock.follows_mudrock {
            settings.rock.shear = property(console, &self.vs)?;
        }
        if is_rule(&self.rho, "gardner") {
            settings.rock.follows_gardner = true;
            return Ok(());
        }
        match property(console, &self.rho)? {
            Some(Property::Cube(cube)) => settings.density = Some(cube),
            Some(Property::Number(density)) => settings.rock.density = Some(density),
            None => {}
        }
        Ok(())
    }
}

/// A file that is named like a number can be given as `./50`.
fn property(console: &Console, value: &Option<PathBuf>) -> Result<Option<Property>> {
    let load = |value: &PathBuf| match value.to_str().and_then(|text| text.trim().parse().ok()) {
        Some(number) => Ok(Property::Number(number)),
        None => console.read(value).map(Property::Cube),
    };
    value.as_ref().map(load).transpose()
}
