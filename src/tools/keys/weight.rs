//! The keys of weights that follow the envelope of modelled events.

use clap::Args;

use super::imaging::ImagingKeys;
use super::wave::TimeKeys;
use crate::cli::{self, Console};
use crate::cube::memory;
use crate::cube::statistics::is_live;
use crate::imaging::Settings;
use crate::signal::envelope::EventMask;
use crate::survey::Survey;
use crate::{Axis, Error, Header, Result};

/// Without a survey, a gather is a run along axis 2. One with more samples than this is taken in parts.
const LARGEST_GATHER: usize = 1 << 27;

#[derive(Args)]
pub(crate) struct WeightKeys {
    /// The least weight; the greatest is 1
    #[arg(long, value_name = "WEIGHT", value_parser = cli::within(0.0, 1.0), default_value = "0.1")]
    low: f64,
    /// An event is where the envelope reaches this share of its trace's peak; less takes in weaker ones
    #[arg(long, value_name = "SHARE", value_parser = threshold, default_value = "0.1")]
    threshold: f64,
    /// The length of the weight's smooth edges, in s [default: the dominant period]
    #[arg(long, value_name = "SECONDS", value_parser = cli::positive)]
    edge: Option<f64>,
}

/// What a weight does to the events.
#[derive(Clone, Copy)]
pub(crate) enum Events {
    Dimmed,
    Stressed,
}

impl WeightKeys {
    /// The header of a weight for these data.
    pub fn header(data: &Header) -> Header {
        data.clone().measuring("Weight", "")
    }

    /// Turns a modelled gather into its weight, leg by leg.
    pub fn weigh_legs(&self, events: Events, settings: &Settings, mut block: Vec<f32>) -> Vec<f32> {
        let leg_length = block.len() / settings.legs.len();
        block.chunks_mut(leg_length).for_each(|leg| self.weigh(events, &settings.time, leg));
        block
    }

    fn weigh(&self, events: Events, time: &Axis, gather: &mut [f32]) {
        let edge = self.edge.map(|seconds| seconds / time.d.abs());
        EventMask { threshold: self.threshold, edge }.apply(gather, time.n);
        let low = self.low as f32;
        for sample in gather {
            let height = match events {
                Events::Dimmed => 1.0 - *sample,
                Events::Stressed => *sample,
            };
            *sample = (low + (1.0 - low) * height).min(1.0);
        }
    }

    /// Turns the main input into its weight, a gather at a time.
    pub fn weigh_input(&self, events: Events, console: &Console) -> Result<()> {
        let mut input = console.open_input()?;
        let header = input.header().clone();
        let time = header.in_si()?.axis(0).clone();
        let count = header.count()?;
        if time.unit == "m" {
            let remedy = "give modelled data here, or the model as vel=";
            return Err(Error::input(&header.name, "its axis 1 is a length, and not time", remedy));
        }
        let panel = time.n * header.axis(1).n;
        let part = panel.min(time.n * (LARGEST_GATHER / time.n).max(1));
        let mut buffer = memory::zeros(part, &header.name)?;
        let mut output = console.create_output(&Self::header(&header))?;
        let mut is_silent = true;
        let mut first = 0;
        while first < count {
            let gather: &mut [f32] = &mut buffer[..part.min(panel - first % panel)];
            input.read(gather)?;
            header.require_finite(first, gather)?;
            is_silent &= !is_live(gather);
            self.weigh(events, &time, gather);
            output.write(gather)?;
            first += gather.len();
        }
        if is_silent {
            console.warn(format_args!("{} is all zeros, so the weight is the same everywhere", header.name));
        }
        output.finish()
    }
}

/// The survey and the settings of a weight: on the axis of `nt=` and `dt=`, or else on that of the input data.
pub(crate) fn job(console: &Console, imaging: &ImagingKeys, time: &TimeKeys) -> Result<(Survey, Settings)> {
    if time.given() {
        let survey = imaging.wave.survey.load()?;
        return imaging.settings(console, &survey, time.axis()?).map(|settings| (survey, settings));
    }
    let data = imaging.open_data(console).map_err(|error| match error {
        Error::Input(text) => {
            Error::Input(format!("{text}; without nt= and dt=, the input must be the data to weigh"))
        }
        other => other,
    })?;
    Ok((data.survey().clone(), imaging.settings_for(console, &data)?))
}

fn threshold(text: &str) -> cli::Parsed<f64> {
    Some(cli::positive(text)?).filter(|it| *it <= 1.0).ok_or("expected a share above 0 and up to 1".into())
}
