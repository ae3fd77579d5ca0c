use std::path::Path;

use clap::Args;

use super::keys::imaging::{self, ImagingKeys};
use super::keys::lists::{self, Each};
use super::keys::wave::TimeKeys;
use super::keys::weight::{self, Events, WeightKeys};
use super::recorder::Recorder;
use crate::Result;
use crate::cli::{Console, Task, Tool};
use crate::cube::statistics::is_live;
use crate::survey::Picks;

/// The m of a picked reflector, in s²/m². The weight does not depend on it.
const STRENGTH: f64 = 1e-8;

/// Make a data weight that stresses picked reflectors
///
/// Reads the Born data of the reflectors, and writes a weight for lsrtm reweight= that is 1 on them and low
/// elsewhere. Given picks=, vel= and the survey instead, it models those data itself. The weight then has
/// the time axis of nt= and dt=, or of data that come on the input.
#[derive(Args)]
pub(crate) struct TargetWeight {
    #[command(flatten)]
    weight: WeightKeys,
    /// Tables of picks (x,z or x,y,z, in m), with commas. Each is one reflector, unless a column reflector
    /// names several. In 3D, surfaces are interpolated between the picked sections [optional]
    #[arg(long, value_name = "TABLES", value_parser = lists::texts, help_heading = None)]
    picks: Option<Each<String>>,
    #[command(flatten, next_help_heading = None)]
    time: TimeKeys,
    #[command(flatten, next_help_heading = None)]
    imaging: ImagingKeys,
}

impl Tool for TargetWeight {
    const NAME: &str = "target-weight";
    const TASK: Task = Task::Imaging;
    const IS_FILTER: bool = false;
    const EXAMPLE: &str = r"
cube-math n1=61 d1=10 n2=101 d2=10 expr=1500 >v.H
printf 'x,z\n500,195\n' >nodes.csv; seq -f '%g,10' 0 20 1000 >shots.csv
printf 'x,z\n300,450\n700,500\n' >picks.csv
target-weight picks=picks.csv vel=v.H nodes=nodes.csv shots=shots.csv fpeak=8 nt=300 dt=0.004 >weight.H";

    fn run(mut self, console: &Console) -> Result<()> {
        self.imaging.follow_velocity(console);
        let tables = lists::given(&self.picks);
        if tables.is_empty() {
            return self.weight.weigh_input(Events::Stressed, console);
        }
        let picks = Picks::read(tables.iter().map(Path::new), &self.imaging.wave.survey.frame())?;
        let velocity = self.imaging.velocity(console)?;
        let (survey, mut settings) = weight::job(console, &self.imaging, &self.time)?;
        let image = picks.image(&velocity.header.in_si()?, STRENGTH)?;
        settings.reserved = size_of_val(&image.samples[..]) as u64;
        settings.reuse = false;
        // Either kind of scatterer would put the events at the same times.
        settings.scatter = crate::Scatter::Velocity;
        let born = imaging::born(console, velocity, &survey, settings)?;
        let header = WeightKeys::header(&image.header);
        let settings = born.settings();
        let mut output = Recorder::new(console, None, &header, &survey, settings)?;
        let mut is_silent = true;
        output.record(born.gathers(), &mut |sink| {
            born.model(&image.samples, |gather, block| {
                is_silent &= !is_live(&block);
                sink(gather, self.weight.weigh_legs(Events::Stressed, settings, block))
            })
        })?;
        if is_silent {
            console.warn(
                "the picks reflect nothing into the data; check them against seabed= and the time axis",
            );
        }
        output.finish()
    }
}
