use std::path::PathBuf;

use super::traces::{self, Group};
use crate::cli::{self, Console, Task, Tool, keys};
use crate::formats::digits::figure;
use crate::formats::sep::CubeFile;
use crate::signal::fft::Workspace;
use crate::signal::prediction::Deconvolution;
use crate::{Axis, Error, Header, Result};

keys! {
    /// Remove an air gun's bubble, or a reverberation, by gapped deconvolution
    ///
    /// A filter predicts each sample from those that lie gap= to gap= plus length= before it, and the prediction is
    /// subtracted. The first gap= of the wavelet passes unchanged. For imaging, all traces should keep one wavelet,
    /// so one filter serves them all by default.
    pub(crate) struct TraceDecon {
        /// How much of the wavelet to keep, in s; one sample spikes it
        #[key("SECONDS": cli::positive, default = "0.012")]
        gap: f64,
        /// The length of the predictor, in s; it should span a period of the bubble or more
        #[key("SECONDS": cli::positive, default = "0.3")]
        length: f64,
        /// White noise added to the design, as a fraction of the power
        #[key("FRACTION": cli::non_negative, default = "0.001")]
        prewhiten: f64,
        /// The traces that share a filter
        #[key("GROUP", default = "all")]
        design: Group,
        /// Design from these data, so that a hydrophone and its geophone get the same filter [default: the input]
        #[key("FILE")]
        from: Option<PathBuf>,
        /// The start of the design window, in s [default: the first sample]
        #[key("SECONDS")]
        tmin: Option<f64>,
        /// Its end, in s [default: the last sample]
        #[key("SECONDS")]
        tmax: Option<f64>,
    }
}

impl Tool for TraceDecon {
    const NAME: &str = "trace-decon";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
cube-math n1=500 d1=0.004 n2=10 expr='ricker(x1 - 0.3, 25) + 0.5*ricker(x1 - 0.42, 25)' >bubble.H
trace-decon <bubble.H gap=0.06 length=0.4 >clean.H";

    fn run(self, console: &Console) -> Result<()> {
        let input = console.open_input()?;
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
        let [gap, length] =
            [self.gap, self.length].map(|seconds| (seconds / time.d).round().max(1.0) as usize);
        let first = self.tmin.map_or(0, |t| design.position(t).round() as usize);
        let end = self.tmax.map_or(design.n, |t| design.n.min((design.position(t).round() + 1.0) as usize));
        if gap.saturating_add(length) > end.saturating_sub(first) {
            let [span, window] =
                [self.gap + self.length, end.saturating_sub(first) as f64 * time.d].map(figure);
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
                let traces = samples.chunks(model.header().axis(0).n);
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
