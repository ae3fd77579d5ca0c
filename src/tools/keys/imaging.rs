//! The keys of the Born operator, which modelling, migration and inversion share.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;

use super::stated;
use super::wave::WaveKeys;
use crate::cli::{self, Console};
use crate::imaging::{Areal, Born, Legs, Path, Scatter, Settings};
use crate::survey::{GatherFile, Horizon, Survey};
use crate::{Axis, Cube, Header, Result};

pub(crate) const IMAGE: &str = "The image";

#[derive(Args)]
pub(crate) struct ImagingKeys {
    /// The migration velocity, in m/s, on the axes z, x and y. Its grid is the image's
    #[arg(long, value_name = "CUBE", help_heading = cli::REQUIRED)]
    pub vel: Option<PathBuf>,
    #[command(flatten)]
    pub wave: WaveKeys,
    /// Nothing scatters at or above this depth, in m: a number, a table of points or a cube of depths
    /// [default: all of the model scatters]
    #[arg(long, value_name = "DEPTH", help_heading = IMAGE)]
    seabed: Option<OsString>,
    /// What the image is of: any of velocity, shear and density, in that order and with commas. Several parts lie along
    /// an axis after those of space
    #[arg(long, value_name = "KINDS", default_value = "velocity", help_heading = IMAGE)]
    pub scatter: Scatter,
}

impl ImagingKeys {
    /// Lets the velocity's place on the map serve the tables. Call it before any is read.
    pub fn follow_velocity(&mut self, console: &Console) {
        self.wave.survey.follow_file(console, self.vel.as_deref());
    }

    pub fn velocity(&self, console: &Console) -> Result<Cube> {
        let mut velocity = console.read(self.vel.as_deref().ok_or_else(|| cli::missing("vel="))?)?;
        velocity.header.facts.place = self.wave.survey.map.place().or(velocity.header.facts.place);
        Ok(velocity)
    }

    /// The main input, as the data of the survey and its legs.
    pub fn open_data(&self, console: &Console) -> Result<Arc<GatherFile>> {
        let survey = self.wave.survey.load()?;
        let input = console.open_input()?;
        let legs = stated::leg_count(self.wave.mode.as_ref(), input.header())
            * self.wave.sensors(Some(input.header())).0.len();
        GatherFile::new(input, &survey, legs).map(Arc::new)
    }

    /// The settings for modelling on this time axis.
    pub fn settings(&self, console: &Console, survey: &Survey, time: Axis) -> Result<Settings> {
        self.settings_with(console, survey, time, None)
    }

    fn settings_with(
        &self,
        console: &Console,
        survey: &Survey,
        time: Axis,
        data: Option<&Header>,
    ) -> Result<Settings> {
        let mut settings = self.wave.settings(console, survey, time, data)?;
        settings.seabed = self.seabed()?;
        settings.scatter = self.scatter;
        Ok(settings)
    }

    /// The settings for whole waves, which need the sea floor only to tell rock from water.
    pub fn wave_settings(&self, console: &Console, survey: &Survey, time: Axis) -> Result<Settings> {
        let mut settings = self.wave.settings(console, survey, time, None)?;
        if settings.rock.has_numbers() {
            settings.seabed = self.seabed()?;
        }
        Ok(settings)
    }

    fn seabed(&self) -> Result<Option<Horizon>> {
        self.seabed.as_ref().map(|seabed| Horizon::load(seabed, &self.wave.survey.frame())).transpose()
    }

    /// The settings for imaging these data.
    pub fn settings_for(&self, console: &Console, data: &Arc<GatherFile>) -> Result<Settings> {
        let mut settings =
            self.settings_with(console, data.survey(), data.time().clone(), Some(data.header()))?;
        if settings.areal.is_none() && settings.legs.has(Path::Double) {
            settings.areal = down_going(data.clone(), settings.legs.clone());
        }
        Ok(settings)
    }
}

/// The sum of the data's down-going legs, if they have any.
fn down_going(data: Arc<GatherFile>, legs: Legs) -> Option<Areal> {
    let time = data.time().clone();
    let has_any = legs.iter().any(|leg| leg.is_down_going());
    let read = move |gather| {
        let block = data.read(gather)?;
        let mut sum = vec![0.0; block.len() / legs.len()];
        for (traces, _) in block.chunks(sum.len()).zip(legs.iter()).filter(|(_, leg)| leg.is_down_going()) {
            sum.iter_mut().zip(traces).for_each(|(sum, sample)| *sum += sample);
        }
        Ok(sum)
    };
    has_any.then(|| Areal { time, read: Arc::new(read) })
}

/// The operator, once the user has heard its doubts.
pub(crate) fn born(console: &Console, velocity: Cube, survey: &Survey, settings: Settings) -> Result<Born> {
    let born = Born::new(velocity, survey.clone(), settings)?;
    born.warnings().iter().for_each(|warning| console.warn(warning));
    Ok(born)
}

#[derive(Args)]
pub(crate) struct OffsetKeys {
    /// An odd number of subsurface half-offsets, dx apart and centred on 0; born-model takes them from its input
    #[arg(long, value_name = "N", value_parser = odd, default_value = "1", help_heading = IMAGE)]
    pub nh: usize,
}

fn odd(text: &str) -> cli::Parsed<usize> {
    match cli::count(text)? {
        even if even % 2 == 0 => {
            Err(format!("offsets centre on 0, so give an odd number, such as {}", even + 1))
        }
        odd => Ok(odd),
    }
}
