use clap::Args;

use crate::cli::{self, Console, Task, Tool};
use crate::cube::memory;
use crate::imaging::angle::{Extended, SlantStack};
use crate::{Axis, Error, Result};

/// Angle gathers are many times larger than their image, so only this many samples are held at once.
const MOST_HELD: usize = 1 << 26;

/// Turn subsurface-offset gathers into angle gathers
///
/// Reads an extended image (rtm nh=), stacked or one for each gather, and writes it with the reflection angle
/// in place of h. The angle is positive where the image point lies at larger x than the node. It holds one
/// gather's image at a time.
#[derive(Args)]
pub(crate) struct Off2ang {
    /// The number of angles [default: from oa to -oa, or to 60 if oa is not negative]
    #[arg(long, value_name = "N", value_parser = cli::count)]
    na: Option<usize>,
    /// The first angle, in degrees [default: -60, or what centres na angles on 0]
    #[arg(long, value_name = "DEGREES", value_parser = cli::finite)]
    oa: Option<f64>,
    /// The step between angles, in degrees
    #[arg(long, value_name = "DEGREES", value_parser = cli::positive, default_value = "2")]
    da: f64,
}

impl Tool for Off2ang {
    const NAME: &str = "off2ang";
    const TASK: Task = Task::Imaging;
    const EXAMPLE: &str = "\
echo 0 1 0 0 0  0 0 1 0 0  0 0 0 1 0 >dip.txt
echo n1=5 d1=10 n3=3 o3=-10 d3=10 label3=h data_format=ascii_float in=dip.txt >offsets.H
off2ang <offsets.H na=25 oa=-60 da=5 >angles.H";

    fn run(self, console: &Console) -> Result<()> {
        let angles = self.angles()?;
        let mut input = console.open_input()?;
        let mut header = input.header().clone();
        let extended = Extended::of(&header)?;
        let stack = SlantStack::new(&extended, &angles)?;
        let na = angles.n;
        let nz = extended.depth().n;
        let section = extended.section_len();
        let band = section.min(nz * (MOST_HELD / (na * nz)).max(1));
        let mut image = memory::zeros(extended.offsets().n * section, &header.name)?;
        let mut stacks = memory::zeros(na * band, "na=")?;

        header.axes[extended.offset_axis] = angles;
        let mut output = console.create_output(&header)?;
        let progress = console.progress(extended.gathers() as u64, "gathers");
        for gather in 0..extended.gathers() {
            input.read(&mut image)?;
            input.header().require_finite(gather * image.len(), &image)?;
            for first in (0..section).step_by(band) {
                let band = band.min(section - first);
                stack.apply(&image, first, &mut stacks[..na * band]);
                for (angle, samples) in stacks.chunks(band).take(na).enumerate() {
                    output.write_at((gather * na + angle) * section + first, samples)?;
                }
            }
            progress.advance(1);
        }
        output.finish()
    }
}

impl Off2ang {
    fn angles(&self) -> Result<Axis> {
        let first = self.oa.unwrap_or(self.na.map_or(-60.0, |na| -0.5 * self.da * (na - 1) as f64));
        let last = if first < 0.0 { -first } else { 60.0 };
        let count = self.na.unwrap_or(((last - first) / self.da + 1.001).max(1.0) as usize);
        let angles = Axis::new(count, first, self.da).labelled("Angle", "degrees");
        if first <= -90.0 || angles.last() >= 90.0 {
            let cause = format!("the angles run from {first} to {} degrees", angles.last());
            return Err(Error::usage("na= oa= da=", cause, "keep them between -90 and 90"));
        }
        Ok(angles)
    }
}
