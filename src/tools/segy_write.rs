use std::io::Write;
use std::mem;

use clap::{Args, ValueEnum};
use itertools::Itertools;

use super::keys::survey::SurveyKeys;
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::cube::facts::MapPlace;
use crate::cube::memory;
use crate::formats::segy::{Endian, Format, Moves, Name, Plan, SegyWriter};
use crate::formats::sep::CubeReader;
use crate::survey::{Labels, MapFrame};
use crate::{Error, Header, Result};

/// Write data, a model or an image as SEG-Y or Seismic Unix
///
/// Data take their positions from the survey's tables. A table of traces may also have the columns that segy-read
/// writes: offset, dead, record, channel, kind, cdp, cdpx, cdpy, inline and crossline. Without a survey, axis 2
/// counts crosslines and axis 3 inlines, and origin= and azimuth=, or else the cube's header, place the grid on the
/// map.
#[derive(Args)]
pub(crate) struct SegyWrite {
    /// Write Seismic Unix
    #[arg(long, switch())]
    su: bool,
    /// The samples' format
    #[arg(long, value_name = "FORMAT", default_value = "f32")]
    format: Float,
    /// The byte order [default: big, and for Seismic Unix this computer's]
    #[arg(long, value_name = "ORDER")]
    endian: Option<Endian>,
    /// The code of the live traces' kind: 11 for a hydrophone, 12 for a vertical geophone [default: the
    /// table's, or 1]
    #[arg(long, value_name = "CODE", value_parser = cli::between::<i16>(-32_768, 32_767))]
    kind: Option<i16>,
    /// Values that go elsewhere, as in inline:9,crossline:21; segy-read --help has their names [optional]
    #[arg(long, value_name = "PLACES")]
    bytes: Option<Moves>,
    /// Axis 1 is depth [default: by its unit, or else if d1 is 0.1 or more]
    #[arg(long, yes_or_no())]
    model: Option<bool>,
    /// The sample interval of data, in s [default: d1]
    #[arg(long, value_name = "SECONDS", value_parser = cli::positive)]
    dt: Option<f64>,
    /// The first line of the text header [default: the cube's title]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// The map's projection, for the text header [default: the UTM zone that segy-read projected to, if any]
    #[arg(long, value_name = "TEXT")]
    projection: Option<String>,
    #[command(flatten)]
    survey: SurveyKeys,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Float {
    #[value(name = "f32", alias = "ieee")]
    F32,
    Ibm,
}

impl Tool for SegyWrite {
    const NAME: &str = "segy-write";
    const TASK: Task = Task::FieldData;
    const IS_FILTER: bool = false;
    const EXAMPLE: &str = "\
cube-math n1=51 d1=10 unit1=m n2=40 d2=25 n3=30 d3=25 expr='1500 + x1' >v.H
segy-write <v.H origin=620000,6074000 azimuth=60 >v.sgy";

    fn run(self, console: &Console) -> Result<()> {
        let mut output = console.raw_output()?;
        if output.is_terminal() {
            return Err(Error::usage(output.name(), "traces cannot go to a terminal", "add >FILE.sgy"));
        }
        let input = console.open_input()?;
        let header = input.header().in_si()?;
        // A par file's dt= may be that of a flow's modelling, so it serves only a cube that has no sampling.
        let is_unsampled = header.axis(0).d == 1.0 && header.axis(0).unit.is_empty();
        let dt = self.dt.filter(|_| console.is_typed("dt") || is_unsampled);
        let is_depth = self.model.unwrap_or_else(|| match header.axis(0).unit.as_str() {
            "" => dt.is_none() && header.axis(0).d >= 0.1,
            unit => unit == "m",
        });
        let mut labels = self.labels(&header, is_depth)?;
        let writer = SegyWriter::new(self.plan(&header, is_depth, dt, &labels)?)?;
        writer.warnings().iter().for_each(|warning| console.warn(format!("{}: {warning}", header.name)));

        labels.offset_note().into_iter().for_each(|note| console.note(format!("{}: {note}", header.name)));

        let n = header.axis(0).n;
        let traces = header.traces();
        let fold = labels.fold();
        let mut fetch = fetcher(input, fold == 1)?;
        let mut samples = memory::zeros(n, &header.name)?;
        let stride = writer.stride();
        let per_block = (1usize << 20).div_ceil(stride);
        let progress = console.progress(traces as u64, "traces");
        let mut ready = writer.file_header();
        let mut next = Vec::new();
        for first in (0..traces).step_by(per_block) {
            next.resize(per_block.min(traces - first) * stride, 0);
            let encode = |(place, bytes): (usize, &mut [u8])| {
                let trace = place % fold * (traces / fold) + place / fold;
                fetch(trace, &mut samples)?;
                header.require_finite(trace * n, &samples)?;
                let (mut values, is_dead) = labels.take(trace)?;
                let number = (place % i32::MAX as usize + 1) as f64;
                values.extend([(Name::Sequence, number), (Name::Fileseq, number)]);
                values.extend(self.kind.map(|kind| (Name::Kind, kind.into())));
                values.extend(is_dead.then_some((Name::Kind, 2.0)));
                writer.encode(values, &samples, bytes)
            };
            let (written, encoded) = rayon::join(
                || output.write_all(&ready),
                || (first..).zip(next.chunks_mut(stride)).try_for_each(encode),
            );
            written.map_err(|error| Error::io(output.name(), error)).and(encoded)?;
            progress.advance((next.len() / stride) as u64);
            mem::swap(&mut ready, &mut next);
        }
        output.finish_with(&ready)
    }
}

/// Fills its slice with the trace of this number.
type Fetch = Box<dyn FnMut(usize, &mut [f32]) -> Result<()> + Send>;

fn fetcher(mut input: CubeReader, in_order: bool) -> Result<Fetch> {
    if in_order {
        return Ok(Box::new(move |_, samples| input.read(samples)));
    }
    let file = input.into_random_access()?;
    Ok(Box::new(move |trace, samples| file.read_at(trace * samples.len(), samples)))
}

impl SegyWrite {
    fn labels(&self, header: &Header, is_depth: bool) -> Result<Labels> {
        let frame = self.survey.frame();
        match self.survey.trace_file() {
            Some(path) => Labels::of_table(path, frame, header),
            None if self.survey.given() => Labels::of_spread(self.survey.ends()?, frame, header),
            None => {
                let place = self.survey.map.place().or(header.facts.place);
                let placed = place.map(|MapPlace { origin, azimuth }| MapFrame { origin, azimuth, ..frame });
                Labels::of_grid(placed.unwrap_or(frame), header, is_depth)
            }
        }
    }

    fn plan(&self, header: &Header, is_depth: bool, dt: Option<f64>, labels: &Labels) -> Result<Plan> {
        if self.su && self.format == Float::Ibm {
            return Err(Error::usage("format=ibm", "Seismic Unix holds only IEEE floats", "leave it out"));
        }
        let mut axis = header.axis(0).clone();
        axis.d = dt.filter(|_| !is_depth).unwrap_or(axis.d);
        Ok(Plan {
            name: header.name.clone(),
            su: self.su,
            endian: self.endian.unwrap_or(if self.su { Endian::NATIVE } else { Endian::Big }),
            format: if self.format == Float::Ibm { Format::Ibm } else { Format::F32 },
            moves: self.bytes.clone().unwrap_or_default(),
            axis,
            is_depth,
            unit: header.unit.clone(),
            sorting: labels.sorting(),
            traces_per_gather: labels.per_gather(),
            gather_axes: labels.gather_axes(),
            reach: labels.reach,
            text: self.text(header, labels),
        })
    }

    /// What a loader needs to know besides the sampling and the byte positions.
    fn text(&self, header: &Header, labels: &Labels) -> Vec<String> {
        /// The steps that fit a card, and the cards that they may take.
        const STEPS: [usize; 2] = [4, 6];
        let title = self.title.clone().unwrap_or_else(|| header.title.clone());
        let mut lines = vec![title, format!("Written by seamirror {}", env!("CARGO_PKG_VERSION"))];
        let meaning = match header.label.as_str() {
            "Image" => Some("m, which is 4 / v^2 times the reflectivity"),
            "Change" => Some("the later survey's image m less the first one's"),
            "Reflectivity" => Some("half the relative excess of impedance"),
            _ => None,
        };
        let label = meaning.map_or(header.label.clone(), |meaning| format!("{}: {meaning}", header.label));
        lines.extend((!label.is_empty()).then(|| format!("Samples: {label}")));
        lines
            .extend(meaning.map(|_| "Polarity: a layer of higher impedance is positive. Zero phase.".into()));
        lines.push(match self.survey.frame().datum {
            0.0 => "Datum: depth and time count down from sea level, at z = 0".into(),
            datum => format!("Datum: depth and time count down from an elevation of {datum} m"),
        });
        let zone = header.history.lines().rev().find_map(|line| line.strip_prefix("\tzone="));
        let projection = self.projection.clone().or(zone.map(|zone| format!("UTM zone {zone}, WGS 84")));
        lines.push(format!(
            "Projection: {}",
            projection.as_deref().unwrap_or("that of the input, not stated")
        ));
        lines.extend(labels.corners());
        let commands =
            header.history.lines().filter_map(|line| line.strip_prefix("seamirror ")?.split_once(": "));
        let steps: Vec<&str> =
            commands.filter_map(|(_, command)| command.split(' ').next()).dedup().collect();
        let latest = &steps[steps.len().saturating_sub(STEPS[0] * STEPS[1])..];
        lines.extend(latest.chunks(STEPS[0]).map(|steps| format!("Steps: {}", steps.join(", "))));
        lines.extend(labels.offset_note());
        lines
    }
}
