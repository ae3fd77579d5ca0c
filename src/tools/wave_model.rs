use std::ops::Range;
use std::path::{Path, PathBuf};

use super::keys::imaging::{ImagingKeys, OffsetKeys};
use super::keys::job::{self, JobKeys};
use super::keys::stated;
use super::keys::wave::{RECORD, TimeKeys};
use super::recorder::Recorder;
use crate::cli::{self, Console, Task, Tool, keys};
use crate::formats::sep::CubeWriter;
use crate::imaging::{Modelling, Quantity};
use crate::{Error, Header, Result};

/// A movie has about so many frames, unless `movie-dt=` is given.
const FRAMES: usize = 50;

keys! {
    /// Model data with the full acoustic wave equation
    ///
    /// Reads a velocity in m/s (z, x, y) and writes pressure (time, trace, gather, leg), with the direct wave and
    /// every multiple. It has no use for vel=, scatter= and nh=, and takes them so that one set of keys serves
    /// all the wave tools.
    pub(crate) struct WaveModel {
        time: TimeKeys,
        /// Also write the vertical particle velocity here, positive down
        #[key("CUBE", heading = RECORD)]
        vz: Option<PathBuf>,
        /// Also write snapshots of the pressure here (z, x, y, time), for one gather's first leg
        #[key("CUBE", heading = RECORD)]
        movie: Option<PathBuf>,
        /// The gather of the movie, counted from 1 [default: the first]
        #[key("N": cli::count, heading = RECORD)]
        movie_gather: Option<usize>,
        /// The time between snapshots, in s [default: about a fiftieth of the record]
        #[key("SECONDS": cli::positive, heading = RECORD)]
        movie_dt: Option<f64>,
        imaging: ImagingKeys,
        job: JobKeys,
        _offsets: OffsetKeys,
    }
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
        if self.job.plan {
            let passes = if self.vz.is_some() { 2.0 } else { 1.0 };
            return job::print_cost(console, &modelling.plan(), passes, || modelling.estimate_seconds());
        }

        let header = modelling.header().clone().measuring("Pressure", "");
        // All outputs are opened before the work, and none appears until all are made.
        let recorder = |side, header: &Header| {
            let header = stated::of_modelled(header.clone(), modelling.header(), modelling.settings());
            Recorder::new(console, side, &header, &survey, modelling.settings())
        };
        let mut outputs = Vec::new();
        if let Some(path) = self.vz.as_deref() {
            let header = header.clone().measuring("Vertical particle velocity", "");
            outputs.push((Quantity::VerticalVelocity, recorder(Some(path), &header)?));
        }
        outputs.push((Quantity::Pressure, recorder(None, &header)?));
        let movie = self.movie.as_deref().filter(|_| console.ranks().is_first());
        let movie =
            movie.map(|path| self.write_movie(console, path, &modelling, &header, &gathers)).transpose()?;
        for (quantity, output) in &mut outputs {
            output.record(modelling.gathers(), &mut |sink| modelling.record(*quantity, sink))?;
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
