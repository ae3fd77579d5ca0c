use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;

use clap::Args;
use ndarray::{Array2, ArrayView2, s};
use rayon::prelude::*;

use super::traces;
use crate::cli::{Console, RawOutput, Switch, Task, Tool};
use crate::cube::memory;
use crate::field::cleaning::{Cleaning, FEWEST_TRACES, Findings, NEIGHBOURS};
use crate::formats::digits::shown;
use crate::{Error, Header, Result};

/// About so many traces share their measures of signal and swell.
const BLOCK: usize = 200;
/// A cube's panels are cleaned apart if each has so many traces.
const WIDE_PANEL: usize = 32;
/// The bytes that each sample of a block takes while it is cleaned.
const BYTES_PER_SAMPLE: usize = 64;

/// Take spikes, bursts of noise and swell out of field data, and restore clipped samples
///
/// Each trace is compared with those beside it in the file, so the data should come gather by gather, with the
/// shots in their order along the lines. What is taken out is filled in from the signal around it. Samples that
/// hold no such noise keep their values, and dead traces and mutes stay zero.
#[derive(Args)]
pub(crate) struct TraceClean {
    /// Restore clipped samples from the signal around them, and zero a trace where that is not reliable
    #[arg(long, switch(), default_value = "y")]
    clipping: bool,
    /// Interpolate over spikes of up to five samples
    #[arg(long, switch(), default_value = "y")]
    spikes: bool,
    /// Replace the frequencies at which a trace is, for a while, six times as strong as its neighbours
    #[arg(long, switch(), default_value = "y")]
    bursts: bool,
    /// Take out noise that lasts through the record and stands out below the signal's band
    #[arg(long, switch(), default_value = "y")]
    swell: bool,
    /// Write a table with a row for each trace: its spikes, bursts, swell and clipped samples, and the share of its energy removed
    #[arg(long, value_name = "CSV")]
    report: Option<PathBuf>,
}

/// Traces that are cleaned together.
struct Block {
    own: Range<usize>,
    /// Those, and the neighbours that they are compared with.
    seen: Range<usize>,
}

impl Tool for TraceClean {
    const NAME: &str = "trace-clean";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
cube-math n1=500 d1=0.004 n2=40 expr='ricker(x1 - 0.5 - 0.01*x2, 15) + 9*(x2 == 7)*(abs(x1 - 1.2) < 0.001)' >raw.H
trace-clean <raw.H report=cleaned.csv >clean.H";

    fn run(self, console: &Console) -> Result<()> {
        let mut input = console.open_input()?;
        let header = input.header().clone();
        let time = traces::first_axis(&header)?;
        let block_bytes =
            (BYTES_PER_SAMPLE * header.traces().min(BLOCK + 2 * NEIGHBOURS)) as f64 * time.n as f64;
        memory::check(block_bytes, format!("{}: a block of traces of {} samples", header.name, time.n))?;
        let at_once =
            ((memory::default_budget() as f64 / block_bytes) as usize).clamp(1, rayon::current_num_threads());
        let cleaning =
            Cleaning { clipping: self.clipping, spikes: self.spikes, bursts: self.bursts, swell: self.swell };
        let mut output = console.create_output(&header)?;
        let mut tally = Tally::new(self.report.as_ref().map(|path| console.create_raw(path)).transpose()?)?;
        let progress = console.progress(header.traces() as u64, "traces");

        let mut blocks = blocks(&header);
        let mut held = 0..0;
        let mut samples = Vec::new();
        loop {
            let batch: Vec<Block> = blocks.by_ref().take(at_once).collect();
            let (Some(first), Some(last)) = (batch.first(), batch.last()) else { break };
            samples.drain(..(first.seen.start - held.start) * time.n);
            samples.extend(traces::load(&header, &(held.end..last.seen.end), |_, new| input.read(new))?);
            held = first.seen.start..last.seen.end;
            let raw = ArrayView2::from_shape((held.len(), time.n), &samples).expect("whole traces are held");
            let clean = |block: &Block| {
                block.clean(cleaning, raw.slice(s![block.seen.start - held.start.., ..]), time.d)
            };
            for (block, (cleaned, findings)) in
                batch.iter().zip(batch.par_iter().map(clean).collect::<Vec<_>>())
            {
                let cleaned = cleaned.as_slice().expect("a new array is in order");
                traces::require_no_overflow(&header, &block.own, cleaned)?;
                output.write(cleaned)?;
                findings.iter().try_for_each(|found| tally.add(found))?;
                progress.advance(block.own.len() as u64);
            }
        }
        tally.finish(console)?;
        output.finish()
    }
}

/// Cuts each panel into blocks of about equal size.
fn blocks(cube: &Header) -> impl Iterator<Item = Block> + use<> {
    let panel = Some(cube.axis(1).n).filter(|traces| *traces >= WIDE_PANEL).unwrap_or(cube.traces());
    let count = panel.div_ceil(BLOCK);
    let block = move |first: usize, number: usize| {
        let [start, end] = [number, number + 1].map(|edge| edge * (panel / count) + edge.min(panel % count));
        let seen = first + start.saturating_sub(NEIGHBOURS)..first + panel.min(end + NEIGHBOURS);
        Block { own: first + start..first + end, seen }
    };
    (0..cube.traces())
        .step_by(panel)
        .flat_map(move |first| (0..count).map(move |number| block(first, number)))
}

impl Block {
    /// Its own traces, from raw ones that start with the first that it sees.
    fn clean(&self, cleaning: Cleaning, raw: ArrayView2<f32>, dt: f64) -> (Array2<f32>, Vec<Findings>) {
        let mut traces = raw.slice(s![..self.seen.len(), ..]).to_owned();
        let findings = cleaning.apply(traces.view_mut(), dt);
        let own = self.own.start - self.seen.start..self.own.end - self.seen.start;
        (traces.slice(s![own.clone(), ..]).to_owned(), findings[own].to_vec())
    }
}

/// The counts so far, and the report as far as it is written.
#[derive(Default)]
struct Tally {
    report: Option<RawOutput>,
    traces: usize,
    dead: usize,
    isolated: usize,
    restored: usize,
    killed: usize,
    spikes: usize,
    bursts: usize,
    with_swell: usize,
    swell_hertz: f64,
}

impl Tally {
    fn new(report: Option<RawOutput>) -> Result<Self> {
        let mut tally = Self { report, ..Self::default() };
        tally.write(|| "trace,dead,spikes,bursts,swell_hertz,removed,clipped".into())?;
        Ok(tally)
    }

    fn write(&mut self, line: impl FnOnce() -> String) -> Result<()> {
        let Some(report) = &mut self.report else { return Ok(()) };
        writeln!(report, "{}", line()).map_err(|error| Error::io(report.name(), error))
    }

    fn add(&mut self, found: &Findings) -> Result<()> {
        self.traces += 1;
        self.dead += usize::from(found.is_dead);
        self.isolated += usize::from(found.is_isolated && !found.is_dead);
        self.restored += usize::from(found.clipping.samples > 0 && !found.clipping.is_killed);
        self.killed += usize::from(found.clipping.is_killed);
        self.spikes += found.spikes;
        self.bursts += found.bursts;
        self.with_swell += usize::from(found.swell_hertz > 0.0);
        self.swell_hertz = self.swell_hertz.max(found.swell_hertz);
        let number = self.traces;
        self.write(|| {
            let [hertz, removed] = [found.swell_hertz, found.removed].map(|value| shown(value, 3));
            format!(
                "{number},{},{},{},{hertz},{removed},{}",
                u8::from(found.is_dead),
                found.spikes,
                found.bursts,
                found.clipping.samples
            )
        })
    }

    fn finish(self, console: &Console) -> Result<()> {
        let Self { traces, dead, isolated, restored, killed, spikes, bursts, with_swell, .. } = self;
        let band =
            if with_swell > 0 { format!(", under {} Hz", shown(self.swell_hertz, 2)) } else { String::new() };
        console.note(format_args!(
            "traces: {traces}; dead: {dead}; spikes: {spikes}; bursts: {bursts}; traces with swell: {with_swell}{band}"
        ));
        if restored > 0 {
            console.note(format_args!("{restored} of the traces were clipped, and have been restored"));
        }
        if killed > 0 {
            console.warn(format_args!(
                "{killed} of the traces are too clipped to be restored, and are now dead; report= lists them, and \
                 clipping=n keeps them"
            ));
        }
        if isolated > 0 {
            console.note(format_args!(
                "{isolated} of the traces could not be searched for bursts, which takes {FEWEST_TRACES} or more \
                 in a row that are alike; sort the data by node and shot"
            ));
        }
        self.report.map_or(Ok(()), RawOutput::finish)
    }
}
