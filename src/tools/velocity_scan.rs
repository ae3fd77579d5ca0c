use std::path::PathBuf;

use clap::Args;

use super::keys::imaging::ImagingKeys;
use super::keys::stated;
use super::keys::wave::TimeKeys;
use crate::Result;
use crate::cli::{Console, Task, Tool};
use crate::inverse::{Gathers, VelocityScan as Scan};

/// An error of so many per cent blurs an image.
const TOLERATED: f64 = 2.0;

/// Measure how far the migration velocity is off, from the data
///
/// Reads data (time, trace, gather, leg), and migrates a few gathers in the middle of the survey with the rock
/// faster and slower, to find where their images agree best. It warns of an error of 2% or more. Writes image
/// gathers side by side (z, trace), with a trace for each node: their events are level if the velocity is right.
#[derive(Args)]
pub(crate) struct VelocityScan {
    #[command(flatten)]
    imaging: ImagingKeys,
    /// Write a table of the trials here: the error, in per cent too fast, and the semblance of the images
    #[arg(long, value_name = "FILE", help_heading = None)]
    report: Option<PathBuf>,
    #[command(flatten, next_help_heading = None)]
    _time: TimeKeys,
}

impl Tool for VelocityScan {
    const NAME: &str = "velocity-scan";
    const TASK: Task = Task::Imaging;
    const IS_FILTER: bool = false;
    const EXAMPLE: &str = r"
cube-math n1=81 d1=10 n2=121 d2=10 expr='if(x1 > 150, 2000, 1500)' >v.H
seq -f '%g,145' 200 200 1000 >nodes.csv; seq -f '%g,10' 0 20 1200 >shots.csv
echo nodes=nodes.csv shots=shots.csv seabed=150 fpeak=12 mode=mirror >survey.p
cube-math <v.H expr='1e-8 * (x1 == 500 || x1 == 700)' | born-model par=survey.p vel=v.H nt=300 dt=0.004 >data.H
velocity-scan <data.H par=survey.p vel=v.H report=scan.csv >gathers.H";

    fn run(mut self, console: &Console) -> Result<()> {
        self.imaging.follow_velocity(console);
        let data = self.imaging.open_data(console)?;
        let velocity = self.imaging.velocity(console)?;
        stated::require_spreading(data.header(), &velocity.header)?;
        let settings = self.imaging.settings_for(console, &data)?;
        let report = self.report.as_deref().map(|path| console.create_raw(path)).transpose()?;
        let name = velocity.header.name.clone();
        let scan = Scan::of(velocity, data.survey(), settings, Gathers::in_file(data.clone()))?;

        match scan.error() {
            None => console.note("the gathers are too few, or too close together, to measure the velocity"),
            Some(error) if error.abs() < TOLERATED => {
                console.note(format_args!("the gathers agree best with {name} changed by {:+.1} %", -error));
            }
            Some(error) => console.warn(format_args!(
                "the velocity in {name} is about {:.0} % too {} under the middle of the survey, which blurs the image \
                 and moves its beds; improve it with fwi, which bands= runs in the template",
                error.abs(),
                if error > 0.0 { "fast" } else { "slow" },
            )),
        }
        console.write_output(&scan.gathers)?;
        let rows: String =
            scan.trials.iter().map(|[error, semblance]| format!("{error},{semblance:.5}\n")).collect();
        report.map_or(Ok(()), |report| report.finish_with(format!("error,semblance\n{rows}").as_bytes()))
    }
}
