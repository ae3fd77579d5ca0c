//! Small cubes that a sheet makes of large ones, in order to draw them.

use std::ops::Range;

use crate::cube::facts::LEG;
use crate::formats::sep::CubeReader;
use crate::signal::fft::{TraceFft, widened};
use crate::survey::{Gather, GatherFile, Survey};
use crate::tools::traces;
use crate::{Axis, Cube, Error, Result};

/// The fewest and the most shots that are shown on each side of a node, if it has so many.
const SHOWN: Range<usize> = 50..200;
/// A line of shots ends where the cosine of its turn falls under this.
const STRAIGHT: f64 = 0.8;

/// The line of shots that passes nearest to one node.
pub(super) struct ShownGather {
    survey: Survey,
    /// Counted from 0.
    pub node: usize,
    shots: Range<usize>,
}

impl ShownGather {
    /// `number` counts from 1, and without it the node is the middle one.
    pub fn choose(survey: Survey, number: Option<usize>) -> Result<Self> {
        let count = survey.gathers().len();
        let node = number.unwrap_or(count.div_ceil(2)).saturating_sub(1);
        let Some(gather) = survey.gathers().get(node) else {
            let remedy = format!("count from 1 to {count}");
            return Err(Error::input(format!("shown-node={}", node + 1), "there is no such node", remedy));
        };
        Ok(Self { shots: nearest_line(gather), survey, node })
    }

    /// Its traces in each leg of these data.
    pub fn of(&self, data: CubeReader) -> Result<Cube> {
        let legs = (data.header().traces() / self.survey.trace_count()).max(1);
        let data = GatherFile::new(data, &self.survey, legs)?;
        let time = data.time().clone();
        let block = data.read(self.node)?;
        let window = self.shots.start * time.n..self.shots.end * time.n;
        let samples =
            block.chunks(block.len() / legs).flat_map(|leg| &leg[window.clone()]).copied().collect();
        let shots = Axis::new(self.shots.len(), self.shots.start as f64 + 1.0, 1.0).labelled("Shot", "");
        let mut axes = vec![time, shots];
        axes.extend((legs > 1).then(|| Axis::counting(legs, LEG)));
        Cube::new(data.header().with_axes(axes), samples)
    }
}

fn nearest_line(gather: &Gather) -> Range<usize> {
    let shots = &gather.receivers;
    let offset = |shot: &usize| shots[*shot].offset(gather.source);
    let Some(nearest) = (1..shots.len()).min_by(|a, b| offset(a).total_cmp(&offset(b))) else {
        return 0..shots.len();
    };
    let step = |shot: usize| [shots[shot].x - shots[shot - 1].x, shots[shot].y - shots[shot - 1].y];
    let [u, v] = step(nearest);
    let belongs = |shot: &usize| {
        let ([x, y], distance) = (step(*shot), shot.abs_diff(nearest));
        let is_straight = x * u + y * v > STRAIGHT * x.hypot(y) * u.hypot(v);
        distance < SHOWN.start || distance < SHOWN.end && is_straight
    };
    let before = (1..=nearest).rev().take_while(belongs).count();
    let after = (nearest + 1..shots.len()).take_while(belongs).count();
    nearest - before..nearest + 1 + after
}

/// The rms amplitude spectrum of all traces, in dB from its peak.
pub(super) fn spectrum(cube: &Cube) -> Result<Cube> {
    let time = traces::first_axis(&cube.header)?;
    let fft = TraceFft::new(4 * time.n);
    let mut work = fft.workspace();
    let mut power = vec![0.0; fft.size() / 2 + 1];
    for trace in cube.samples.chunks(time.n) {
        let values = fft.forward(trace, &mut work);
        power.iter_mut().zip(values.iter()).for_each(|(sum, value)| *sum += widened(*value).norm_sqr());
    }
    let peak = power.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let decibels = power.iter().map(|power| (10.0 * (power / peak).max(1e-8).log10()) as f32).collect();
    let frequency =
        Axis::new(power.len(), 0.0, 1.0 / (fft.size() as f64 * time.d)).labelled("Frequency", "Hz");
    Cube::new(cube.header.with_axes(vec![frequency]).measuring("Amplitude", "dB"), decibels)
}

/// In per cent of the old, and 0 where that is 0.
pub(super) fn change(old: Cube, new: Cube) -> Result<Cube> {
    if old.header.shape() != new.header.shape() {
        let cause = format!(
            "its shape is {}, and that of {} is {}",
            new.header.shape(),
            old.header.name,
            old.header.shape()
        );
        return Err(Error::input(&new.header.name, cause, "put both on one grid with cube-resample"));
    }
    let percent = |(old, new): (&f32, &f32)| if *old == 0.0 { 0.0 } else { 100.0 * (new / old - 1.0) };
    let (old, new) = (old.into_si()?, new.into_si()?);
    let samples = old.samples.iter().zip(&new.samples).map(percent).collect();
    Cube::new(new.header.measuring("change", "%"), samples)
}
