//! What the user asks of an inversion, beyond its Born operator.

use std::fmt::{self, Display};
use std::ops::Range;
use std::str::FromStr;

use crate::survey::{GatherFile, Horizon};
use crate::{Cube, Error, Result};

/// Everything that decides the course of an inversion. When to stop is not part of it.
pub(crate) struct Recipe {
    /// The gathers of the whole job, over all ranks.
    pub gathers: Range<usize>,
    pub initial: Option<Cube>,
    pub weight: Option<GatherFile>,
    pub reweights: Vec<Reweight>,
    /// The shares of the damping and of the penalty on h, each over the misfit after the first iteration.
    pub penalties: [f64; 2],
    pub precondition: Precondition,
    pub huber: bool,
    pub angles: Option<Angles>,
    pub encoding: Option<Encoding>,
}

/// A weight that multiplies the main one from some iteration on.
pub(crate) struct Reweight {
    pub from: usize,
    pub weight: GatherFile,
}

/// The angles that are kept of each gather's gradient.
pub(crate) struct Angles {
    pub width_in_degrees: f64,
    /// Below it all angles pass.
    pub horizon: Option<Horizon>,
}

/// How gathers are blended.
#[derive(Clone, Copy, Hash)]
pub(crate) struct Encoding {
    pub supergathers: usize,
    /// The iterations that one draw of codes serves.
    pub redraw: usize,
    pub seed: u64,
}

impl Recipe {
    /// Refuses choices that contradict each other, or an image with so many half-offsets.
    pub fn check(&self, half_offsets: usize) -> Result<()> {
        for (key, given) in [("dso=", self.penalties[1] > 0.0), ("angle-width=", self.angles.is_some())] {
            if given && half_offsets == 1 {
                return Err(Error::usage(key, "it works on subsurface offsets", "add nh=, such as nh=21"));
            }
        }
        let Some(Encoding { supergathers, .. }) = self.encoding else { return Ok(()) };
        if self.angles.is_some() {
            let cause = "a supergather has no one node from which to measure angles";
            return Err(Error::usage(
                "angle-width= with encode=",
                cause,
                "leave one out; dso= works with both",
            ));
        }
        if supergathers > self.gathers.len() {
            let cause = format!("there are only {} gathers to blend", self.gathers.len());
            return Err(Error::input(format!("encode={supergathers}"), cause, "ask for fewer supergathers"));
        }
        Ok(())
    }

    /// The reweight that holds in an iteration. The start, numbered 0, is measured as the first iteration is.
    pub(super) fn reweight_in(&self, iteration: usize) -> Option<&Reweight> {
        self.reweights_until(iteration).max_by_key(|reweight| reweight.from)
    }

    pub(super) fn reweights_until(&self, iteration: usize) -> impl Iterator<Item = &Reweight> {
        self.reweights.iter().filter(move |reweight| reweight.from <= iteration.max(1))
    }
}

/// The ways of speeding convergence that are in use.
#[derive(Clone, Copy, Debug, Default, Hash, PartialEq)]
pub(crate) struct Precondition {
    pub illumination: bool,
    pub balance: bool,
    pub whiten: bool,
    pub laplacian: bool,
}

impl Precondition {
    pub const USUAL: Self = Self { illumination: true, balance: true, whiten: true, laplacian: true };

    fn switches(&mut self) -> [(&'static str, &mut bool); 4] {
        let Self { illumination, balance, whiten, laplacian } = self;
        [("illumination", illumination), ("balance", balance), ("whiten", whiten), ("laplacian", laplacian)]
    }
}

impl FromStr for Precondition {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let mut chosen = Self::default();
        if text.trim().eq_ignore_ascii_case("none") {
            return Ok(chosen);
        }
        for word in text.split(',') {
            let known =
                chosen.switches().into_iter().find(|(name, _)| word.trim().eq_ignore_ascii_case(name));
            *known.ok_or("expected none, or any of illumination,balance,whiten,laplacian")?.1 = true;
        }
        Ok(chosen)
    }
}

impl Display for Precondition {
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
        assert_eq!(" Whiten, balance".parse::<Precondition>().unwrap().to_string(), "balance,whiten");
        for text in ["", "whitten", "none,whiten", "whiten,"] {
            assert!(text.parse::<Precondition>().is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(64))]
        #[test]
        fn preconditioners_read_as_they_print([illumination, balance, whiten, laplacian]: [bool; 4]) {
            let chosen = Precondition { illumination, balance, whiten, laplacian };
            prop_assert_eq!(chosen.to_string().parse(), Ok(chosen));
        }
    }
}
