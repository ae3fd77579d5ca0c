//! The keys that describe the sea.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::cli::{self, Console};
use crate::cube::memory;
use crate::earth::sea;
use crate::earth::sound_speed::SoundSpeed;
use crate::formats::digits::shown;
use crate::survey::{Gather, Point, Survey};
use crate::{Axis, Cube, Error, Result};

#[derive(Args)]
pub(crate) struct WaterKeys {
    /// The speed of sound in the water, in m/s [default: that of vel=; without it 1500, or node-locate's estimate]
    #[arg(long, value_name = "M/S", value_parser = speed)]
    vwater: Option<f64>,
    /// A velocity whose water is used, with its change with depth, unless vwater= is given [optional]
    #[arg(long, value_name = "CUBE")]
    pub vel: Option<PathBuf>,
}

impl WaterKeys {
    /// The water over a survey's nodes.
    pub fn over(&self, console: &Console, survey: &Survey) -> Result<SoundSpeed> {
        self.down_to(console, deepest(survey.gathers().iter().map(Gather::deepest)))
    }

    /// The water over a point, or without one in the middle of the velocity.
    pub fn down_to(&self, console: &Console, point: Option<Point>) -> Result<SoundSpeed> {
        Ok(self.stated(console, point)?.unwrap_or(SoundSpeed::constant(SoundSpeed::USUAL)))
    }

    /// The same, unless no key tells. A par file may name a velocity that a later step makes, or one of land.
    pub fn stated(&self, console: &Console, point: Option<Point>) -> Result<Option<SoundSpeed>> {
        let (None, Some(path)) = (self.vwater, &self.vel) else {
            return Ok(self.vwater.map(SoundSpeed::constant));
        };
        let name = path.display();
        let is_typed = console.is_typed("vel");
        if !is_typed && !path.metadata().is_ok_and(|file| file.len() > 0 || !file.is_file()) {
            console.note(format_args!("{name} is not there yet, so its water is not used"));
            return Ok(None);
        }
        let column = read_column(console, path, point)?;
        let depth = point.map_or(0.0, |point| point.z);
        let Some(water) = sea::sound_speed(&column, depth) else {
            let cause = "it has no water, of 1400 to 1600 m/s, at the top";
            if is_typed {
                return Err(Error::input(name, cause, "check its unit, or give vwater="));
            }
            console.note(format_args!("{name} is not used, since {cause}"));
            return Ok(None);
        };
        if depth > 0.0 {
            let [speed, depth] = [shown(water.mean_to(depth), 5), shown(depth, 4)];
            console
                .note(format_args!("the water of {name} has a mean speed of {speed} m/s down to {depth} m"));
        }
        Ok(Some(water))
    }
}

pub(crate) fn deepest(points: impl Iterator<Item = Point>) -> Option<Point> {
    points.max_by(|a, b| a.z.total_cmp(&b.z))
}

/// The column of a velocity that is nearest to a point, or its middle one. The rest is not read.
fn read_column(console: &Console, path: &Path, point: Option<Point>) -> Result<Cube> {
    let mut velocity = console.require_sampling(console.open(path)?)?.in_usual_order()?;
    let grid = velocity.header().in_si()?;
    let nearest = |axis: &Axis, at: Option<f64>| {
        at.map_or(axis.n / 2, |at| (axis.position(at).round() as usize).min(axis.n - 1))
    };
    let [z, x, y] = [0, 1, 2].map(|index| grid.axis(index));
    let column = nearest(x, point.map(|it| it.x)) + x.n * nearest(y, point.map(|it| it.y));
    let header = velocity.header().with_axes(vec![velocity.header().axis(0).clone()]);
    let mut samples = memory::zeros(z.n, &header.name)?;
    velocity.skip(column * z.n)?;
    velocity.read(&mut samples)?;
    Cube::new(header, samples)?.into_si()
}

fn speed(text: &str) -> cli::Parsed<f64> {
    let speed = Some(cli::finite(text)?).filter(|speed| (300.0..=4000.0).contains(speed));
    speed.ok_or_else(|| "expected a speed in m/s, such as 1500".into())
}
