//! Checksums of all that decides a job's result, so that a checkpoint is never resumed by another job.
//!
//! They cover contents and not names: files may move, and threads, ranks and memory may change.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use super::recipe::Recipe;
use crate::cluster::ranks::Ranks;
use crate::imaging::{Settings, Surface};
use crate::survey::{GatherFile, Horizon, Point};
use crate::{Axis, Cube, Result};

/// A checksum for each part of a job, under the name that an error gives it.
#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct Identity {
    parts: BTreeMap<String, u32>,
    /// The first iteration of each reweight, and its checksum.
    reweights: Vec<(usize, u32)>,
}

impl Identity {
    pub fn of(
        velocity: &Cube,
        settings: &Settings,
        data: &GatherFile,
        recipe: &Recipe,
        ranks: Ranks,
    ) -> Result<Self> {
        // A sum does not depend on how the gathers are shared, and one of so few bits is exact in f64.
        let over_gathers = |read: &dyn Fn(usize) -> Result<Vec<f32>>| -> Result<u32> {
            let mut sum = [0.0];
            for gather in ranks.share(recipe.gathers.len()).map(|share| recipe.gathers.start + share) {
                sum[0] += f64::from(checksum((gather, bytes(&read(gather)?))));
            }
            ranks.sum(&mut sum);
            Ok(checksum(sum[0].to_bits()))
        };
        let file = |file: &GatherFile| over_gathers(&|gather| file.read(gather));
        let grid = velocity.header.in_si()?;
        let horizon = |horizon: &Horizon| numbers(horizon.on_grid(&grid));
        let surface = match &settings.surface {
            Surface::Absorbing => 0,
            Surface::Free => 1,
            Surface::Topography(surface) => horizon(surface),
        };
        let points =
            data.survey().gathers().iter().flat_map(|it| [&it.source].into_iter().chain(&*it.receivers));
        let areal =
            settings.areal.as_ref().map(|it| over_gathers(&*it.read).map(|sum| (sum, axis(&it.time))));
        let angles = recipe
            .angles
            .as_ref()
            .map(|it| (it.width_in_degrees.to_bits(), it.horizon.as_ref().map(horizon)));
        let parts = [
            ("data", checksum((file(data)?, axis(data.time())))),
            ("survey", numbers(points.flat_map(|&Point { x, y, z }| [x, y, z]))),
            ("gathers=", checksum(&recipe.gathers)),
            ("vel=", cube(velocity)),
            ("rho=", checksum(settings.density.as_ref().map(cube))),
            ("fpeak= or wavelet=", checksum(&settings.wavelet)),
            ("order=", checksum(settings.order as u8)),
            ("surface= or topo=", surface),
            ("ghost=", checksum(settings.ghost)),
            ("seabed=", checksum(settings.seabed.as_ref().map(horizon))),
            ("mode=", checksum(settings.legs.to_string())),
            ("areal=", checksum(areal.transpose()?)),
            ("nh=", checksum(settings.half_offsets)),
            ("aperture=", numbers(settings.aperture)),
            ("initial=", checksum(recipe.initial.as_ref().map(cube))),
            ("weight=", checksum(recipe.weight.as_ref().map(file).transpose()?)),
            ("damp= or dso=", numbers(recipe.penalties)),
            ("precondition=", checksum(recipe.precondition)),
            ("norm=", checksum(recipe.huber)),
            ("angle-width= or horizon=", checksum(angles)),
            ("encode=, redraw= or seed=", checksum(recipe.encoding)),
        ];
        let reweights = recipe.reweights.iter().map(|it| Ok((it.from, file(&it.weight)?)));
        Ok(Self {
            parts: parts.into_iter().map(|(name, sum)| (name.into(), sum)).collect(),
            reweights: reweights.collect::<Result<_>>()?,
        })
    }

    /// The parts in which two jobs differ up to an iteration. Later reweights may still be changed.
    pub(super) fn differences(&self, other: &Self, iteration: usize) -> Vec<&str> {
        let used = |job: &Self| -> BTreeMap<_, _> {
            job.reweights.iter().copied().filter(|it| it.0 <= iteration).collect()
        };
        let parts = self.parts.iter().filter(|(name, sum)| other.parts.get(*name) != Some(sum));
        parts
            .map(|(name, _)| name.as_str())
            .chain((used(self) != used(other)).then_some("reweight="))
            .collect()
    }
}

fn checksum(value: impl Hash) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    value.hash(&mut hasher);
    hasher.finish() as u32
}

fn bytes(samples: &[f32]) -> &[u8] {
    bytemuck::cast_slice(samples)
}

fn numbers(values: impl IntoIterator<Item = f64>) -> u32 {
    values.into_iter().fold(0, |sum, value| checksum((sum, value.to_bits())))
}

fn axis(axis: &Axis) -> u32 {
    numbers([axis.n as f64, axis.o, axis.d])
}

fn cube(cube: &Cube) -> u32 {
    let axes: Vec<_> = cube.header.axes[..cube.header.rank()].iter().map(axis).collect();
    checksum((axes, bytes(&cube.samples)))
}
