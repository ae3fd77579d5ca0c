use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::Args;

use super::keys::imaging::{ImagingKeys, OffsetKeys};
use super::keys::job::{self, JobKeys};
use super::keys::stated;
use super::keys::wave::{RECORD, TimeKeys};
use super::recorder::Recorder;
use crate::cli::{self, Console, Task, Tool};
use crate::formats::sep::CubeWriter;
use crate::imaging::{Modelling, Sensor};
use crate::{Error, Header, Result};

/// A movie has about so many frames, unless `movie-dt=` is given.
const FRAMES: usize = 50;

/// Model data with the full wave equation, acoustic or elastic
///
/// Reads a velocity in m/s (z, x, y) and writes pressure (time, trace, gather, leg), with the direct wave and
/// every multiple. It has no use for vel=, scatter= and nh=, and takes them so that one set of keys serves
/// all the wave tools.
#[derive(Args)]
pub(crate) struct WaveModel {
    #[command(flatten)]
    time: TimeKeys,
    /// Also write the vertical particle velocity here, positive down
    #[arg(long, value_name = "CUBE", help_heading = RECORD)]
    vz: Option<PathBuf>,
    /// With vs=, also write that along x here
    #[arg(long, value_name = "CUBE", help_heading = RECORD)]
    vx: Option<PathBuf>,
    /// And that along y
    #[arg(long, value_name = "CUBE", help_heading = RECORD)]
    vy: Option<PathBuf>,
    /// Also write snapshots of the pressure here (z, x, y, time), for one gather's first leg
    #[arg(long, value_name = "CUBE", help_heading = RECORD)]
    movie: Option<PathBuf>,
    /// The gather of the movie, counted from 1 [default: the first]
    #[arg(long, value_name = "N", value_parser = cli::count, help_heading = RECORD)]
    movie_gather: Option<usize>,
    /// The time between snapshots, in s [default: about a fiftieth of the record]
    #[arg(long, value_name = "SECONDS", value_parser = cli::positive, help_heading = RECORD)]
    movie_dt: Option<f64>,
    #[command(flatten, next_help_heading = None)]
    imaging: ImagingKeys,
    #[command(flatten, next_help_heading = None)]
    job: JobKeys,
    #[command(flatten, next_help_heading = None)]
    _offsets: OffsetKeys,
}

impl Tool for WaveModel {
    const NAME: &str = "wave-model";
    const TASK: Task = Task::Modelling;
    const SHARES_GATHERS: bool = true;
    const EXAMPLE: &str = r"
cube-math n1=61 d1=10 n2=101 d2=10 expr='if(x1 < 200, 1500, 2000)' >v.H
printf 'x,z\n400,195\n600,195\n' >nodes.csv
seq -f '%g,10' 0 20 1000 >shots.csv
wave-model <v.H nodes=nodes.csv shots=shots.csv surface=free fpeak=8 nt=300 dt=0.004 \
    vz=vz.H movie=movie.H >p.H";

    fn run(mut self, console: &Console) -> Result<()> {
        let time = self.time.axis()?;
        let velocity = console.read_input()?;
        self.imaging.wave.survey.follow(console, &velocity.header);
        let survey = self.imaging.wave.survey.load()?;
        let gathers = self.job.selected(&survey)?;
        let mut settings = self.imaging.wave_settings(console, &survey, time)?;
        settings.gathers = Some(job::share(console, &gathers, &velocity, &survey, &settings)?);
        let modelling = Modelling::new(velocity, survey.clone(), settings)?;
        modelling.warnings().iter().for_each(|warning| console.warn(warning));
        let sides = [(Sensor::Z, &self.vz), (Sensor::X, &self.vx), (Sensor::Y, &self.vy)];
        let sides: Vec<_> =
            sides.into_iter().filter_map(|(sensor, path)| Some((sensor, path.as_deref()?))).collect();
        sides
            .iter()
            .try_for_each(|(sensor, _)| modelling.require(*sensor, &format!("v{}=", sensor.name())))?;
        if !sides.is_empty() && modelling.settings().legs.sensors().is_some() {
            return Err(Error::usage(
                "sensor= with vz=, vx= or vy=",
                "both ask for geophones",
                "leave one out",
            ));
        }
        if self.job.plan {
            let passes = (1 + sides.len()) as f64;
            return job::print_cost(console, &modelling.plan(), passes, || modelling.estimate_seconds());
        }

        let header = modelling.header().clone().measuring("Pressure", "");
        // All outputs are opened before the work, and none appears until all are made.
        let recorder = |side: Option<(Sensor, _)>, header: &Header| {
            let mut header = stated::of_modelled(header.clone(), modelling.header(), modelling.settings());
            header.facts.sensors = side.map(|(sensor, _)| sensor.name().into()).or(header.facts.sensors);
            Recorder::new(console, side.map(|(_, path)| path), &header, &survey, modelling.settings())
        };
        let mut outputs = Vec::new();
        for (sensor, path) in sides {
            let label = if sensor == Sensor::Z {
                "Vertical particle velocity"
            } else {
                "Horizontal particle velocity"
            };
            outputs
                .push((Some(sensor), recorder(Some((sensor, path)), &header.clone().measuring(label, ""))?));
        }
        outputs.push((None, recorder(None, &header)?));
        let movie = self.movie.as_deref().filter(|_| console.ranks().is_first());
        let movie =
            movie.map(|path| self.write_movie(console, path, &modelling, &header, &gathers)).transpose()?;
        for (sensor, output) in &mut outputs {
            output.record(modelling.gathers(), &mut |sink| modelling.record(*sensor, sink))?;
        }
        movie.map_or(Ok(()), CubeWriter::finish)?;
        outputs.into_iter().try_for_each(|(_, output)| output.finish())
    }
}

impl WaveModel {
    fn write_movie(
        &self,
        console: &Console,
        path: &Path,
        modelling: &Modelling,
        grid: &Header,
        gathers: &Range<usize>,
    ) -> Result<CubeWriter> {
        let survey = modelling.survey();
        let time = &modelling.settings().time;
        let gather = self.movie_gather.map_or(gathers.start, |number| number - 1);
        if gather >= survey.gathers().len() {
            let key = format!("movie-gather={}", gather + 1);
            let cause = format!("the survey is {}", survey.describe());
            return Err(Error::input(key, cause, format!("count from 1 to {}", survey.gathers().len())));
        }
        let every =
            self.movie_dt.unwrap_or(time.n.div_ceil(FRAMES) as f64 * time.d).min(time.n as f64 * time.d);
        let frames = modelling.movie_axis(every);
        let progress = console.progress(frames.n as u64, "snapshots");
        let axes = [&grid.axes[..], &[frames]].concat();
        let mut movie = console.create(path, &grid.with_axes(axes))?;
        modelling.movie(gather, every, |frame| movie.write(frame).map(|()| progress.advance(1)))?;
        Ok(movie)
    }
}
