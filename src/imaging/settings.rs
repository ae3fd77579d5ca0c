//! All that defines a job besides its velocity and its survey.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Legs, Order, Path, Processor, Rock, Scatter, Wavelet};
use crate::earth::{Background, Property, sea};
use crate::engine::WATER_DENSITY;
use crate::survey::{Horizon, Survey};
use crate::{Axis, Cube, Result};

/// The top of the model.
///
/// ```
/// let land = seamirror::Surface::Topography(seamirror::Horizon::flat(-120.0));
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Surface {
    /// Waves leave through it.
    #[default]
    Absorbing,
    /// Pressure is zero at z = 0.
    Free,
    /// Pressure is zero on this horizon.
    Topography(Horizon),
}

/// Gathers that are injected together, each times its code. They share their receivers.
pub(crate) type Blend = Vec<(usize, f32)>;

/// The down-going data that the `double` path injects again.
#[derive(Clone)]
pub(crate) struct Areal {
    pub time: Axis,
    /// A gather's traces, with their direct arrival.
    pub read: Arc<dyn Fn(usize) -> Result<Vec<f32>> + Send + Sync>,
}

/// The choices that the wave tools take as keys.
///
/// ```
/// use seamirror::{Axis, Settings, Wavelet};
///
/// let mut settings = Settings::new(Wavelet::ricker(12.0), Axis::new(1000, 0.0, 0.004));
/// settings.legs = "primary,mirror".parse()?;
/// settings.ghost = true;
/// # Ok::<(), String>(())
/// ```
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// What the sources emit.
    pub wavelet: Wavelet,
    /// The time axis of the data, in seconds.
    pub time: Axis,
    /// The order of accuracy in space, if `accuracy` is None. Waves are then stepped on the velocity's grid.
    pub order: Order,
    /// Waves are stepped on the coarsest grid that keeps them within this relative error.
    pub accuracy: Option<f64>,
    /// The top of the model.
    pub surface: Surface,
    /// On the velocity's grid. Without it the density is that of water everywhere.
    pub density: Option<Cube>,
    /// Anisotropy and attenuation.
    pub rock: Rock,
    /// What the image is of.
    pub scatter: Scatter,
    /// Whether the shots carry their sea-surface ghost, although the top absorbs.
    pub ghost: bool,
    /// Nothing scatters on or above this.
    pub seabed: Option<Horizon>,
    /// The legs of the data.
    pub legs: Legs,
    /// The odd number of subsurface half-offsets in the image, dx apart and centred on 0.
    pub half_offsets: usize,
    /// Each gather works only within so many metres of its own sources and receivers, along x and y.
    pub aperture: Option<f64>,
    /// The most resident memory that the process may reach, in bytes. The default is most of what it is allowed.
    pub memory: Option<u64>,
    /// A folder for the incident fields that do not fit in memory. Without one they are computed again.
    pub scratch: Option<PathBuf>,
    /// What waves are stepped on.
    pub device: Processor,
    /// This process's number among so many that share the machine's GPUs.
    pub(crate) rank_on_machine: [usize; 2],
    /// The bytes of `memory` that the caller holds itself.
    pub(crate) reserved: u64,
    /// Whether incident fields are worth keeping from one call to the next.
    pub(crate) reuse: bool,
    /// The cells along z, x and y that waves are stepped on, if the caller chooses them in place of `accuracy`.
    pub(crate) cells: Option<[usize; 3]>,
    /// Whether each gather's image is wanted on the whole grid, to be filtered or kept.
    pub(crate) filters_gathers: bool,
    /// Those that this process works on, if not all.
    pub(crate) gathers: Option<Range<usize>>,
    /// Supergathers to work on in place of the gathers, which must then share their receivers.
    pub(crate) blends: Option<Vec<Blend>>,
    pub(crate) areal: Option<Areal>,
}

impl Settings {
    /// The `accuracy` that is asked of waves by default.
    pub const ACCURACY: f64 = 0.03;

    /// Primaries under an absorbing top, within [`Self::ACCURACY`].
    pub fn new(wavelet: Wavelet, time: Axis) -> Self {
        Self {
            wavelet,
            time,
            order: Order::Eighth,
            accuracy: Some(Self::ACCURACY),
            surface: Surface::default(),
            density: None,
            rock: Rock::default(),
            scatter: Scatter::default(),
            device: Processor::default(),
            rank_on_machine: [0, 1],
            cells: None,
            filters_gathers: false,
            ghost: false,
            seabed: None,
            legs: Legs::default(),
            half_offsets: 1,
            aperture: None,
            memory: None,
            scratch: None,
            reserved: 0,
            reuse: true,
            gathers: None,
            blends: None,
            areal: None,
        }
    }

    /// The shear speed and the density that the rock has with this velocity, which is in SI units, if it has them.
    pub(crate) fn shear_and_density(&self, velocity: &Cube, survey: &Survey) -> Result<[Option<Cube>; 2]> {
        let floor = self.seabed.clone().or_else(|| sea::floor(velocity, survey));
        let background = Background { grid: &velocity.header, seabed: floor.as_ref(), surface: None };
        let given = self.density.clone().map(Property::Cube).or(self.rock.density.map(Property::Number));
        let density = match self.rock.follows_gardner {
            true => Some(self.rock.gardner(&background, &velocity.samples)?),
            false => {
                given.map(|density| background.cube("rho", density, WATER_DENSITY as f32)).transpose()?
            }
        };
        Ok([self.shear_speeds(&background, &velocity.samples)?, density])
    }

    pub(crate) fn has_density(&self) -> bool {
        self.density.is_some() || self.rock.density.is_some() || self.rock.follows_gardner
    }

    /// Unless it has a density, gives the rock the one at which the sea floor reflects so much. The waves then lose as much
    /// in crossing the floor as the recorded ones did.
    pub(crate) fn reflect_at_floor(
        &mut self,
        reflectivity: f64,
        velocity: &Cube,
        survey: &Survey,
    ) -> Result<Option<f64>> {
        /// A smaller contrast of density changes the image's size by under 1%.
        const LEAST: f64 = 1.15;
        const MOST: f64 = 3.0;
        if self.has_density() {
            return Ok(None);
        }
        let velocity = velocity.clone().into_si()?;
        let floor = self.seabed.clone().or_else(|| sea::floor(&velocity, survey));
        let of_speed = floor.and_then(|floor| sea::floor_contrast(&velocity, survey, &floor));
        let of_density = of_speed.map(|of_speed| (1.0 + reflectivity) / (1.0 - reflectivity) / of_speed);
        self.rock.density =
            of_density.filter(|it| *it > LEAST).map(|it| (WATER_DENSITY * it.min(MOST)).round());
        Ok(self.rock.density)
    }

    /// Whether anything injects or listens above the sea.
    pub(crate) fn has_mirror_images(&self) -> bool {
        self.ghost || self.legs.has(Path::Mirror) || self.legs.has(Path::Double)
    }
}
