//! The SEG-Y header values of a trace that has no survey: those of its place in a model or an image.

use super::header_values::{Values, counted, numbered};
use super::{MapFrame, Point};
use crate::formats::segy::Name;
use crate::{Axis, Error, Header, Result};

pub(super) struct ImageGrid {
    x: Axis,
    y: Axis,
    /// The axes along which each position has several traces, each with its index in the cube.
    pub gather_axes: Vec<(usize, Axis)>,
}

impl ImageGrid {
    /// An image's axis 3 is y unless its label says otherwise, and the rest form its gathers.
    /// Data have no gathers of that kind, so all their axes past 2 count lines.
    pub fn of(cube: &Header, is_depth: bool) -> Result<Self> {
        let runs_down =
            |axis: &Axis| ["z", "depth", "t", "time"].contains(&axis.label.to_lowercase().as_str());
        let misplaced = cube.axes.iter().take(3).position(runs_down).filter(|index| cube.axis(*index).n > 1);
        if let Some(index @ 1..) = misplaced {
            let label = &cube.axis(index).label;
            let cause = format!("its axis {} is {label}, but traces are written along axis 1", index + 1);
            return Err(Error::input(&cube.name, cause, format!("use cube-transpose plane=1{}", index + 1)));
        }
        let third = cube.axis(2);
        let is_y = !["h", "angle", "gather"].iter().any(|it| third.label.to_lowercase().starts_with(it));
        let from = |first: usize| cube.axes.iter().cloned().enumerate().take(cube.rank()).skip(first);
        let lines = from(2).map(|(_, axis)| axis.n).product();
        let (y, gather_axes) = match (is_depth, is_y) {
            (false, _) if lines == third.n => (third.clone(), Vec::new()),
            (false, _) => (Axis::counting(lines, ""), Vec::new()),
            (true, true) => (third.clone(), from(3).collect()),
            (true, false) => (Axis::new(1, 0.0, 1.0), from(2).collect()),
        };
        Ok(Self { x: cube.axis(1).clone(), y, gather_axes })
    }

    /// The traces at each position.
    pub fn fold(&self) -> usize {
        self.gather_axes.iter().map(|(_, axis)| axis.n).product()
    }

    /// The traces at the corners of the first image.
    pub fn corners(&self) -> [usize; 4] {
        let all = self.x.n * self.y.n;
        [0, self.x.n - 1, all - self.x.n, all - 1]
    }

    /// The one axis of the gathers, and the least power of ten that makes its values whole, as the header's must be.
    fn offsets(&self) -> Option<(&Axis, f64)> {
        let mut long = self.gather_axes.iter().map(|(_, axis)| axis).filter(|axis| axis.n > 1);
        let axis = long.next().filter(|_| long.next().is_none())?;
        let is_whole = |value: f64| (value - value.round()).abs() < 1e-6 && value.abs() < 2e9;
        let fits = |factor: &f64| [axis.o, axis.d, axis.last()].iter().all(|value| is_whole(value * factor));
        Some((axis, [1.0, 10.0, 100.0, 1000.0].into_iter().find(fits)?))
    }

    /// What the header's offset holds, if that is not the gathers' coordinate itself. It fits a card of the text header.
    pub fn offset_note(&self) -> Option<String> {
        match self.offsets() {
            _ if self.fold() == 1 => None,
            Some((_, 1.0)) => None,
            Some((_, factor)) => {
                Some(format!("the offset in byte 37 is whole, so it holds {factor} times the gathers' axis"))
            }
            None => Some("the offset in byte 37 counts the traces of each gather from 1".into()),
        }
    }

    /// Those of a trace of the cube.
    pub fn values(&self, frame: &MapFrame, trace: usize) -> Values {
        use Name::*;
        let Self { x, y, .. } = self;
        let column = trace % x.n;
        let line = trace / x.n % y.n;
        let member = trace / x.n / y.n;
        let [east, north] = frame.on_map(Point::new(x.at(column), y.at(line), 0.0));
        let offset = match self.offsets() {
            _ if self.fold() == 1 => 0.0,
            Some((axis, factor)) => factor * axis.at(member),
            None => numbered(member),
        };
        let mut values = vec![(Cdpx, east), (Cdpy, north), (Sx, east), (Sy, north), (Gx, east), (Gy, north)];
        values.extend([(Inline, numbered(line)), (Crossline, numbered(column)), (Offset, offset)]);
        values.extend(counted(line, column));
        values.extend([
            (F2, x.o),
            (D2, x.d),
            (Cdp, numbered(trace % (x.n * y.n))),
            (Cdptrace, numbered(member)),
        ]);
        values
    }
}
