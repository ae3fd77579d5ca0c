use clap::Args;

use super::keys::water::WaterKeys;
use super::legs;
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::cube::memory;
use crate::field::separation::OverUnder;
use crate::{Axis, Error, Header, Result};

/// Split over/under pairs into up- and down-going waves
///
/// Reads pressure at two depths, as [over, under] along the last axis, and writes [up, down] at the under
/// depth. Traces are evenly spaced along axis 2, d2 apart, and any further axes count gathers. Up and down
/// add up to the under trace. It holds one gather at a time.
#[derive(Args)]
pub(crate) struct UpDown {
    /// How far the over sensors lie above the under ones, in m
    #[arg(long, value_name = "METRES", value_parser = cli::positive)]
    dz: f64,
    #[command(flatten)]
    water: WaterKeys,
    /// Apply the exact adjoint, from [up, down] to [over, under]
    #[arg(long, switch(), help_heading = None)]
    adj: bool,
    /// The size of sin(kz dz) below which up and down are not told apart; raise it for noisy data
    #[arg(long, value_name = "SINE", value_parser = cli::within(1e-4, 1.0), default_value = "0.1", help_heading = None)]
    notch: f64,
    /// Each gather is 3D: axis 3 is y, with traces d3 apart [default: y if label3 is y]
    #[arg(long, yes_or_no(), help_heading = None)]
    crossline: Option<bool>,
}

impl Tool for UpDown {
    const NAME: &str = "up-down";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
echo 0 1 -1 0 0  0 1 -1 0 0  0 0 1 -1 0  0 0 1 -1 0 >pair.txt
echo n1=5 d1=0.01 n2=2 d2=12.5 n3=2 data_format=ascii_float in=pair.txt >pair.H
up-down <pair.H dz=15 vwater=1500 >legs.H";

    fn run(self, console: &Console) -> Result<()> {
        let input = console.open_input()?.in_usual_order()?;
        let mut header = input.header().clone();
        if self.adj {
            legs::require_up_and_down(&header)?
        } else {
            legs::require_whole(&header)?
        }
        let separation = self.separation(console, &header.in_si()?)?;
        let half = header.count()? / 2;
        let pair_axis = header.rank() - 1;
        let size = separation.time.n * separation.counts[0] * separation.counts[1];
        memory::check(40.0 * size as f64, &header.name)?;
        let input = input.into_random_access()?;
        if self.adj {
            header.axes[pair_axis] = Axis::counting(2, "Sensor");
            header.set_legs(None);
        } else {
            header = legs::separated(header, pair_axis);
        }
        let mut output = console.create_output(&header)?;
        let mut first = vec![0.0; size];
        let mut second = vec![0.0; size];
        let progress = console.progress((half / size) as u64, "gathers");
        for start in (0..half).step_by(size) {
            for (start, gather) in [(start, &mut first), (half + start, &mut second)] {
                input.read_at(start, gather)?;
                input.header().require_finite(start, gather)?;
            }
            let apply = if self.adj { OverUnder::adjoint } else { OverUnder::forward };
            apply(&separation, &mut first, &mut second);
            output.write_at(start, &first)?;
            output.write_at(half + start, &second)?;
            progress.advance(1);
        }
        output.finish()
    }
}

impl UpDown {
    fn separation(&self, console: &Console, header: &Header) -> Result<OverUnder> {
        let refuse = |cause: String, remedy: &str| Err(Error::input(&header.name, cause, remedy));
        let pair_axis = header.rank() - 1;
        if pair_axis == 0 || header.axis(pair_axis).n != 2 {
            let cause = format!("its shape is {}, which does not end in a pair", header.shape());
            return refuse(cause, "join the two along a new last axis with cube-cat");
        }
        let is_3d = self.crossline.unwrap_or(header.axis(2).label.eq_ignore_ascii_case("y"));
        let lone = Axis::new(1, 0.0, 1.0);
        let across = |at: usize| if at < pair_axis && (at == 1 || is_3d) { header.axis(at) } else { &lone };
        let time = header.axis(0);
        let x = across(1);
        let y = across(2);
        if time.d <= 0.0 {
            return refuse(format!("it has d1={}", time.d), "give it a sample interval above 0");
        }
        for (axis, number) in [(x, 2), (y, 3)] {
            // Axes that merely count traces have a step of 1 and no unit.
            if axis.n > 1 && (axis.d == 0.0 || axis.d == 1.0 && axis.unit != "m") {
                let remedy = format!("give the spacing of its traces as d{number}, with unit{number}=m");
                return refuse(format!("it has d{number}={} and no unit", axis.d), &remedy);
            }
        }
        Ok(OverUnder {
            time: time.clone(),
            counts: [x.n, y.n],
            spacings: [x, y].map(|axis| if axis.n > 1 { axis.d.abs() } else { 1.0 }),
            dz: self.dz,
            water_speed: self.water.down_to(console, None)?.mean(),
            notch: self.notch,
        })
    }
}
