//! The axes x and y of a model, from its traces' line numbers and coordinates.

use super::positions::degrees;
use super::{Name, SegyFile, Trace};
use crate::{Axis, Error, Result};

/// What one trace says of its place.
#[derive(Clone, Copy)]
struct Column {
    lines: [f64; 2],
    position: [f64; 2],
}

impl Column {
    fn of(trace: Trace) -> Self {
        let pairs = [[Name::Cdpx, Name::Cdpy], [Name::Sx, Name::Sy], [Name::Gx, Name::Gy]];
        let lengths = pairs.into_iter().filter(|_| degrees(trace, Name::Sx).is_none());
        let position =
            lengths.map(|pair| pair.map(|name| trace.get(name))).find(|position| *position != [0.0; 2]);
        Self {
            lines: [Name::Inline, Name::Crossline].map(|name| trace.get(name)),
            position: position.unwrap_or_default(),
        }
    }

    /// The step on the map, if it takes so many to reach another column.
    fn step_to(self, other: Self, steps: usize) -> [f64; 2] {
        [0, 1].map(|axis| (other.position[axis] - self.position[axis]) / steps.max(1) as f64)
    }
}

/// The corners of the rows of traces seen so far. x runs along a row.
struct Rows {
    first: Column,
    end_of_first: Column,
    start_of_last: Column,
    previous: Column,
    /// Which of the two line numbers stays the same along a row.
    constant: Option<usize>,
    length: Option<usize>,
    count: usize,
    /// Whether each row so far has the line numbers of the first.
    regular: bool,
}

impl Rows {
    fn new(first: Column) -> Self {
        Self {
            first,
            end_of_first: first,
            start_of_last: first,
            previous: first,
            constant: None,
            length: None,
            count: 1,
            regular: true,
        }
    }

    fn push(&mut self, column: Column) {
        let same = [0, 1].map(|line| column.lines[line] == self.previous.lines[line]);
        if self.count == 1 && same[0] != same[1] {
            self.constant = Some(usize::from(same[1]));
        }
        if let Some(line) = self.constant {
            let length = if same[line] { self.length } else { Some(*self.length.get_or_insert(self.count)) };
            let starts_row = length.is_some_and(|length| self.count.is_multiple_of(length));
            self.regular &= starts_row != same[line];
            if starts_row {
                self.regular &= column.lines[1 - line] == self.first.lines[1 - line];
                self.start_of_last = column;
            }
        }
        if self.length.is_none() {
            self.end_of_first = column;
        }
        (self.previous, self.count) = (column, self.count + 1);
    }
}

impl SegyFile {
    /// The axes x and perhaps y of the chosen traces, and what the user must know to place them on the map.
    /// `spacings` overrule the coordinates.
    pub fn grid(
        &self,
        chosen: impl Fn(Trace) -> bool,
        spacings: [Option<f64>; 2],
    ) -> Result<(Vec<Axis>, Option<String>)> {
        let (mut rows, mut of_su): (Option<Rows>, _) = (None, [0.0; 2]);
        self.each_trace(|trace| {
            match &mut rows {
                _ if !chosen(trace) => {}
                Some(rows) => rows.push(Column::of(trace)),
                None => {
                    (rows, of_su) =
                        (Some(Rows::new(Column::of(trace))), [trace.get(Name::F2), trace.get(Name::D2)])
                }
            }
            Ok(())
        })?;
        let Some(rows) = rows else { return Ok((Vec::new(), None)) };
        let nx = rows.length.unwrap_or(rows.count);
        if !rows.regular || !rows.count.is_multiple_of(nx) {
            let remedy = "select= a full rectangle, move inline and crossline with bytes=, or give bytes=inline:none,crossline:none for a line";
            return Err(Error::input(
                self.name(),
                "its inlines and crosslines do not fill a rectangle",
                remedy,
            ));
        }
        let ny = rows.count / nx;
        let steps =
            [rows.first.step_to(rows.end_of_first, nx - 1), rows.first.step_to(rows.start_of_last, ny - 1)];
        let (mut origin, [mut dx, mut dy], mut advice) = on_map(rows.first.position, steps);
        if self.su && of_su[1] > 1e-6 {
            (origin, dx, advice) = ([of_su[0], 0.0], of_su[1], None);
        }
        if spacings[0].is_some_and(|given| (given - dx.abs()).abs() > 0.01 * given) {
            // Coordinates that are wrong in their spacing say nothing of the origin.
            (origin, dx, dy, advice) = ([0.0; 2], 0.0, 0.0, None);
        }
        let axis = |n: usize, origin: f64, found: f64, given: Option<f64>, label: &str| {
            let d = given.map_or(found, |given| given.copysign(found));
            if n > 1 && !(1e-6..1e9).contains(&d.abs()) {
                let cause = format!("its coordinates give no spacing along {label}");
                return Err(Error::input(self.name(), cause, format!("give d{label}= in m")));
            }
            Ok(Axis::new(n, origin, if n > 1 { d } else { 1.0 }).labelled(label, "m"))
        };
        let axes = [axis(nx, origin[0], dx, spacings[0], "x")?, axis(ny, origin[1], dy, spacings[1], "y")?];
        Ok((axes[..if ny > 1 || origin[1] != 0.0 { 2 } else { 1 }].to_vec(), advice))
    }
}

/// The first trace's x and y, the spacings, and advice. A grid whose rows run east keeps the map's coordinates.
/// Any other starts at 0, with y a quarter turn anticlockwise from x.
fn on_map(corner: [f64; 2], [along, across]: [[f64; 2]; 2]) -> ([f64; 2], [f64; 2], Option<String>) {
    let rounded = |metres: f64| (metres * 1e4).round() / 1e4;
    let dx = along[0].hypot(along[1]);
    if along[0] >= 0.0 && along[1].abs() <= 1e-6 * dx {
        return (corner, [dx, across[1]].map(rounded), None);
    }
    let (azimuth, dy) =
        (along[0].atan2(along[1]).to_degrees(), (along[0] * across[1] - along[1] * across[0]) / dx);
    let [east, north] = corner.map(rounded);
    let advice = format!(
        "its grid is turned on the map, so give other tools origin={east},{north} azimuth={azimuth:.4}"
    );
    ([0.0; 2], [dx, dy].map(rounded), Some(advice))
}
