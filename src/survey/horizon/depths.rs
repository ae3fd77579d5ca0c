//! The points of a cube of depths, on the axes x and y.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use crate::formats::sep::opens_a_cube;
use crate::survey::Point;
use crate::{Cube, Error, Result};

/// Whether a file opens with a cube's header. A pipe cannot be read twice, so it is taken for a table.
pub(super) fn is_cube(path: &Path) -> bool {
    const LONGEST_HEADER: u64 = 4 << 20;
    const END_OF_HEADER: u8 = 4;
    let mut opening = Vec::new();
    let mut read =
        |file: File| BufReader::new(file.take(LONGEST_HEADER)).read_until(END_OF_HEADER, &mut opening);
    path.is_file() && File::open(path).and_then(&mut read).is_ok() && opens_a_cube(&opening)
}

pub(super) fn points(cube: Cube) -> Result<Vec<Point>> {
    let Cube { header, samples } = &cube.into_si()?;
    header.require_finite(0, samples)?;
    // A slice of a model keeps its depth axis, with one sample.
    let first = usize::from(header.axis(0).n == 1);
    let [x, y] = [first, first + 1].map(|index| header.axis(index));
    let runs_down = ["z", "depth", "t", "time"].contains(&x.label.to_lowercase().as_str());
    if header.rank() > first + 2 || runs_down || ["m/s", "kg/m3", "s"].contains(&header.unit.as_str()) {
        let cause = format!("this cube of {} samples is no map of depths", header.shape());
        return Err(Error::input(&header.name, cause, "give depths in m, on the axes x and y"));
    }
    if let Some(index) = samples.iter().position(|depth| depth.abs() >= 1e7) {
        let cause = format!("no surface lies at the depth {:e}, at {}", samples[index], header.place(index));
        return Err(Error::input(&header.name, cause, "fill the holes in the map"));
    }
    let places = ndarray::indices([y.n, x.n]).into_iter();
    let has_y_first = x.label.eq_ignore_ascii_case("y") && y.label.eq_ignore_ascii_case("x");
    let point = |((slow, fast), depth): (_, &f32)| match has_y_first {
        true => Point::new(y.at(slow), x.at(fast), f64::from(*depth)),
        false => Point::new(x.at(fast), y.at(slow), f64::from(*depth)),
    };
    Ok(places.zip(samples).map(point).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::survey::{Horizon, MapFrame};
    use crate::{Axis, Header, write_cube};

    fn load(axes: Vec<Axis>, unit: &str, depths: &[f32]) -> Result<Horizon> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("floor");
        write_cube(&path, &Cube::new(Header::new(axes).measuring("", unit), depths.to_vec())?)?;
        Horizon::load(&path, &MapFrame::default())
    }

    #[test]
    fn a_map_is_read_in_its_own_units_and_directions() {
        let axes = vec![Axis::new(2, 1.0, 1.0).labelled("x", "km"), Axis::new(2, 100.0, -100.0)];
        let map = load(axes, "km", &[0.5, 1.0, 1.5, 2.0]).unwrap();
        assert_eq!([map.depth_at(1000.0, 100.0), map.depth_at(1500.0, 0.0)], [500.0, 1750.0]);
    }

    #[test]
    fn a_map_may_be_labelled_y_first() {
        let axes = ["y", "x"].map(|label| Axis::new(2, 0.0, 10.0).labelled(label, "m"));
        assert_eq!(load(axes.into(), "m", &[1.0, 2.0, 3.0, 4.0]).unwrap().depth_at(10.0, 0.0), 3.0);
    }

    #[test]
    fn a_profile_may_keep_the_depth_axis_of_its_model() {
        let axes = vec![Axis::new(1, 0.0, 10.0).labelled("z", "m"), Axis::new(2, 0.0, 10.0)];
        assert_eq!(load(axes, "", &[10.0, 30.0]).unwrap().depth_at(5.0, 77.0), 20.0);
    }

    #[test]
    fn a_model_or_a_map_with_holes_is_refused() {
        let axes = || vec![Axis::new(2, 0.0, 10.0)];
        assert!(load(axes(), "m/s", &[1500.0; 2]).unwrap_err().to_string().contains("no map of depths"));
        assert!(load(axes(), "m", &[1.0, f32::NAN]).is_err() && load(axes(), "m", &[1.0, 1e30]).is_err());
    }
}
