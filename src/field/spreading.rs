//! What a line source would have given in place of a point source.
//!
//! Where the earth does not change across the line, and far from the source, the two waves differ by
//!
//! ```text
//! line / point = √(2π σ / iω),   σ = ∫ v ds = v_rms² t
//! ```
//!
//! along each ray. Each sample is taken for the direct wave, or for reflections from level beds: in equal parts a
//! primary and its mirror, which has crossed the water between the trace's ends twice more.

use std::f64::consts::TAU;

use ndarray::ArrayView1;

use super::node::NodeGather;
use super::reverberation::{NearTraces, Radiation};
use crate::Axis;
use crate::signal::fft::{Complex32, TraceFft, Workspace};

/// Waves that fade by a higher power of the distance come from points. The floor's reflection changes with the angle,
/// and moves the power off 0.5 and 1: synthetic lines gave 0.25 to 0.6 and points 0.75 to 1.07, over soft, acoustic
/// and elastic floors in 65 to 450 m of water.
pub(crate) const POINT_POWER: f64 = 0.72;
/// A vertical geophone's cos θ adds 1 to the power, so above this one the sensors are swapped.
const GEOPHONE_POWER: f64 = 1.25;
/// What is then taken off. A floor that is faster than the water adds a little more: a synthetic line gave 1.7.
const GEOPHONE_EXCESS: f64 = 1.1;
/// An array of guns also sends less to wide angles, but hardly below this frequency, in Hz.
const UNDIRECTED: f64 = 20.0;
/// The offsets that show it, in water depths, and the most that the cosine may be there, over that at the nearest.
const WIDEST_OFFSET: f64 = 1.0;
const MOST_COSINE_RATIO: f64 = 0.93;

/// The power of the distance by which the pressure of the direct arrival fades, if its shots' angles differ enough to tell.
pub(crate) fn fading_power(gather: NodeGather, pressure: &[f32], ghost: bool) -> Option<f64> {
    let near =
        NearTraces::of(gather, pressure, WIDEST_OFFSET).filter(|it| it.cosine_ratio() < MOST_COSINE_RATIO)?;
    let power = |near: &NearTraces| {
        let radiations = (2..=22).map(|tenths| Radiation { power: 0.1 * f64::from(tenths), ghost });
        near.fit(radiations).map(|(radiation, _)| radiation.power)
    };
    let in_whole_band = power(&near)?;
    if in_whole_band < GEOPHONE_POWER {
        return Some(in_whole_band);
    }
    power(&near.below(UNDIRECTED))
        .map(|power| if power < GEOPHONE_POWER { power } else { power - GEOPHONE_EXCESS })
}

pub(crate) struct PointToLine {
    time: Axis,
    fft: TraceFft,
    half_integral: Vec<Complex32>,
}

/// The speeds under one trace, and where its ends are.
pub(crate) struct Path<'a> {
    pub speeds: ArrayView1<'a, f32>,
    pub depths: &'a Axis,
    /// The depths of the source and the receiver.
    pub ends: [f64; 2],
    pub offset: f64,
}

impl PointToLine {
    pub fn new(time: &Axis) -> Self {
        let fft = TraceFft::new(4 * time.n);
        // The half integral never forgets. This lets it fade before it wraps around.
        let leak = 1.0 / (time.n as f64 * time.d);
        let response = |hertz: f64| (TAU as f32 / Complex32::new(leak as f32, (TAU * hertz) as f32)).sqrt();
        let half_integral = fft.frequencies(time.d).map(response).collect();
        Self { time: time.clone(), fft, half_integral }
    }

    pub fn workspace(&self) -> Workspace {
        self.fft.workspace()
    }

    pub fn apply(&self, trace: &mut [f32], path: &Path, work: &mut Workspace) {
        let squares = path.mean_square_speeds(self.time.d, self.time.last());
        for (at, sample) in trace.iter_mut().enumerate() {
            let time = self.time.at(at).max(0.0);
            // The hyperbola through this sample is found from the direct wave's, which thus keeps its own speed.
            let deeper = |square: f64| {
                let vertical = (time * time - path.offset.powi(2) / square).max(0.0).sqrt();
                squares[((vertical / self.time.d) as usize).min(squares.len() - 1)]
            };
            *sample *= (deeper(deeper(squares[0])) * time).sqrt() as f32;
        }
        self.fft.filter(trace, &self.half_integral, work);
    }
}

impl Path<'_> {
    /// The mean `v_rms²` of the vertical primary and mirror that arrive at each multiple of `dt`, up to `last`.
    fn mean_square_speeds(&self, dt: f64, last: f64) -> Vec<f64> {
        let speed = |depth: f64| {
            f64::from(self.speeds[((self.depths.position(depth) + 0.5) as usize).min(self.depths.n - 1)])
        };
        let floor = self.ends[0].max(self.ends[1]);
        let mut depth = self.ends[0].min(self.ends[1]);
        let water = speed(depth);
        let delay = (2.0 * (floor - depth) / water / dt).round() as usize;
        let mut sum = 0.0;
        let step = |_| {
            let speed = speed(depth);
            // Under the deeper end the wave goes both down and up.
            depth += speed * dt * if depth < floor { 1.0 } else { 0.5 };
            sum += speed * speed;
            sum
        };
        let sums: Vec<f64> = (0..=((last / dt) as usize).min(1 << 20)).map(step).collect();
        let mirror = |at: usize| {
            at.checked_sub(delay).map_or(0.0, |it| sums[it]) + water * water * delay.min(at + 1) as f64
        };
        (0..sums.len()).map(|at| 0.5 * (sums[at] + mirror(at)) / (at + 1) as f64).collect()
    }
}
