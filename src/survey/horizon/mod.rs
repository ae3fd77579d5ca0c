//! A surface that has one depth at each position: a sea floor, a land surface or a picked reflector.

mod depths;
mod lattice;
mod picks;
mod scatter;

use std::ffi::OsStr;
use std::path::Path;
use std::sync::Arc;

use lattice::Lattice;
pub(crate) use picks::Picks;
use scatter::ScatteredPicks;

use super::point::{Ranked, Resolution};
use super::{MapFrame, Metres, Origin, Point, PointFile, Role};
use crate::{Error, Header, Result, read_cube};

/// Depth as a function of x and y: linear between its points, and level beyond them.
///
/// ```
/// let sea_floor = seamirror::Horizon::flat(450.0);
/// assert_eq!(sea_floor.depth_at(1200.0, 0.0), 450.0);
/// ```
#[derive(Clone, Debug)]
pub struct Horizon {
    name: String,
    shape: Arc<Shape>,
    /// The least and the greatest x of a table that states no unit.
    unitless: Option<[f64; 2]>,
}

#[derive(Debug)]
enum Shape {
    Lattice(Lattice),
    ScatteredPicks(ScatteredPicks),
}

impl Horizon {
    /// A level surface at this depth.
    ///
    /// ```
    /// assert_eq!(seamirror::Horizon::flat(-20.0).depth_at(0.0, 0.0), -20.0);
    /// ```
    pub fn flat(depth: f64) -> Self {
        let lattice = Lattice::profile([Point::new(0.0, 0.0, depth)]);
        Self { name: Metres(depth).to_string(), shape: Shape::Lattice(lattice).into(), unitless: None }
    }

    /// The horizon with these depths at a model's columns, x fastest.
    pub(crate) fn of_columns(name: &str, model: &Header, depths: Vec<f64>) -> Self {
        let lattice = Lattice::on_axes(model.axis(1), model.axis(2), &depths);
        Self { name: name.into(), shape: Shape::Lattice(lattice).into(), unitless: None }
    }

    /// The horizon that a key's value names: a depth, a table of points or a cube of depths.
    /// A cube is in the grid's own coordinates.
    pub(crate) fn load(value: impl AsRef<OsStr>, frame: &MapFrame) -> Result<Self> {
        let path = Path::new(value.as_ref());
        match path.to_str().and_then(|text| text.trim().parse::<f64>().ok()) {
            Some(depth) if depth.abs() < 1e7 => Ok(Self::flat(depth)),
            Some(_) => {
                Err(Error::input(path.display(), "no surface lies at that depth", "give one in metres"))
            }
            None if depths::is_cube(path) => {
                let cube = read_cube(path)?;
                let origin = Origin::unfiled(&cube.header.name);
                Self::through(depths::points(cube)?, &origin)
            }
            None => {
                let (points, origin) = PointFile::read(path)?.points(Role::Surface, frame)?;
                Self::through(points, &origin)
            }
        }
    }

    #[cfg(any(test, fuzzing))]
    pub(crate) fn of_table(table: &crate::formats::table::Table, frame: &MapFrame) -> Result<Self> {
        let (points, origin) = super::columns::points(table, Role::Surface, frame)?;
        Self::through(points, &origin)
    }

    fn through(points: Vec<Point>, origin: &Origin) -> Result<Self> {
        let resolution = Resolution::of(points.iter().copied());
        let points = sorted_and_distinct(&points, resolution, origin)?;
        let shape = match Lattice::of_sorted(&points, resolution) {
            Some(lattice) => Shape::Lattice(lattice),
            None => Shape::ScatteredPicks(ScatteredPicks::new(&points).ok_or_else(|| {
                Error::input(&origin.name, "its points cannot be joined into triangles", "check x and y")
            })?),
        };
        let unitless = (!origin.states_unit && points.len() > 1).then(|| bounds(&points));
        Ok(Self { name: origin.name.clone(), shape: shape.into(), unitless })
    }

    /// What errors call this horizon: its file, or its depth.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The depth under a position.
    ///
    /// ```
    /// let sea_floor = seamirror::Horizon::flat(450.0);
    /// assert_eq!(sea_floor.depth_at(3000.0, 500.0), 450.0);
    /// ```
    pub fn depth_at(&self, x: f64, y: f64) -> f64 {
        match &*self.shape {
            Shape::Lattice(lattice) => lattice.depth_at(x, y),
            Shape::ScatteredPicks(scatter) => scatter.depth_at(x, y),
        }
    }

    /// The horizon as a model with these axes (z, x and perhaps y) sees it. For a 2D model it no longer
    /// varies with y: points along the line are projected onto it, and a map is cut along it.
    pub(crate) fn seen_by(&self, model: &Header) -> Self {
        let [x, y] = [1, 2].map(|index| model.axis(index));
        let profile = match &*self.shape {
            _ if y.n > 1 => return self.clone(),
            Shape::Lattice(lattice) => lattice.cut_at(y.o),
            Shape::ScatteredPicks(scatter) if scatter.is_along_x() => Lattice::profile(scatter.points()),
            Shape::ScatteredPicks(scatter) => {
                Lattice::profile((0..x.n).map(|i| Point::new(x.at(i), 0.0, scatter.depth_at(x.at(i), y.o))))
            }
        };
        Self { name: self.name.clone(), shape: Shape::Lattice(profile).into(), unitless: None }
    }

    /// Refuses a table in km. Read in metres it is a speck beside the model, and beyond it the surface would be level.
    pub(crate) fn require_metres(&self, model: &Header) -> Result<()> {
        let Some([least, greatest]) = self.unitless else { return Ok(()) };
        let width = (model.axis(1).last() - model.axis(1).o).abs();
        if !(1e-4 * width..5e-3 * width).contains(&(greatest - least)) {
            return Ok(());
        }
        let cause =
            format!("it spans only {} m of {}, as if it were in km", Metres(greatest - least), model.name);
        Err(Error::input(&self.name, cause, "say which with table-unit=km or table-unit=m"))
    }

    /// The depth at each of a model's columns, x fastest.
    pub(crate) fn on_grid(&self, model: &Header) -> Vec<f64> {
        let seen = self.seen_by(model);
        let [x, y] = [1, 2].map(|index| model.axis(index));
        let columns = ndarray::indices([y.n, x.n]).into_iter();
        columns.map(|(line, column)| seen.depth_at(x.at(column), y.at(line))).collect()
    }

    /// Refuses a horizon that ends more than a cell short of the model's sides.
    pub(crate) fn require_cover(&self, model: &Header) -> Result<()> {
        self.require_metres(model)?;
        let [x, y] = [1, 2].map(|index| model.axis(index));
        let cell = 1.001 * if y.n > 1 { x.d.hypot(y.d) } else { x.d };
        let shortfall = |&(at_x, at_y): &(f64, f64)| match &*self.shape {
            Shape::Lattice(lattice) => lattice.distance(at_x, at_y),
            Shape::ScatteredPicks(scatter) if y.n == 1 && scatter.is_along_x() => {
                Lattice::profile(scatter.points()).distance(at_x, at_y)
            }
            Shape::ScatteredPicks(scatter) => scatter.distance(at_x, at_y) - scatter.slack(),
        };
        let corners = [(x.o, y.o), (x.last(), y.o), (x.o, y.last()), (x.last(), y.last())];
        let Some((at_x, at_y)) = corners.into_iter().find(|corner| shortfall(corner) > cell) else {
            return Ok(());
        };
        let at_y = if y.n > 1 { format!(", y = {}", Metres(at_y)) } else { String::new() };
        let cause =
            format!("the surface does not cover {}: it ends short of x = {}{at_y}", model.name, Metres(at_x));
        Err(Error::input(
            &self.name,
            cause,
            "extend it to the model's sides, or check its units, origin= and azimuth=",
        ))
    }
}

fn bounds(points: &[Point]) -> [f64; 2] {
    points
        .iter()
        .fold([f64::MAX, f64::MIN], |[least, greatest], point| [least.min(point.x), greatest.max(point.x)])
}

/// By y, then x. A position may repeat, but only with the same depth.
fn sorted_and_distinct(points: &[Point], resolution: Resolution, origin: &Origin) -> Result<Vec<Point>> {
    let mut order = resolution.ranked(points.iter().map(|point| Point { z: 0.0, ..*point }));
    let height = points.iter().fold(0.0, |most: f64, point| most.max(point.z.abs()));
    let is_apart = |difference: f64| difference.abs() > (0.01 * height).min(0.01);
    let contradicts = |pair: &&[Ranked]| {
        pair[0].key == pair[1].key && is_apart(points[pair[0].index].z - points[pair[1].index].z)
    };
    if let Some(&[Ranked { index: first, .. }, Ranked { index: second, .. }]) =
        order.windows(2).find(contradicts)
    {
        let cause = format!("{} is given again with z = {}", points[first], Metres(points[second].z));
        return Err(Error::input(origin.of(second), cause, "give a surface one depth at each position"));
    }
    order.dedup_by_key(|it| it.key);
    Ok(order.into_iter().map(|it| points[it.index]).collect())
}
