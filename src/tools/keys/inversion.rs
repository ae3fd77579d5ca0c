//! The keys that shape an inversion's objective.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::imaging::ImagingKeys;
use crate::cli::{self, Console};
use crate::imaging::inversion::{Angles, Encoding, Precondition, Recipe, Reweight};
use crate::survey::{GatherFile, Horizon};
use crate::{Error, Result};

#[derive(clap::Args)]
pub(crate) struct RecipeKeys {
    /// The image to start from [default: zero]
    #[arg(long, value_name = "CUBE")]
    initial: Option<PathBuf>,
    /// A weight of 0 or more for each sample of the data
    #[arg(long, value_name = "CUBE")]
    weight: Option<PathBuf>,
    /// From iteration K on, this cube multiplies the weight, in place of the one before it
    #[arg(long, value_name = "CUBE@K,...", value_parser = schedule)]
    reweight: Option<Schedule>,
    /// Damp the image: the penalty over the misfit after a first iteration without it; 0.2 is usual
    #[arg(long, value_name = "SHARE", value_parser = cli::within(0.0, 1e6), default_value = "0")]
    damp: f64,
    /// Draw an extended image to zero offset: the penalty's share, as for damp=; 0.05 is usual
    #[arg(long, value_name = "SHARE", value_parser = cli::within(0.0, 1e6), default_value = "0")]
    dso: f64,
    /// Any of illumination, balance, whiten and laplacian, with commas; none is plain conjugate gradients
    #[arg(long, value_name = "LIST", default_value_t = Precondition::USUAL)]
    precondition: Precondition,
    /// How the residual is measured; huber resists spikes and bad traces
    #[arg(long, value_name = "NORM", value_enum, ignore_case = true, default_value = "l2")]
    norm: Norm,
    /// Of each gather's gradient, keep this range of angles around the ray from its node, in degrees
    #[arg(long, value_name = "DEGREES", value_parser = cli::positive)]
    angle_width: Option<f64>,
    /// Below this surface all angles are kept: a depth in m, a table or a cube of depths
    #[arg(long, value_name = "SURFACE", allow_hyphen_values = true)]
    horizon: Option<PathBuf>,
    /// Blend the gathers into so many supergathers, with random signs
    #[arg(long, value_name = "N", value_parser = cli::count)]
    encode: Option<usize>,
    /// The iterations after which those signs are drawn again
    #[arg(long, value_name = "N", value_parser = cli::count, default_value = "4")]
    redraw: usize,
    /// The same seed draws the same signs
    #[arg(long, value_name = "N", value_parser = cli::whole, default_value = "0")]
    seed: usize,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Norm {
    L2,
    Huber,
}

/// Weights, and the iteration at which each comes in.
#[derive(Clone, Debug, PartialEq)]
struct Schedule(Vec<(PathBuf, usize)>);

/// A name may hold commas and `@`, so an entry ends only at an `@` with a number and then a comma.
fn schedule(text: &str) -> std::result::Result<Schedule, String> {
    let (mut entries, mut start, mut end) = (Vec::new(), 0, 0);
    for piece in text.split(',') {
        end += piece.len() + 1;
        let entry = text[start..end - 1].rsplit_once('@').filter(|(file, _)| !file.trim().is_empty());
        if let Some((file, Ok(from))) = entry.map(|(file, from)| (file.trim(), cli::whole(from))) {
            if entries.iter().any(|(_, other)| *other == from.max(1)) {
                return Err(format!("two weights come in at iteration {from}; multiply them with cube-math"));
            }
            entries.push((file.into(), from.max(1)));
            start = end;
        }
    }
    if start < end {
        Err("expected files with their iterations, as in a.H@5,b.H@10".into())
    } else {
        Ok(Schedule(entries))
    }
}

impl RecipeKeys {
    pub fn load(
        &self,
        console: &Console,
        imaging: &ImagingKeys,
        data: &GatherFile,
        gathers: Range<usize>,
    ) -> Result<Recipe> {
        let weight = |path: &Path| {
            let cube = console.open(path)?;
            let (header, wanted) = (cube.header(), data.header());
            if (header.axis(0).n, header.traces()) != (wanted.axis(0).n, wanted.traces()) {
                let cause =
                    format!("its shape is {}, and that of the data {}", header.shape(), wanted.shape());
                return Err(Error::input(&header.name, cause, "give a weight for each sample of every leg"));
            }
            GatherFile::new(cube, data.survey(), imaging.wave.legs().len())
        };
        let reweights =
            self.schedule().map(|(path, from)| Ok(Reweight { from: *from, weight: weight(path)? }));
        let horizon = self.horizon.as_ref().filter(|_| self.angle_width.is_some());
        let horizon = horizon.map(|value| Horizon::load(value, &imaging.wave.survey.frame())).transpose()?;
        let (redraw, seed) = (self.redraw, self.seed as u64);
        Ok(Recipe {
            gathers,
            initial: self.initial.as_deref().map(|path| console.read(path)).transpose()?,
            weight: self.weight.as_deref().map(weight).transpose()?,
            reweights: reweights.collect::<Result<_>>()?,
            penalties: [self.damp, self.dso],
            precondition: self.precondition,
            huber: self.norm == Norm::Huber,
            angles: self.angle_width.map(|width_in_degrees| Angles { width_in_degrees, horizon }),
            encoding: self.encode.map(|supergathers| Encoding { supergathers, redraw, seed }),
        })
    }

    /// Tells of keys that will have no effect in a run of so many iterations.
    pub fn warn_of_idle_keys(&self, console: &Console, iterations: usize) {
        for (path, from) in self.schedule().filter(|(_, from)| *from > iterations) {
            console.warn(format_args!("reweight={}@{from} comes after the last iteration", path.display()));
        }
        if self.horizon.is_some() && self.angle_width.is_none() {
            console.warn("horizon= has no effect without angle-width=");
        }
    }

    /// The cubes that `reweight=` names.
    pub fn scheduled_files(&self) -> Vec<(&'static str, &Path)> {
        self.schedule().map(|(path, _)| ("reweight=", path.as_path())).collect()
    }

    fn schedule(&self) -> impl Iterator<Item = &(PathBuf, usize)> {
        self.reweight.iter().flat_map(|schedule| &schedule.0)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_schedule_needs_one_weight_for_each_of_its_iterations() {
        for text in
            ["", "w.H", "w.H@", "@3", "w.H@-1", "w.H@2.5", "a.H@2,b.H", "a.H@2,", "a.H@2,b.H@2", "a@0,b@1"]
        {
            assert!(schedule(text).is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn names_may_hold_commas_and_at_signs(names in prop::collection::vec("[a-cé,@.]{1,6}", 1..4)) {
            let entries: Vec<(PathBuf, usize)> = names.iter().map(Into::into).zip(1..).collect();
            let text: Vec<_> = entries.iter().map(|(name, from)| format!("{}@{from}", name.display())).collect();
            prop_assert_eq!(schedule(&text.join(",")), Ok(Schedule(entries)));
        }
    }
}
