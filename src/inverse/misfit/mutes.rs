//! The zeros that a mute, or padding, has left in a trace. They are no data, and get no weight.

use crate::Axis;
use crate::cube::statistics::peak;

/// Lengths in periods of the wavelet's peak: the shortest run of zeros that counts, and how far a mute's taper is
/// taken to reach beyond its zeros before the weight begins to rise.
const SHORTEST: f64 = 0.25;
const TAPER: f64 = 0.3;
/// The weight rises over so many periods.
const RAMP: f64 = 0.5;
/// Modelled traces are zero too before their first arrival, and that is data. They leave zero so gently that they are
/// still under this share of their peak where a taper would have ended.
const SILENT: f32 = 1e-5;

/// The times between which a trace has no weight. Either may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mute {
    pub trace: u32,
    pub from: f32,
    pub until: f32,
    /// The seconds over which the weight rises, if that is slower than usual.
    pub ramp: f32,
    /// The weight that is left in the mute.
    pub kept: f32,
}

impl Mute {
    pub fn between(trace: u32, from: f64, until: f64) -> Self {
        Self { trace, from: from as f32, until: until as f32, ramp: 0.0, kept: 0.0 }
    }

    /// Those that the zeros of a block show, in the order of its traces. Spikes amid zeros are data made by hand,
    /// and show none.
    pub fn all_in(block: &[f32], time: &Axis, peak_frequency: f64) -> Vec<Self> {
        let period = peak_frequency.recip();
        let [shortest, taper] =
            [SHORTEST, TAPER].map(|periods| ((periods * period / time.d) as usize).max(3));
        let mut mutes = Vec::new();
        let is_pulse = |run: &[f32]| run.len() as f64 * time.d < period;
        if block.split(|sample| *sample == 0.0).all(is_pulse) {
            return mutes;
        }
        for (samples, trace) in block.chunks(time.n).zip(0..).filter(|(samples, _)| samples.contains(&0.0)) {
            let silent = SILENT * peak(samples);
            let mut end = 0;
            for run in samples.chunk_by(|a, b| (*a == 0.0) == (*b == 0.0)) {
                let start = end;
                end += run.len();
                let with_edges = &samples[start.saturating_sub(taper)..time.n.min(end + taper)];
                if run[0] == 0.0 && run.len() >= shortest && peak(with_edges) > silent {
                    let from = if start == 0 { f64::NEG_INFINITY } else { time.at(start) - TAPER * period };
                    let until = if end == time.n { f64::INFINITY } else { time.at(end - 1) + TAPER * period };
                    mutes.push(Self::between(trace, from, until));
                }
            }
        }
        mutes
    }

    /// Multiplies a trace by a weight that is 0 in the mute, and rises smoothly to 1 on either side.
    pub fn apply(self, samples: &mut [f32], time: &Axis, peak_frequency: f64) {
        let ramp = (RAMP / peak_frequency).max(self.ramp.into());
        let [from, until] = [self.from, self.until].map(f64::from);
        let first = time.position(from - ramp).ceil() as usize;
        let end = (time.position(until + ramp).ceil() as usize).min(time.n);
        for (index, sample) in samples.iter_mut().enumerate().take(end).skip(first) {
            let now = time.at(index);
            let share = ((from - now).max(now - until) / ramp).clamp(0.0, 1.0) as f32;
            *sample *= self.kept + (1.0 - self.kept) * share * share * (3.0 - 2.0 * share);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cube::curves::ricker;

    const TIME: Axis = Axis::new(250, 0.0, 0.004);

    #[test]
    fn zeros_above_inside_and_below_get_no_weight() {
        let is_muted = |at: usize| !(30..100).contains(&at) && !(130..200).contains(&at);
        let trace: Vec<f32> =
            (0..250).map(|at| if is_muted(at) { 0.0 } else { (0.3 * at as f32).sin() }).collect();
        let mut weight = vec![1.0; 250];
        Mute::all_in(&trace, &TIME, 10.0).iter().for_each(|mute| mute.apply(&mut weight, &TIME, 10.0));
        assert!((0..250).filter(|at| is_muted(*at)).all(|at| weight[at] == 0.0));
        assert!(weight[52..78].iter().chain(&weight[152..178]).all(|weight| *weight == 1.0));
    }

    #[test]
    fn the_silence_before_an_arrival_is_data() {
        let pulse = |at: usize| ricker(TIME.at(at) - 0.5, 10.0) as f32;
        let trace: Vec<f32> =
            (0..250).map(|at| if pulse(at).abs() < 1e-12 { 0.0 } else { pulse(at) }).collect();
        assert!(trace[..70] == [0.0; 70] && Mute::all_in(&trace, &TIME, 10.0).is_empty());
    }
}
