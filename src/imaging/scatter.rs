//! The choice of what an image is of.

use std::str::FromStr;

/// A property of the earth that waves are sensitive to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parameter {
    Velocity,
    Shear,
    Density,
}

impl Parameter {
    pub const ALL: [Self; 3] = [Self::Velocity, Self::Shear, Self::Density];

    pub fn name(self) -> &'static str {
        ["velocity", "shear", "density"][self as usize]
    }
}

/// What an image is of, parsed from any of `velocity`, `shear` and `density`, in that order and with commas. Several
/// parts lie along an axis after those of space.
///
/// ```
/// assert_eq!("velocity,density".parse(), Ok(seamirror::Scatter::Both));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scatter {
    /// `m = 1/v0² - 1/v²`
    #[default]
    Velocity,
    /// `m = 2 δρ / (ρ v²)`, which reflects as the same m of velocity does at normal incidence.
    Density,
    /// Those two.
    Both,
    /// `m = 2 δvs / (vs v²)`
    Shear,
    /// The first two of all three.
    VelocityAndShear,
    /// The last two.
    ShearAndDensity,
    /// Velocity, shear and density.
    All,
}

impl Scatter {
    pub(crate) fn parameters(self) -> &'static [Parameter] {
        use Parameter::{Density, Shear, Velocity};
        match self {
            Self::Velocity => &[Velocity],
            Self::Density => &[Density],
            Self::Both => &[Velocity, Density],
            Self::Shear => &[Shear],
            Self::VelocityAndShear => &[Velocity, Shear],
            Self::ShearAndDensity => &[Shear, Density],
            Self::All => &Parameter::ALL,
        }
    }

    pub(crate) fn name(self) -> String {
        self.parameters().iter().map(|parameter| parameter.name()).collect::<Vec<_>>().join(",")
    }

    pub(crate) fn parts(self) -> usize {
        self.parameters().len()
    }
}

impl FromStr for Scatter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.to_lowercase().replace(' ', "");
        let all = [
            Self::Velocity,
            Self::Density,
            Self::Both,
            Self::Shear,
            Self::VelocityAndShear,
            Self::ShearAndDensity,
            Self::All,
        ];
        let kind = all.into_iter().find(|kind| kind.name() == name);
        kind.ok_or_else(|| {
            "expected any of velocity, shear and density, in that order and with commas".into()
        })
    }
}
