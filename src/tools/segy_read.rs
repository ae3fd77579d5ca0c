mod reading;

use std::path::PathBuf;

use clap::Args;
use reading::Reading;

use crate::cli::{self, Console, Switch, Task, Tool};
use crate::formats::segy::{
    Choice, Content, DeadTraces, Decoder, Delivery, Endian, Field, Format, Hints, Moves, Outline, Rearranged,
    Remarks, Sampling, SegyFile, Selection, Trace, TraceTable, Zone,
};
use crate::{Error, Header, Result};

const MODELS: &str = "Models";
const OVERRIDES: &str = "Where the headers are wrong";

/// Read SEG-Y or Seismic Unix traces, with their positions, or a model
///
/// It finds the byte order, the sample format and the length of the traces, and streams. Start with summary=y.
///
/// The values of a trace's header are called sequence fileseq record channel shotpoint cdp cdptrace kind offset
/// gelev selev sdepth gdatum sdatum swater gwater scalel scalco sx sy gx gy counit delay samples interval weight
/// cdpx cdpy inline crossline valueunit transduction transexp transunit and scalti. Any other is a place: 233 for
/// four bytes of integer, or with a format, as in 233/i16.
#[derive(Args)]
pub(crate) struct SegyRead {
    /// Files to read as one, in this order [default: the input]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Also write the table of traces: sx, sy, sz, gx, gy, gz and offset in m, and more [optional]
    #[arg(long, value_name = "TABLE")]
    traces: Option<PathBuf>,
    /// Print what the headers hold, in place of the data
    #[arg(long, switch())]
    summary: bool,
    /// The input is Seismic Unix
    #[arg(long, switch())]
    su: bool,
    /// Take only these traces, as in kind:11 or record:100..200,offset:..3000 [default: all]
    #[arg(long, value_name = "CONDITIONS")]
    select: Option<Selection>,
    /// What becomes of dead and auxiliary traces
    #[arg(long, value_name = "FATE", default_value = "zero")]
    dead: DeadTraces,
    /// Values that lie elsewhere, as in sx:181,sy:185,scalco:none; sz and gz read depths directly [optional]
    #[arg(long, value_name = "PLACES", help_heading = OVERRIDES)]
    bytes: Option<Moves>,
    /// More values for the table or the summary, with commas [optional]
    #[arg(long, value_name = "VALUES", value_delimiter = ',')]
    headers: Vec<Field>,
    /// Elevation of z = 0, in m [default: the headers' datum, which is mostly 0]
    #[arg(long, value_name = "METRES", value_parser = cli::finite)]
    datum: Option<f64>,
    /// The UTM zone and hemisphere for longitudes and latitudes, as in 31N [default: that of the shots' middle]
    #[arg(long, value_name = "ZONE")]
    zone: Option<Zone>,
    /// The velocity by which the times were reduced, in m/s: each trace is delayed by its offset over it [optional]
    #[arg(long, value_name = "SPEED", value_parser = reduction_velocity)]
    reduce: Option<f64>,
    /// The unit of the samples, such as km/s; nothing is converted [default: the file's, if it shows one]
    #[arg(long, value_name = "TEXT")]
    unit: Option<String>,
    /// Read a model or an image, on the axes z, x and y [default: if the file says that it is one, or dz=,
    /// dx= or dy= is given for it]
    #[arg(long, yes_or_no(), help_heading = MODELS)]
    model: Option<bool>,
    /// A model's spacing in depth, in m [default: the interval, in mm]
    #[arg(long, value_name = "METRES", value_parser = cli::positive, help_heading = MODELS)]
    dz: Option<f64>,
    /// Its spacing from trace to trace, in m [default: by the coordinates]
    #[arg(long, value_name = "METRES", value_parser = cli::positive, help_heading = MODELS)]
    dx: Option<f64>,
    /// Its spacing from line to line, in m [default: by the coordinates]
    #[arg(long, value_name = "METRES", value_parser = cli::positive, help_heading = MODELS)]
    dy: Option<f64>,
    /// The sample interval, in s [default: the headers']
    #[arg(long, value_name = "SECONDS", value_parser = cli::positive, help_heading = OVERRIDES)]
    dt: Option<f64>,
    /// The samples in a trace [default: the count that fits the file]
    #[arg(long, value_name = "N", value_parser = cli::count, help_heading = OVERRIDES)]
    nt: Option<usize>,
    /// Each trace has the length that its header says, even if the file seems regular
    #[arg(long, switch(), conflicts_with_all = ["nt"], help_heading = OVERRIDES)]
    varying: bool,
    /// The samples' format [default: the header's, unless the samples show another]
    #[arg(long, value_name = "FORMAT", help_heading = OVERRIDES)]
    format: Option<Format>,
    /// The byte order [default: the one that makes sense of the file]
    #[arg(long, value_name = "ORDER", help_heading = OVERRIDES)]
    endian: Option<Endian>,
    /// Lengths are in feet [default: as the binary header says]
    #[arg(long, yes_or_no(), help_heading = OVERRIDES)]
    feet: Option<bool>,
    /// Change the samples' sign [default: if the binary header says that a rise in pressure is negative]
    #[arg(long, yes_or_no(), help_heading = OVERRIDES)]
    negate: Option<bool>,
}

fn reduction_velocity(text: &str) -> cli::Parsed<f64> {
    cli::within(100.0, 1e9)(text).map_err(|_| "expected a velocity in m/s, as in 6000".into())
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
        files.format_note().into_iter().for_each(|note| console.note(note));
        let mut choice = Choice::new(self.select.clone(), self.dead, &files)?;
        if self.summary {
            return self.summarise(&files, &choice, console);
        }
        let mut remarks = Remarks::about(files.name());
        let sampling = self.sampling(files.first(), console, &mut remarks)?;
        let outline = Outline::of(&files, &mut choice, &sampling, &mut remarks)?;
        let unit = self.sample_unit(files.first(), sampling.is_model, &mut remarks)?;
        let history = outline.map.zone().map_or(String::new(), |zone| format!("\tzone={zone}"));
        let mut header = Header { name: files.name(), unit, history, ..Header::new(outline.axes.clone()) };
        header.facts.place = outline.place;
        tell(&mut remarks, console);

        let mut output = console.create_copy(&header)?;
        let table = self.traces.as_deref().map(|path| console.create_raw(path)).transpose()?;
        let samples = header.axis(0).n;
        let mut reading = Reading {
            choice: &choice,
            samples,
            decoder: Decoder::new(&choice, &outline, self.negate),
            table: table.map(|output| (TraceTable::new(&outline, &self.headers), output)),
        };
        let progress = console.progress(header.count()? as u64, "samples");
        let mut write =
            |samples: &[f32]| output.write(samples).map(|()| progress.advance(samples.len() as u64));
        match outline.order.as_ref().map(Rearranged::new).transpose()? {
            None => reading.stream(&files, write)?,
            Some(mut rearranged) => {
                reading.stream(&files, |samples| rearranged.push(samples))?;
                rearranged.drain(samples, &mut write)?;
            }
        }
        reading.finish(&mut remarks)?;
        tell(&mut remarks, console);
        output.finish()
    }
}

fn tell(remarks: &mut Remarks, console: &Console) {
    remarks.notes.drain(..).for_each(|note| console.note(note));
    remarks.warnings.drain(..).for_each(|warning| console.warn(warning));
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

    fn sampling(&self, file: &SegyFile, console: &Console, remarks: &mut Remarks) -> Result<Sampling> {
        let typed_dt = self.dt.filter(|_| console.is_typed("dt"));
        let says_depth = typed_dt.is_none() && file.is_in_depth()?;
        let is_model = match self.model {
            Some(is_model) => is_model,
            None if says_depth && file.content()? != Content::Data => true,
            None => self.spacings_make_a_model(file, console, remarks)?,
        };
        let is_depth = is_model || says_depth;
        if is_depth && self.reduce.is_some() && console.is_typed("reduce") {
            return Err(Error::usage("reduce=", format!("{} is read in depth", file.name()), "leave it out"));
        }
        if !is_depth && self.reduce.is_none() && file.mentions_reduction() {
            remarks.warn(
                "its text header speaks of reduced time; if the delays do not undo that, give reduce= in m/s",
            );
        }
        Ok(Sampling {
            is_depth,
            is_model,
            interval: if is_depth { self.dz } else { typed_dt },
            shared_interval: self.dt.filter(|_| !is_depth && typed_dt.is_none()),
            reduction: self.reduce.filter(|_| !is_depth),
            spacings: [self.dx, self.dy],
            datum: self.datum,
            zone: self.zone,
        })
    }

    fn sample_unit(&self, file: &SegyFile, is_model: bool, remarks: &mut Remarks) -> Result<String> {
        if let Some(unit) = &self.unit {
            return Ok(unit.clone());
        }
        let shown = file.sample_unit(is_model)?;
        match &shown {
            _ if !(is_model && file.is_in_feet()) => {}
            Some(unit) => remarks.note(format!("its lengths are in feet, and its samples in {unit}")),
            None => remarks.warn(
                "its lengths are in feet, and its samples are left as they are; give unit=ft/s if that is theirs",
            ),
        }
        Ok(shown.unwrap_or_default())
    }

    /// A par file serves a whole flow, so its `dz=` may be meant for another tool, or for another file.
    fn spacings_make_a_model(
        &self,
        file: &SegyFile,
        console: &Console,
        remarks: &mut Remarks,
    ) -> Result<bool> {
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
        remarks.warn(doubt);
        Ok(is_typed)
    }
}
