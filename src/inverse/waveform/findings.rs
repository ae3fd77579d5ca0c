//! What the data show that no key has said. A checkpoint keeps it, so a rerun makes the same choices.

use serde::{Deserialize, Serialize};

use crate::formats::digits::{quantity, shown};
use crate::imaging::{Settings, Surface};

/// A level top of the model, at z = 0.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub(crate) enum Top {
    Free,
    /// It absorbs, and the shots carry their ghost.
    Ghost,
    Absorbing,
}

/// What is fitted for each gather, to make up for the wavelet.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
pub(super) enum WaveletFit {
    #[default]
    None,
    Gain,
    Filter,
}

/// How the modelled data are adapted to the recorded ones.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(super) struct Adaptation {
    pub matching: WaveletFit,
    /// The data's usual size over that of the modelled data, with its sign.
    pub gain: f32,
    /// Whether the sign of each gather can be told from its direct wave, however wrong the start is.
    pub has_direct_wave: bool,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(super) struct Findings {
    /// None under topography.
    pub top: Option<Top>,
    /// Another top that explains the data as well.
    pub rival: Option<Top>,
    /// Under the sea floor, in kg/m3, if none was given and the data show one.
    pub density: Option<f64>,
    /// The bands before this one hold only noise.
    pub first_band: usize,
    pub adaptation: Adaptation,
}

/// A line for the user.
pub(crate) enum Remark {
    Note(String),
    Warning(String),
}

impl Top {
    /// None for topography.
    pub fn of(settings: &Settings) -> Option<Self> {
        match settings.surface {
            Surface::Free => Some(Self::Free),
            Surface::Absorbing if settings.ghost => Some(Self::Ghost),
            Surface::Absorbing => Some(Self::Absorbing),
            Surface::Topography(_) => None,
        }
    }

    pub(super) fn apply(self, settings: &mut Settings) {
        settings.surface = if self == Self::Free { Surface::Free } else { Surface::Absorbing };
        settings.ghost = self == Self::Ghost;
    }

    pub(super) fn keys(self) -> &'static str {
        match self {
            Self::Free => "surface=free",
            Self::Ghost => "surface=absorbing ghost=y",
            Self::Absorbing => "surface=absorbing ghost=n",
        }
    }

    pub(super) fn description(self) -> &'static str {
        match self {
            Self::Free => "a free surface",
            Self::Ghost => "the shots' ghost without surface multiples",
            Self::Absorbing => "an absorbing top",
        }
    }
}

impl Default for Adaptation {
    fn default() -> Self {
        Self { matching: WaveletFit::None, gain: 1.0, has_direct_wave: false }
    }
}

impl Adaptation {
    /// A denser floor makes the pressure on it up to so many times greater.
    const BY_DENSITY: f32 = 1.6;

    pub fn remark(self, lacks_density: bool) -> Option<Remark> {
        let size = format!("the data are about {} times what the wavelet gives", shown(self.gain.into(), 2));
        let remedy = match self.matching {
            WaveletFit::None => return None,
            WaveletFit::Gain => "so a gain is fitted for each gather",
            WaveletFit::Filter => "so a filter is fitted for each gather, as under match=y",
        };
        Some(if self.gain < 0.0 {
            Remark::Warning(format!("{size}: it has the wrong sign, {remedy}"))
        } else if self.matching == WaveletFit::Filter {
            Remark::Warning(format!("the wavelet's shape or delay is not that of the data, {remedy}"))
        } else if (self.gain - 1.0).abs() < 0.1 {
            Remark::Note(format!("the gathers differ in size or sign, {remedy}"))
        } else if lacks_density && (1.0..Self::BY_DENSITY).contains(&self.gain) {
            Remark::Note(format!("{size}, from its size or from a density that rho= could give, {remedy}"))
        } else {
            Remark::Note(format!("{size}, {remedy}"))
        })
    }
}

impl Findings {
    /// What the user is told, who left so many tops to choose from and gave these bands.
    pub fn remarks(&self, tops: usize, bands: &[f64], lacks_density: bool) -> Vec<Remark> {
        let top = self.top.filter(|_| tops > 1).map(|top| match self.rival {
            None => format!("the data show {}, so {} is taken", top.description(), top.keys()),
            Some(rival) => format!(
                "{} is taken; the data allow {} as well, which {} picks",
                top.keys(),
                rival.description(),
                rival.keys()
            ),
        });
        let density = self.density.map(|density| {
            format!(
                "the data show a density under the sea floor, so rho={density} is taken; rho= overrules it"
            )
        });
        let noise = self.first_band.checked_sub(1).map(|last| {
            format!(
                "the data hold only noise under {}, so the fit begins above it",
                quantity(bands[last], "Hz")
            )
        });
        let notes = [top, density, noise].into_iter().flatten().map(Remark::Note);
        notes.chain(self.adaptation.remark(lacks_density && self.density.is_none())).collect()
    }
}
