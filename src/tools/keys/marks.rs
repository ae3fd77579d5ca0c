//! The keys that draw a survey and horizons over a picture.

use std::path::PathBuf;

use clap::Args;

use super::lists::{self, Each};
use super::survey::MapKeys;
use crate::cli::Console;
use crate::plot::{Overlay, Points};
use crate::survey::{Horizon, Role, TraceRows, read_points_in};
use crate::{Header, Result};

#[derive(Args)]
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
    /// Takes the model's place on the map, unless the keys give one, or the tables are in the grid's own coordinates.
    pub fn follow(&mut self, console: &Console, model: &Header) {
        let points = [&self.nodes, &self.receivers, &self.shots, &self.sources].into_iter().flatten().next();
        match (&self.traces, points) {
            (Some(table), _) => self.map.follow_traces(console, model, table),
            (None, Some(table)) => self.map.follow(console, model, table),
            (None, None) => {}
        }
    }

    pub fn load(&self) -> Result<Overlay> {
        let frame = self.map.frame();
        let mut points = Vec::new();
        if let Some(file) = &self.traces {
            let [sources, receivers] = TraceRows::read(file, &frame)?.live_positions();
            points.push(Points { name: "sources", are_sources: true, positions: sources });
            points.push(Points { name: "receivers", are_sources: false, positions: receivers });
        }
        // The sparser end of each kind of survey comes last, and so lies on top.
        for (name, are_sources, file) in [
            ("shots", true, &self.shots),
            ("receivers", false, &self.receivers),
            ("sources", true, &self.sources),
            ("nodes", false, &self.nodes),
        ] {
            let Some(file) = file else { continue };
            let role = if are_sources { Role::Source } else { Role::Receiver };
            points.push(Points { name, are_sources, positions: read_points_in(&frame, file, role)? });
        }
        let horizons = lists::given(&self.lines).into_iter().map(|line| Horizon::load(line, &frame));
        Ok(Overlay { points, horizons: horizons.collect::<Result<_>>()? })
    }
}
