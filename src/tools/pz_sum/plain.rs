//! The sum and the difference of traces as they come, with no survey.

use super::units::Units;
use crate::cli::Console;
use crate::field::separation;
use crate::formats::sep::CubeReader;
use crate::tools::traces;
use crate::{Header, Result};

pub(super) fn sum(
    console: &Console,
    mut pressure: CubeReader,
    mut vertical: CubeReader,
    legs: &Header,
    is_vouched_for: bool,
) -> Result<()> {
    let [p_header, z_header] = [&pressure, &vertical].map(|cube| cube.header().clone());
    let nt = p_header.axis(0).n;
    crate::cube::memory::check(8.0 * nt as f64, format!("{}: a trace of {nt} samples", p_header.name))?;
    let mut output = console.create_output(legs)?;
    let mut units = Units::default();
    let mut lone = 0;
    for batch in traces::batches(&p_header, 0..p_header.traces()) {
        let mut p = traces::load(&p_header, &batch, |_, samples| pressure.read(samples))?;
        let mut z = traces::load(&z_header, &batch, |_, samples| vertical.read(samples))?;
        units.add(nt, &p, &z);
        lone += separation::kill_lone_traces(nt, &mut p, &mut z);
        separation::sum_and_difference(&mut p, &mut z);
        output.write_at(batch.start * nt, &p)?;
        output.write_at((p_header.traces() + batch.start) * nt, &z)?;
    }
    units.check(console, &z_header.name, is_vouched_for)?;
    super::report::tell_of_lone_traces(console, lone, p_header.traces());
    output.finish()
}
