//! Depths at every pair of some x and some y, interpolated bilinearly.

use ndarray::Array2;

use crate::Axis;
use crate::survey::Point;
use crate::survey::point::Resolution;

/// Along an axis with one coordinate the surface is level, so this is a profile or a plane too.
#[derive(Debug)]
pub(super) struct Lattice {
    x: Vec<f64>,
    y: Vec<f64>,
    /// By y, then x.
    depths: Array2<f64>,
}

impl Lattice {
    /// The lattice of distinct points that are sorted by y, then x, if they form one.
    pub fn of_sorted(points: &[Point], resolution: Resolution) -> Option<Self> {
        let rows: Vec<&[Point]> =
            points.chunk_by(|a, b| resolution.count(a.y) == resolution.count(b.y)).collect();
        let first = rows.first()?;
        let matches_first = |row: &&[Point]| {
            row.len() == first.len()
                && row.iter().zip(*first).all(|(a, b)| resolution.count(a.x) == resolution.count(b.x))
        };
        rows.iter().all(matches_first).then(|| Self {
            x: first.iter().map(|point| point.x).collect(),
            y: rows.iter().map(|row| row[0].y).collect(),
            depths: Array2::from_shape_fn([rows.len(), first.len()], |(row, column)| rows[row][column].z),
        })
    }

    /// Depths along two rising axes, x fastest.
    pub fn on_axes(x: &Axis, y: &Axis, depths: &[f64]) -> Self {
        let [x, y] = [x, y].map(|axis| (0..axis.n).map(|index| axis.at(index)).collect::<Vec<_>>());
        let depths =
            Array2::from_shape_fn([y.len(), x.len()], |(row, column)| depths[row * x.len() + column]);
        Self { x, y, depths }
    }

    /// The profile through one or more points, whatever their y. Those at one x are averaged.
    pub fn profile(points: impl IntoIterator<Item = Point>) -> Self {
        let mut points: Vec<Point> = points.into_iter().collect();
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        let resolution = Resolution::of(points.iter().copied());
        let mean =
            |run: &[Point]| (run[0].x, run.iter().map(|point| point.z).sum::<f64>() / run.len() as f64);
        let (x, depths): (_, Vec<f64>) =
            points.chunk_by(|a, b| resolution.count(a.x) == resolution.count(b.x)).map(mean).unzip();
        Self { x, y: vec![0.0], depths: ndarray::Array1::from(depths).insert_axis(ndarray::Axis(0)) }
    }

    pub fn cut_at(&self, y: f64) -> Self {
        Self::profile(self.x.iter().map(|&x| Point::new(x, 0.0, self.depth_at(x, y))))
    }

    pub fn depth_at(&self, x: f64, y: f64) -> f64 {
        interpolate(&self.y, y, |row| interpolate(&self.x, x, |column| self.depths[[row, column]]))
    }

    /// How far a position lies beyond the lattice.
    pub fn distance(&self, x: f64, y: f64) -> f64 {
        let beyond = |knots: &[f64], at: f64| match knots {
            [first, .., last] => (first - at).max(at - last).max(0.0),
            _ => 0.0,
        };
        beyond(&self.x, x).hypot(beyond(&self.y, y))
    }
}

fn interpolate(knots: &[f64], at: f64, value: impl Fn(usize) -> f64) -> f64 {
    match knots.partition_point(|knot| *knot <= at) {
        0 => value(0),
        next if next == knots.len() => value(next - 1),
        next => {
            let before = value(next - 1);
            let share = (at - knots[next - 1]) / (knots[next] - knots[next - 1]);
            before + share * (value(next) - before)
        }
    }
}
