use clap::{Args, ValueEnum};

use super::traces;
use crate::cli::{self, Console, Task, Tool};
use crate::formats::digits::figure;
use crate::signal::bandpass::Bandpass;
use crate::signal::fft::TraceFft;
use crate::{Error, Result};

/// Keep a band of frequencies, with zero or minimum phase
///
/// A Butterworth filter, 3 dB down at each corner. Both phases have the same amplitude. Along depth, the corners
/// are in cycles per metre.
#[derive(Args)]
pub(crate) struct TraceBandpass {
    /// The low corner, in Hz [default: none]
    #[arg(long, value_name = "HZ", value_parser = cli::non_negative)]
    flo: Option<f64>,
    /// The high corner, in Hz [default: none]
    #[arg(long, value_name = "HZ", value_parser = cli::positive)]
    fhi: Option<f64>,
    /// The steepness of each edge, at 6 dB an octave for each pole
    #[arg(long, value_name = "N", value_parser = cli::between::<usize>(1, 24), default_value = "6")]
    poles: usize,
    /// Zero phase keeps events in place; minimum phase puts nothing before them
    #[arg(long, value_name = "PHASE", default_value = "zero")]
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Phase {
    Zero,
    #[value(alias = "min")]
    Minimum,
}

impl Tool for TraceBandpass {
    const NAME: &str = "trace-bandpass";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
cube-math n1=1000 d1=0.004 n2=50 expr='randn()' >noise.H
trace-bandpass <noise.H flo=5 fhi=30 >band.H";

    fn run(self, console: &Console) -> Result<()> {
        let input = console.open_input()?;
        let header = input.header().clone();
        let time = traces::time_or_space(&header)?;
        let band = self.band(time.d, &header.name)?;
        let padding = band.ringing().clamp(time.n as f64, 16.0 * time.n as f64);
        let fft = TraceFft::new(time.n + padding as usize);
        let response: Vec<_> = fft.frequencies(1.0).map(|frequency| band.response(frequency)).collect();
        traces::filter(console, input, &header, &|| fft.workspace(), |_, trace, work| {
            fft.filter(trace, &response, work)
        })
    }
}

impl TraceBandpass {
    fn band(&self, dt: f64, name: &str) -> Result<Bandpass> {
        let low = self.flo.filter(|corner| *corner > 0.0);
        let high = self.fhi;
        if low.or(high).is_none() || low.zip(high).is_some_and(|(low, high)| low >= high) {
            return Err(Error::usage(
                "flo= and fhi=",
                "they give no band",
                "give either, or both with flo= the lower",
            ));
        }
        for (key, corner) in [("flo", low), ("fhi", high)] {
            if let Some(corner) = corner.filter(|corner| corner * dt >= 0.5) {
                let cause = format!("{name} holds only frequencies under {}", figure(0.5 / dt));
                return Err(Error::input(
                    format!("{key}={corner}"),
                    cause,
                    "lower it, or check d1 and unit1",
                ));
            }
        }
        let [low, high] = [low, high].map(|corner| Some((corner? * dt).max(1e-15)));
        Ok(Bandpass { low, high, poles: self.poles, minimum_phase: self.phase == Phase::Minimum })
    }
}
