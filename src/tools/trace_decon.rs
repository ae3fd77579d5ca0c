mod signature;

use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;

use super::hydrophone::Hydrophone;
use super::keys::survey::SurveyKeys;
use super::keys::water::WaterKeys;
use super::traces::{self, Group, Input};
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::field::bubble::{self, Bubble};
use crate::formats::digits::figure;
use crate::formats::sep::{CubeFile, CubeReader};
use crate::signal::fft::Workspace;
use crate::signal::prediction::Deconvolution;
use crate::{Axis, Error, Header, Result};

/// The defaults of gap= and length=, in s.
const GAP: f64 = 0.012;
const LENGTH: f64 = 0.3;

/// Remove an air gun's bubble, or a reverberation, by gapped deconvolution
///
/// With bubble=y or signature=, the tool finds the bubble's period and removes only that. Otherwise a filter predicts
/// each sample from those that lie gap= to gap= plus length= before it, and the prediction is subtracted. For
/// imaging, all traces should keep one wavelet, so one filter serves them all by default.
#[derive(Args)]
pub(crate) struct TraceDecon {
    /// Find the bubble from the hydrophone's direct arrivals, which needs the survey. Data without one, and all
    /// data with bubble=n, are copied. gap= or length= overrules either [optional]
    #[arg(long, yes_or_no())]
    bubble: Option<bool>,
    /// Find the bubble in this far-field signature: a cube, or SEG-Y named .sgy or .segy [optional]
    #[arg(long, value_name = "FILE")]
    signature: Option<PathBuf>,
    /// How much of the wavelet to keep, in s; one sample spikes it [default: 0.012]
    #[arg(long, value_name = "SECONDS", value_parser = cli::positive)]
    gap: Option<f64>,
    /// The length of the predictor, in s; it should span a period of the bubble or more [default: 0.3]
    #[arg(long, value_name = "SECONDS", value_parser = cli::positive)]
    length: Option<f64>,
    /// White noise added to the design, as a fraction of the power
    #[arg(long, value_name = "FRACTION", value_parser = cli::non_negative, default_value = "0.001")]
    prewhiten: f64,
    /// The traces that share a filter
    #[arg(long, value_name = "GROUP", default_value = "all")]
    design: Group,
    /// Design from these data, so that a hydrophone and its geophone get the same filter [default: the input]
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,
    /// The start of the design window, in s [default: the first sample]
    #[arg(long, value_name = "SECONDS", value_parser = cli::finite)]
    tmin: Option<f64>,
    /// Its end, in s [default: the last sample]
    #[arg(long, value_name = "SECONDS", value_parser = cli::finite)]
    tmax: Option<f64>,
    #[command(flatten, next_help_heading = "Survey")]
    water: WaterKeys,
    #[command(flatten, next_help_heading = None)]
    survey: SurveyKeys,
}

impl Tool for TraceDecon {
    const NAME: &str = "trace-decon";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
cube-math n1=500 d1=0.004 n2=10 expr='ricker(x1 - 0.3, 25) + 0.5*ricker(x1 - 0.42, 25)' >bubble.H
trace-decon <bubble.H gap=0.06 length=0.4 >clean.H";

    fn run(self, console: &Console) -> Result<()> {
        let input = console.open_input()?;
        if self.gap.or(self.length).is_none() && (self.bubble.is_some() || self.signature.is_some()) {
            return self.remove_bubble(console, input);
        }
        let header = input.header().clone();
        let other = self.from.as_deref().map(|path| console.open(path)).transpose()?;
        let decon = self.deconvolution(&header, other.as_ref().map_or(&header, |other| other.header()))?;
        if self.design == Group::Trace && other.is_none() {
            let change = |_, trace: &mut [f32], work: &mut Workspace| {
                let filter = decon.design(decon.autocorrelation(trace, work), work);
                decon.apply(&filter, trace, work);
            };
            return traces::filter(console, input, &header, &|| decon.workspace(), change);
        }
        let other = other.map(|other| other.into_random_access()).transpose()?;
        let input = input.into_random_access()?;
        self.by_groups(&decon, &input, other.as_ref().unwrap_or(&input), console)
    }
}

impl TraceDecon {
    fn remove_bubble(mut self, console: &Console, input: CubeReader) -> Result<()> {
        let (input, bubble) = match self.bubble {
            Some(false) => (input.into(), None),
            _ => self.find_bubble(console, input)?,
        };
        let header = input.header().clone();
        traces::filter(console, input, &header, &|| (), |_, trace, ()| {
            bubble.iter().for_each(|it| it.remove(trace))
        })
    }

    fn find_bubble(&mut self, console: &Console, input: CubeReader) -> Result<(Input, Option<Bubble>)> {
        let dt = traces::first_axis(input.header())?.d;
        let (name, signatures, input) = if let Some(path) = &self.signature {
            let supplied = bubble::supplied_signature(&signature::read(console, path, dt)?, dt);
            (path.display().to_string(), Vec::from_iter(supplied), input.into())
        } else {
            self.survey.follow_file(console, self.water.vel.as_deref());
            let hydrophone =
                Hydrophone::open(console, input, self.from.as_deref(), &self.survey, &self.water)?;
            if (hydrophone.interval() / dt - 1.0).abs() > 1e-4 {
                let cause =
                    format!("its samples are {} s apart, and the input's {dt} s", hydrophone.interval());
                return Err(Error::input(hydrophone.name(), cause, "give the same interval"));
            }
            let ghost = hydrophone.facts().ghost;
            let recorded =
                hydrophone.measure(|gather, pressure| bubble::recorded_signature(gather, pressure, ghost))?;
            (hydrophone.name().to_owned(), recorded, hydrophone.into_input())
        };
        let found = Bubble::of(&signatures, dt);
        match &found {
            Some(Bubble { period, size, .. }) => console.note(format_args!(
                "{name} has a bubble with a period of {} s and {size:.2} of the signature's rms, which is removed",
                figure(*period)
            )),
            None if signatures.is_empty() => console.warn(format_args!(
                "no direct arrival was found in {name}, so any bubble stays; check the survey and the clocks, or give gap="
            )),
            None => console.note(format_args!("{name} shows no bubble, so the data are copied")),
        }
        Ok((input, found))
    }

    fn deconvolution(&self, data: &Header, model: &Header) -> Result<Deconvolution> {
        let time = traces::first_axis(data)?;
        let design = traces::first_axis(model)?;
        if (design.d / time.d - 1.0).abs() > 1e-4
            || (self.design != Group::All && model.traces() != data.traces())
        {
            let shape = |cube: &Header, time: &Axis| format!("{} samples at {} s", cube.shape(), time.d);
            let cause =
                format!("it is {}, and {} is {}", shape(model, &design), data.name, shape(data, &time));
            return Err(Error::input(
                &model.name,
                cause,
                "give the same interval, and the same traces unless design=all",
            ));
        }
        let seconds = [self.gap.unwrap_or(GAP), self.length.unwrap_or(LENGTH)];
        let [gap, length] = seconds.map(|seconds| (seconds / time.d).round().max(1.0) as usize);
        let first = self.tmin.map_or(0, |t| design.position(t).round() as usize);
        let end = self.tmax.map_or(design.n, |t| design.n.min((design.position(t).round() + 1.0) as usize));
        if gap.saturating_add(length) > end.saturating_sub(first) {
            let [span, window] =
                [seconds[0] + seconds[1], end.saturating_sub(first) as f64 * time.d].map(figure);
            let cause = format!("they span {span} s, and the design window has {window}");
            return Err(Error::input(
                "gap= and length=",
                cause,
                "give them in seconds, or widen tmin= and tmax=",
            ));
        }
        Ok(Deconvolution::new(time.n.max(design.n), gap, length, self.prewhiten, first..end))
    }

    /// Reads each group twice: for its autocorrelation, and then to filter it.
    fn by_groups(
        &self,
        decon: &Deconvolution,
        input: &CubeFile,
        model: &CubeFile,
        console: &Console,
    ) -> Result<()> {
        let data = input.header();
        let size = self.design.traces(data);
        let load = |file: &CubeFile, batch: &_| {
            traces::load(file.header(), batch, |first, samples| file.read_at(first, samples))
        };
        let mut output = console.create_output(data)?;
        let progress = console.progress(data.traces() as u64, "traces");
        for group in (0..data.traces()).step_by(size).map(|first| first..first + size) {
            let designing =
                if self.design == Group::All { 0..model.header().traces() } else { group.clone() };
            let mut sum = vec![0.0; decon.lags()];
            for batch in traces::batches(model.header(), designing) {
                let samples = load(model, &batch)?;
                let traces = samples.par_chunks(model.header().axis(0).n);
                let measure = |work: &mut Workspace, trace: &[f32]| decon.autocorrelation(trace, work);
                traces::accumulate(&mut sum, traces, &|| decon.workspace(), &measure);
            }
            let filter = decon.design(sum, &mut decon.workspace());
            for batch in traces::batches(data, group) {
                let mut samples = load(input, &batch)?;
                decon.apply_to_each(&filter, &mut samples, data.axis(0).n);
                traces::require_no_overflow(data, &batch, &samples)?;
                output.write(&samples)?;
                progress.advance(batch.len() as u64);
            }
        }
        output.finish()
    }
}
