//! The keys that give a survey's geometry, and place its tables on the grid.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use crate::cli::{self};
use crate::formats::table::{self, doubts};
use crate::survey::{Ends, GatherAt, Grouping, MapFrame, Point, Role, Survey, TraceRows, read_points_in};
use crate::{Error, Result};

const SURVEY: &str = "Survey";
const MAP: &str = "Map and units of tables";

#[derive(Args)]
pub(crate) struct SurveyKeys {
    /// Table of ocean-bottom nodes (x,z or x,y,z, in m), or their SPS or P1/90 file: a gather for each
    #[arg(long, value_name = "TABLE", help_heading = SURVEY)]
    nodes: Option<PathBuf>,
    /// Table of the shots that every node records: a trace for each
    #[arg(long, value_name = "TABLE", help_heading = SURVEY)]
    shots: Option<PathBuf>,
    /// Table of the sources of a fixed spread (x,z or x,y,z, in m): a gather for each
    #[arg(long, value_name = "TABLE", help_heading = SURVEY)]
    sources: Option<PathBuf>,
    /// Table of the receivers that record every source: a trace for each
    #[arg(long, value_name = "TABLE", help_heading = SURVEY)]
    receivers: Option<PathBuf>,
    /// Table of any survey, with a row for each trace (sx,sy,sz,gx,gy,gz, in m; 2D may leave out y)
    #[arg(long, value_name = "TABLE", help_heading = SURVEY)]
    traces: Option<PathBuf>,
    #[command(flatten)]
    grouping: GroupingKeys,
    #[command(flatten, next_help_heading = None)]
    pub map: MapKeys,
}

#[derive(Args)]
pub(crate) struct GroupingKeys {
    /// The end at which the rows of traces= form gathers [default: receiver]
    #[arg(long, value_name = "END", help_heading = SURVEY)]
    gather: Option<End>,
    /// Receivers of traces= that step by about this much or less, in m, and share no shot are one node, as when
    /// its depth follows the tide; 0 keeps them apart
    #[arg(long, value_name = "METRES", value_parser = cli::within(0.0, 1e3), default_value_t = Grouping::WANDER, help_heading = SURVEY)]
    wander: f64,
}

impl GroupingKeys {
    pub fn grouping(&self) -> Grouping {
        let at = self.gather.map(|end| match end {
            End::Receiver => GatherAt::Receiver,
            End::Source => GatherAt::Source,
        });
        Grouping { at, wander: self.wander }
    }
}

#[derive(Clone, Copy, ValueEnum)]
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

    /// The ends of each trace, dead or alive.
    pub fn ends(&self) -> Result<Ends> {
        match self.trace_file() {
            Some(path) => Ok(Ends::Listed(TraceRows::read(path, &self.frame())?.into())),
            None => Ok(Ends::Spread(self.load()?.into())),
        }
    }

    /// The survey, once the user has heard its doubts.
    pub fn load(&self) -> Result<Survey> {
        let survey = self.read()?;
        survey.doubts().iter().cloned().for_each(doubts::raise);
        Ok(survey)
    }

    /// Another survey on the same map, from its table of traces.
    pub fn load_traces(&self, table: &Path) -> Result<Survey> {
        let survey = Survey::of_rows(TraceRows::read(table, &self.frame())?, self.grouping.grouping())?;
        survey.doubts().iter().cloned().for_each(doubts::raise);
        Ok(survey)
    }

    fn read(&self) -> Result<Survey> {
        let frame = self.frame();
        let remedy = "give nodes= and shots=, or sources= and receivers=, or traces=";
        match self.tables().collect::<Vec<_>>()[..] {
            [("nodes=", nodes), ("shots=", shots)] => {
                Survey::read_spread(GatherAt::Receiver, nodes, shots, &frame)
            }
            [("sources=", sources), ("receivers=", receivers)] => {
                Survey::read_spread(GatherAt::Source, sources, receivers, &frame)
            }
            [("traces=", traces)] => {
                Survey::of_rows(TraceRows::read(traces, &frame)?, self.grouping.grouping())
            }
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

    /// The point at which each gather is injected, for which `nodes=` or `sources=` alone will do.
    pub fn injected_ends(&self) -> Result<Vec<Point>> {
        match self.tables().collect::<Vec<_>>()[..] {
            [("nodes=", table)] => read_points_in(&self.frame(), table, Role::Receiver),
            [("sources=", table)] => read_points_in(&self.frame(), table, Role::Source),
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

#[derive(Args)]
pub(crate) struct MapKeys {
    /// Easting and northing of the grid's x = y = 0, in m, for tables in map coordinates
    #[arg(long, value_name = "X,Y", value_parser = map_position, default_value = "0,0", help_heading = MAP)]
    origin: MapPosition,
    /// Direction of the grid's x axis, in degrees east of north; y is a quarter turn anticlockwise from it
    #[arg(long, value_name = "DEGREES", value_parser = cli::within(-360.0, 360.0), default_value = "90", help_heading = MAP)]
    azimuth: f64,
    /// Elevation of z = 0, in m, for tables that give elevations
    #[arg(long, value_name = "METRES", value_parser = cli::within(-1e5, 1e5), default_value = "0", help_heading = MAP)]
    datum: f64,
    /// The unit of lengths in tables that state none: m, km, cm, mm, ft or usft [default: m]
    #[arg(long, value_name = "UNIT", value_parser = length_unit, help_heading = MAP)]
    table_unit: Option<f64>,
    /// The depth of the shots, in m, where their file gives none, as P1/90 does not [optional]
    #[arg(long, value_name = "METRES", value_parser = cli::within(0.0, 1e5), help_heading = MAP)]
    shot_depth: Option<f64>,
}

impl MapKeys {
    pub(super) fn set_place(&mut self, place: crate::cube::facts::MapPlace) {
        (self.origin, self.azimuth) = (MapPosition(place.origin), place.azimuth);
    }

    pub fn frame(&self) -> MapFrame {
        let Self { origin: MapPosition(origin), azimuth, datum, table_unit, shot_depth } = *self;
        MapFrame { origin, azimuth, datum, unit: table_unit, shot_depth }
    }
}

fn length_unit(text: &str) -> cli::Parsed<f64> {
    table::metres_in(text).ok_or_else(|| "expected m, km, cm, mm, ft or usft".into())
}

#[derive(Clone, Copy)]
struct MapPosition([f64; 2]);

fn map_position(text: &str) -> cli::Parsed<MapPosition> {
    let metres = |text| cli::within(-1e9, 1e9)(text).ok();
    let position = text.split_once(',').and_then(|(x, y)| Some(MapPosition([metres(x)?, metres(y)?])));
    position.ok_or_else(|| "expected an easting and a northing, as in 620000,6074000".into())
}
