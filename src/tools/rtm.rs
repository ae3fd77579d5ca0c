use std::ops::Range;
use std::sync::Arc;

use clap::Args;

use super::keys::imaging::{self, IMAGE, ImagingKeys, OffsetKeys};
use super::keys::job::{self, JobKeys};
use super::keys::stated;
use super::keys::wave::TimeKeys;
use crate::cli::{Console, Switch, Task, Tool};
use crate::cluster::relay::relay;
use crate::imaging::Born;
use crate::inverse::{Conditioning, Preconditioning, least_memory};
use crate::survey::GatherFile;
use crate::{Axis, Header, Result};

/// Migrate data in reverse time
///
/// Reads data (time, trace, gather, leg) and writes their image (z, x, y, half-offset) on the grid of vel=.
/// It is the exact transpose of born-model with the same keys, so all legs add up in one image.
#[derive(Args)]
pub(crate) struct Rtm {
    #[command(flatten)]
    imaging: ImagingKeys,
    #[command(flatten, next_help_heading = None)]
    offsets: OffsetKeys,
    /// Sum the gathers' images; n keeps each, along a last axis
    #[arg(long, switch(), default_value = "y", help_heading = IMAGE)]
    stack: bool,
    /// For an image to look at, and no longer the transpose: any of illumination, balance, whiten and laplacian,
    /// with commas, as in lsrtm. laplacian removes the smooth noise above sharp contrasts
    #[arg(long, value_name = "LIST", default_value_t = Preconditioning::NONE, help_heading = IMAGE)]
    precondition: Preconditioning,
    #[command(flatten, next_help_heading = None)]
    job: JobKeys,
    #[command(flatten, next_help_heading = None)]
    _time: TimeKeys,
}

impl Tool for Rtm {
    const NAME: &str = "rtm";
    const TASK: Task = Task::Imaging;
    const SHARES_GATHERS: bool = true;
    const EXAMPLE: &str = r"
cube-math n1=61 d1=10 n2=101 d2=10 expr=1500 >v.H
printf 'x,z\n400,195\n600,195\n' >nodes.csv
seq -f '%g,10' 0 20 1000 >shots.csv
echo vel=v.H nodes=nodes.csv shots=shots.csv seabed=200 fpeak=8 mode=primary,mirror >survey.p
cube-math <v.H expr='1e-8 * (x1 == 400)' | born-model par=survey.p nt=300 dt=0.004 >data.H
rtm <data.H par=survey.p >image.H";

    fn run(mut self, console: &Console) -> Result<()> {
        self.imaging.follow_velocity(console);
        let data = self.imaging.open_data(console)?;
        let gathers = self.job.selected(data.survey())?;
        let mut settings = self.imaging.settings_for(console, &data)?;
        settings.half_offsets = self.offsets.nh;
        settings.reuse = false;
        settings.filters_gathers = !self.stack;
        let velocity = self.imaging.velocity(console)?;
        stated::require_spreading(data.header(), &velocity.header)?;
        settings.gathers = Some(job::share(console, &gathers, &velocity, data.survey(), &settings)?);
        let chosen = self.precondition.fixed();
        if chosen != Preconditioning::NONE {
            settings.reserved += least_memory(&velocity.header, data.survey(), &settings, chosen)?;
        }
        let born = imaging::born(console, velocity, data.survey(), settings)?;
        if self.job.plan {
            return job::print_plan(console, &born, 0);
        }
        born.for_each_block(|gather| data.check([gather]))?;
        self.migrate(console, &born, &data, gathers)
    }
}

impl Rtm {
    fn migrate(
        &self,
        console: &Console,
        born: &Born,
        data: &GatherFile,
        gathers: Range<usize>,
    ) -> Result<()> {
        let ranks = console.ranks();
        let header = self.header(born, data, &gathers);
        let mut output = ranks.is_first().then(|| console.create_output(&header)).transpose()?;
        let mut write = |image: &[f32]| output.iter_mut().try_for_each(|output| output.write(image));
        let conditioning = Conditioning::new(born, data, self.precondition.fixed(), ranks)?;
        let progress = console.progress(born.gathers().len() as u64, "gathers");
        let blocks =
            |gather| conditioning.weigh(data.read(gather)?).map(Arc::new).inspect(|_| progress.advance(1));
        if self.stack {
            let image = born.migrate(blocks, None, ranks)?;
            write(&conditioning.filter(image)?)?;
        } else {
            let scratch = self.imaging.wave.scratch.as_deref();
            let write = |_, image: &[f32]| write(&conditioning.filter(image.to_vec())?);
            relay(ranks, scratch, &mut |sink| born.migrate_each(blocks, sink), write)?;
        }
        output.map_or(Ok(()), |output| output.finish())
    }

    fn header(&self, born: &Born, data: &GatherFile, gathers: &Range<usize>) -> Header {
        let mut axes = born.image_header().axes.clone();
        if !self.stack {
            axes.push(Axis::new(gathers.len(), gathers.start as f64 + 1.0, 1.0).labelled("Gather", ""));
        }
        let mut header = data.header().with_axes(axes).measuring("Image", "");
        header.facts.migrated = Some(born.settings().legs.to_string());
        header.facts.place = born.image_header().facts.place;
        header
    }
}
