use std::path::PathBuf;

use crate::cli::{Console, Task, Tool};
use crate::formats::sep::{CubeReader, CubeWriter};
use crate::signal::separation;
use crate::{Axis, Error, Header, Result};

/// Split hydrophone and geophone data into up- and down-going waves
///
/// Reads the pressure P, and writes the legs up = (P + Z) / 2 and down = (P - Z) / 2 along a new last axis.
#[derive(clap::Args)]
pub(crate) struct PzSum {
    /// The vertical geophone's data, shaped as the pressure: in pressure units and positive up (-rho v vz)
    #[arg(long, value_name = "CUBE")]
    z: PathBuf,
}

impl Tool for PzSum {
    const NAME: &str = "pz-sum";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
echo 1 0 1 >p.txt; echo n1=3 d1=0.004 data_format=ascii_float in=p.txt >p.H
echo -1 0 1 >z.txt; echo n1=3 d1=0.004 data_format=ascii_float in=z.txt >z.H
pz-sum <p.H z=z.H >legs.H";

    fn run(self, console: &Console) -> Result<()> {
        let (pressure, geophone) = (console.open_input()?, console.open(&self.z)?);
        require_same_traces(pressure.header(), geophone.header())?;
        let mut output = console.create_output(&with_legs(pressure.header()))?;
        sum_as_they_come(pressure, geophone, &mut output)?;
        output.finish()
    }
}

fn require_same_traces(pressure: &Header, geophone: &Header) -> Result<()> {
    let (p, z) = (pressure.in_si()?, geophone.in_si()?);
    let (p_time, z_time) = (p.axis(0), z.axis(0));
    if (p_time.n, p.traces()) != (z_time.n, z.traces()) {
        let cause = format!("its shape is {}, and that of {} is {}", z.shape(), p.name, p.shape());
        return Err(Error::input(&z.name, cause, "give both components of the same traces"));
    }
    if !p_time.coincides_with(z_time) {
        let [p_times, z_times] = [p_time, z_time].map(|time| format!("o1={} d1={}", time.o, time.d));
        let cause = format!("it has {z_times}, and {} has {p_times}", p.name);
        return Err(Error::input(&z.name, cause, "bring both to one time axis with cube-resample"));
    }
    Ok(())
}

/// Axes of one trace or one gather stay, so that the legs of any survey lie along the same axis.
fn with_legs(data: &Header) -> Header {
    let kept = data.rank().max(data.axes.len().clamp(2, 3));
    data.with_axes((0..kept).map(|at| data.axis(at).clone()).chain([Axis::counting(2, "Leg")]).collect())
}

fn sum_as_they_come(
    mut pressure: CubeReader,
    mut geophone: CubeReader,
    output: &mut CubeWriter,
) -> Result<()> {
    let header = pressure.header().clone();
    let (count, mut first, mut z) = (header.count()?, 0, Vec::new());
    pressure.each_batch(count, |p| {
        z.resize(p.len(), 0.0);
        geophone.read(&mut z)?;
        header.require_finite(first, p)?;
        geophone.header().require_finite(first, &z)?;
        separation::sum_and_difference(p, &mut z);
        output.write_at(first, p)?;
        output.write_at(count + first, &z)?;
        first += p.len();
        Ok(())
    })
}
