//! Samples to pixels: averaged where they are finer, interpolated where they are coarser.

use ndarray::Array2;

use super::canvas::{Canvas, Rgb};
use super::frame::Frame;
use super::plane::Plane;
use super::ruler::Ruler;
use super::scale::Scale;
use crate::Axis;

/// For NaN and infinity. It is in no colour map.
const MISSING: Rgb = [255, 0, 255];
/// An axis this short shows its samples as blocks.
const FEW: usize = 16;

#[derive(Clone, Copy)]
enum Kernel {
    Block,
    /// Never overshoots, so that a salt flank gets no halo.
    Linear,
    /// Catmull and Rom's, which keeps the peaks of a wave.
    Cubic,
}

impl Kernel {
    fn weight(self, offset: f64) -> f64 {
        let x = offset.abs();
        match self {
            Self::Block => f64::from(x <= 0.5),
            Self::Linear => (1.0 - x).max(0.0),
            Self::Cubic if x < 1.0 => (1.5 * x - 2.5) * x * x + 1.0,
            Self::Cubic if x < 2.0 => ((2.5 - 0.5 * x) * x - 4.0) * x + 2.0,
            Self::Cubic => 0.0,
        }
    }
}

pub(super) fn draw(canvas: &mut Canvas, frame: &Frame, plane: &Plane, scale: &Scale) {
    // Values far beyond the clip are cut first, or one spike would bleed into its neighbours.
    let level = |value: f32| if value.is_finite() { scale.fraction(value).clamp(-1.0, 2.0) } else { 0.5 };
    let levels =
        resample(frame, plane, if scale.is_signed() { Kernel::Cubic } else { Kernel::Linear }, level);
    let holes = (plane.samples.iter().any(|value| !value.is_finite()))
        .then(|| resample(frame, plane, Kernel::Block, |value| f32::from(!value.is_finite())));
    canvas.shade(frame.area, |column, row| match &holes {
        Some(holes) if holes[[column, row]] > 0.0 => MISSING,
        _ => scale.color(levels[[column, row]]),
    });
}

/// Pixels, by column and row.
fn resample(frame: &Frame, plane: &Plane, kernel: Kernel, level: impl Fn(f32) -> f32) -> Array2<f32> {
    let rows = taps(&plane.down.axis, frame.down, frame.area.height as usize, kernel);
    let columns = taps(&plane.across.axis, frame.across, frame.area.width as usize, kernel);
    let mut traces = Array2::zeros([plane.samples.nrows(), rows.len()]);
    for (mut fitted, trace) in traces.outer_iter_mut().zip(plane.samples.outer_iter()) {
        let levels = trace.mapv(&level);
        for (pixel, taps) in fitted.iter_mut().zip(&rows) {
            *pixel = taps.iter().map(|&(index, weight)| weight * levels[index]).sum();
        }
    }
    let mut pixels = Array2::zeros([columns.len(), rows.len()]);
    for (mut column, taps) in pixels.outer_iter_mut().zip(&columns) {
        taps.iter().for_each(|&(index, weight)| column.scaled_add(weight, &traces.row(index)));
    }
    pixels
}

/// For each pixel, the samples that it draws on and their weights.
fn taps(axis: &Axis, ruler: &Ruler, pixels: usize, kernel: Kernel) -> Vec<Vec<(usize, f32)>> {
    let kernel = if axis.n < FEW { Kernel::Block } else { kernel };
    let stretch = (axis.n as f64 / pixels as f64).max(1.0);
    let of_pixel = |pixel: usize| {
        let centre = axis.position(ruler.value((pixel as f64 + 0.5) / pixels as f64));
        let reach = (centre - 2.0 * stretch).ceil() as isize..=(centre + 2.0 * stretch) as isize;
        let weights: Vec<_> = reach
            .map(|index| (index, kernel.weight((index as f64 - centre) / stretch)))
            .filter(|tap| tap.1 != 0.0)
            .collect();
        let total: f64 = weights.iter().map(|tap| tap.1).sum();
        let inside = |index: isize| index.clamp(0, axis.n as isize - 1) as usize;
        weights.into_iter().map(|(index, weight)| (inside(index), (weight / total) as f32)).collect()
    };
    (0..pixels).map(of_pixel).collect()
}
