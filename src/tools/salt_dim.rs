use clap::Args;

use super::keys::imaging::ImagingKeys;
use super::keys::wave::TimeKeys;
use super::keys::weight::{self, Events, WeightKeys};
use super::recorder::Recorder;
use crate::cli::{self, Console, Task, Tool};
use crate::formats::spool::Spool;
use crate::imaging::Modelling;
use crate::{Result, earth};

/// Make a data weight that dims the reflections of salt
///
/// Reads the modelled salt reflection, and writes a weight for lsrtm that is low on it and 1 elsewhere.
/// Given vel= and the survey instead, it models that reflection itself for each leg: the waves in vel= less
/// those in the same earth without salt. The weight then has the time axis of nt= and dt=, or of data that
/// come on the input.
#[derive(Args)]
pub(crate) struct SaltDim {
    #[command(flatten)]
    weight: WeightKeys,
    /// With vel=, what is at least this fast is salt, in m/s [default: 4000, or 90% of the fastest if less]
    #[arg(long, value_name = "VELOCITY", value_parser = cli::positive, help_heading = None)]
    salt: Option<f64>,
    #[command(flatten, next_help_heading = None)]
    time: TimeKeys,
    #[command(flatten, next_help_heading = None)]
    imaging: ImagingKeys,
}

impl Tool for SaltDim {
    const NAME: &str = "salt-dim";
    const TASK: Task = Task::Imaging;
    const IS_FILTER: bool = false;
    const EXAMPLE: &str = r"
cube-math n1=61 d1=10 n2=101 d2=10 expr='if(x1 > 450, 4500, 1500)' >v.H
printf 'x,z\n500,195\n' >nodes.csv; seq -f '%g,10' 0 20 1000 >shots.csv
salt-dim vel=v.H nodes=nodes.csv shots=shots.csv mode=primary,mirror fpeak=8 nt=300 dt=0.004 >weight.H";

    fn run(mut self, console: &Console) -> Result<()> {
        self.imaging.follow_velocity(console);
        if self.imaging.vel.is_none() {
            return self.weight.weigh_input(Events::Dimmed, console);
        }
        let (survey, settings) = weight::job(console, &self.imaging, &self.time)?;
        let velocity = self.imaging.velocity(console)?.into_si()?;
        let sediment = earth::without_salt(&velocity, self.salt);
        let salty = Modelling::new(velocity, survey.clone(), settings.clone())?;
        salty.warnings().iter().for_each(|warning| console.warn(warning));
        // A flaw of the velocity itself is told first.
        let sediment = sediment?;
        let header = WeightKeys::header(salty.header());
        let mut output = Recorder::new(console, None, &header, &survey, &settings)?;

        // The first earth's data wait on disk, since a survey's data may not fit in memory.
        let mut spool = Spool::new(settings.scratch.as_deref())?;
        let progress = console.progress(survey.gathers().len() as u64, "gathers with salt");
        salty.record(None, |_, block| {
            progress.advance(1);
            spool.push(&block)
        })?;
        drop((salty, progress));

        let plain = Modelling::new(sediment, survey.clone(), settings.clone())?;
        output.record(plain.gathers(), &mut |sink| {
            plain.record(None, |gather, direct| {
                let mut block = spool.next().expect("both earths have the same gathers")?;
                block.iter_mut().zip(direct).for_each(|(all, direct)| *all -= direct);
                sink(gather, self.weight.weigh_legs(Events::Dimmed, &settings, block))
            })
        })?;
        output.finish()
    }
}
