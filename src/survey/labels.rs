//! What goes into each trace's SEG-Y header: from a survey, or from a place in a grid.

use std::path::Path;

use itertools::Itertools;

use super::ends::legs_in;
use super::header_values::{Values, counted, numbered};
use super::image_grid::ImageGrid;
use super::listing::{Listing, Row};
use super::{Ends, MapFrame, Point};
use crate::formats::segy::{Name, Sorting};
use crate::{Axis, Error, Header, Result};

pub(crate) struct Labels {
    frame: MapFrame,
    layout: Naming,
    /// The largest size of any coordinate, and of any depth.
    pub reach: [f64; 2],
    /// Whether a survey has an offset that is no whole number of metres.
    rounds_offsets: bool,
}

enum Naming {
    Spread(Ends),
    Listed { listing: Box<Listing>, sorting: Sorting, largest: usize, runs: Runs },
    Grid(Box<ImageGrid>),
}

/// Counts the runs of rows that share one end.
#[derive(Clone, Default)]
struct Runs {
    place: Option<[f64; 2]>,
    count: usize,
    /// The rows in the current run, and in the longest.
    rows: usize,
    longest: usize,
}

impl Runs {
    /// A node's depth may follow the tide, so only its place on the map counts.
    fn push(&mut self, end: Point) {
        if self.place.replace([end.x, end.y]) != Some([end.x, end.y]) {
            self.count += 1;
            self.rows = 0;
        }
        self.rows += 1;
        self.longest = self.longest.max(self.rows);
    }
}

impl Labels {
    fn new(frame: MapFrame, layout: Naming, sizes: Sizes) -> Self {
        Self { frame, layout, reach: sizes.reach, rounds_offsets: sizes.has_fractional_offset }
    }

    pub fn of_spread(ends: Ends, frame: MapFrame, data: &Header) -> Result<Self> {
        require_one_leg(data, ends.legs_in(data)?)?;
        let mut sizes = Sizes::default();
        (0..ends.count()).for_each(|trace| sizes.include(between(&frame, ends.of(trace))));
        Ok(Self::new(frame, Naming::Spread(ends), sizes))
    }

    /// The table's gathers are the runs of rows with one source or with one receiver, whichever are fewer.
    pub fn of_table(path: &Path, frame: MapFrame, data: &Header) -> Result<Self> {
        let mut sizes = Sizes::default();
        let [mut sources, mut receivers] = [Runs::default(), Runs::default()];
        let listing = Listing::read(path, &frame, |row| {
            sizes.include(of_row(&frame, &row, [0; 2]));
            sources.push(row.ends()[0]);
            receivers.push(row.ends()[1]);
        })?;
        require_one_leg(data, legs_in(data, listing.count)?)?;
        let (sorting, largest) = match sources.count.min(receivers.count) {
            fewest if fewest == listing.count => (Sorting::AsRecorded, 1),
            fewest if fewest == receivers.count => (Sorting::CommonReceiver, receivers.longest),
            _ => (Sorting::CommonSource, sources.longest),
        };
        let layout = Naming::Listed { listing: listing.into(), sorting, largest, runs: Runs::default() };
        Ok(Self::new(frame, layout, sizes))
    }

    pub fn of_grid(frame: MapFrame, cube: &Header, is_depth: bool) -> Result<Self> {
        let grid = ImageGrid::of(cube, is_depth)?;
        let mut sizes = Sizes::default();
        grid.corners().into_iter().for_each(|trace| sizes.include(grid.values(&frame, trace)));
        Ok(Self::new(frame, Naming::Grid(grid.into()), sizes))
    }

    /// The traces at each position of an image. A cube holds them apart, and a file side by side.
    pub fn fold(&self) -> usize {
        if let Naming::Grid(grid) = &self.layout { grid.fold() } else { 1 }
    }

    /// A line of text for each corner of a grid.
    pub fn corners(&self) -> Vec<String> {
        let Naming::Grid(grid) = &self.layout else { return Vec::new() };
        let corner = |trace| {
            let values = grid.values(&self.frame, trace);
            let value = |name| values.iter().rfind(|it| it.0 == name).map_or(0.0, |it| it.1);
            let [inline, crossline, x, y] =
                [Name::Inline, Name::Crossline, Name::Cdpx, Name::Cdpy].map(value);
            format!("Corner: inline {inline}, crossline {crossline} at X {x:.2}, Y {y:.2}")
        };
        grid.corners().into_iter().unique().map(corner).collect()
    }

    /// The axes along which they lie, each with its index in the cube.
    pub fn gather_axes(&self) -> Vec<(usize, Axis)> {
        if let Naming::Grid(grid) = &self.layout { grid.gather_axes.clone() } else { Vec::new() }
    }

    /// The traces in the largest gather.
    pub fn per_gather(&self) -> usize {
        match &self.layout {
            Naming::Spread(ends) => ends.per_gather().unwrap_or(1),
            Naming::Listed { largest, .. } => *largest,
            Naming::Grid(grid) => grid.fold(),
        }
    }

    pub fn sorting(&self) -> Sorting {
        match &self.layout {
            Naming::Spread(Ends::Spread(survey)) if survey.is_reciprocal() => Sorting::CommonReceiver,
            Naming::Spread(_) => Sorting::CommonSource,
            Naming::Listed { sorting, .. } => *sorting,
            Naming::Grid(grid) if grid.fold() > 1 => Sorting::CommonMidpoint,
            Naming::Grid(_) => Sorting::Stacked,
        }
    }

    /// Says so if the header's offset, which is whole, cannot hold the true one.
    pub fn offset_note(&self) -> Option<String> {
        match &self.layout {
            Naming::Grid(grid) => grid.offset_note(),
            _ => self
                .rounds_offsets
                .then(|| "the offset in byte 37 is rounded to metres; the coordinates are not".into()),
        }
    }

    /// The values of a trace of the cube, and whether it is dead. A survey's traces must be taken in turn.
    pub fn take(&mut self, trace: usize) -> Result<(Values, bool)> {
        let per_gather = self.per_gather().max(1);
        let frame = &self.frame;
        Ok(match &mut self.layout {
            Naming::Spread(ends) => {
                let mut values = between(frame, ends.of(trace));
                values.extend(in_gather([trace / per_gather, trace % per_gather]));
                (values, false)
            }
            Naming::Listed { listing, sorting, runs, .. } => {
                let row = listing.next_row()?;
                runs.push(row.ends()[usize::from(*sorting == Sorting::CommonReceiver)]);
                (of_row(frame, &row, [runs.count - 1, runs.rows - 1]), row.is_dead())
            }
            Naming::Grid(grid) => (grid.values(frame, trace), false),
        })
    }
}

/// What decides the scalars, and whether offsets fit.
#[derive(Default)]
struct Sizes {
    reach: [f64; 2],
    has_fractional_offset: bool,
}

impl Sizes {
    fn include(&mut self, values: Values) {
        let mut offset = 0.0;
        for (name, value) in values {
            match name.scalar() {
                Some(Name::Scalco) => self.reach[0] = self.reach[0].max(value.abs()),
                Some(Name::Scalel) => self.reach[1] = self.reach[1].max(value.abs()),
                _ if name == Name::Offset => offset = value,
                _ => {}
            }
        }
        self.has_fractional_offset |= (offset - offset.round()).abs() > 1e-3;
    }
}

fn require_one_leg(data: &Header, legs: usize) -> Result<()> {
    match legs {
        1 => Ok(()),
        legs => {
            let cause = format!("it holds the survey's {} traces {legs} times", data.traces() / legs);
            Err(Error::input(&data.name, cause, "take one leg with cube-window"))
        }
    }
}

/// The numbers of a trace, from the index of its gather and its own in that.
fn in_gather([gather, trace]: [usize; 2]) -> impl Iterator<Item = (Name, f64)> {
    counted(gather, trace)
        .into_iter()
        .chain([(Name::Cdp, numbered(gather)), (Name::Cdptrace, numbered(trace))])
}

fn between(frame: &MapFrame, [source, receiver]: [Point; 2]) -> Values {
    use Name::*;
    let [sx, sy] = frame.on_map(source);
    let [gx, gy] = frame.on_map(receiver);
    let [dx, dy] = [receiver.x - source.x, receiver.y - source.y];
    let datum = frame.datum;
    // A source under the sea surface has a depth; any other has the elevation of its own ground.
    let depth = if datum == 0.0 { source.z.max(0.0) } else { 0.0 };
    let mut values = vec![(Sx, sx), (Sy, sy), (Sz, source.z), (Gx, gx), (Gy, gy), (Gz, receiver.z)];
    values.extend([(Sdepth, depth), (Selev, datum - source.z + depth), (Gelev, datum - receiver.z)]);
    values.extend([(Offset, dx.hypot(dy).copysign(dx)), (Cdpx, (sx + gx) / 2.0), (Cdpy, (sy + gy) / 2.0)]);
    values
}

fn of_row(frame: &MapFrame, row: &Row, place: [usize; 2]) -> Values {
    let mut values = between(frame, row.ends());
    values.extend(in_gather(place).chain(row.carried()));
    values
}
