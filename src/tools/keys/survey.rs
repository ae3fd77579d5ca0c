//! The keys that give a survey's geometry, and place its tables on the grid.

use std::path::{Path, PathBuf};

use crate::cli;
use crate::formats::table::Table;
use crate::survey::{Ends, GatherAt, MapFrame, Point, Survey, read_points_in};
use crate::{Error, Result};

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct SurveyKeys {
    /// Table of ocean-bottom nodes (x,z or x,y,z, in m): a gather for each
    #[arg(long, value_name = "TABLE")]
    nodes: Option<PathBuf>,
    /// Table of the shots that every node records: a trace for each
    #[arg(long, value_name = "TABLE")]
    shots: Option<PathBuf>,
    /// Table of the sources of a fixed spread (x,z or x,y,z, in m): a gather for each
    #[arg(long, value_name = "TABLE")]
    sources: Option<PathBuf>,
    /// Table of the receivers that record every source: a trace for each
    #[arg(long, value_name = "TABLE")]
    receivers: Option<PathBuf>,
    /// Table of any survey, with a row for each trace (sx,sy,sz,gx,gy,gz, in m; 2D may leave out y)
    #[arg(long, value_name = "TABLE")]
    traces: Option<PathBuf>,
    /// The end at which the traces of that table form gathers
    #[arg(long, value_name = "END", value_enum, ignore_case = true, default_value = "receiver")]
    gather: End,
    #[command(flatten)]
    map: MapKeys,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum End {
    #[value(alias = "node")]
    Receiver,
    #[value(alias = "shot")]
    Source,
}

impl SurveyKeys {
    /// Whether any table of the survey is named.
    pub fn given(&self) -> bool {
        self.tables().next().is_some()
    }

    pub fn frame(&self) -> MapFrame {
        self.map.frame()
    }

    /// The table of traces, if that alone gives the survey.
    pub fn trace_file(&self) -> Option<&Path> {
        self.traces.as_deref().filter(|_| self.tables().count() == 1)
    }

    pub fn trace_table(&self) -> Result<Option<Table>> {
        self.trace_file().map(Table::read).transpose()
    }

    /// The ends of each trace, dead or alive.
    pub fn ends(&self) -> Result<Ends> {
        match self.trace_table()? {
            Some(table) => Ends::of_table(&table, &self.frame()),
            None => self.load().map(Ends::Spread),
        }
    }

    pub fn load(&self) -> Result<Survey> {
        let frame = self.frame();
        let gather_at = match self.gather {
            End::Receiver => GatherAt::Receiver,
            End::Source => GatherAt::Source,
        };
        let remedy = "give nodes= and shots=, or sources= and receivers=, or traces=";
        match self.tables().collect::<Vec<_>>()[..] {
            [("nodes=", nodes), ("shots=", shots)] => {
                Survey::read_spread(GatherAt::Receiver, nodes, shots, &frame)
            }
            [("sources=", sources), ("receivers=", receivers)] => {
                Survey::read_spread(GatherAt::Source, sources, receivers, &frame)
            }
            [("traces=", traces)] => Survey::of_traces(&Table::read(traces)?, gather_at, &frame),
            [] => Err(Error::usage("survey", "none is given", remedy)),
            [(key, _)] => Err(Error::usage(key, "it is only half of a survey", remedy)),
            ref mixed => {
                let keys: Vec<&str> = mixed.iter().map(|(key, _)| *key).collect();
                Err(Error::usage(keys.join(" "), "these mix different kinds of survey", remedy))
            }
        }
    }

    /// A survey whose gathers belong to nodes under water.
    pub fn load_nodes(&self) -> Result<Survey> {
        let survey = self.load()?;
        if !survey.is_reciprocal() {
            let remedy = "give nodes= and shots=, or traces= with gather=receiver";
            return Err(Error::usage(
                "survey",
                "its gathers are shots, and those of nodes are needed",
                remedy,
            ));
        }
        if let Some(dry) = survey.gathers().iter().find(|gather| gather.source.z <= 0.0) {
            let cause = format!("the node at {} is not under water", dry.source);
            return Err(Error::input(self.gather_table(), cause, "give its depth, positive down"));
        }
        Ok(survey)
    }

    /// The point at which each gather is fired, for which `nodes=` or `sources=` alone will do.
    pub fn fired_ends(&self) -> Result<Vec<Point>> {
        match self.tables().collect::<Vec<_>>()[..] {
            [("nodes=" | "sources=", table)] => read_points_in(&self.frame(), table),
            _ => Ok(self.load()?.gathers().iter().map(|gather| gather.source).collect()),
        }
    }

    /// The table that lists the gathers, for messages.
    pub fn gather_table(&self) -> String {
        self.tables().next().map_or("the survey".into(), |(_, path)| path.display().to_string())
    }

    fn tables(&self) -> impl Iterator<Item = (&'static str, &PathBuf)> {
        let keys = ["nodes=", "shots=", "sources=", "receivers=", "traces="];
        let paths = [&self.nodes, &self.shots, &self.sources, &self.receivers, &self.traces];
        keys.into_iter().zip(paths).filter_map(|(key, path)| Some((key, path.as_ref()?)))
    }
}

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct MapKeys {
    /// Easting and northing of the grid's x = y = 0, in m, for tables in map coordinates
    #[arg(long, value_name = "X,Y", value_parser = map_position, default_value = "0,0", allow_hyphen_values = true)]
    origin: [f64; 2],
    /// Direction of the grid's x axis, in degrees east of north; y is a quarter turn anticlockwise from it
    #[arg(long, value_name = "DEGREES", value_parser = cli::within(-360.0, 360.0), default_value = "90", allow_hyphen_values = true)]
    azimuth: f64,
    /// Elevation of z = 0, in m, for tables that give elevations
    #[arg(long, value_name = "METRES", value_parser = cli::within(-1e5, 1e5), default_value = "0", allow_hyphen_values = true)]
    datum: f64,
}

impl MapKeys {
    pub fn frame(&self) -> MapFrame {
        MapFrame { origin: self.origin, azimuth: self.azimuth, datum: self.datum }
    }
}

fn map_position(text: &str) -> std::result::Result<[f64; 2], String> {
    let metres = |text| cli::within(-1e9, 1e9)(text).ok();
    let position = text.split_once(',').and_then(|(x, y)| Some([metres(x)?, metres(y)?]));
    position.ok_or_else(|| "expected an easting and a northing, as in 620000,6074000".into())
}
