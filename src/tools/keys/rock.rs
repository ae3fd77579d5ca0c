//! The keys for the properties of the rock, each a cube or a number.

use std::path::{Path, PathBuf};

use crate::Result;
use crate::cli::{self, Console, keys};
use crate::imaging::{Property, Rock, Settings};

keys! {
    #[key(heading = "The rock: each a cube on the velocity's grid, or a number that holds below the sea floor")]
    pub(crate) struct RockKeys {
        /// Density, in kg/m3, or gardner for 310 v^0.25 under the sea floor [default: constant]
        #[key("CUBE|N")]
        rho: Option<PathBuf>,
        anisotropy: AnisotropyKeys,
        /// A Q that is constant over the band; from 10000 up nothing is lost [default: no loss]
        #[key("CUBE|N")]
        q: Option<PathBuf>,
        /// With q=, the frequency at which the velocity is the phase speed, in Hz [default: the wavelet's peak]
        #[key("HZ": cli::positive)]
        fref: Option<f64>,
    }
}

keys! {
    pub(crate) struct AnisotropyKeys {
        /// Thomsen's epsilon, as a fraction; the velocity is then that along the symmetry axis [default: 0]
        #[key("CUBE|N")]
        epsilon: Option<PathBuf>,
        /// Thomsen's delta; where it exceeds epsilon it is lowered to that [default: 0]
        #[key("CUBE|N")]
        delta: Option<PathBuf>,
        /// The symmetry axis's angle from the vertical, in degrees; positive turns its lower end toward tilt-azimuth=
        /// [default: 0]
        #[key("CUBE|N")]
        tilt: Option<PathBuf>,
        /// The direction of that tilt, in degrees from x toward y [default: 0]
        #[key("CUBE|N")]
        tilt_azimuth: Option<PathBuf>,
    }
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
        let keys = ["rho", "epsilon", "delta", "tilt", "tilt-azimuth", "q"];
        let values = keys.into_iter().zip([&self.rho, epsilon, delta, tilt, tilt_azimuth, &self.q]);
        let is_file = |path: &&Path| path.is_file() && path.to_string_lossy().trim().parse::<f64>().is_err();
        values.filter_map(move |(key, value)| Some((key, value.as_deref().filter(is_file)?)))
    }

    pub fn add_to(&self, console: &Console, settings: &mut Settings) -> Result<()> {
        settings.rock = self.anisotropy.load(console)?;
        settings.rock.quality = property(console, &self.q)?;
        settings.rock.reference_frequency = self.fref;
        if self.rho.as_ref().is_some_and(|rho| rho.as_os_str().eq_ignore_ascii_case("gardner")) {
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
