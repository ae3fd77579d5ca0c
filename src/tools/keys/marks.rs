//! The keys that draw a survey and horizons over a picture.

use std::path::PathBuf;

use super::lists::{self, Each};
use super::survey::MapKeys;
use crate::Result;
use crate::formats::table::Table;
use crate::plot::{Overlay, Points};
use crate::survey::{GatherAt, Horizon, Survey, read_points_in};

#[derive(clap::Args)]
#[command(next_help_heading = "Marks over sections")]
pub(crate) struct MarkKeys {
    /// Table of nodes to mark (x,z or x,y,z, in m) [optional]
    #[arg(long, value_name = "TABLE")]
    nodes: Option<PathBuf>,
    /// Table of shots to mark [optional]
    #[arg(long, value_name = "TABLE")]
    shots: Option<PathBuf>,
    /// Table of sources to mark [optional]
    #[arg(long, value_name = "TABLE")]
    sources: Option<PathBuf>,
    /// Table of receivers to mark [optional]
    #[arg(long, value_name = "TABLE")]
    receivers: Option<PathBuf>,
    /// Table of traces, whose sources and receivers to mark [optional]
    #[arg(long, value_name = "TABLE")]
    traces: Option<PathBuf>,
    /// Horizons to draw, with commas: each a depth in m, a table or a cube of depths [optional]
    #[arg(long, value_name = "HORIZONS", value_parser = lists::texts)]
    lines: Option<Each<String>>,
    #[command(flatten)]
    map: MapKeys,
}

impl MarkKeys {
    pub fn load(&self) -> Result<Overlay> {
        let (frame, mut points) = (self.map.frame(), Vec::new());
        if let Some(file) = &self.traces {
            let survey = Survey::of_traces(&Table::read(file)?, GatherAt::Receiver, &frame)?;
            let sources = survey.gathers().iter().flat_map(|gather| gather.receivers.iter().copied());
            points.push(Points { name: "sources", fire: true, positions: sources.collect() });
            let receivers = survey.gathers().iter().map(|gather| gather.source);
            points.push(Points { name: "receivers", fire: false, positions: receivers.collect() });
        }
        // The sparser end of each kind of survey comes last, and so lies on top.
        for (name, fire, file) in [
            ("shots", true, &self.shots),
            ("receivers", false, &self.receivers),
            ("sources", true, &self.sources),
            ("nodes", false, &self.nodes),
        ] {
            let Some(file) = file else { continue };
            points.push(Points { name, fire, positions: read_points_in(&frame, file)? });
        }
        let horizons = lists::given(&self.lines).into_iter().map(|line| Horizon::load(line, &frame));
        Ok(Overlay { points, horizons: horizons.collect::<Result<_>>()? })
    }
}
