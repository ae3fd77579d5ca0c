//! The ways of speeding convergence, as users name them.

use std::fmt::{self, Display};
use std::str::FromStr;

/// The ways of speeding convergence that are in use, parsed from any of `illumination`, `balance`, `whiten`,
/// `laplacian`, `deblur` and `steer` with commas, or from `none`.
///
/// ```
/// use seamirror::Preconditioning;
///
/// assert_eq!("none".parse(), Ok(Preconditioning::NONE));
/// assert_eq!("whiten,deblur,laplacian,balance,illumination".parse(), Ok(Preconditioning::USUAL));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Preconditioning {
    pub(crate) illumination: bool,
    pub(crate) balance: bool,
    pub(crate) whiten: bool,
    pub(crate) laplacian: bool,
    pub(crate) deblur: bool,
    pub(crate) steer: bool,
}

impl Preconditioning {
    /// Plain conjugate gradients.
    pub const NONE: Self = Self {
        illumination: false,
        balance: false,
        whiten: false,
        laplacian: false,
        deblur: false,
        steer: false,
    };
    /// All but `steer`. Where the velocity holds salt, leave `deblur` out too, as `lsrtm` does.
    pub const USUAL: Self =
        Self { illumination: true, balance: true, whiten: true, laplacian: true, deblur: true, steer: false };

    /// Whether any acts on the image.
    pub(crate) fn changes_variable(self) -> bool {
        self.illumination || self.laplacian || self.deblur || self.steer
    }

    /// Those that are settled before the first iteration.
    pub(crate) fn fixed(self) -> Self {
        Self { deblur: false, steer: false, ..self }
    }

    fn switches(&mut self) -> [(&'static str, &mut bool); 6] {
        let Self { illumination, balance, whiten, laplacian, deblur, steer } = self;
        [
            ("illumination", illumination),
            ("balance", balance),
            ("whiten", whiten),
            ("laplacian", laplacian),
            ("deblur", deblur),
            ("steer", steer),
        ]
    }
}

impl FromStr for Preconditioning {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut chosen = Self::NONE;
        if text.trim().eq_ignore_ascii_case("none") {
            return Ok(chosen);
        }
        for word in text.split(',') {
            let known =
                chosen.switches().into_iter().find(|(name, _)| word.trim().eq_ignore_ascii_case(name));
            *known.ok_or("expected none, or any of illumination,balance,whiten,laplacian,deblur,steer")?.1 =
                true;
        }
        Ok(chosen)
    }
}

impl Display for Preconditioning {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut chosen = *self;
        let names: Vec<_> =
            chosen.switches().into_iter().filter_map(|(name, on)| on.then_some(name)).collect();
        formatter.write_str(&if names.is_empty() { "none".into() } else { names.join(",") })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn unknown_or_contradictory_preconditioners_are_refused() {
        assert_eq!(" Whiten, balance".parse::<Preconditioning>().unwrap().to_string(), "balance,whiten");
        for text in ["", "whitten", "none,whiten", "whiten,"] {
            assert!(text.parse::<Preconditioning>().is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(64))]
        #[test]
        fn preconditioners_read_as_they_print([illumination, balance, whiten, laplacian, deblur, steer]: [bool; 6]) {
            let chosen = Preconditioning { illumination, balance, whiten, laplacian, deblur, steer };
            prop_assert_eq!(chosen.to_string().parse(), Ok(chosen));
        }
    }
}
