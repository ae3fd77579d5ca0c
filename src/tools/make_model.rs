use std::io::Write;

use clap::{Args, ValueEnum};

use crate::cli::{self, Console, Switch, Task, Tool};
use crate::earth::{Description, Positions, Quantity};
use crate::formats::text;
use crate::survey::{Metres, Point};
use crate::{Error, Result};

/// Build a velocity, another property of the rock, a sea floor or a survey from a description in TOML
///
/// The description comes on standard input. Units are SI, z points down, and angles are in degrees. A
/// position is [x, z] or [x, y, z], and a direction turns from x towards y. Its parts, and their keys:
///
/// [grid] x, z and for 3D y, each as [from, to]; spacing.
///
/// [seafloor] or [land]: depth, dip, direction, profile = [[x, z], ...], folds = [{...}], hills = [{...}].
/// [water]: velocity, density, q.
///
/// [[layer]], from the top down: top, dip, direction, velocity, gradient, density, epsilon, delta, q,
/// beds = {thickness, contrast, seed}. The tilt follows the beds.
///
/// [[fold]]: amplitude, wavelength, crest, direction, grows = [from, to]. [[dome]], like a hill: x, y, height,
/// radius, grows. [[fault]]: through, dip, direction, throw.
///
/// [[body]]: velocity, density, epsilon, delta, q; centre and radius, or outline = [[x, z], ...] and rounded;
/// y = [from, to].
///
/// [nodes], [shots], [sources], [receivers]: x and y, each as {from, to, step}; z or buried; jitter, seed.
#[derive(Args)]
pub(crate) struct MakeModel {
    /// What to write: a model, the depths of the sea floor or land as a cube, or a table of points
    #[arg(long, value_name = "PART", default_value = "velocity")]
    part: Part,
    /// The grid's spacing along every axis, in m [default: the description's]
    #[arg(long, value_name = "METRES", value_parser = cli::positive)]
    spacing: Option<f64>,
    /// Take the rock at each sample, and not the mean over its cell
    #[arg(long, switch())]
    sharp: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Velocity,
    Density,
    Epsilon,
    Delta,
    Tilt,
    TiltAzimuth,
    Q,
    #[value(aliases = ["seafloor", "seabed", "land", "topo"])]
    Surface,
    Nodes,
    Shots,
    Sources,
    Receivers,
}

impl Tool for MakeModel {
    const NAME: &str = "make-model";
    const TASK: Task = Task::Modelling;
    const IS_FILTER: bool = false;
    const EXAMPLE: &str = "\
cat >earth.toml <<END
grid = { x = [0, 2000], z = [0, 1000], spacing = 10 }
seafloor = { depth = 300, dip = 1 }
layer = [{ velocity = 1700, gradient = 0.5 }, { top = 700, velocity = 2600 }]
fault = [{ through = [1000, 700], dip = 60, throw = 80 }]
nodes = { x = { from = 500, to = 1500, step = 250 } }
END
make-model <earth.toml >v.H
make-model <earth.toml part=nodes >nodes.csv";

    fn run(self, console: &Console) -> Result<()> {
        let (mut input, name) = console.input_file()?;
        let mut earth = Description::parse(&text::read_from(&mut input, &name)?, &name)?;
        self.spacing.into_iter().for_each(|spacing| earth.respace(spacing));
        let table = |spread: &Option<Positions>, role: &str| {
            let spread = spread.as_ref().ok_or_else(|| earth.lacks(&format!("[{role}]")))?;
            write_table(&earth.points(spread, role)?, earth.is_3d(), console)
        };
        let model = |quantity| console.write_output(&earth.model(quantity, self.sharp)?);
        match self.part {
            Part::Velocity => model(Quantity::Velocity),
            Part::Density => model(Quantity::Density),
            Part::Epsilon => model(Quantity::Epsilon),
            Part::Delta => model(Quantity::Delta),
            Part::Q => model(Quantity::Quality),
            Part::Tilt => console.write_output(&earth.tilt()?),
            Part::TiltAzimuth => console.write_output(&earth.tilt_azimuth()?),
            Part::Surface => console.write_output(&earth.surface()?),
            Part::Nodes => table(&earth.nodes, "nodes"),
            Part::Shots => table(&earth.shots, "shots"),
            Part::Sources => table(&earth.sources, "sources"),
            Part::Receivers => table(&earth.receivers, "receivers"),
        }
    }
}

fn write_table(points: &[Point], is_3d: bool, console: &Console) -> Result<()> {
    let mut output = console.raw_output()?;
    let mut write = || {
        writeln!(output, "{}", if is_3d { "x,y,z" } else { "x,z" })?;
        points.iter().try_for_each(|point| match [point.x, point.y, point.z].map(Metres) {
            [x, y, z] if is_3d => writeln!(output, "{x},{y},{z}"),
            [x, _, z] => writeln!(output, "{x},{z}"),
        })
    };
    write().map_err(|error| Error::io(output.name(), error))?;
    output.finish()
}
