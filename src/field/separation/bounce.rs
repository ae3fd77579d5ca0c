//! The floor's reflectivity, from the first water bounce.
//!
//! A dipping reflector sends its wave to the node more obliquely than the shots can tell, so an impedance that is
//! fitted to reflections comes out too small. But the bounce is the direct arrival again, times -R and spread over
//! a longer path. It is matched on a stack, which noise does not bias, with a lag that may slope as the floor does.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use crate::cube::curves::rise;
use crate::field::node::{NodeGather, Pulse};
use crate::field::reverberation::{NearTraces, Radiation};
use crate::signal::fft::{TraceFft, narrowed};
use crate::signal::quantile::middle;
use crate::solve::normal::{add, dot};

/// The offsets that count for the bounce, in water depths. The direct arrival is as steep at a third of them.
const WIDEST_OFFSET: f64 = 0.5;
const FEWEST_TRACES: usize = 3;
const MOST_TRACES: usize = 100;
/// The arrivals' reach, and the longest lag, in dominant periods.
const REACH_PERIODS: f64 = 1.5;
const LAG_PERIODS: f64 = 0.75;
/// The most by which the lag changes from the node to the widest offset, in dominant periods.
const SLOPE_PERIODS: f64 = 0.5;
/// The error of R even where the bounce is a perfect copy: this much, and this share of R.
const LEAST_ERROR: (f64, f64) = (0.005, 0.02);
/// In shallow water: the offsets that count, in water depths, and the error that beds near the floor add to R.
const SHALLOW_OFFSET: f64 = 1.7;
const SHALLOW_ERROR: f64 = 0.025;
/// Nearer to the ghost's notch than this, in radians of the shot's depth, its effect is not known well enough.
const DEEPEST_SHOT: f64 = 1.2;
/// Any other power shows that the shots are not points with a ghost.
const CREDIBLE_SPREADING: std::ops::Range<f64> = 0.3..1.5;

/// What the bounce says of the floor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounce {
    pub reflectivity: f64,
    pub error: f64,
    /// How late it comes for a node on the floor, in radians of the dominant frequency.
    pub lag: f64,
}

/// `P - (P + X) / (1 + κ)`, which holds nothing of what comes from below the floor.
pub(super) fn down_going(
    gather: NodeGather,
    [pressure, vertical]: [&[f32]; 2],
    impedance: Complex64,
) -> Vec<f32> {
    let share = (1.0 + impedance).inv();
    let fft = TraceFft::new(2 * gather.time.n);
    let response = vec![narrowed(share); fft.size() / 2 + 1];
    let traces = pressure.iter().zip(vertical).take(MOST_TRACES * gather.time.n);
    let mut from_below: Vec<f32> = traces.map(|(p, x)| p + x).collect();
    fft.filter_each(&mut from_below, gather.time.n, &response);
    // What was muted stays so: silence is no sign of a floor that reflects nothing.
    pressure.iter().zip(from_below).map(|(p, below)| if *p == 0.0 { 0.0 } else { p - below }).collect()
}

/// The power of the distance by which the direct arrival fades, apart from its ghost: 0.5 in 2D, and 1 in 3D.
pub(super) fn spreading(gather: NodeGather, pulse: Pulse, down: &[f32]) -> Option<f64> {
    let size = |shot: usize| {
        let ghost_phase = TAU * gather.shots[shot].z / (pulse.period * gather.water_speed);
        let ghost = (ghost_phase.max(0.01) * gather.cosine(shot)).sin();
        let arrival = pulse.around(gather, down, shot, 0, Pulse::PERIODS);
        (ghost_phase < DEEPEST_SHOT).then(|| dot(&arrival, &arrival).sqrt() / ghost)
    };
    let shots = 0..down.len() / gather.time.n;
    let steepness = |shot: usize| gather.cosine(shot) / gather.cosine(0);
    let steep = middle(shots.clone().filter(|&shot| steepness(shot) > 0.99).filter_map(size))?;
    let oblique = shots.filter(|&shot| (0.7..0.85).contains(&steepness(shot)));
    let power = middle(oblique.filter_map(|shot| Some((size(shot)? / steep).ln() / steepness(shot).ln())))?;
    CREDIBLE_SPREADING.contains(&power).then_some(power)
}

impl Bounce {
    /// Whether the water is so shallow that the bounce overlaps the direct arrival, even on the nearest trace.
    pub fn overlaps(gather: NodeGather, pulse: Pulse) -> bool {
        pulse.after(gather, 0, 0, Pulse::PERIODS) >= pulse.after(gather, 0, 1, -Pulse::PERIODS)
    }

    /// In such water, from a fit of all the bounces together.
    pub fn of_reverberation(
        gather: NodeGather,
        pulse: Pulse,
        pressure: &[f32],
        dimensions: u8,
    ) -> Option<Self> {
        let radiations = [true, false].map(|ghost| Radiation::in_dimensions(dimensions, ghost));
        let (_, floor) = NearTraces::of(gather, pressure, SHALLOW_OFFSET)?.fit(radiations)?;
        let lag = TAU * 2.0 * floor.gap / (gather.water_speed * pulse.period);
        Some(Self { reflectivity: floor.reflectivity, error: SHALLOW_ERROR + floor.error, lag })
    }

    /// For shots that come nearest first. `None` if the bounce overlaps the direct arrival, or is not recorded.
    pub fn of(gather: NodeGather, pulse: Pulse, down: &[f32], dimensions: u8) -> Option<Self> {
        let shots: Vec<usize> = (0..down.len() / gather.time.n).collect();
        let reach = WIDEST_OFFSET * gather.node.z;
        let is_clear = |shot: &&usize| {
            pulse.after(gather, **shot, 0, Pulse::PERIODS) < pulse.after(gather, **shot, 1, -Pulse::PERIODS)
                && pulse.after(gather, **shot, 1, REACH_PERIODS) < gather.time.last()
        };
        let unspread = |shot: usize, bounces: u32, periods: f64| -> Vec<f64> {
            let spreading = gather.arrival(shot, bounces).powf(0.5 * f64::from(dimensions - 1));
            pulse
                .around(gather, down, shot, bounces, periods)
                .iter()
                .map(|sample| sample * spreading)
                .collect()
        };
        let steepest = gather.within(&shots, reach / 3.0, FEWEST_TRACES);
        let mut direct = vec![0.0; 2 * pulse.samples(gather.time, REACH_PERIODS) + 1];
        for &shot in steepest {
            add(&mut direct, 1.0 / steepest.len() as f64, &unspread(shot, 0, REACH_PERIODS));
        }
        let length = direct.len();
        let taper = |at: usize| rise(6.0 * (at + 1).min(length - at) as f64 / length as f64);
        direct.iter_mut().enumerate().for_each(|(at, sample)| *sample *= taper(at));

        let clear = gather.within(&shots, reach, FEWEST_TRACES).iter().filter(is_clear);
        let echo = |&shot: &usize| {
            let away = [gather.shots[shot].x - gather.node.x, gather.shots[shot].y - gather.node.y];
            Echo::of(
                &direct,
                unspread(shot, 1, REACH_PERIODS + LAG_PERIODS),
                away.map(|metres| metres / reach),
            )
        };
        let echoes: Vec<Echo> = clear.filter_map(echo).collect();
        let count = Some(echoes.len() as f64).filter(|count| *count > 0.0)?;
        let period = pulse.period / gather.time.d;
        let size = |lags: Lags| echoes.iter().map(|echo| echo.size(lags)).sum::<f64>() / count;
        let tried = Lags::all(period).map(|lags| (lags, size(lags)));
        let (lags, size) = tried.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;

        let mut stack = vec![0.0; direct.len()];
        echoes.iter().for_each(|echo| add(&mut stack, 1.0 / count, &echo.window[echo.nearest(lags)..]));
        let misfit = (1.0 - size * size * dot(&direct, &direct) / dot(&stack, &stack)).max(0.0);
        let scatter = 1.5 * middle(echoes.iter().map(|echo| (echo.size(lags) - size).abs()))?;
        // What disturbs one trace disturbs its neighbours too, so only about a quarter of them count.
        let error = LEAST_ERROR.0
            + (LEAST_ERROR.1 + 0.3 * misfit) * size.abs()
            + scatter / (0.25 * count).max(1.0).sqrt();
        // A floor that dips by α tilts the bounce by 4 sin α / 3, and shortens its path by 4 sin² α / 9.
        let tilt = lags.steepest_slope(&echoes) * gather.time.d * gather.water_speed / reach;
        let shortcut = 0.25 * tilt * tilt * gather.arrival(0, 1) / gather.time.d;
        let lag = TAU * (lags.at_node + shortcut) / period;
        Some(Self { reflectivity: -size, error, lag })
    }
}

/// The lag of the bounce in samples: over the node, and its change to the widest offset along x and y.
#[derive(Clone, Copy)]
struct Lags {
    at_node: f64,
    slopes: [f64; 2],
}

impl Lags {
    /// Those that are tried, for a period of so many samples.
    fn all(period: f64) -> impl Iterator<Item = Self> {
        let values = move |most: f64, steps: i32| {
            (-steps..=steps).map(move |step| most * period * f64::from(step) / f64::from(steps))
        };
        let slopes =
            values(SLOPE_PERIODS, 8).flat_map(move |x| values(SLOPE_PERIODS, 8).map(move |y| [x, y]));
        slopes.flat_map(move |slopes| values(LAG_PERIODS, 36).map(move |at_node| Self { at_node, slopes }))
    }

    /// Between the shots of these echoes. One line of them says nothing of the slope across it.
    fn steepest_slope(self, echoes: &[Echo]) -> f64 {
        let pairs = echoes.iter().flat_map(|one| echoes.iter().map(move |other| [one.away, other.away]));
        let steps = pairs.map(|[from, to]| [to[0] - from[0], to[1] - from[1]]);
        let [change, length] = steps.fold([0.0, f64::MIN_POSITIVE], |[change, length], step| {
            [dot(&self.slopes, &step).max(change), step[0].hypot(step[1]).max(length)]
        });
        change / length
    }
}

/// One trace around its bounce.
struct Echo {
    window: Vec<f64>,
    /// The size of the direct arrival that matches it, at each whole lag.
    sizes: Vec<f64>,
    /// The shot's x and y from the node, over the widest offset.
    away: [f64; 2],
}

impl Echo {
    fn of(direct: &[f64], window: Vec<f64>, away: [f64; 2]) -> Option<Self> {
        let energy = Some(dot(direct, direct)).filter(|energy| *energy > 0.0)?;
        let sizes: Vec<f64> = window.windows(direct.len()).map(|part| dot(part, direct) / energy).collect();
        (sizes.len() >= 3 && window[window.len() / 2] != 0.0).then_some(Self { window, sizes, away })
    }

    fn position(&self, lags: Lags) -> f64 {
        let last = (self.sizes.len() - 1) as f64;
        (0.5 * last + lags.at_node + dot(&lags.slopes, &self.away)).clamp(0.0, last)
    }

    fn nearest(&self, lags: Lags) -> usize {
        (self.position(lags).round() as usize).clamp(1, self.sizes.len() - 2)
    }

    /// On the parabola through three whole lags.
    fn size(&self, lags: Lags) -> f64 {
        let nearest = self.nearest(lags);
        let [before, at, after] = [nearest - 1, nearest, nearest + 1].map(|index| self.sizes[index]);
        let shift = self.position(lags) - nearest as f64;
        at + 0.5 * shift * (after - before + shift * (after - 2.0 * at + before))
    }
}

#[test]
fn a_dipping_floor_does_not_make_the_bounce_seem_early() {
    use crate::cube::curves::ricker;
    use crate::{Axis, Point};

    let time = Axis::new(400, 0.0, 0.004);
    let node = Point::new(0.0, 0.0, 500.0);
    let mut shots: Vec<Point> = (-12..=12).map(|step| Point::new(20.0 * f64::from(step), 0.0, 0.0)).collect();
    shots.sort_by(|a, b| a.x.abs().total_cmp(&b.x.abs()));
    let gather = NodeGather { node, shots: &shots, time: &time, water_speed: 1500.0 };
    for degrees in [0.0f64, 6.0] {
        // The node's image in the surface, and that one's in the floor.
        let (sine, cosine) = degrees.to_radians().sin_cos();
        let image = Point::new(2000.0 * cosine * sine, 0.0, 2000.0 * cosine * cosine - 500.0);
        let wave = |metres: f64, at: usize| ricker(time.at(at) - metres / 1500.0, 15.0) / metres;
        let sample =
            |shot: &Point, at| (wave(shot.distance(node), at) - 0.3 * wave(shot.distance(image), at)) as f32;
        let down: Vec<f32> = shots.iter().flat_map(|shot| (0..time.n).map(|at| sample(shot, at))).collect();
        let bounce = Bounce::of(gather, Pulse { period: 1.0 / 15.0, delay: 0.0 }, &down, 3).unwrap();
        assert!(bounce.lag.abs() < 0.15 && (bounce.reflectivity - 0.3).abs() < 0.02, "{degrees}: {bounce:?}");
    }
}
