//! All that defines a job besides its velocity and its survey.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Legs, Order, Wavelet};
use crate::survey::Horizon;
use crate::{Axis, Cube, Result};

/// The top of the model.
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

/// Gathers that are fired together, each times its code. They share their receivers.
pub(crate) type Blend = Vec<(usize, f32)>;

/// The down-going data that the `double` path fires again.
#[derive(Clone)]
pub(crate) struct Areal {
    pub time: Axis,
    /// A gather's traces, with their direct arrival.
    pub read: Arc<dyn Fn(usize) -> Result<Vec<f32>> + Send + Sync>,
}

/// The choices that the wave tools take as keys.
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// What the sources emit.
    pub wavelet: Wavelet,
    /// The time axis of the data, in seconds.
    pub time: Axis,
    /// The order of accuracy in space.
    pub order: Order,
    /// The top of the model.
    pub surface: Surface,
    /// On the velocity's grid. Without it the density is that of water everywhere.
    pub density: Option<Cube>,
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
    /// The bytes of `memory` that the caller holds itself.
    pub(crate) reserved: u64,
    /// Whether incident fields are worth keeping from one call to the next.
    pub(crate) reuse: bool,
    /// Those that this process works on, if not all.
    pub(crate) gathers: Option<Range<usize>>,
    /// Supergathers to work on in place of the gathers, which must then share their receivers.
    pub(crate) blends: Option<Vec<Blend>>,
    pub(crate) areal: Option<Areal>,
}

impl Settings {
    /// Primaries under an absorbing top, at fourth order.
    pub fn new(wavelet: Wavelet, time: Axis) -> Self {
        Self {
            wavelet,
            time,
            order: Order::default(),
            surface: Surface::default(),
            density: None,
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
}
