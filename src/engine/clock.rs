//! The time step, and the slower rates at which waves are scattered and recorded.
//!
//! Leapfrog at a step dt treats the angular frequency `ω̃` exactly as continuous time treats
//! `ω = (2 / dt) sin(ω̃ dt / 2)`. [`Warp`](super::Warp) undoes that, so the step can be as long as is stable.
//! "Angles" here are `ω̃ dt`, in radians per step.

use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

use crate::Axis;

/// Filters pass all up to the wavelet's highest frequency, and nothing from this many times that on.
const STOP: f64 = 1.86;
/// A Kaiser filter's half-length in steps, times the angle over which it falls.
const HALF_LENGTH: f64 = 14.2;
/// The highest `ω dt / 2`. Beyond it the warp would need ever longer filters.
const LONGEST_STEP: f64 = 0.45;

#[derive(Clone, Debug)]
pub(crate) struct Clock {
    /// In seconds.
    pub step: f64,
    /// Waves are scattered and imaged only at frames, this many steps apart. The aliases that this makes
    /// begin where the filters stop.
    pub steps_per_frame: usize,
    /// The number of frames before the one at t = 0.
    lead: isize,
    /// Steps run from the first frame to the last.
    pub intervals: usize,
    /// The wavelet's peak and highest frequency, in hertz.
    band: [f64; 2],
    /// Where its band begins.
    lowest: f64,
}

impl Clock {
    /// `band` holds the wavelet's peak and highest frequency. The clock covers no time yet.
    pub fn new(stable_step: f64, band: [f64; 2]) -> Self {
        let step = stable_step.min(LONGEST_STEP / (PI * band[1]));
        let clock = Self { step, steps_per_frame: 1, lead: 0, intervals: 0, band, lowest: 0.1 * band[0] };
        let [pass, stop] = clock.transition(0.0);
        Self { steps_per_frame: (TAU / (pass + stop)).clamp(1.0, 1e9) as usize, ..clock }
    }

    /// The same clock for a wavelet whose band begins at this frequency, and not where a Ricker's does.
    #[must_use]
    pub fn down_to(self, lowest: f64) -> Self {
        Self { lowest, ..self }
    }

    /// The same clock with frames exactly so many seconds apart.
    #[must_use]
    pub fn with_frames_every(&self, seconds: f64) -> Self {
        let steps = (seconds / self.step).ceil().max(1.0);
        Self { step: seconds / steps, steps_per_frame: steps as usize, ..self.clone() }
    }

    /// The same clock, running through these times.
    #[must_use]
    pub fn covering(&self, times: RangeInclusive<f64>) -> Self {
        let lead = (-times.start() / self.frame_interval()).ceil();
        let intervals = (times.end() / self.frame_interval()).ceil() + lead;
        Self { lead: lead as isize, intervals: intervals.max(1.0) as usize, ..self.clone() }
    }

    pub fn frame_interval(&self) -> f64 {
        self.step * self.steps_per_frame as f64
    }

    /// The time of the first step.
    pub fn start(&self) -> f64 {
        -self.lead as f64 * self.frame_interval()
    }

    pub fn steps(&self) -> usize {
        self.intervals.saturating_mul(self.steps_per_frame)
    }

    /// The angle that stands for a true angular frequency.
    pub(super) fn angle(&self, omega: f64) -> f64 {
        2.0 * (0.5 * omega * self.step).min(1.0).asin()
    }

    pub(super) fn peak_angle(&self) -> f64 {
        self.angle(TAU * self.band[0])
    }

    /// Where the band begins. A wave that turns by under half a radian in the whole record is as good as static.
    pub(super) fn lowest_angle(&self) -> f64 {
        self.angle(TAU * self.lowest).max(0.5 / self.steps().max(1) as f64)
    }

    /// The angles between which the filter for traces with this sample interval falls from 1 to 0.
    pub(super) fn transition(&self, interval: f64) -> [f64; 2] {
        let nyquist = PI / interval;
        let pass = (TAU * self.band[1]).min(0.85 * nyquist);
        [self.angle(pass), (STOP * self.angle(pass)).min(self.angle(2.0 * nyquist - pass))]
    }

    /// How many steps apart waves may be recorded, or fed in, where none has a higher angular frequency
    /// than `top`. Their aliases then miss the filters' band.
    pub fn steps_per_sample(&self, top: f64) -> usize {
        let stop = self.transition(0.0)[1];
        (TAU / (1.3 * stop + self.angle(top).max(stop))).clamp(1.0, 1e9) as usize
    }

    /// How many seconds the filter for traces with this sample interval reaches to either side.
    pub(super) fn filter_reach(&self, interval: f64) -> f64 {
        let [pass, stop] = self.transition(interval);
        HALF_LENGTH / (stop - pass) * self.step
    }

    /// The stepped times that a trace's sample is tied to. High frequencies arrive nearer to t = 0.
    pub(super) fn support(&self, time: f64, interval: f64) -> [f64; 2] {
        let early = time * (0.5 * self.transition(interval)[1]).cos();
        [time.min(early) - self.filter_reach(interval), time.max(early) + self.filter_reach(interval)]
    }

    /// The first stepped time that traces on this axis are tied to.
    pub fn earliest(&self, time: &Axis) -> f64 {
        self.support(time.o, time.d)[0]
    }

    /// The last.
    pub fn latest(&self, time: &Axis) -> f64 {
        self.support(time.last(), time.d)[1]
    }

    /// The filter after which the trapezoid rule over the steps is an exact integral.
    pub fn trapezoid_correction(&self, omega: f64) -> f64 {
        1.0 / (0.5 * self.angle(omega)).cos()
    }

    /// Stepped waves in the wavelet's band take no less than this share of the true traveltime.
    pub(super) fn traveltime_share(&self) -> f64 {
        0.99 * (0.5 * self.transition(0.0)[0]).cos()
    }
}
