//! One more trip through the water, as a sum over the shots (Rayleigh's integral).
//!
//! ```text
//! 2D:  K d = √(i f) Σ Δx cos θ / √(r v) · d(t - r / v)
//! 3D:  K d =   i f  Σ ΔA cos θ / (r v)  · d(t - r / v)
//! ```
//!
//! r is the path from one shot to another by way of the floor, which is taken for a plane between them.

use crate::cube::curves::rise;
use crate::cube::parallel;
use crate::signal::areal::{Layout, spread_of};
use crate::signal::fft::{Complex32, TraceFft};
use crate::signal::node::{NodeGather, Pulse};
use crate::survey::Point;

/// The widest angle of the sum, in degrees, along a line and over an area, where each degree costs far more.
const WIDEST: [f64; 2] = [70.0, 55.0];
/// The sum is tapered from this share of that angle on.
const UNTAPERED: f64 = 0.7;
/// Sparse shots narrow it, so that a wave with this sine does not alias at twice the dominant frequency.
const USUAL_SINE: f64 = 0.3;

pub(super) struct Trip<'a> {
    gather: NodeGather<'a>,
    is_areal: bool,
    /// The length or area that each shot stands for.
    shares: Vec<f64>,
    /// The floor under each shot, and under the node.
    floors: Vec<Plane>,
    node_floor: Plane,
    /// In radians.
    widest: f64,
}

/// The floor as it is seen from a point of the sea surface.
#[derive(Clone, Copy)]
struct Plane {
    distance: f64,
    /// The unit normal, which points down.
    normal: [f64; 3],
}

impl Plane {
    fn under(floor: &dyn Fn(f64, f64) -> f64, Point { x, y, .. }: Point) -> Self {
        let depth = floor(x, y).max(f64::EPSILON);
        let reach = 0.25 * depth;
        let slopes = [floor(x + reach, y) - floor(x - reach, y), floor(x, y + reach) - floor(x, y - reach)];
        let [along_x, along_y] = slopes.map(|change| 0.5 * change / reach);
        let cosine = along_x.hypot(along_y).hypot(1.0).recip();
        Self { distance: depth * cosine, normal: [-along_x * cosine, -along_y * cosine, cosine] }
    }
}

impl<'a> Trip<'a> {
    pub fn new(gather: NodeGather<'a>, pulse: Pulse, floor: &dyn Fn(f64, f64) -> f64) -> Self {
        let layout = Layout::of(gather.shots);
        let is_areal = layout.is_areal();
        let places = gather.shots.iter().map(|&shot| layout.place(shot));
        let spread = spread_of(&places.map(|[x, y]| Point::new(x, y, 0.0)).collect::<Vec<_>>(), is_areal);
        let sine = 0.5 * pulse.period * gather.water_speed / spread.spacing - USUAL_SINE;
        Self {
            gather,
            is_areal,
            shares: spread.shares,
            floors: gather.shots.iter().map(|&shot| Plane::under(floor, shot)).collect(),
            node_floor: Plane::under(floor, gather.node),
            widest: sine.clamp(USUAL_SINE, 1.0).asin().min(WIDEST[usize::from(is_areal)].to_radians()),
        }
    }

    /// The trip that starts at the shot.
    pub fn under_shots(&self, traces: &[f32]) -> Vec<f32> {
        self.sum(traces, |to, from, [x, y]| {
            let [one, other] = [to, from].map(|shot| self.floors[shot].distance);
            (x * x + y * y + 4.0 * one * other, one + other)
        })
    }

    /// The trip that ends over the node. It moves the node's mirror image, which over flat reflectors is the same as
    /// moving the shots the other way.
    pub fn over_node(&self, traces: &[f32]) -> Vec<f32> {
        let Plane { distance, normal } = self.node_floor;
        let depth = distance / normal[2];
        let [east, north, down] = normal.map(|part| 4.0 * distance * part);
        let height = down - 2.0 * depth;
        self.sum(traces, |_, _, [x, y]| ((x - east).powi(2) + (y - north).powi(2) + height * height, height))
    }

    /// `path` gives r² and `r cos θ`, for two shots and the step from the second to the first.
    fn sum(&self, traces: &[f32], path: impl Fn(usize, usize, [f64; 2]) -> (f64, f64) + Sync) -> Vec<f32> {
        let NodeGather { shots, time, water_speed, .. } = self.gather;
        let power = if self.is_areal { 1.0 } else { 0.5 };
        let least_cosine = self.widest.cos();
        let fft = TraceFft::new(2 * time.n);
        let derivative: Vec<Complex32> = fft
            .frequencies(time.d)
            .map(|hertz| Complex32::new(0.0, hertz as f32).powf(power as f32))
            .collect();
        let mut sums = vec![0.0; traces.len()];
        parallel::for_each_with(
            sums.chunks_mut(time.n).enumerate(),
            &|| fft.workspace(),
            |work, (to, sum)| {
                for (from, trace) in traces.chunks(time.n).enumerate() {
                    let step = [shots[to].x - shots[from].x, shots[to].y - shots[from].y];
                    let (squared, height) = path(to, from, step);
                    if height > 0.0 && height * height > squared * least_cosine * least_cosine {
                        let length = squared.sqrt();
                        let cosine = (height / length).min(1.0);
                        let taper = rise((1.0 - cosine.acos() / self.widest) / (1.0 - UNTAPERED));
                        let weight = taper * self.shares[from] * cosine / (length * water_speed).powf(power);
                        add_delayed(sum, weight, trace, length / water_speed / time.d);
                    }
                }
                fft.filter(sum, &derivative, work);
            },
        );
        sums
    }
}

/// The delay is in samples. The matching filter makes up for the droop of the linear interpolation.
fn add_delayed(sum: &mut [f32], weight: f64, trace: &[f32], delay: f64) {
    let Some(sum) = sum.get_mut(delay as usize + 1..) else { return };
    let [earlier, later] = [delay.fract(), 1.0 - delay.fract()].map(|share| (weight * share) as f32);
    for ((sum, first), second) in sum.iter_mut().zip(trace).zip(&trace[1..]) {
        *sum += earlier * first + later * second;
    }
}
