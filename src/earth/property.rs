//! Whether a cube is a usable velocity or density, in SI units.

use crate::formats::digits::figure;
use crate::survey::{Horizon, Point};
use crate::{Cube, Error, Header, Result};

/// What tells a property in SI from one in another unit.
struct Limits {
    name: &'static str,
    unit: &'static str,
    /// No sample is lower.
    least: f32,
    /// If no sample is higher, they are in `large_unit`.
    low: f32,
    large_unit: &'static str,
    /// No sample is higher; twice this if the header states the unit.
    most: f32,
    if_too_high: &'static str,
}

const VELOCITY: Limits = Limits {
    name: "velocity",
    unit: "m/s",
    least: 10.0,
    low: 30.0,
    large_unit: "km/s",
    most: 10_000.0,
    if_too_high: "mend it, or add unit=ft/s or unit=m/s to its header",
};

const DENSITY: Limits = Limits {
    name: "density",
    unit: "kg/m3",
    least: 0.1,
    low: 30.0,
    large_unit: "g/cc",
    most: 25_000.0,
    if_too_high: "give densities in kg/m3",
};

/// What models call a horizontal axis.
const SIDEWAYS: [&str; 10] =
    ["x", "y", "distance", "lateral", "inline", "crossline", "xline", "cdp", "easting", "northing"];

fn first_word(label: &str) -> String {
    label.trim().chars().take_while(char::is_ascii_alphabetic).collect::<String>().to_lowercase()
}

/// A doubt about a velocity whose water lies along one side, and not on top.
pub(crate) fn looks_transposed(velocity: &Cube) -> Option<String> {
    let rows = velocity.header.axis(0).n;
    let is_water = |speed: &f32| (1440.0..1560.0).contains(speed);
    let top = velocity.samples.iter().step_by(rows);
    let is_suspect = velocity.header.axis(0).label.is_empty()
        && rows > 1
        && velocity.samples[..rows].iter().all(is_water)
        && 2 * top.clone().filter(|it| is_water(it)).count() < top.len()
        && top.max_by(|a, b| a.total_cmp(b)).is_some_and(|fastest| *fastest > 1800.0);
    is_suspect.then(|| {
        format!(
            "{} has water down its first column and rock along its top; if its axis 1 is x, turn it with cube-transpose, \
             and otherwise add label1=Depth",
            velocity.header.name
        )
    })
}

/// The cube in metres and m/s, or an error that says why it is no velocity.
pub(crate) fn velocity(cube: Cube) -> Result<Cube> {
    VELOCITY.accept(cube, None)
}

/// The cube in metres and kg/m3, or an error that says why it is no density.
pub(crate) fn density(cube: Cube) -> Result<Cube> {
    DENSITY.accept(cube, None)
}

/// As [`velocity`], but the air may hold anything: it takes the first value under the surface.
pub(crate) fn velocity_under(cube: Cube, surface: &Horizon) -> Result<Cube> {
    VELOCITY.accept(cube, Some(surface))
}

impl Limits {
    fn accept(&self, mut cube: Cube, surface: Option<&Horizon>) -> Result<Cube> {
        self.check_axes(&cube.header)?;
        if let Some(surface) = surface {
            fill_air(&mut cube, surface)?;
        }
        self.check_samples(&cube)?;
        Ok(cube)
    }

    fn check_axes(&self, header: &Header) -> Result<()> {
        let refuse = |cause: String, remedy: &str| Err(Error::input(&header.name, cause, remedy));
        if header.rank() > 3 {
            let cause = format!("a {} has the axes z, x and y, and this is {}", self.name, header.shape());
            return refuse(cause, "take one model of it with cube-window");
        }
        let is_depth = |axis: usize| ["z", "depth"].contains(&&*first_word(&header.axis(axis).label));
        if let Some(axis) = (1..3).find(|&axis| is_depth(axis) && header.axis(axis).n > 1 && !is_depth(0)) {
            let cause = format!(
                "its axis {} is labelled {}, and depth must be axis 1",
                axis + 1,
                header.axis(axis).label
            );
            return refuse(cause, &format!("turn it with cube-transpose plane=1{}", axis + 1));
        }
        if SIDEWAYS.contains(&&*first_word(&header.axis(0).label)) && header.axis(1).n > 1 {
            let cause = format!("its axis 1 is labelled {}, and must be depth", header.axis(0).label);
            return refuse(cause, "turn it with cube-transpose, or mend label1=");
        }
        for (axis, number) in (0..header.rank().max(2)).map(|index| (header.axis(index), index + 1)) {
            if !(axis.d > 0.0 && axis.last().is_finite()) {
                let cause = format!("its axis {number} has o{number}={} and d{number}={}", axis.o, axis.d);
                return refuse(cause, "give it a spacing above 0");
            }
            if axis.unit == "s" {
                let cause = format!("its axis {number} is in seconds");
                return refuse(cause, &format!("give a {} on the axes depth, x and y", self.name));
            }
        }
        Ok(())
    }

    fn check_samples(&self, cube: &Cube) -> Result<()> {
        let Cube { header, samples } = cube;
        let highest = samples.iter().copied().fold(f32::MIN, f32::max);
        if highest > 0.0 && highest < self.low {
            let cause = format!("its highest {} is {highest}, which cannot be {}", self.name, self.unit);
            let remedy = format!("if it is in {0}, add unit={0} to its header", self.large_unit);
            return Err(Error::input(&header.name, cause, remedy));
        }
        let most = if header.unit.is_empty() { self.most } else { 2.0 * self.most };
        let Some(index) = samples.iter().position(|sample| !(self.least..=most).contains(sample)) else {
            return Ok(());
        };
        let [z, x, y] = [0, 1, 2].map(|axis| header.axis(axis));
        let point = Point::new(x.at(index / z.n % x.n), y.at(index / z.n / x.n), z.at(index % z.n));
        let cause =
            format!("the {} at {point} is {:?}, which cannot be {}", self.name, samples[index], self.unit);
        let remedy = if samples[index] > most {
            self.if_too_high
        } else {
            "fill the hole, or give topo= if it is air"
        };
        Err(Error::input(&header.name, cause, remedy))
    }
}

/// A sample on the surface counts as air, since a model's maker may have taken it for either.
pub(super) fn fill_air(cube: &mut Cube, surface: &Horizon) -> Result<()> {
    surface.require_cover(&cube.header)?;
    let z = cube.header.axis(0);
    let depths = surface.on_grid(&cube.header);
    for (column, depth) in cube.samples.chunks_mut(z.n).zip(depths) {
        let first = (z.position(depth) + 1.01).floor() as usize;
        let Some(&ground) = column.get(first) else {
            let cause = format!(
                "the surface reaches z = {}, and leaves no ground in {}",
                figure(depth),
                cube.header.name
            );
            return Err(Error::input(
                surface.name(),
                cause,
                "check its sign and datum=, or use a deeper model",
            ));
        };
        column[..first].fill(ground);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Axis;

    fn column(samples: [f32; 4], unit: &str) -> Cube {
        let header = Header::new(vec![Axis::new(4, 0.0, 10.0), Axis::new(1, 50.0, 10.0)]).measuring("", unit);
        Cube::new(header, samples.to_vec()).unwrap()
    }

    #[test]
    fn impossible_values_are_refused_with_their_remedy() {
        for (samples, message) in [
            ([1.5, 2.0, 3.0, 4.5], "unit=km/s"),
            ([5000.0, 8000.0, 9000.0, 14_700.0], "unit=ft/s"),
            ([1500.0, 1500.0, 0.0, 1500.0], "at x = 50, z = 20 is 0"),
        ] {
            let error = velocity(column(samples, "")).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
        assert!(density(column([2.5; 4], "")).unwrap_err().to_string().contains("unit=g/cc"));
    }

    #[test]
    fn air_may_hold_anything() {
        let land = column([f32::NAN, 0.0, 2000.0, 2100.0], "");
        assert!(
            velocity(land.clone()).is_err() && velocity_under(land.clone(), &Horizon::flat(35.0)).is_err()
        );
        assert_eq!(
            velocity_under(land, &Horizon::flat(12.0)).unwrap().samples,
            [2000.0, 2000.0, 2000.0, 2100.0]
        );
    }
}
