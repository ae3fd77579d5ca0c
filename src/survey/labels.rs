//! What goes into each trace's SEG-Y header: from a survey, or from a place in a grid.

use std::path::Path;

use super::ends::legs_in;
use super::listing::{Listing, Row};
use super::{Ends, MapFrame, Point};
use crate::formats::segy::Name;
use crate::formats::table::doubts;
use crate::{Axis, Error, Header, Result};

/// A later value replaces an earlier one of the same name.
type Values = Vec<(Name, f64)>;

pub(crate) struct Labels {
    frame: MapFrame,
    layout: Layout,
    /// The largest size of any coordinate, and of any depth.
    pub reach: [f64; 2],
}

enum Layout {
    Spread(Ends),
    Listed(Listing),
    /// x, y, and the axis of an image's gathers.
    Grid(Box<[Axis; 3]>),
}

impl Labels {
    pub fn of_spread(ends: Ends, frame: MapFrame, data: &Header) -> Result<Self> {
        require_one_leg(data, ends.legs_in(data)?)?;
        let reach = (0..ends.count()).map(|trace| between(&frame, ends.of(trace))).fold([0.0; 2], widened);
        Ok(Self { frame, layout: Layout::Spread(ends), reach })
    }

    pub fn of_table(path: &Path, frame: MapFrame, data: &Header) -> Result<Self> {
        let mut reach = [0.0; 2];
        let listing = Listing::read(path, &frame, |row| reach = widened(reach, of_row(&frame, &row, 0)))?;
        require_one_leg(data, legs_in(data, listing.count)?)?;
        Ok(Self { frame, layout: Layout::Listed(listing), reach })
    }

    /// An image's axis 3 is y unless its label says otherwise, and the rest form its gathers.
    /// Data have no gathers of that kind, so all their axes past 2 count lines.
    pub fn of_grid(frame: MapFrame, cube: &Header, is_depth: bool) -> Self {
        let runs_down =
            |axis: &Axis| ["z", "depth", "t", "time"].contains(&axis.label.to_lowercase().as_str());
        if let Some(index @ 1..) = cube.axes.iter().position(runs_down) {
            doubts::raise(format!(
                "{}: its axis {} is {}, but traces are written along axis 1; use cube-transpose",
                cube.name,
                index + 1,
                cube.axis(index).label,
            ));
        }
        let third = cube.axis(2);
        let is_y =
            !["h", "angle", "gather"].iter().any(|label| third.label.to_lowercase().starts_with(label));
        let merged = |first: usize| {
            let n = cube.axes.iter().skip(first).map(|axis| axis.n).product();
            if n == cube.axis(first).n { cube.axis(first).clone() } else { Axis::counting(n, "") }
        };
        let single = Axis::new(1, 0.0, 1.0);
        let (y, gathers) = match (is_depth, is_y) {
            (false, _) => (merged(2), single),
            (true, true) => (third.clone(), merged(3)),
            (true, false) => (single, merged(2)),
        };
        let axes = [cube.axis(1).clone(), y, gathers];
        let row = axes[0].n;
        let all = row * axes[1].n;
        let corners = [0, row - 1, all - row, all - 1].map(|trace| on_grid(&frame, &axes, trace));
        Self { frame, layout: Layout::Grid(axes.into()), reach: corners.into_iter().fold([0.0; 2], widened) }
    }

    /// The traces at each position of an image. A cube holds them apart, and a file side by side.
    pub fn fold(&self) -> usize {
        if let Layout::Grid(axes) = &self.layout { axes[2].n } else { 1 }
    }

    pub fn per_gather(&self) -> usize {
        match &self.layout {
            Layout::Spread(ends) => ends.per_gather().unwrap_or(0),
            Layout::Listed(_) => 0,
            Layout::Grid(_) => self.fold(),
        }
    }

    /// The values of a trace of the cube, and whether it is dead. A survey's traces must be taken in turn.
    pub fn take(&mut self, trace: usize) -> Result<(Values, bool)> {
        let per_gather = self.per_gather().max(1);
        let frame = &self.frame;
        Ok(match &mut self.layout {
            Layout::Spread(ends) => {
                let mut values = between(frame, ends.of(trace));
                values.extend(counted(trace / per_gather, trace % per_gather));
                (values, false)
            }
            Layout::Listed(listing) => {
                let row = listing.next_row()?;
                (of_row(frame, &row, trace), row.is_dead())
            }
            Layout::Grid(axes) => (on_grid(frame, axes, trace), false),
        })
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

fn widened(reach: [f64; 2], values: Values) -> [f64; 2] {
    values.into_iter().fold(reach, |[map, depth], (name, value)| match name.scalar() {
        Some(Name::Scalco) => [map.max(value.abs()), depth],
        Some(Name::Scalel) => [map, depth.max(value.abs())],
        _ => [map, depth],
    })
}

fn numbered(index: usize) -> f64 {
    (index + 1) as f64
}

fn counted(record: usize, channel: usize) -> [(Name, f64); 2] {
    [(Name::Record, numbered(record)), (Name::Channel, numbered(channel))]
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

fn of_row(frame: &MapFrame, row: &Row, trace: usize) -> Values {
    let mut values = between(frame, row.ends());
    values.extend(counted(0, trace).into_iter().chain(row.carried()));
    values
}

fn on_grid(frame: &MapFrame, [x, y, gathers]: &[Axis; 3], trace: usize) -> Values {
    use Name::*;
    let column = trace % x.n;
    let line = trace / x.n % y.n;
    let member = trace / x.n / y.n;
    let [east, north] = frame.on_map(Point::new(x.at(column), y.at(line), 0.0));
    let offset = if gathers.d.abs() >= 1.0 { gathers.at(member) } else { numbered(member) };
    let mut values = vec![(Cdpx, east), (Cdpy, north), (Sx, east), (Sy, north), (Gx, east), (Gy, north)];
    values.extend([(Inline, numbered(line)), (Crossline, numbered(column)), (Offset, offset)]);
    values.extend(counted(line, column));
    values.extend([(F2, x.o), (D2, x.d), (Cdp, numbered(trace % (x.n * y.n)))]);
    values
}
