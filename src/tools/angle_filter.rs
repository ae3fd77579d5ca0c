use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;

use super::keys::rock::AnisotropyKeys;
use super::keys::survey::SurveyKeys;
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::cube::memory;
use crate::earth::Background;
use crate::formats::sep::CubeWriter;
use crate::imaging::Legs;
use crate::imaging::angle::{AngleFilter as Filter, Extended, Fabric};
use crate::survey::Horizon;
use crate::{Error, Header, Result};

/// Keep the angles at which each gather's node can light the image
///
/// Reads an extended image for each gather (rtm nh= stack=n). At each image point it keeps the angles around
/// that of the straight ray from the node, or from its mirror image; the rest is noise. nodes= or sources=
/// is enough of a survey. It holds one gather's image at a time.
#[derive(Args)]
pub(crate) struct AngleFilter {
    /// The range of angles that pass, in degrees in all; the tapered edges are half open there
    #[arg(long, value_name = "DEGREES", value_parser = cli::positive, default_value = "60")]
    width: f64,
    /// The legs that were migrated; the angles of all of them pass [default: as the image's header says, or primary]
    #[arg(long, value_name = "LEGS")]
    mode: Option<Legs>,
    /// All passes below this surface, such as the top of salt: a depth in m, a table or a cube of depths
    #[arg(long, value_name = "SURFACE")]
    horizon: Option<OsString>,
    /// Also write what is removed, so that signal and noise add up to the input
    #[arg(long, value_name = "CUBE")]
    noise: Option<PathBuf>,
    /// Write the sum of the gathers at zero offset, a plain image, as signal and as noise
    #[arg(long, switch())]
    stack: bool,
    /// A number for the anisotropy holds below this depth, in m: a number, a table or a cube
    /// [default: everywhere]
    #[arg(long, value_name = "DEPTH")]
    seabed: Option<OsString>,
    #[command(flatten, next_help_heading = "Anisotropy, which turns a wavefront from its ray")]
    anisotropy: AnisotropyKeys,
    #[command(flatten, next_help_heading = None)]
    survey: SurveyKeys,
}

impl Tool for AngleFilter {
    const NAME: &str = "angle-filter";
    const TASK: Task = Task::Imaging;
    const EXAMPLE: &str = "\
echo 0 1 0 0 0  0 0 1 0 0  0 0 0 1 0 >dip.txt; printf 'x,z\\n-20,0\\n' >nodes.csv
echo n1=5 d1=10 n3=3 o3=-10 d3=10 label3=h data_format=ascii_float in=dip.txt >gather.H
angle-filter <gather.H nodes=nodes.csv width=60 noise=noise.H >signal.H";

    fn run(mut self, console: &Console) -> Result<()> {
        let mut input = console.open_input()?;
        let header = input.header().clone();
        self.survey.follow(console, &header);
        let nodes = self.survey.injected_ends()?;
        let table = self.survey.gather_table();
        let extended = Extended::of(&header)?;
        if extended.gathers() != nodes.len() {
            let found = extended.gathers();
            let listed = nodes.len();
            let cause = format!("the number of its gathers is {found}, and that in {table} is {listed}");
            return Err(Error::input(&header.name, cause, "migrate the same survey with stack=n"));
        }
        let horizon = self.horizon.as_ref().map(|it| Horizon::load(it, &self.survey.frame())).transpose()?;
        horizon.iter().try_for_each(|horizon| horizon.require_metres(&header.in_si()?))?;
        let filter =
            Filter::new(&header, self.width, horizon.as_ref())?.in_rock(self.fabric(console, &extended)?);
        let paths = self.legs(console, &header).paths();

        let written = if self.stack { extended.section() } else { header.clone() };
        let part = |cube| Part::new(cube, self.stack.then(|| extended.section_len()));
        let mut noise =
            self.noise.as_ref().map(|path| console.create(path, &written).map(part)).transpose()?;
        let mut signal = part(console.create_output(&written)?);
        let mut image = memory::zeros(extended.offsets().n * extended.section_len(), &header.name)?;
        let mut removed = memory::zeros(if noise.is_some() { image.len() } else { 0 }, "noise=")?;
        let progress = console.progress(nodes.len() as u64, "gathers");
        for (gather, &node) in nodes.iter().enumerate() {
            input.read(&mut image)?;
            header.require_finite(gather * image.len(), &image)?;
            removed.iter_mut().zip(&image).for_each(|(removed, all)| *removed = *all);
            filter.apply(node, paths, &mut image);
            removed.iter_mut().zip(&image).for_each(|(removed, kept)| *removed -= kept);
            noise.as_mut().map_or(Ok(()), |noise| noise.take(&removed))?;
            signal.take(&image)?;
            progress.advance(1);
        }
        noise.map_or(Ok(()), Part::finish)?;
        signal.finish()
    }
}

impl AngleFilter {
    /// A par file's `mode=` may be meant for other images, so the header comes before it.
    fn legs(&self, console: &Console, image: &Header) -> Legs {
        let migrated = image.facts.migrated.as_ref().and_then(|legs| legs.parse::<Legs>().ok());
        match migrated.filter(|_| !console.is_typed("mode")) {
            Some(legs) => {
                if legs != self.mode.clone().unwrap_or_default() {
                    console.note(format_args!("the header of {} gives mode={legs}", image.name));
                }
                legs
            }
            None => self.mode.clone().unwrap_or_default(),
        }
    }

    fn fabric(&self, console: &Console, image: &Extended) -> Result<Option<Vec<Fabric>>> {
        let rock = self.anisotropy.load(console)?;
        let seabed = self.seabed.as_ref().filter(|_| rock.has_numbers());
        let seabed = seabed.map(|it| Horizon::load(it, &self.survey.frame())).transpose()?;
        let mut warnings = Vec::new();
        let background = Background { grid: &image.space(), seabed: seabed.as_ref(), surface: None };
        let fabric = rock.into_fabric(&background, &mut warnings)?;
        warnings.iter().for_each(|warning| console.warn(warning));
        Ok(fabric)
    }
}

/// The signal or the noise on its way out: gather by gather, or summed at zero offset.
struct Part {
    cube: CubeWriter,
    stack: Option<Vec<f32>>,
}

impl Part {
    fn new(cube: CubeWriter, stack_len: Option<usize>) -> Self {
        Self { cube, stack: stack_len.map(|len| vec![0.0; len]) }
    }

    fn take(&mut self, image: &[f32]) -> Result<()> {
        let Some(stack) = &mut self.stack else { return self.cube.write(image) };
        let zero_offset = &image[(image.len() - stack.len()) / 2..];
        stack.iter_mut().zip(zero_offset).for_each(|(sum, sample)| *sum += sample);
        Ok(())
    }

    fn finish(self) -> Result<()> {
        match self.stack {
            Some(stack) => self.cube.write_all(&stack),
            None => self.cube.finish(),
        }
    }
}
