//! The source's signature, and the band that it fills.

use std::sync::Arc;

use super::fft::TraceFft;
use super::sinc::{Kernel, Resampler};
use crate::cube::curves::ricker;
use crate::cube::statistics::peak;
use crate::{Axis, Cube, Error, Header, Result};

/// The band ends where the spectrum has fallen to this share of its peak, and the wavelet where it has.
const FAINT: f32 = 0.01;
/// A Ricker's spectrum is that faint at this many times its peak frequency.
pub(crate) const RICKER_BAND: f64 = 2.8;
/// The spectrum is strong until it has fallen to this share, and a Ricker's until this many times its peak frequency.
const STRONG: f32 = 0.4;
const RICKER_STRONG: f64 = 1.74;
/// The centroid of a Ricker's power lies at this many times its peak frequency.
const RICKER_CENTROID: f64 = 1.0638;
/// The band begins where the spectrum has risen to this share, and a Ricker's at this many times its peak frequency.
const LOW: f32 = 0.027;
const RICKER_LOWEST: f64 = 0.1;

/// What each gather's source emits.
///
/// ```
/// use seamirror::{Axis, Cube, Header, Wavelet};
///
/// assert_eq!(Wavelet::ricker(12.0).peak_frequency(), 12.0);
/// let measured = Cube::new(Header::new(vec![Axis::new(3, -0.02, 0.02)]), vec![-0.5, 1.0, -0.5])?;
/// assert!(Wavelet::sampled(measured)?.peak_frequency() > 15.0);
/// # Ok::<(), seamirror::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Wavelet {
    /// What errors call it.
    pub(crate) name: String,
    pub(crate) time: Axis,
    /// One trace, or one for each gather.
    samples: Arc<[f32]>,
    peak: f64,
    highest: f64,
    strong: f64,
    lowest: f64,
    /// Whether the ghost was taken out of it, if it was estimated from data. One that was cut out of data holds it.
    pub(crate) lacks_ghost: Option<bool>,
}

impl Wavelet {
    /// A zero-phase Ricker wavelet, which is 1 at t = 0. Its peak frequency is in hertz.
    pub fn ricker(peak_frequency: f64) -> Self {
        const PER_PERIOD: f64 = 16.0;
        let value = |index: i32| ricker(f64::from(index) / PER_PERIOD, 1.0) as f32;
        let interval = 1.0 / (PER_PERIOD * peak_frequency);
        Self {
            name: "fpeak=".into(),
            time: Axis::new(49, -24.0 * interval, interval),
            samples: (-24..=24).map(value).collect(),
            peak: peak_frequency,
            highest: RICKER_BAND * peak_frequency,
            strong: RICKER_STRONG * peak_frequency,
            lowest: RICKER_LOWEST * peak_frequency,
            lacks_ghost: None,
        }
    }

    /// One trace for all gathers, or one for each, on a time axis of its own.
    ///
    /// # Errors
    /// If the cube has no time step, is all zeros, or holds a sample that is not finite.
    pub fn sampled(cube: Cube) -> Result<Self> {
        let cube = cube.into_si()?;
        cube.require_finite()?;
        let Cube { header, samples } = cube;
        let time = header.axis(0).clone();
        if !(time.d > 0.0 && time.last().is_finite()) {
            return Err(Error::input(
                &header.name,
                format!("it has d1={}", time.d),
                "give it a time step above 0",
            ));
        }
        let strongest = peak(&samples);
        if strongest == 0.0 {
            return Err(Error::input(&header.name, "all its samples are zero", "give a wavelet, or fpeak="));
        }
        let fft = TraceFft::new((2 * time.n).max(1024));
        let mut work = fft.workspace();
        let mut spectrum = vec![0.0; fft.size() / 2 + 1];
        for trace in samples.chunks(time.n) {
            let trace: Vec<f32> = trace.iter().map(|sample| sample / strongest).collect();
            let sizes = fft.forward(&trace, &mut work).iter().map(|value| value.norm());
            spectrum.iter_mut().zip(sizes).for_each(|(most, size)| *most = size.max(*most));
        }
        let top = spectrum.iter().copied().fold(0.0, f32::max);
        let hertz = |index: Option<usize>| index.unwrap_or(0).max(1) as f64 / (fft.size() as f64 * time.d);
        let highest = hertz(spectrum.iter().rposition(|&size| size >= FAINT * top));
        let moment = |power: i32| -> f64 {
            spectrum
                .iter()
                .zip(0..)
                .map(|(size, bin)| f64::from(size / top).powi(2) * f64::from(bin).powi(power))
                .sum()
        };
        // A pulse that is mostly a mean has its centre near zero frequency, far from the end of its band.
        let peak = (moment(1) / moment(0) * hertz(None) / RICKER_CENTROID).max(highest / 20.0);
        Ok(Self {
            strong: hertz(spectrum.iter().rposition(|&size| size >= STRONG * top)),
            lowest: spectrum.iter().position(|&size| size >= LOW * top).unwrap_or(0) as f64 * hertz(None),
            lacks_ghost: header.facts.lacks_ghost.or((header.facts.ghost == Some(true)).then_some(false)),
            name: header.name,
            time,
            samples: samples.into(),
            peak,
            highest,
        })
    }

    /// The same through a filter without phase, which rings for so many seconds. Its gain is a function of hertz.
    pub(crate) fn filtered(&self, ringing: f64, gain: impl Fn(f64) -> f32) -> Result<Self> {
        let Axis { n, o, d, .. } = self.time;
        let padding = (ringing / d).ceil() as usize;
        let time = Axis::new(n.saturating_add(padding.saturating_mul(2)), o - padding as f64 * d, d);
        let mut header = Header::new(vec![time.clone(), Axis::new(self.traces(), 0.0, 1.0)]);
        header.name.clone_from(&self.name);
        let mut cube = Cube::zeros(header)?;
        let fft = TraceFft::new(time.n + padding);
        let gains: Vec<f32> = fft.frequencies(d).map(&gain).collect();
        let mut work = fft.workspace();
        for (trace, given) in cube.samples.chunks_mut(time.n).zip(self.samples.chunks(n)) {
            trace[padding..][..n].copy_from_slice(given);
            fft.filter(trace, &gains, &mut work);
        }
        // A high cut skews the band, so the peak is where the filter would leave that of a Ricker.
        let size = |ratio: &f64| ratio * ratio * (-ratio * ratio).exp() * f64::from(gain(ratio * self.peak));
        let ratios = (1..=400).map(|step| 0.005 * f64::from(step));
        let peak = self.peak * ratios.max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(1.0);
        Ok(Self { lacks_ghost: self.lacks_ghost, peak, ..Self::sampled(cube)? })
    }

    /// Without the traces of dead gathers, if it has one for each gather, dead or alive.
    pub(crate) fn of_live(self, is_live: &[bool]) -> Self {
        if self.traces() != is_live.len() {
            return self;
        }
        let live = self.samples.chunks(self.time.n).zip(is_live).filter(|(_, is_live)| **is_live);
        Self { samples: live.flat_map(|(trace, _)| trace).copied().collect(), ..self }
    }

    /// A trace for each of so many gathers, and then one for each of those of a later survey, on one time axis.
    pub(crate) fn followed_by(&self, gathers: usize, later: &Self, later_gathers: usize) -> Result<Self> {
        let d = self.time.d.min(later.time.d);
        let o = self.time.o - ((self.time.o - later.time.o).max(0.0) / d).ceil() * d;
        let time = Axis::new(((self.time.last().max(later.time.last()) - o) / d + 1.5) as usize, o, d);
        let mut header = Header::new(vec![time.clone(), Axis::new(gathers + later_gathers, 0.0, 1.0)]);
        header.name.clone_from(&self.name);
        let mut cube = Cube::zeros(header)?;
        let mut traces = cube.samples.chunks_mut(time.n);
        for (wavelet, count) in [(self, gathers), (later, later_gathers)] {
            if ![1, count].contains(&wavelet.traces()) {
                let cause = format!("it has {} traces, and its survey {count} gathers", wavelet.traces());
                return Err(Error::input(&wavelet.name, cause, "give one trace, or one for each gather"));
            }
            let resampler = Resampler::new(&wavelet.time, &time, Kernel::Sinc, Some(0.0))?;
            (0..count)
                .zip(&mut traces)
                .for_each(|(gather, trace)| resampler.apply(wavelet.of_gather(gather), trace));
        }
        Ok(Self { lacks_ghost: self.lacks_ghost, ..Self::sampled(cube)? })
    }

    /// The size of its spectrum at a frequency in hertz, for the first gather that has any.
    pub(crate) fn amplitude_at(&self, hertz: f64) -> f64 {
        let trace = self.samples.chunks(self.time.n).find(|trace| peak(trace) > 0.0).unwrap_or_default();
        let turn = std::f64::consts::TAU * hertz * self.time.d;
        let part = |wave: fn(f64) -> f64| {
            trace.iter().zip(0..).map(|(it, at)| f64::from(*it) * wave(turn * f64::from(at))).sum::<f64>()
        };
        if turn > std::f64::consts::PI { 0.0 } else { part(f64::cos).hypot(part(f64::sin)) }
    }

    /// The highest frequency that is strong enough to shape an image.
    pub(crate) fn strong_frequency(&self) -> f64 {
        self.strong
    }

    /// Where its band begins, which is 0 if it has a mean.
    pub(crate) fn lowest_frequency(&self) -> f64 {
        self.lowest
    }

    /// The peak, in hertz, of the Ricker whose power has the same centroid. Its own spectrum may peak anywhere in a
    /// broad band, as the ripples of a bubble decide.
    pub fn peak_frequency(&self) -> f64 {
        self.peak
    }

    /// Where its spectrum has fallen to a hundredth of its greatest for good.
    pub(crate) fn highest_frequency(&self) -> f64 {
        self.highest
    }

    pub(crate) fn traces(&self) -> usize {
        self.samples.len() / self.time.n
    }

    pub(crate) fn of_gather(&self, gather: usize) -> &[f32] {
        &self.samples[gather % self.traces() * self.time.n..][..self.time.n]
    }

    pub(crate) fn strongest(&self) -> f32 {
        peak(&self.samples)
    }

    /// The times by which a gather's wavelet has given next to none of its energy, half of it, and nearly all.
    pub(crate) fn energy_times(&self, gather: usize) -> [f64; 3] {
        let running = self.of_gather(gather).iter().scan(0.0, |sum, sample| {
            *sum += f64::from(*sample).powi(2);
            Some(*sum)
        });
        let running: Vec<f64> = running.collect();
        let total = running[running.len() - 1];
        [0.001, 0.5, 0.99].map(|share| self.time.at(running.partition_point(|sum| *sum < share * total)))
    }

    /// The time from which a gather's wavelet stays faint.
    pub(crate) fn end(&self, gather: usize) -> f64 {
        let trace = self.of_gather(gather);
        let faint = FAINT * peak(trace);
        self.time.at(trace.iter().rposition(|sample| sample.abs() > faint).unwrap_or(0) + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sampled_ricker_has_the_band_of_the_formula() {
        let ricker = Wavelet::ricker(12.0);
        let cube = Cube::new(Header::new(vec![ricker.time.clone()]), ricker.samples.to_vec()).unwrap();
        let sampled = Wavelet::sampled(cube).unwrap();
        assert!((sampled.peak - 12.0).abs() < 0.2 && (sampled.highest - ricker.highest).abs() < 0.8);
    }

    #[test]
    fn a_bubble_hardly_moves_the_peak_frequency() {
        let time = Axis::new(300, -0.2, 0.004);
        for period in [0.09, 0.12, 0.16] {
            let pulse = |at: usize| ricker(time.at(at), 12.0) + 0.5 * ricker(time.at(at) - period, 12.0);
            let cube =
                Cube::new(Header::new(vec![time.clone()]), (0..300).map(|at| pulse(at) as f32).collect());
            assert!((Wavelet::sampled(cube.unwrap()).unwrap().peak - 12.0).abs() < 1.5, "{period}");
        }
    }

    #[test]
    fn silence_is_refused() {
        assert!(Wavelet::sampled(Cube::zeros(Header::new(vec![Axis::new(9, 0.0, 0.004)])).unwrap()).is_err());
    }
}
