use std::mem;
use std::path::PathBuf;

use crate::cli::{self, Console, RawOutput, Task, Tool, keys};
use crate::formats::digits::shown;
use crate::formats::segy::{
    Choice, Content, DeadTraces, Decoder, Delivery, Endian, Field, Format, Hints, Moves, Outline, Rearranged,
    Sampling, SegyFile, Selection, Trace, TraceTable,
};
use crate::{Error, Header, Result};

const MODELS: &str = "Models";
const OVERRIDES: &str = "Where the headers are wrong";

keys! {
    /// Read SEG-Y or Seismic Unix traces, with their positions, or a model
    ///
    /// It finds the byte order, the sample format and the length of the traces, and streams. Start with summary=y.
    ///
    /// The values of a trace's header are called sequence record channel shotpoint cdp kind offset gelev selev sdepth
    /// gdatum sdatum swater gwater scalel scalco sx sy gx gy counit delay samples interval weight cdpx cdpy inline
    /// crossline and scalti. Any other is a place: 233 for four bytes of integer, or with a format, as in 233/i16.
    pub(crate) struct SegyRead {
        /// Files to read as one, in this order [default: the input]
        #[key("FILE", operands)]
        files: Vec<PathBuf>,
        /// Also write the table of traces: sx, sy, sz, gx, gy, gz and offset in m, and more [optional]
        #[key("TABLE")]
        traces: Option<PathBuf>,
        /// Print what the headers hold, in place of the data
        #[key("y|n")]
        summary: bool,
        /// The input is Seismic Unix
        #[key("y|n")]
        su: bool,
        /// Take only these traces, as in kind:11 or record:100..200,offset:..3000 [default: all]
        #[key("CONDITIONS")]
        select: Option<Selection>,
        /// What becomes of dead and auxiliary traces
        #[key("FATE", default = "zero")]
        dead: DeadTraces,
        /// Values that lie elsewhere, as in sx:181,sy:185,scalco:none; sz and gz read depths directly [optional]
        #[key("PLACES", heading = OVERRIDES)]
        bytes: Option<Moves>,
        /// More values for the table or the summary, with commas [optional]
        #[key("VALUES")]
        headers: Vec<Field>,
        /// Elevation of z = 0, in m [default: the headers' datum, which is mostly 0]
        #[key("METRES")]
        datum: Option<f64>,
        /// The unit of the samples, such as km/s; nothing is converted [optional]
        #[key("TEXT")]
        unit: Option<String>,

        /// Read a model or an image, on the axes z, x and y [default: n, unless dz=, dx= or dy= is given for it]
        #[key("y|n", heading = MODELS)]
        model: Option<bool>,
        /// A model's spacing in depth, in m [default: the interval, in mm]
        #[key("METRES": cli::positive, heading = MODELS)]
        dz: Option<f64>,
        /// Its spacing from trace to trace, in m [default: by the coordinates]
        #[key("METRES": cli::positive, heading = MODELS)]
        dx: Option<f64>,
        /// Its spacing from line to line, in m [default: by the coordinates]
        #[key("METRES": cli::positive, heading = MODELS)]
        dy: Option<f64>,

        /// The sample interval, in s [default: the headers']
        #[key("SECONDS": cli::positive, heading = OVERRIDES)]
        dt: Option<f64>,
        /// The samples in a trace [default: the count that fits the file]
        #[key("N": cli::count, heading = OVERRIDES)]
        nt: Option<usize>,
        /// Each trace has the length that its header says, even if the file seems regular
        #[key("y|n", excludes = ["nt"], heading = OVERRIDES)]
        varying: bool,
        /// The samples' format [default: the header's]
        #[key("FORMAT", heading = OVERRIDES)]
        format: Option<Format>,
        /// The byte order [default: the one that makes sense of the file]
        #[key("ORDER", heading = OVERRIDES)]
        endian: Option<Endian>,
        /// Lengths are in feet [default: as the binary header says]
        #[key("y|n", heading = OVERRIDES)]
        feet: Option<bool>,
    }
}

impl Tool for SegyRead {
    const NAME: &str = "segy-read";
    const TASK: Task = Task::FieldData;
    const IS_FILTER: bool = false;
    const WRITES: &[&str] = &["traces"];
    const EXAMPLE: &str = "\
printf 'sx,sz,gx,gz\\n0,10,500,800\\n50,10,500,800\\n' >survey.csv
cube-math n1=251 d1=0.004 n2=2 expr='ricker(x1 - 0.6, 15)' | segy-write traces=survey.csv kind=11 >line.sgy
segy-read <line.sgy summary=y
segy-read <line.sgy select=kind:11 traces=traces.csv >p.H";

    fn run(self, console: &Console) -> Result<()> {
        if !self.summary {
            console.check_output()?;
        }
        let files = self.open(console)?;
        files.doubts().iter().for_each(|doubt| console.warn(doubt));
        let mut choice = Choice::new(self.select.clone(), self.dead, &files)?;
        if self.summary {
            return self.summarise(&files, &choice, console);
        }
        let name = files.name();
        let sampling = self.sampling(files.first(), console)?;
        let Outline { axes, order, reference, doubts } = Outline::of(&files, &mut choice, &sampling)?;
        doubts.iter().for_each(|doubt| console.warn(format!("{name}: {doubt}")));
        let header = Header { name, unit: self.unit.clone().unwrap_or_default(), ..Header::new(axes) };

        let mut output = console.create_copy(&header)?;
        let table = self.traces.as_deref().map(|path| console.create_raw(path)).transpose()?;
        let mut reading = Reading {
            choice: &choice,
            decoder: Decoder::new(&choice, reference),
            table: table.map(|output| (TraceTable::new(reference, &self.headers), output)),
        };
        let progress = console.progress(header.count()? as u64, "samples");
        let mut write =
            |samples: &[f32]| output.write(samples).map(|()| progress.advance(samples.len() as u64));
        match order.map(Rearranged::new).transpose()? {
            None => reading.stream(&files, write)?,
            Some(mut rearranged) => {
                reading.stream(&files, |samples| rearranged.push(samples))?;
                rearranged.drain(files.samples(), &mut write)?;
            }
        }
        reading.finish(&header.name, console)?;
        output.finish()
    }
}

impl SegyRead {
    fn open(&self, console: &Console) -> Result<Delivery> {
        let hints = Hints {
            su: self.su,
            moves: self.bytes.clone().unwrap_or_default(),
            endian: self.endian,
            format: self.format,
            samples: self.nt,
            samples_are_shared: self.nt.is_some() && !console.is_typed("nt"),
            varying: self.varying,
            feet: self.feet,
        };
        let Some((first, others)) = self.files.split_first() else {
            let (input, name) = console.input_file()?;
            return Delivery::new(SegyFile::open(input, &name, &hints)?, &[], hints);
        };
        if console.is_typed("input") {
            return Err(Error::usage("input=", "other files are named too", "name them all without input="));
        }
        Delivery::new(SegyFile::at(first, &hints)?, others, hints)
    }

    fn summarise(&self, files: &Delivery, choice: &Choice, console: &Console) -> Result<()> {
        let mut summaries = Vec::new();
        files.each_file(&mut |file, before| {
            let is_chosen = |trace: Trace| choice.take(before + trace.number - 1, trace).is_some();
            summaries.push(file.summary(is_chosen, &self.headers)?);
            Ok(())
        })?;
        console.raw_output()?.finish_with(summaries.join("\n").as_bytes())
    }

    fn sampling(&self, file: &SegyFile, console: &Console) -> Result<Sampling> {
        let is_model = self.model.map_or_else(|| self.spacings_make_a_model(file, console), Ok)?;
        let warn = |doubt: &str| console.warn(format!("{}: {doubt}", file.name()));
        if is_model && file.is_in_feet() && self.unit.is_none() {
            warn(
                "its lengths are in feet, and its samples are left as they are; give unit=ft/s if that is theirs",
            );
        }
        let interval = if is_model { self.dz } else { self.dt };
        // A flow's par file may hold the dt= of its modelling.
        if let (false, Some(dt), Some(stated)) = (is_model, self.dt, file.stated_interval())
            && !console.is_typed("dt")
            && (dt - stated).abs() > 1e-3 * stated
        {
            let [dt, stated] = [dt, stated].map(|seconds| shown(seconds, 7));
            warn(&format!(
                "its interval is {stated} s, but par= gives dt={dt}, which is taken; type the right dt="
            ));
        }
        Ok(Sampling { is_model, interval, spacings: [self.dx, self.dy], datum: self.datum })
    }

    /// A par file serves a whole flow, so its `dz=` may be meant for another tool, or for another file.
    fn spacings_make_a_model(&self, file: &SegyFile, console: &Console) -> Result<bool> {
        if self.dz.or(self.dx).or(self.dy).is_none() {
            return Ok(false);
        }
        let is_typed = ["dz", "dx", "dy"].iter().any(|key| console.is_typed(key));
        let content = file.content()?;
        let doubt = match (content, is_typed) {
            (Content::Data, true) => {
                "its headers are those of data, but it is read as a model; give model=y or model=n"
            }
            (Content::Waves, false) => {
                "it is read as data, though par= gives a spacing; give model=y or model=n"
            }
            _ => return Ok(content != Content::Data),
        };
        console.warn(format!("{}: {doubt}", file.name()));
        Ok(is_typed)
    }
}

/// The chosen traces on their way to samples, and to the rows of the table.
struct Reading<'a> {
    choice: &'a Choice,
    decoder: Decoder<'a>,
    table: Option<(TraceTable, RawOutput)>,
}

impl Reading<'_> {
    /// One block is written while the next is decoded.
    fn stream(&mut self, files: &Delivery, mut write: impl FnMut(&[f32]) -> Result<()> + Send) -> Result<()> {
        let mut ready = Vec::new();
        let mut next = Vec::new();
        files.each_file(&mut |file, before| {
            let mut blocks = file.blocks_for(files.samples());
            loop {
                let decode = || {
                    let traces = blocks.next()?;
                    traces.map(|traces| self.decode(traces, before, files.samples(), &mut next)).transpose()
                };
                let (written, decoded) = rayon::join(|| write(&ready), decode);
                if written.and(decoded)?.is_none() {
                    ready.clear();
                    return Ok(());
                }
                mem::swap(&mut ready, &mut next);
            }
        })
    }

    fn decode<'b>(
        &mut self,
        traces: impl Iterator<Item = Trace<'b>>,
        before: usize,
        samples: usize,
        block: &mut Vec<f32>,
    ) -> Result<()> {
        let mut end = 0;
        for trace in traces.filter_map(|trace| self.choice.take(before + trace.number - 1, trace)) {
            end += samples;
            block.resize(end.max(block.len()), 0.0);
            self.decoder.decode(trace, &mut block[end - samples..end])?;
            if let Some((table, output)) = &mut self.table {
                table.write_row(trace, output).map_err(|error| Error::io(output.name(), error))?;
            }
        }
        block.truncate(end);
        Ok(())
    }

    fn finish(self, name: &str, console: &Console) -> Result<()> {
        if self.decoder.zeroed > 0 {
            console.note(format!("{name}: dead traces set to zero: {}", self.decoder.zeroed));
        }
        self.decoder.doubts(name).for_each(|doubt| console.warn(doubt));
        let Some((table, output)) = self.table else { return Ok(()) };
        table.doubts().for_each(|doubt| console.warn(format!("{name}: {doubt}")));
        output.finish()
    }
}
