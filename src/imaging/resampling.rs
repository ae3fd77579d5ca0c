//! Between the image's grid and the one that waves are stepped on, one axis after another.

use rayon::prelude::*;

use super::stepping::SteppingGrid;
use crate::signal::sinc::kaiser_sinc;
use crate::wave::Model;

/// In cells of the coarser grid. With this window the ripple is 0.3%, up to four fifths of Nyquist.
pub(super) const HALF_WIDTH: usize = 8;
const BETA: f64 = 5.0;

#[derive(Clone, Copy)]
pub(super) enum Kernel {
    /// It keeps each wavenumber that both grids hold, and so the strength of each reflector.
    Sinc,
    /// It keeps values within their bounds.
    Linear,
    Nearest,
}

impl Kernel {
    fn half_width(self) -> f64 {
        if matches!(self, Self::Sinc) { HALF_WIDTH as f64 } else { 1.0 }
    }

    fn at(self, distance: f64) -> f64 {
        match self {
            Self::Sinc => kaiser_sinc(distance, self.half_width(), BETA),
            Self::Linear | Self::Nearest => (1.0 - distance.abs()).max(0.0),
        }
    }
}

/// How one axis of the two grids lies on the other.
struct Alignment {
    /// Each sample of the image, in stepping cells.
    image: Vec<f64>,
    /// Each stepping sample in cells of the image, and its spacing in them.
    stepping: Vec<[f64; 2]>,
    /// Interpolation of an image of strengths, and its transpose.
    up: Banded,
    down: Banded,
}

pub(super) struct Resampling([Alignment; 3]);

impl Resampling {
    pub fn new(image: &Model, grid: &SteppingGrid) -> Self {
        Self([0, 1, 2].map(|axis| {
            let stretch = grid.stretch.as_ref().filter(|_| axis == 0);
            let scale = if image.size[axis] > 1 { grid.spacing[axis] / image.spacing[axis] } else { 1.0 };
            let ratio = |sample: usize| stretch.map_or(1.0, |it| it.ratio(sample as isize));
            let in_cells =
                |sample: usize| stretch.map_or(sample as f64 / scale, |it| it.row_at(sample as f64 / scale));
            let in_image =
                |sample: usize| scale * stretch.map_or(sample as f64, |it| it.depth_at(sample as f64));
            let places: Vec<f64> = (0..image.size[axis]).map(in_cells).collect();
            // A strength is per cell's volume, and under a stretch it is a force on an equation that is r² times the plain one.
            let up =
                Banded::interpolating(&places, grid.size[axis], Kernel::Sinc).scaled(|it| ratio(it) / scale);
            let stepping =
                (0..grid.size[axis]).map(|sample| [in_image(sample), scale * ratio(sample)]).collect();
            Alignment { image: places, stepping, down: up.transposed(), up }
        }))
    }

    /// An image's scatterers, as those of the stepping grid that scatter alike.
    pub fn restrict(&self, image: &[f32]) -> Vec<f32> {
        apply(self.0.each_ref().map(|axis| &axis.down), [2, 1, 0], image)
    }

    /// The transpose of [`Self::restrict`].
    pub fn prolong(&self, image: &[f32]) -> Vec<f32> {
        apply(self.0.each_ref().map(|axis| &axis.up), [0, 1, 2], image)
    }

    /// A property of the rock, on the stepping grid.
    pub fn average(&self, property: &[f32], kernel: Kernel) -> Vec<f32> {
        let matrices =
            self.0.each_ref().map(|axis| Banded::averaging(&axis.stepping, axis.image.len(), kernel));
        apply(matrices.each_ref(), [2, 1, 0], property)
    }

    /// A function on the stepping grid, at the image's samples.
    pub fn interpolate(&self, values: &[f32], kernel: Kernel) -> Vec<f32> {
        let matrices =
            self.0.each_ref().map(|axis| Banded::interpolating(&axis.image, axis.stepping.len(), kernel));
        apply(matrices.each_ref(), [0, 1, 2], values)
    }

    /// The first stepping row that the scatterers from this row of the image on can touch.
    pub fn first_row(&self, row: usize) -> usize {
        self.0[0].up.rows.get(row).map_or(0, |(first, _)| *first)
    }
}

fn apply(matrices: [&Banded; 3], order: [usize; 3], values: &[f32]) -> Vec<f32> {
    let mut size = matrices.map(|matrix| matrix.inputs);
    let mut values = std::borrow::Cow::Borrowed(values);
    for axis in order.into_iter().filter(|&axis| matrices[axis].inputs * matrices[axis].rows.len() > 1) {
        values = matrices[axis].apply(&values, size[..axis].iter().product()).into();
        size[axis] = matrices[axis].rows.len();
    }
    values.into_owned()
}

struct Banded {
    inputs: usize,
    /// For each output, its first input and the weights from there on.
    rows: Vec<(usize, Vec<f32>)>,
}

impl Banded {
    /// Beyond each end the inputs go on with the same slope: they are turned about the last one.
    fn interpolating(places: &[f64], inputs: usize, kernel: Kernel) -> Self {
        let turned = |tap: isize| {
            let end = clamped(tap, inputs);
            [(end, 2.0), (clamped(2 * end as isize - tap, inputs), -1.0)]
        };
        Self { inputs, rows: places.iter().map(|&place| row([place, 1.0], kernel, turned)).collect() }
    }

    /// Each output has a place and a width. The inputs repeat beyond their ends.
    fn averaging(outputs: &[[f64; 2]], inputs: usize, kernel: Kernel) -> Self {
        let repeated = |tap: isize| [(clamped(tap, inputs), 1.0)];
        let rows = outputs.iter().map(|&[place, width]| row([place, width.max(1.0)], kernel, repeated));
        Self { inputs, rows: rows.collect() }
    }

    fn scaled(mut self, factor: impl Fn(usize) -> f64) -> Self {
        for (first, weights) in &mut self.rows {
            weights.iter_mut().zip(*first..).for_each(|(weight, input)| *weight *= factor(input) as f32);
        }
        self
    }

    fn transposed(&self) -> Self {
        let mut rows = vec![(0, Vec::new()); self.inputs];
        for (output, (first, weights)) in self.rows.iter().enumerate() {
            for ((start, column), weight) in rows[*first..].iter_mut().zip(weights) {
                if column.is_empty() {
                    *start = output;
                }
                column.resize(output - *start, 0.0);
                column.push(*weight);
            }
        }
        Self { inputs: self.rows.len(), rows }
    }

    /// Along the axis whose samples lie `stride` apart.
    fn apply(&self, values: &[f32], stride: usize) -> Vec<f32> {
        const PIECE: usize = 1 << 12;
        let mut result = vec![0.0; values.len() / self.inputs * self.rows.len()];
        result.par_chunks_mut(stride).enumerate().with_min_len(PIECE.div_ceil(stride)).for_each(
            |(index, sums)| {
                let (first, weights) = &self.rows[index % self.rows.len()];
                let inputs = &values[(index / self.rows.len() * self.inputs + first) * stride..];
                if let [sum] = sums {
                    *sum = weights.iter().zip(inputs).map(|(weight, input)| weight * input).sum();
                    return;
                }
                for (weight, inputs) in weights.iter().zip(inputs.chunks(stride)) {
                    sums.iter_mut().zip(inputs).for_each(|(sum, input)| *sum += weight * input);
                }
            },
        );
        result
    }
}

fn clamped(tap: isize, inputs: usize) -> usize {
    (tap.max(0) as usize).min(inputs - 1)
}

/// Weights that sum to 1, for a kernel of this width at this place. `inputs` says what each tap is made of.
fn row<const N: usize>(
    [place, width]: [f64; 2],
    kernel: Kernel,
    inputs: impl Fn(isize) -> [(usize, f64); N],
) -> (usize, Vec<f32>) {
    if let Kernel::Nearest = kernel {
        return (inputs(place.round() as isize)[0].0, vec![1.0]);
    }
    let reach = kernel.half_width() * width;
    let taps = (place - reach).ceil() as isize..=(place + reach).floor() as isize;
    let touched = || taps.clone().flat_map(&inputs).map(|(input, _)| input);
    let first = touched().min().unwrap_or(0);
    let mut weights = vec![0.0; touched().max().unwrap_or(0) + 1 - first];
    for tap in taps.clone() {
        let weight = kernel.at((tap as f64 - place) / width);
        inputs(tap).into_iter().for_each(|(input, share)| weights[input - first] += share * weight);
    }
    let total: f64 = weights.iter().sum();
    (first, weights.iter().map(|weight| (weight / total) as f32).collect())
}
