//! What a file's first traces seem to be: data or a model, in time or in depth.

use super::{Name, SegyFile, Trace};
use crate::Result;

/// The kind of a trace in depth, in SEG-Y and in Seismic Unix.
pub(super) const DEPTH: i16 = 25;
const DEPTH_IN_SU: i16 = 130;

/// A model whose slowest sample lies here is in ft/s: in m/s it would have no water and no sediment.
const SLOWEST_IN_FEET: std::ops::Range<f32> = 3000.0..25_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Content {
    /// They have sources apart from their receivers, or name their sensors.
    Data,
    /// They swing about zero, and have no positions.
    Waves,
    Model,
}

impl SegyFile {
    fn any_of_the_first(&self, holds: impl FnMut(Trace) -> bool) -> Result<bool> {
        Ok(self.blocks().next()?.into_iter().flatten().any(holds))
    }

    fn least_of_the_first(&self) -> Result<f32> {
        let mut samples = vec![0.0; self.samples()];
        let least = |trace: Trace| {
            trace.decode(&mut samples);
            samples.iter().copied().fold(f32::INFINITY, f32::min)
        };
        Ok(self.blocks().next()?.into_iter().flatten().map(least).fold(f32::INFINITY, f32::min))
    }

    pub fn content(&self) -> Result<Content> {
        let has =
            |names: [Name; 3]| self.any_of_the_first(|it| names.iter().any(|name| it.get(*name) != 0.0));
        let has_source = has([Name::Sx, Name::Sy, Name::Sdepth])?;
        let has_receiver = has([Name::Gx, Name::Gy, Name::Gelev])?;
        let has_place = has_source || has_receiver || has([Name::Cdpx, Name::Cdpy, Name::Inline])?;
        let are_apart = self.any_of_the_first(|trace| trace.ends()[..2] != trace.ends()[2..])?;
        let has_sensor = self.any_of_the_first(|trace| trace.names_its_sensor())?;
        Ok(if has_sensor || (has_source && has_receiver && are_apart) {
            Content::Data
        } else if !has_place && self.least_of_the_first()? < 0.0 {
            Content::Waves
        } else {
            Content::Model
        })
    }

    /// Whether the samples have a polarity, as a velocity's have not.
    pub(super) fn holds_waves(&self) -> Result<bool> {
        Ok(self.content()? == Content::Data || self.least_of_the_first()? < 0.0)
    }

    /// Whether the file says that its traces run in depth.
    pub fn is_in_depth(&self) -> Result<bool> {
        let kind = if self.su { DEPTH_IN_SU } else { DEPTH };
        let is_described = self.description.as_ref().is_some_and(|description| description.is_depth);
        Ok(is_described || self.any_of_the_first(|trace| trace.kind() == kind)?)
    }

    /// The unit of the samples, where the file shows it.
    pub fn sample_unit(&self, is_model: bool) -> Result<Option<String>> {
        let described = self.description.as_ref().map(|it| it.unit.clone()).filter(|unit| !unit.is_empty());
        let is_in_feet =
            is_model && self.is_in_feet() && SLOWEST_IN_FEET.contains(&self.least_of_the_first()?);
        Ok(described.or(is_in_feet.then(|| "ft/s".into())))
    }

    /// Whether the text header speaks of a reduction velocity.
    pub fn mentions_reduction(&self) -> bool {
        let lines = self.texts().into_iter().map(|line| line.to_lowercase());
        lines.filter(|line| !line.contains("unreduced") && !line.contains("not reduced")).any(|line| {
            line.contains("reduc") && ["veloc", "km/s", "time"].iter().any(|word| line.contains(word))
        })
    }
}
