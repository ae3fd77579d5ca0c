//! A look at the hydrophone's direct arrivals, for the filters that every sensor must get alike.

use std::path::Path;

use super::keys::survey::SurveyKeys;
use super::keys::water::WaterKeys;
use super::traces::Input;
use crate::Result;
use crate::cli::Console;
use crate::cube::facts::Facts;
use crate::earth::sound_speed::SoundSpeed;
use crate::field::node::NodeGather;
use crate::formats::sep::CubeReader;
use crate::survey::GatherFile;

/// So many nodes across the survey stand for all.
const MOST_NODES: usize = 24;

pub(super) struct Hydrophone {
    file: GatherFile,
    legs: usize,
    water: SoundSpeed,
    /// The data to filter, unless they are these.
    input: Option<CubeReader>,
}

impl Hydrophone {
    /// That of `from=`, or else the input.
    pub fn open(
        console: &Console,
        input: CubeReader,
        from: Option<&Path>,
        survey: &SurveyKeys,
        water: &WaterKeys,
    ) -> Result<Self> {
        let survey = survey.load_nodes()?;
        let (data, input) = match from {
            Some(path) => (console.require_sampling(console.open(path)?)?, Some(input)),
            None => (input, None),
        };
        let data = data.in_usual_order()?;
        let legs = (data.header().traces() / survey.trace_count()).max(1);
        Ok(Self {
            file: GatherFile::new(data, &survey, legs)?,
            legs,
            water: water.over(console, &survey)?,
            input,
        })
    }

    pub fn name(&self) -> &str {
        &self.file.header().name
    }

    pub fn facts(&self) -> &Facts {
        &self.file.header().facts
    }

    pub fn interval(&self) -> f64 {
        self.file.time().d
    }

    /// What is found at some of the nodes. Of separated data, the down-going leg is read.
    pub fn measure<R>(&self, find: impl Fn(NodeGather, &[f32]) -> Option<R>) -> Result<Vec<R>> {
        let gathers = self.file.survey().gathers();
        let mut found = Vec::new();
        for index in (0..gathers.len()).step_by(gathers.len().div_ceil(MOST_NODES).max(1)) {
            let block = self.file.read(index)?;
            let last_leg = &block[block.len() - block.len() / self.legs..];
            found
                .extend(find(NodeGather::in_water(&self.water, &gathers[index], self.file.time()), last_leg));
        }
        Ok(found)
    }

    pub fn into_input(self) -> Input {
        self.input.map_or_else(|| Input::File(self.file.into_cube()), Input::Stream)
    }
}
