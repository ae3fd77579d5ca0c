//! The choice of what an image is of.

use std::str::FromStr;

/// What an image is of, parsed from `velocity`, `density` or `velocity,density`.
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
    /// The two in that order, along an axis after those of space.
    Both,
}

impl Scatter {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Velocity => "velocity",
            Self::Density => "density",
            Self::Both => "velocity,density",
        }
    }

    pub(crate) fn parts(self) -> usize {
        1 + usize::from(self == Self::Both)
    }
}

impl FromStr for Scatter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.to_lowercase().replace(' ', "");
        let kind = [Self::Velocity, Self::Density, Self::Both].into_iter().find(|kind| kind.name() == name);
        kind.ok_or_else(|| "expected velocity, density, or velocity,density in that order".into())
    }
}
