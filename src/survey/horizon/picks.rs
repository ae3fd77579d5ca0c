//! Picked reflectors. Unlike other horizons, they end where their picks do.

use std::path::Path;

use super::{Horizon, Shape};
use crate::cube::curves::rise;
use crate::survey::{MapFrame, Origin, Point, PointFile, Role};
use crate::{Cube, Error, Header, Result};

/// The titles of a column that tells one reflector from another.
const NAMES: &[&str] = &["reflector", "horizon", "surface", "event"];
/// A reflector fades out over so many cells beyond its picks, so that its ends diffract little.
const FADE_CELLS: f64 = 6.0;

/// Lines in 2D. In 3D they are surfaces, linear between the picked sections.
pub(crate) struct Picks(Vec<Reflector>);

struct Reflector {
    points: Vec<Point>,
    origin: Origin,
}

impl Picks {
    /// Each table holds one reflector, or one for each name in its column `reflector`.
    pub fn read<'a>(paths: impl IntoIterator<Item = &'a Path>, frame: &MapFrame) -> Result<Self> {
        let mut reflectors = Vec::new();
        for path in paths {
            let file = PointFile::read(path)?;
            let (points, origin) = file.points(Role::Surface, frame)?;
            let mut names = vec![""; points.len()];
            if let PointFile::Table(table) = &file
                && let Some(column) = table.find(NAMES)?
            {
                names = table.texts(column).collect();
            }
            let mut rows: Vec<usize> = (0..points.len()).collect();
            rows.sort_unstable_by_key(|row| (names[*row], *row));
            reflectors.extend(rows.chunk_by(|a, b| names[*a] == names[*b]).map(|rows| Reflector {
                points: rows.iter().map(|row| points[*row]).collect(),
                origin: Origin {
                    lines: rows.iter().filter_map(|row| origin.lines.get(*row)).collect(),
                    ..origin.clone()
                },
            }));
        }
        Ok(Self(reflectors))
    }

    /// An image on a model's grid in which each reflector is a thin sheet of this strength.
    pub fn image(&self, model: &Header, strength: f64) -> Result<Cube> {
        let mut image = Cube::zeros(model.clone())?;
        self.0.iter().try_for_each(|reflector| reflector.draw(&mut image, strength))?;
        Ok(image)
    }
}

impl Reflector {
    fn draw(&self, Cube { header, samples }: &mut Cube, strength: f64) -> Result<()> {
        let [z, x, y] = [0, 1, 2].map(|at| header.axis(at));
        // Picks without a y, and all picks in 2D, form one profile that holds for every y.
        let is_profile = y.n == 1 || !self.origin.has_y;
        let seen = |point: &Point| Point { y: if is_profile { 0.0 } else { point.y }, ..*point };
        let points: Vec<Point> = self.points.iter().map(seen).collect();
        let span = |along: fn(&Point) -> f64| {
            points.iter().map(along).fold([f64::MAX, f64::MIN], |[low, high], at| [low.min(at), high.max(at)])
        };
        let spans = [span(|it| it.x), span(|it| it.y)];
        let horizon = Horizon::through(points, &self.origin)?;
        horizon.require_metres(header)?;
        let mut is_drawn = false;
        for ((line, trace), column) in ndarray::indices([y.n, x.n]).into_iter().zip(samples.chunks_mut(z.n)) {
            let at = seen(&Point::new(x.at(trace), y.at(line), 0.0));
            let beyond = |[low, high]: [f64; 2], at: f64| (low - at).max(at - high).max(0.0);
            let outside = match &*horizon.shape {
                Shape::Lattice(_) => beyond(spans[0], at.x).hypot(beyond(spans[1], at.y)),
                Shape::ScatteredPicks(scatter) => scatter.distance(at.x, at.y),
            };
            let size = strength * rise(1.0 - outside / (FADE_CELLS * x.d));
            let position = z.position(horizon.depth_at(at.x, at.y));
            for (row, sample) in column.iter_mut().enumerate().skip(position as usize).take(2) {
                let share = size * (1.0 - (row as f64 - position).abs()).max(0.0);
                *sample += share as f32;
                is_drawn |= share > 0.0;
            }
        }
        if is_drawn {
            return Ok(());
        }
        let cause = format!("the reflector through {} lies outside {}", self.points[0], header.name);
        Err(Error::input(self.origin.of(0), cause, "check its units, origin= and azimuth="))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Axis;

    /// The strength and the depth of what the picks draw at x = 200 m, for each y.
    fn drawn(table: &str, ny: usize) -> Result<Vec<(f32, f32)>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, table).unwrap();
        let axes = vec![Axis::new(50, 0.0, 10.0), Axis::new(41, 0.0, 10.0), Axis::new(ny, 0.0, 100.0)];
        let image = Picks::read([file.path()], &MapFrame::default())?.image(&Header::new(axes), 1.0)?;
        let moments = |column: &[f32]| {
            let depths = column.iter().zip(0u8..).map(|(value, row)| value * 10.0 * f32::from(row));
            (column.iter().sum(), depths.sum::<f32>().round())
        };
        Ok(image.samples.chunks(50).skip(20).step_by(41).map(moments).collect())
    }

    #[test]
    fn surfaces_join_sections_and_end_with_them() -> Result<()> {
        let sections = "x,y,z\n0,100,100\n400,100,150\n100,300,200\n250,300,200\n400,300,200\n";
        let [before, first, between, last, after] = drawn(sections, 5)?[..] else { panic!() };
        assert_eq!([before, first, last, after], [(0.0, 0.0), (1.0, 125.0), (1.0, 200.0), (0.0, 0.0)]);
        assert!((150.0..=175.0).contains(&between.1));
        Ok(())
    }

    #[test]
    fn a_table_may_name_several_lines() -> Result<()> {
        let lines =
            "reflector,x,z\ntop,0,100\nbase,0,300\ntop,400,100\nbase,400,350\nshort,0,50\nshort,90,50\n";
        assert_eq!(drawn(lines, 1)?, [(2.0, 425.0)]);
        assert!(drawn("x,z\n0,900\n400,900\n", 1).is_err_and(|it| it.to_string().contains("outside")));
        Ok(())
    }
}
