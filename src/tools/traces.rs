//! What the trace tools share: traces that stream through in batches, each on any thread.

use std::ops::Range;

use clap::ValueEnum;
use rayon::prelude::*;

use crate::cli::Console;
use crate::cube::memory;
use crate::formats::sep::{CubeFile, CubeReader};
use crate::signal::fft::Workspace;
use crate::solve::normal::add;
use crate::survey::{Ends, counts_backwards};
use crate::{Axis, Error, Header, Result};

/// Samples in a batch: enough to share among threads.
const BATCH: usize = 1 << 18;

/// Which traces are taken together.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Group {
    /// Each by itself
    Trace,
    /// Those along axis 2
    Gather,
    /// The whole cube
    All,
}

impl Group {
    /// The number of a cube's axes that one group spans.
    pub fn axes(self, cube: &Header) -> usize {
        match self {
            Self::Trace => 1,
            Self::Gather => 2,
            Self::All => cube.axes.len(),
        }
    }

    pub fn traces(self, cube: &Header) -> usize {
        (1..self.axes(cube)).map(|axis| cube.axis(axis).n).product()
    }
}

/// The axis along the traces, in seconds or metres. It is no axis of data but time.
pub(super) fn first_axis(cube: &Header) -> Result<Axis> {
    if let Some(number) = cube.time_elsewhere().map(|index| index + 1) {
        let cause = format!("time is its axis {number}, and traces run along axis 1");
        return Err(Error::input(&cube.name, cause, format!("turn it with cube-transpose plane=1{number}")));
    }
    rising_axis(cube)
}

/// The same for a filter that works in cycles per metre too, for which data may have been turned on purpose.
pub(super) fn time_or_space(cube: &Header) -> Result<Axis> {
    if cube.in_si()?.axis(0).unit == "m" { rising_axis(cube) } else { first_axis(cube) }
}

/// The data with time first and legs last, and with their traces in the order of these ends.
pub(super) fn in_order(data: CubeReader, ends: &Ends) -> Result<CubeReader> {
    let data = match ends {
        Ends::Spread(survey) => survey.in_order(data)?,
        Ends::Listed(_) => in_listed_order(data)?,
    };
    ends.legs_in(data.header()).map(|_| data)
}

/// The same for traces that a table lists one by one.
pub(super) fn in_listed_order(data: CubeReader) -> Result<CubeReader> {
    let data = data.in_usual_order()?;
    counts_backwards(data.header()).map_or(Ok(data), |fault| Err(Error::Input(fault)))
}

fn rising_axis(cube: &Header) -> Result<Axis> {
    let axis = cube.in_si()?.axis(0).clone();
    memory::check(256.0 * axis.n as f64, format!("{}: a trace of {} samples", cube.name, axis.n))?;
    if axis.d > 0.0 {
        return Ok(axis);
    }
    Err(Error::input(&cube.name, format!("it has d1={}", axis.d), "give it a sample interval above 0"))
}

/// Cuts a range of a cube's traces into batches.
pub(super) fn batches(cube: &Header, traces: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
    let step = BATCH.div_ceil(cube.axis(0).n);
    traces.clone().step_by(step).map(move |first| first..traces.end.min(first + step))
}

/// The samples of a batch, which `read` gives from the number of the first. All must be finite.
pub(super) fn load(
    cube: &Header,
    batch: &Range<usize>,
    read: impl FnOnce(usize, &mut [f32]) -> Result<()>,
) -> Result<Vec<f32>> {
    let n = cube.axis(0).n;
    let mut samples = vec![0.0; batch.len() * n];
    read(batch.start * n, &mut samples)?;
    cube.require_finite(batch.start * n, &samples).map(|()| samples)
}

/// The data of a filter: as they come, or in a file if the tool has looked at them before.
pub(super) enum Input {
    Stream(CubeReader),
    File(CubeFile),
}

impl From<CubeReader> for Input {
    fn from(reader: CubeReader) -> Self {
        Self::Stream(reader)
    }
}

impl Input {
    pub fn header(&self) -> &Header {
        match self {
            Self::Stream(reader) => reader.header(),
            Self::File(file) => file.header(),
        }
    }

    /// The samples that follow those last read, of which `first` is the number.
    fn read_next(&mut self, first: usize, samples: &mut [f32]) -> Result<()> {
        match self {
            Self::Stream(reader) => reader.read(samples),
            Self::File(file) => file.read_at(first, samples),
        }
    }
}

/// Passes the input to the output through `change`, which gets each trace with its number and its thread's workspace.
pub(super) fn filter<W>(
    console: &Console,
    input: impl Into<Input>,
    output: &Header,
    workspace: &(dyn Fn() -> W + Sync),
    change: impl Fn(usize, &mut [f32], &mut W) + Sync,
) -> Result<()> {
    let mut input = input.into();
    let header = input.header().clone();
    let mut output = console.create_output(output)?;
    let n = header.axis(0).n;
    let progress = console.progress(header.traces() as u64, "traces");
    for batch in batches(&header, 0..header.traces()) {
        let mut samples = load(&header, &batch, |first, samples| input.read_next(first, samples))?;
        let traces = samples.par_chunks_mut(n).zip(batch.clone());
        traces.for_each_init(workspace, |work, (trace, number)| change(number, trace, work));
        require_no_overflow(&header, &batch, &samples)?;
        output.write(&samples)?;
        progress.advance(batch.len() as u64);
    }
    output.finish()
}

pub(super) fn require_no_overflow(cube: &Header, batch: &Range<usize>, result: &[f32]) -> Result<()> {
    cube.require_finite(0, result).map_err(|_| {
        let cause = format!("the result overflows, in traces {} to {}", batch.start + 1, batch.end);
        Error::input(&cube.name, cause, "check the keys, or scale the samples down with cube-math")
    })
}

/// Adds to `sum` what `measure` gives for each trace of a batch, in the traces' order.
pub(super) fn accumulate(
    sum: &mut [f64],
    traces: rayon::slice::Chunks<f32>,
    workspace: &(dyn Fn() -> Workspace + Sync),
    measure: &(dyn Fn(&mut Workspace, &[f32]) -> Vec<f64> + Sync),
) {
    traces.map_init(workspace, measure).collect::<Vec<_>>().iter().for_each(|values| add(sum, 1.0, values));
}
