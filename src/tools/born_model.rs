use clap::Args;

use super::keys::imaging::{self, ImagingKeys, OffsetKeys};
use super::keys::job::{self, JobKeys};
use super::keys::stated;
use super::keys::wave::TimeKeys;
use super::recorder::Recorder;
use crate::cli::{Console, Task, Tool};
use crate::{Axis, Error, Header, Result};

/// Model the data that an image scatters once
///
/// Reads an image m = 1/v0^2 - 1/v^2, in s^2/m^2, on the grid of vel= (z, x, y) and perhaps with a further axis
/// of half-offsets; see scatter= for an image of density. Writes pressure (time, trace, gather, leg). Its exact
/// transpose is rtm.
#[derive(Args)]
pub(crate) struct BornModel {
    #[command(flatten)]
    time: TimeKeys,
    #[command(flatten, next_help_heading = None)]
    imaging: ImagingKeys,
    #[command(flatten, next_help_heading = None)]
    job: JobKeys,
    #[command(flatten, next_help_heading = None)]
    _offsets: OffsetKeys,
}

impl Tool for BornModel {
    const NAME: &str = "born-model";
    const TASK: Task = Task::Modelling;
    const SHARES_GATHERS: bool = true;
    const EXAMPLE: &str = r"
cube-math n1=61 d1=10 n2=101 d2=10 expr=1500 >v.H
cube-math <v.H expr='1e-8 * (x1 == 400)' >m.H
printf 'x,z\n400,195\n600,195\n' >nodes.csv
seq -f '%g,10' 0 20 1000 >shots.csv
born-model <m.H vel=v.H nodes=nodes.csv shots=shots.csv seabed=200 mode=primary,mirror \
    fpeak=8 nt=300 dt=0.004 >data.H";

    fn run(mut self, console: &Console) -> Result<()> {
        self.imaging.follow_velocity(console);
        let time = self.time.axis()?;
        let survey = self.imaging.wave.survey.load()?;
        let gathers = self.job.selected(&survey)?;
        let input = console.open_input()?;
        let velocity = self.imaging.velocity(console)?;
        let mut settings = self.imaging.settings(console, &survey, time)?;
        settings.half_offsets =
            half_offsets(&input.header().in_si()?, &velocity.header.in_si()?, settings.scatter.parts())?;
        settings.gathers = Some(job::share(console, &gathers, &velocity, &survey, &settings)?);
        settings.reserved = (input.header().count()? * size_of::<f32>()) as u64;
        settings.reuse = false;
        let born = imaging::born(console, velocity, &survey, settings)?;
        if self.job.plan {
            return job::print_plan(console, &born, 0);
        }
        let image = input.read_all()?;
        image.require_finite()?;
        let header =
            stated::of_modelled(image.header.measuring("Pressure", ""), born.grid(), born.settings());
        let mut data = Recorder::new(console, None, &header, &survey, born.settings())?;
        data.record(born.gathers(), &mut |sink| born.model(&image.samples, sink))?;
        data.finish()
    }
}

/// The number of half-offsets in an image, which must lie on the velocity's grid.
fn half_offsets(image: &Header, velocity: &Header, parts: usize) -> Result<usize> {
    let refuse = |cause: String, remedy: &str| Err(Error::input(&image.name, cause, remedy));
    let dimensions = velocity.rank().max(2);
    if let Some(index) = (0..dimensions).find(|&at| !velocity.axis(at).coincides_with(image.axis(at))) {
        let [own, wanted] = [image, velocity].map(|cube| keys_of(cube, index));
        let cause = format!("it has {own}, and {} has {wanted}", velocity.name);
        return refuse(cause, "put the image on the velocity's grid, as cube-resample does");
    }
    let mut further: Vec<usize> = (dimensions..image.rank()).filter(|&at| image.axis(at).n > 1).collect();
    match (further.first().map(|&at| image.axis(at).n), parts) {
        (Some(found), 2..) if found == parts => drop(further.remove(0)),
        (_, 2..) => {
            let cause =
                format!("it is {}, and scatter= needs {parts} parts after the axes of space", image.shape());
            return refuse(cause, "join the images with cube-cat, before any axis of half-offsets");
        }
        (Some(2), _) => {
            return refuse(
                format!("it is {}, with two parts", image.shape()),
                "give scatter=velocity,density, or one image",
            );
        }
        _ => {}
    }
    let index = match further[..] {
        [] => return Ok(1),
        [index] if matches!(&*image.axis(index).label.to_lowercase(), "" | "h") => index,
        _ => {
            let [shape, grid] = [image, velocity].map(Header::shape);
            let cause =
                format!("it is {shape}, which is not {grid} as {} is, by half-offsets", velocity.name);
            return refuse(cause, "give one image, and label any offset axis h");
        }
    };
    let nh = image.axis(index).n;
    let dx = velocity.axis(1).d;
    if nh.is_multiple_of(2) || !Axis::new(nh, -dx * (nh / 2) as f64, dx).coincides_with(image.axis(index)) {
        let remedy = format!("give an odd number of them, {dx} m apart and centred on 0");
        return refuse(format!("its half-offsets have {}", keys_of(image, index)), &remedy);
    }
    Ok(nh)
}

fn keys_of(cube: &Header, index: usize) -> String {
    let axis = cube.axis(index);
    let number = index + 1;
    format!("n{number}={} o{number}={} d{number}={}", axis.n, axis.o, axis.d)
}
