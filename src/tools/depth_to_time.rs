use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;

use super::traces;
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::cube::memory;
use crate::cube::statistics::peak;
use crate::signal::sinc::Kernel;
use crate::signal::two_way_time::TwoWayTimes;
use crate::{Axis, Cube, Error, Header, Result, earth};

/// Stretch an image or a model from depth to vertical two-way time
///
/// Time counts from z = 0. Amplitudes are kept, and what the new sampling cannot hold is filtered out, so nothing
/// aliases. Axes after those of vel=, such as offsets, are passed through.
#[derive(Args)]
pub(crate) struct DepthToTime {
    /// The vertical velocity, in m/s, on the grid of the cube in depth
    #[arg(long, value_name = "CUBE")]
    vel: PathBuf,
    /// The number of time samples [default: down to the deepest time]
    #[arg(long, value_name = "N", value_parser = cli::count)]
    nt: Option<usize>,
    /// Their interval, in s [default: the longest of 4, 2, 1, 0.5 ... ms that loses nothing]
    #[arg(long, value_name = "SECONDS", value_parser = cli::positive)]
    dt: Option<f64>,
    /// Go from time back to the depths of vel=
    #[arg(long, switch())]
    undo: bool,
    /// How samples are interpolated [default: average for a cube in m/s or kg/m3, and otherwise sinc]
    #[arg(long, value_name = "KERNEL")]
    kernel: Option<Kernel>,
}

impl Tool for DepthToTime {
    const NAME: &str = "depth-to-time";
    const TASK: Task = Task::Imaging;
    const EXAMPLE: &str = "\
cube-math n1=201 d1=10 n2=50 d2=25 expr='1500 + 0.6*x1' >v.H
cube-math <v.H expr='ricker((x1 - 1000)/1000, 8)' >image.H
depth-to-time <image.H vel=v.H dt=0.004 >time.H";

    fn run(self, console: &Console) -> Result<()> {
        let velocity = earth::velocity(console.read(&self.vel)?.into_si()?)?;
        let mut input = console.require_sampling(console.open_input()?)?;
        let header = input.header().in_si()?;
        self.require_grid(&header, &velocity.header)?;
        let depth = velocity.header.axis(0);
        let time = if self.undo { header.axis(0).clone() } else { self.time_axis(&velocity) };
        let is_model = ["m/s", "kg/m3"].contains(&header.unit.as_str());
        let kernel = self.kernel.unwrap_or(if is_model { Kernel::Average } else { Kernel::Sinc });

        // The samples keep their unit, so only the first axis is new.
        let mut result = input.header().clone();
        result.axes[0] = if self.undo { depth.clone().labelled("Depth", "m") } else { time.clone() };
        let [before, after] = [&header, &result].map(|it| it.axis(0).n);
        memory::check(200.0 * after as f64 * rayon::current_num_threads() as f64, "nt= or dt=")?;
        let mut output = console.create_output(&result)?;
        let columns: Vec<&[f32]> = velocity.samples.chunks(depth.n).collect();
        for batch in traces::batches(if after > before { &result } else { &header }, 0..header.traces()) {
            let mut given = memory::zeros(batch.len() * before, &header.name)?;
            input.read(&mut given)?;
            header.require_finite(batch.start * before, &given)?;
            let mut moved = memory::zeros(batch.len() * after, "nt= or dt=")?;
            given.par_chunks(before).zip(moved.par_chunks_mut(after)).zip(batch).for_each(
                |((from, to), trace)| {
                    let times = TwoWayTimes::new(depth, columns[trace % columns.len()]);
                    match self.undo {
                        true => times.to_depth(from, &time, kernel, to),
                        false => times.to_time(from, &time, kernel, to),
                    }
                },
            );
            output.write(&moved)?;
        }
        output.finish()
    }
}

impl DepthToTime {
    fn require_grid(&self, cube: &Header, velocity: &Header) -> Result<()> {
        let (wrong_unit, cause, remedy) = match self.undo {
            true => ("m", "it is in depth already", "leave out undo=y"),
            false => ("s", "it is in time already", "give undo=y to take it to depth"),
        };
        if cube.axis(0).unit == wrong_unit {
            return Err(Error::input(&cube.name, cause, remedy));
        }
        if let Some(flat) = [cube, velocity].into_iter().find(|it| it.axis(0).n < 2 || it.axis(0).d <= 0.0) {
            return Err(Error::input(&flat.name, "its axis 1 does not run downward", "check its n1 and d1"));
        }
        let differs = |index: &usize| !cube.axis(*index).coincides_with(velocity.axis(*index));
        match (usize::from(self.undo)..velocity.rank()).find(differs) {
            None => Ok(()),
            Some(index) => {
                let cause = format!("its axis {} is not that of {}", index + 1, cube.name);
                Err(Error::input(&velocity.name, cause, "put it on that grid with cube-resample"))
            }
        }
    }

    fn time_axis(&self, velocity: &Cube) -> Axis {
        let depth = velocity.header.axis(0);
        let finest = 2.0 * depth.d / f64::from(peak(&velocity.samples));
        let dt = self.dt.unwrap_or(0.004 / (0.004 / finest).log2().ceil().max(0.0).exp2());
        let deepest = velocity.samples.chunks(depth.n).map(|speeds| TwoWayTimes::new(depth, speeds).last());
        let nt = self.nt.unwrap_or_else(|| (deepest.fold(0.0, f64::max) / dt + 1.0) as usize);
        Axis::new(nt, 0.0, dt).labelled("Two-way time", "s")
    }
}
