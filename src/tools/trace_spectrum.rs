use clap::Args;
use rayon::prelude::*;

use super::traces::{self, Group};
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::cube::curves;
use crate::signal::fft::{TraceFft, Workspace, widened};
use crate::{Axis, Result};

/// Give the amplitude spectrum of data, or of an image along depth
///
/// It is the rms, over the traces, of the size of their Fourier integral, so it does not depend on the sampling.
/// Its axis is in Hz, or for an image in cycles per metre.
#[derive(Args)]
pub(crate) struct TraceSpectrum {
    /// The traces that share a spectrum
    #[arg(long, value_name = "GROUP", default_value = "all")]
    average: Group,
    /// Give decibels from each spectrum's peak, down to -140
    #[arg(long, switch())]
    db: bool,
    /// Fade each end of the traces over this length, in s or m
    #[arg(long, value_name = "LENGTH", value_parser = cli::non_negative, default_value = "0")]
    taper: f64,
}

impl Tool for TraceSpectrum {
    const NAME: &str = "trace-spectrum";
    const TASK: Task = Task::FieldData;
    const IS_FILTER: bool = false;
    const EXAMPLE: &str = "\
cube-math n1=500 d1=0.004 n2=10 expr='ricker(x1 - 1, 15)' >data.H
trace-spectrum <data.H db=y | cube-window max1=50 | cube-plot >spectrum.png";

    fn run(self, console: &Console) -> Result<()> {
        let mut input = console.open_input()?;
        let header = input.header().clone();
        let axis = traces::time_or_space(&header)?;
        let fft = TraceFft::new(axis.n);
        let (label, unit) = if axis.unit == "m" { ("Wavenumber", "1/m") } else { ("Frequency", "Hz") };
        let frequency =
            Axis::new(fft.size() / 2 + 1, 0.0, 1.0 / (fft.size() as f64 * axis.d)).labelled(label, unit);
        let others = header.axes.iter().skip(self.average.axes(&header)).cloned();
        let spectra = header.with_axes([frequency].into_iter().chain(others).collect());
        let spectra = spectra.measuring("Amplitude", if self.db { "dB" } else { "" });
        let mut output = console.create_output(&spectra)?;

        let fade = |index: usize| {
            curves::rise((index.min(axis.n - 1 - index) as f64 + 0.5) * axis.d / self.taper) as f32
        };
        let window: Vec<f32> = (0..axis.n).map(fade).collect();
        let power = |work: &mut Workspace, trace: &[f32]| {
            let faded: Vec<f32> = trace.iter().zip(&window).map(|(sample, weight)| sample * weight).collect();
            fft.forward(&faded, work).iter().map(|value| widened(*value).norm_sqr()).collect()
        };
        let size = self.average.traces(&header);
        for first in (0..header.traces()).step_by(size) {
            let mut sum = vec![0.0; spectra.axis(0).n];
            for batch in traces::batches(&header, first..first + size) {
                let samples = traces::load(&header, &batch, |_, samples| input.read(samples))?;
                traces::accumulate(&mut sum, samples.par_chunks(axis.n), &|| fft.workspace(), &power);
            }
            let spectrum = self.amplitudes(&sum, axis.d / (size as f64).sqrt());
            traces::require_no_overflow(&header, &(first..first + size), &spectrum)?;
            output.write(&spectrum)?;
        }
        output.finish()
    }
}

impl TraceSpectrum {
    fn amplitudes(&self, power: &[f64], scale: f64) -> Vec<f32> {
        let peak = power.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let amplitude = |power: &f64| {
            if self.db { 10.0 * (power / peak).clamp(1e-14, 1.0).log10() } else { scale * power.sqrt() }
        };
        power.iter().map(|power| amplitude(power) as f32).collect()
    }
}
