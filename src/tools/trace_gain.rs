use super::traces;
use crate::cli::{self, Console, Task, Tool};
use crate::signal::fft::{TraceFft, Workspace};
use crate::signal::gain;
use crate::{Error, Header, Result};

/// Gain traces by a power of time or depth, or even out their spectra or their amplitudes
///
/// The gains that are asked for apply in the order of their keys here. All but the power depend on the data, and
/// so spoil amplitudes for an inversion; they are meant for pictures.
#[derive(clap::Args)]
pub(crate) struct TraceGain {
    /// Multiply by this power of time in s, or of depth in m [optional]
    #[arg(long, alias = "zpow", value_name = "POWER", value_parser = cli::finite)]
    tpow: Option<f64>,
    /// Flatten each trace's spectrum, as smoothed over this width, in Hz or in cycles per metre [optional]
    #[arg(long, value_name = "HZ", value_parser = cli::positive)]
    balance: Option<f64>,
    /// The fraction of the spectrum's peak under which balancing gives up
    #[arg(long, value_name = "FRACTION", value_parser = cli::positive, default_value = "0.01")]
    level: f64,
    /// Divide by the rms over a window of this length, in s or m [optional]
    #[arg(long, value_name = "LENGTH", value_parser = cli::positive)]
    agc: Option<f64>,
    /// Scale each trace to an rms of 1
    #[arg(long, alias = "normalize")]
    normalise: bool,
}

impl Tool for TraceGain {
    const NAME: &str = "trace-gain";
    const TASK: Task = Task::FieldData;
    const EXAMPLE: &str = "\
cube-math n1=1000 d1=0.004 n2=50 expr='randn() / (0.1 + x1)^2' >fading.H
trace-gain <fading.H tpow=2 >gained.H
trace-gain <fading.H balance=10 agc=0.5 >even.H";

    fn run(self, console: &Console) -> Result<()> {
        if self.tpow.or(self.balance).or(self.agc).is_none() && !self.normalise {
            return Err(Error::usage(
                "gain",
                "none is asked for",
                "give tpow=, balance=, agc= or normalise=y",
            ));
        }
        let input = console.open_input()?;
        let header = input.header().clone();
        let axis = traces::first_axis(&header)?;
        if let Some(window) = self.agc.filter(|window| *window < 2.0 * axis.d) {
            let cause = format!("the samples of {} are {} apart", header.name, axis.d);
            return Err(Error::input(format!("agc={window}"), cause, "give a window of several"));
        }
        // A negative power has no value at 0, so that sample is set to 0, as by a positive one.
        let power_at = |index, power: f64| match axis.at(index).abs() {
            t if t < 1e-6 * axis.d && power != 0.0 => 0.0,
            t => t.powf(power) as f32,
        };
        let powers: Vec<f32> =
            self.tpow.iter().flat_map(|power| (0..axis.n).map(|index| power_at(index, *power))).collect();
        let fft = TraceFft::new(2 * axis.n);
        let change = |_, trace: &mut [f32], work: &mut Workspace| {
            trace.iter_mut().zip(&powers).for_each(|(sample, power)| *sample *= power);
            if let Some(width) = self.balance {
                let reach = (0.5 * width * fft.size() as f64 * axis.d).round() as usize;
                gain::balance_spectrum(trace, reach, self.level, &fft, work);
            }
            if let Some(window) = self.agc {
                gain::automatic_gain(trace, (0.5 * window / axis.d).round() as usize);
            }
            if self.normalise {
                gain::set_rms(trace, 1.0);
            }
        };
        let gained = Header { unit: String::new(), ..header };
        traces::filter(console, input, &gained, || fft.workspace(), change)
    }
}
