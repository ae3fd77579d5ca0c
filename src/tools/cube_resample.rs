mod kernel;

use std::path::PathBuf;

use clap::Args;

use super::keys::axes;
use crate::cli::{self, ByAxis, Console, OnAxis, Task, Tool};
use crate::cube::{memory, pairing};
use crate::formats::sep::MOST_AXES;
use crate::signal::regrid::Regrid;
use crate::signal::sinc::Kernel;
use crate::{Axis, Error, Header, Result};

/// Slabs smaller than this go through together.
const BATCH: usize = 1 << 18;

/// Interpolate a cube onto another grid, or pad it
///
/// In each key, # is the number of an axis.
#[derive(Args)]
pub(crate) struct CubeResample {
    /// The new spacing, in the axis's own unit [default: the input's]
    #[arg(long = "d#", value_name = "X", value_parser = cli::on_axis(axes::spacing))]
    d: Vec<OnAxis<f64>>,
    /// The new first coordinate, in the axis's own unit [default: the input's]
    #[arg(long = "o#", value_name = "X", value_parser = cli::on_axis(cli::finite))]
    o: Vec<OnAxis<f64>>,
    /// The new number of samples [default: as many as reach the input's end]
    #[arg(long = "n#", value_name = "N", value_parser = cli::on_axis(cli::count))]
    n: Vec<OnAxis<usize>>,
    /// A cube whose axes, with their units, take the place of the input's as defaults [optional]
    #[arg(long, value_name = "FILE")]
    like: Option<PathBuf>,
    /// How samples are weighted [default: slowness for a velocity, average for other properties of the rock and
    /// for weights, and otherwise sinc]
    #[arg(long, value_name = "HOW")]
    interpolation: Option<Kernel>,
    /// The value past the input's ends, in the samples' unit [default: that at the nearest end]
    #[arg(long, value_name = "VALUE", value_parser = sample)]
    fill: Option<f32>,
}

fn sample(text: &str) -> cli::Parsed<f32> {
    Some(cli::finite(text)? as f32).filter(|value| value.is_finite()).ok_or("that is too large".into())
}

impl Tool for CubeResample {
    const NAME: &str = "cube-resample";
    const TASK: Task = Task::Cubes;
    const EXAMPLE: &str = "\
cube-math n1=201 d1=5 n2=401 d2=5 expr='if(x1 < 400, 1800, 2500)' >fine.H
cube-resample <fine.H d1=10 d2=10 interpolation=slowness >coarse.H
cube-resample <coarse.H o1=-500 fill=1500 >flooded.H";

    fn run(self, console: &Console) -> Result<()> {
        if self.like.is_none() && self.d.is_empty() && self.o.is_empty() && self.n.is_empty() {
            return Err(Error::usage(
                "the new grid",
                "none is given",
                "add d1=, o1=, n1= and so on, or like=",
            ));
        }
        let mut input = console.open_input()?;
        let (from, to) = self.grids(input.header(), console)?;
        let count = from.count()?;
        let mut opening = vec![0.0; count.min(BATCH)];
        input.read(&mut opening)?;
        let kernel = self.interpolation.unwrap_or_else(|| kernel::suited_to(&from, &opening));
        if self.interpolation.is_none() && kernel != Kernel::Sinc {
            let name = if kernel == Kernel::Slowness { "slowness" } else { "average" };
            console.note(format_args!(
                "{} must not ring at its steps, so it gets interpolation={name}",
                from.name
            ));
        }
        let regrid = Regrid::new(&from, &to, kernel, self.fill)?;
        let mut output = console.create_output(&to)?;
        let batch = regrid.slab * (BATCH / regrid.largest_slab).max(1);
        for first in (0..count).step_by(batch) {
            let mut samples = memory::zeros(batch.min(count - first), &from.name)?;
            let known = opening.get(first..).unwrap_or_default();
            let known = &known[..known.len().min(samples.len())];
            samples[..known.len()].copy_from_slice(known);
            input.read(&mut samples[known.len()..])?;
            check(kernel, &from, first, &samples)?;
            output.write(&regrid.apply(samples))?;
        }
        output.finish()
    }
}

impl CubeResample {
    /// The old grid and the new, in the units of the new.
    fn grids(&self, input: &Header, console: &Console) -> Result<(Header, Header)> {
        let mut from = input.clone();
        let mut to = input.clone();
        if let Some(path) = &self.like {
            let like = console.open(path)?.header().clone();
            pairing::require_same_order(input, &like)?;
            pairing::require_same_place(input, &like)?;
            let input_si = input.in_si()?;
            let like_si = like.in_si()?;
            for (index, new) in like.axes.iter().enumerate().filter(|(_, axis)| axis.n > 1) {
                let old = input_si.axis(index);
                let new_si = like_si.axis(index);
                if old.unit != new_si.unit && !old.unit.is_empty() && !new.unit.is_empty() {
                    let cause = format!(
                        "axis {} is in {}, and that of {} in {}",
                        index + 1,
                        new.unit,
                        input.name,
                        old.unit
                    );
                    return Err(Error::input(
                        &like.name,
                        cause,
                        "give a cube of the same kind, or use d#= and o#=",
                    ));
                }
                let per_si = new.d / new_si.d;
                *from.axis_mut(index) = Axis::new(old.n, old.o * per_si, old.d * per_si);
                let label = if old.label.is_empty() { &new.label } else { &old.label };
                let unit = if new.unit.is_empty() { &old.unit } else { &new.unit };
                *to.axis_mut(index) = new.clone().labelled(label, unit);
            }
        }
        for index in 0..MOST_AXES {
            let axis = self.axis(index, to.axis(index))?;
            if axis != *to.axis(index) {
                *to.axis_mut(index) = axis;
            }
        }
        to.count().map(|_| (from, to))
    }

    /// An axis as its keys change it.
    fn axis(&self, index: usize, old: &Axis) -> Result<Axis> {
        let d = self.d.on(index).unwrap_or(old.d);
        let (start, end) = if d * old.d < 0.0 { (old.last(), old.o) } else { (old.o, old.last()) };
        let o = self.o.on(index).unwrap_or(start);
        let fitting = if (o, d) == (old.o, old.d) { old.n as f64 } else { ((end - o) / d + 1.01).floor() };
        match self.n.on(index).unwrap_or(fitting as usize) {
            0 => {
                let cause = format!("the input ends before it, at {}", end as f32);
                Err(Error::input(
                    format!("o{}={o}", index + 1),
                    cause,
                    format!("move it, or give n{}=", index + 1),
                ))
            }
            n => Ok(Axis { n, o, d, ..old.clone() }),
        }
    }
}

fn check(kernel: Kernel, header: &Header, first: usize, samples: &[f32]) -> Result<()> {
    header.require_finite(first, samples)?;
    let without_slowness = || samples.iter().position(|sample| *sample <= 0.0);
    match (kernel == Kernel::Slowness).then(without_slowness).flatten() {
        Some(at) => {
            let cause = format!("the sample at {} is {}", header.place(first + at), samples[at]);
            Err(Error::input(
                &header.name,
                cause,
                "only positive values have a slowness; use interpolation=average",
            ))
        }
        None => Ok(()),
    }
}
