//! What goes into each trace's SEG-Y header: from a survey, or from a place in a grid.

use super::{Ends, MapFrame, Point};
use crate::formats::segy::{Name, TraceTable};
use crate::formats::table::{Quantity, Table};
use crate::{Axis, Error, Header, Result};

pub(crate) struct Labels {
    frame: MapFrame,
    layout: Layout,
}

enum Layout {
    /// With the columns of its table that headers have a place for.
    Survey(Ends, Vec<(Name, Vec<f64>)>),
    /// x, y, and the axis of an image's gathers.
    Grid(Box<[Axis; 3]>),
}

impl Labels {
    pub fn of_survey(ends: Ends, frame: MapFrame, data: &Header) -> Result<Self> {
        match ends.legs_in(data)? {
            1 => Ok(Self { frame, layout: Layout::Survey(ends, Vec::new()) }),
            legs => {
                let cause = format!("it holds the survey's {} traces {legs} times", ends.count());
                Err(Error::input(&data.name, cause, "take one leg with cube-window"))
            }
        }
    }

    pub fn of_table(table: &Table, frame: MapFrame, data: &Header) -> Result<Self> {
        let mut labels = Self::of_survey(Ends::of_table(table, &frame)?, frame, data)?;
        for name in TraceTable::CARRIED.into_iter().chain([Name::Offset, Name::Shotpoint]) {
            if let (Some(column), Layout::Survey(_, columns)) =
                (table.find(&[name.to_string()])?, &mut labels.layout)
            {
                let values = if name.is_length() {
                    table.in_si(column, Quantity::Length)
                } else {
                    table.numbers(column)
                };
                columns.push((name, values?));
            }
        }
        Ok(labels)
    }

    /// An image's axis 3 is y unless its label says otherwise, and the rest form its gathers.
    /// Data have no gathers of that kind, so all their axes past 2 count lines.
    pub fn of_grid(frame: MapFrame, cube: &Header, is_depth: bool) -> Self {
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
        Self { frame, layout: Layout::Grid([cube.axis(1).clone(), y, gathers].into()) }
    }

    /// The traces at each position of an image. A cube holds them apart, and a file side by side.
    pub fn fold(&self) -> usize {
        match &self.layout {
            Layout::Grid(axes) => axes[2].n,
            Layout::Survey(..) => 1,
        }
    }

    pub fn per_gather(&self) -> usize {
        match &self.layout {
            Layout::Grid(_) => self.fold(),
            Layout::Survey(ends, _) => ends.per_gather().unwrap_or(0),
        }
    }

    pub fn is_dead(&self, trace: usize) -> bool {
        matches!(&self.layout, Layout::Survey(ends, _) if ends.is_dead(trace))
    }

    /// The largest size of any coordinate, and of any depth.
    pub fn reach(&self) -> [f64; 2] {
        let widest = |reach: [f64; 2], trace| {
            self.of(trace).into_iter().fold(reach, |[map, depth], (name, value)| match name.scalar() {
                Some(Name::Scalco) => [map.max(value.abs()), depth],
                Some(Name::Scalel) => [map, depth.max(value.abs())],
                _ => [map, depth],
            })
        };
        match &self.layout {
            Layout::Survey(ends, _) => (0..ends.count()).fold([0.0; 2], widest),
            Layout::Grid(axes) => {
                let (row, all) = (axes[0].n, axes[0].n * axes[1].n);
                [0, row - 1, all - row, all - 1].into_iter().fold([0.0; 2], widest)
            }
        }
    }

    /// The values of a trace of the cube. A later one replaces an earlier one.
    pub fn of(&self, trace: usize) -> Vec<(Name, f64)> {
        use Name::*;
        let numbered = |index: usize| (index + 1) as f64;
        match &self.layout {
            Layout::Survey(ends, columns) => {
                let [source, receiver] = ends.of(trace);
                let ([sx, sy], [gx, gy]) = (self.frame.on_map(source), self.frame.on_map(receiver));
                let (dx, dy, datum) = (receiver.x - source.x, receiver.y - source.y, self.frame.datum);
                // A source under the sea surface has a depth; any other has the elevation of its own ground.
                let depth = if datum == 0.0 { source.z.max(0.0) } else { 0.0 };
                let per_gather = ends.per_gather().unwrap_or(ends.count());
                let mut values =
                    vec![(Sx, sx), (Sy, sy), (Sz, source.z), (Gx, gx), (Gy, gy), (Gz, receiver.z)];
                values.extend([
                    (Sdepth, depth),
                    (Selev, datum - source.z + depth),
                    (Gelev, datum - receiver.z),
                ]);
                values.extend([
                    (Offset, dx.hypot(dy).copysign(dx)),
                    (Cdpx, (sx + gx) / 2.0),
                    (Cdpy, (sy + gy) / 2.0),
                ]);
                values.extend([
                    (Record, numbered(trace / per_gather)),
                    (Channel, numbered(trace % per_gather)),
                ]);
                values.extend(columns.iter().map(|(name, column)| (*name, column[trace])));
                values
            }
            Layout::Grid(axes) => {
                let [x, y, gathers] = &**axes;
                let (column, line, member) = (trace % x.n, trace / x.n % y.n, trace / x.n / y.n);
                let [east, north] = self.frame.on_map(Point::new(x.at(column), y.at(line), 0.0));
                let offset = if gathers.d.abs() >= 1.0 { gathers.at(member) } else { numbered(member) };
                let mut values =
                    vec![(Cdpx, east), (Cdpy, north), (Sx, east), (Sy, north), (Gx, east), (Gy, north)];
                values.extend([(Inline, numbered(line)), (Crossline, numbered(column)), (Offset, offset)]);
                values.extend([(Record, numbered(line)), (Channel, numbered(column)), (F2, x.o), (D2, x.d)]);
                values.push((Cdp, numbered(trace % (x.n * y.n))));
                values
            }
        }
    }
}
