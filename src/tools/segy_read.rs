use std::mem;
use std::path::PathBuf;

use crate::cli::{self, Console, RawOutput, Task, Tool};
use crate::formats::segy::{
    Endian, Field, Format, Hints, Moves, Name, SegyFile, Selection, Trace, TraceTable,
};
use crate::{Axis, Error, Header, Result};

/// Read SEG-Y or Seismic Unix traces, with their positions, or a model
///
/// It finds the byte order, the sample format and the length of the traces, and streams. Start with summary=y.
///
/// The values of a trace's header are called sequence record channel shotpoint cdp kind offset gelev selev sdepth
/// swater gwater scalel scalco sx sy gx gy counit delay samples interval cdpx cdpy inline crossline and scalti.
/// Any other is a place: 233 for four bytes of integer, or with a format, as in 233/i16.
#[derive(clap::Args)]
pub(crate) struct SegyRead {
    /// Also write the table of traces: sx, sy, sz, gx, gy, gz and offset in m, and more [optional]
    #[arg(long, value_name = "TABLE")]
    traces: Option<PathBuf>,
    /// Print what the headers hold, in place of the data
    #[arg(long)]
    summary: bool,
    /// The input is Seismic Unix
    #[arg(long)]
    su: bool,
    /// Take only these traces, as in kind:11 or record:100..200,offset:..3000 [default: all]
    #[arg(long, value_name = "CONDITIONS")]
    select: Option<Selection>,
    /// What becomes of traces marked as dead
    #[arg(long, value_name = "FATE", value_enum, ignore_case = true, default_value = "zero")]
    dead: Dead,
    /// Values that lie elsewhere, as in sx:181,sy:185,scalco:none; sz and gz read depths directly [optional]
    #[arg(long, value_name = "PLACES")]
    bytes: Option<Moves>,
    /// More values for the table or the summary, with commas [optional]
    #[arg(long, value_name = "VALUES", value_delimiter = ',')]
    headers: Vec<Field>,
    /// Elevation of z = 0, in m
    #[arg(long, value_name = "METRES", value_parser = cli::finite, default_value = "0")]
    datum: f64,
    /// The unit of the samples, such as km/s; nothing is converted [optional]
    #[arg(long, value_name = "TEXT")]
    unit: Option<String>,

    /// Read a model or an image, on the axes z, x and y [default: n, unless dz=, dx= or dy= is given]
    #[arg(long, value_name = "y|n", value_parser = cli::switch)]
    model: Option<bool>,
    /// A model's spacing in depth, in m [default: the interval, in mm]
    #[arg(long, value_name = "METRES", value_parser = cli::positive)]
    dz: Option<f64>,
    /// Its spacing from trace to trace, in m [default: by the coordinates]
    #[arg(long, value_name = "METRES", value_parser = cli::positive)]
    dx: Option<f64>,
    /// Its spacing from line to line, in m [default: by the coordinates]
    #[arg(long, value_name = "METRES", value_parser = cli::positive)]
    dy: Option<f64>,

    /// The sample interval, in s [default: the headers']
    #[arg(long, value_name = "SECONDS", value_parser = cli::positive)]
    dt: Option<f64>,
    /// The samples in a trace [default: the count that fits the file]
    #[arg(long, value_name = "N", value_parser = cli::count)]
    nt: Option<usize>,
    /// The samples' format [default: the header's]
    #[arg(long, value_name = "FORMAT", value_enum, ignore_case = true)]
    format: Option<Format>,
    /// The byte order [default: the one that makes sense of the file]
    #[arg(long, value_name = "ORDER", value_enum, ignore_case = true)]
    endian: Option<Endian>,
    /// Lengths are in feet [default: as the binary header says]
    #[arg(long, value_name = "y|n", value_parser = cli::switch)]
    feet: Option<bool>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Dead {
    Zero,
    Drop,
    Keep,
}

impl Tool for SegyRead {
    const NAME: &str = "segy-read";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
printf 'sx,sz,gx,gz\\n0,10,500,800\\n50,10,500,800\\n' >survey.csv
cube-math n1=251 d1=0.004 n2=2 expr='ricker(x1 - 0.6, 15)' | segy-write traces=survey.csv kind=11 >line.sgy
segy-read <line.sgy summary=y
segy-read <line.sgy select=kind:11 traces=traces.csv >p.H";

    fn run(self, console: &Console) -> Result<()> {
        if !self.summary {
            console.check_output()?;
            console.check_side_files(&[("traces=", &self.traces)], &[])?;
        }
        let (input, name) = console.input_file()?;
        let (su, moves) = (self.su, self.bytes.clone().unwrap_or_default());
        let hints =
            Hints { su, moves, endian: self.endian, format: self.format, samples: self.nt, feet: self.feet };
        let file = SegyFile::open(input, &name, &hints)?;
        if self.summary {
            let summary = file.summary(|trace| self.takes(trace), &self.headers)?;
            return console.raw_output()?.finish_with(summary.as_bytes());
        }
        let header = self.header(&file, console)?;
        let mut output = console.create_output(&header)?;
        let table = self.traces.as_deref().map(|path| console.create_raw(path)).transpose()?;
        let mut reading = Reading::new(&self, table);
        let (mut blocks, progress) = (file.blocks(), console.progress(header.count()? as u64, "samples"));
        let (mut ready, mut next, mut more) = (Vec::new(), Vec::new(), true);
        while more {
            let decode =
                || blocks.next()?.map(|traces| reading.decode(traces, file.samples(), &mut next)).transpose();
            let (written, decoded) = rayon::join(|| output.write(&ready), decode);
            progress.advance(written.map(|()| ready.len() as u64)?);
            more = decoded?.is_some();
            mem::swap(&mut ready, &mut next);
        }
        reading.finish(&name, console)?;
        output.finish()
    }
}

impl SegyRead {
    fn takes(&self, trace: Trace) -> bool {
        self.select.as_ref().is_none_or(|it| it.takes(trace)) && !(self.dead == Dead::Drop && trace.is_dead())
    }

    /// A cube's header comes first, so a selection is counted before it is read.
    fn header(&self, file: &SegyFile, console: &Console) -> Result<Header> {
        let is_model = self.model.unwrap_or(self.dz.or(self.dx).or(self.dy).is_some());
        let (takes_all, mut count, mut vertical) =
            (self.select.is_none() && self.dead != Dead::Drop, 0, None);
        let mut blocks = file.blocks();
        while let Some(traces) = blocks.next()? {
            for trace in traces.filter(|trace| self.takes(*trace)) {
                if count == 0 {
                    vertical = Some(trace.axis(is_model, if is_model { self.dz } else { self.dt })?);
                }
                count += 1;
            }
            if takes_all {
                count = file.traces();
                break;
            }
        }
        let Some((vertical, doubt)) = vertical else {
            let cause = format!("none of its {} traces is chosen", file.traces());
            return Err(Error::input(
                file.name(),
                cause,
                "compare select= and dead= with what summary=y shows",
            ));
        };
        let (lateral, advice) = match is_model {
            true => file.grid(|trace| self.takes(trace), [self.dx, self.dy])?,
            false => (vec![Axis::counting(count, "Trace")], None),
        };
        let reversed = lateral
            .iter()
            .any(|axis| axis.d < 0.0)
            .then(|| "y runs backwards; turn it with cube-transpose reverse=3".into());
        [doubt, advice, reversed]
            .iter()
            .flatten()
            .for_each(|doubt| console.warn(format!("{}: {doubt}", file.name())));
        let header = Header::new([vertical].into_iter().chain(lateral).collect());
        Ok(Header { name: file.name().into(), unit: self.unit.clone().unwrap_or_default(), ..header })
    }
}

/// The table, and what has been noticed of the traces so far.
struct Reading<'a> {
    keys: &'a SegyRead,
    table: Option<(TraceTable, RawOutput)>,
    dead: usize,
    delay: Option<f64>,
    /// The first trace with another delay, and the first with a sample that is not finite.
    delayed: Option<usize>,
    spoilt: Option<usize>,
}

impl<'a> Reading<'a> {
    fn new(keys: &'a SegyRead, table: Option<RawOutput>) -> Self {
        let table = table.map(|output| (TraceTable::new(keys.datum, &keys.headers), output));
        Self { keys, table, dead: 0, delay: None, delayed: None, spoilt: None }
    }

    fn decode<'b>(
        &mut self,
        traces: impl Iterator<Item = Trace<'b>>,
        n: usize,
        block: &mut Vec<f32>,
    ) -> Result<()> {
        let mut end = 0;
        for trace in traces.filter(|trace| self.keys.takes(*trace)) {
            end += n;
            block.resize(end.max(block.len()), 0.0);
            let samples = &mut block[end - n..end];
            if self.keys.dead == Dead::Zero && trace.is_dead() {
                samples.fill(0.0);
                self.dead += 1;
            } else {
                let finite = trace.decode(samples);
                self.spoilt = self.spoilt.or((!finite).then_some(trace.number));
                let delay = trace.get(Name::Delay);
                self.delayed =
                    self.delayed.or((delay != *self.delay.get_or_insert(delay)).then_some(trace.number));
            }
            self.delay.get_or_insert_with(|| trace.get(Name::Delay));
            if let Some((table, output)) = &mut self.table {
                table.write_row(trace, output).map_err(|error| Error::io(output.name(), error))?;
            }
        }
        block.truncate(end);
        Ok(())
    }

    fn finish(self, name: &str, console: &Console) -> Result<()> {
        if self.dead > 0 {
            console.note(format!("{name}: dead traces set to zero: {}", self.dead));
        }
        if let Some(trace) = self.delayed {
            let remedy = "write traces=TABLE, and align them with trace-shift statics=TABLE";
            console.warn(format!("{name}: trace {trace} starts at another time than the first; {remedy}"));
        }
        if let Some(trace) = self.spoilt {
            let remedy = "check format=, or clean them with cube-math expr='if(isfinite(in), in, 0)'";
            console.warn(format!("{name}: samples are NaN or infinite, first in trace {trace}; {remedy}"));
        }
        let Some((table, output)) = self.table else { return Ok(()) };
        table.doubts().for_each(|doubt| console.warn(format!("{name}: {doubt}")));
        output.finish()
    }
}
