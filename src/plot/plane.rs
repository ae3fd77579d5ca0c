//! Two axes of a cube, read no finer than a picture can show.

use ndarray::Array2;

use super::ruler::{Ruler, Spacing, number};
use crate::cube::memory;
use crate::formats::sep::CubeFile;
use crate::{Axis, Header, Result};

/// Samples are read in pieces of this many.
pub(super) const PIECE: usize = 1 << 16;

/// A direction in the earth, as an index into a point `[x, y, z]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Direction {
    X,
    Y,
    Z,
}

/// An axis with its place in the cube and its meaning.
#[derive(Clone)]
pub(super) struct Dimension {
    pub axis: Axis,
    /// How many samples lie between neighbours in the file.
    pub stride: usize,
    pub direction: Option<Direction>,
    /// The axis's unit in metres, if it is a length.
    pub metres: Option<f64>,
}

impl Dimension {
    /// The axes with more than one sample, or else the first.
    pub fn all(header: &Header) -> Vec<Self> {
        let si = header.in_si().unwrap_or_else(|_| header.clone());
        let first = header.axis(0);
        let in_depth = matches!(&*si.axis(0).unit, "m" | "") && direction(&first.label, Some(0)).is_some();
        let mut dimensions = Vec::new();
        let mut stride = 1;
        for index in 0..header.rank() {
            let axis = header.axis(index);
            let in_si = si.axis(index);
            let direction = direction(&axis.label, Some(index).filter(|_| in_depth));
            let length = in_si.unit == "m" || (in_si.unit.is_empty() && direction.is_some());
            let metres = Some(in_si.d / axis.d).filter(|metres| length && metres.is_finite());
            if axis.n > 1 || header.rank() == 1 {
                let direction = direction.filter(|_| metres.is_some());
                dimensions.push(Self { axis: drawable(axis, index), stride, direction, metres });
            }
            stride *= axis.n;
        }
        dimensions
    }

    /// Coordinates grow along it, whatever the sign of `d`, to the outer edges of the end cells.
    pub fn ruler(&self) -> Ruler {
        let Axis { o, d, label, unit, .. } = &self.axis;
        let first = o - d / 2.0;
        let last = self.axis.last() + d / 2.0;
        let counts = unit.is_empty() && o.fract() == 0.0 && d.fract() == 0.0;
        let spacing = if counts { Spacing::Count } else { Spacing::Position };
        Ruler::new((first.min(last), first.max(last)), label, unit, spacing)
    }

    /// In metres, if the axis is a length.
    pub fn length(&self) -> Option<f64> {
        Some(self.axis.n as f64 * self.axis.d.abs() * self.metres?)
    }

    /// As in `y = 1200 m`.
    pub fn caption_at(&self, index: usize) -> String {
        format!("{} = {} {}", self.axis.label, number(self.axis.at(index)), self.axis.unit).trim_end().into()
    }

    /// The axis whose cells are each `factor` of these.
    fn coarsened(&self, factor: usize) -> Self {
        let Axis { n, o, d, .. } = self.axis;
        let n = n.div_ceil(factor);
        let o = o + d * (factor - 1) as f64 / 2.0;
        let d = d * factor as f64;
        Self { axis: Axis { n, o, d, ..self.axis.clone() }, ..*self }
    }
}

/// By its label or, lacking one, by its place in a cube of z, x and y.
fn direction(label: &str, index: Option<usize>) -> Option<Direction> {
    match (label.to_lowercase().as_str(), index) {
        ("z" | "depth", _) | ("", Some(0)) => Some(Direction::Z),
        ("x" | "distance" | "lateral" | "position" | "easting", _) | ("", Some(1)) => Some(Direction::X),
        ("y" | "northing", _) | ("", Some(2)) => Some(Direction::Y),
        _ => None,
    }
}

/// The axis under some label, or its sample numbers if its coordinates cannot be told apart.
fn drawable(axis: &Axis, index: usize) -> Axis {
    let sound = axis.d.abs() > 1e-12 * axis.o.abs() + 1e-100 && axis.o.abs() + axis.last().abs() < 1e100;
    match (sound, axis.label.is_empty()) {
        (false, _) => Axis::new(axis.n, 0.0, 1.0).labelled(&format!("sample of axis {}", index + 1), ""),
        (true, true) => axis.clone().labelled(&format!("axis {}", index + 1), &axis.unit),
        (true, false) => axis.clone(),
    }
}

pub(super) struct Plane {
    pub down: Dimension,
    pub across: Dimension,
    /// Indexed across, and then down.
    pub samples: Array2<f32>,
}

impl Plane {
    /// The plane through sample `first`. An axis longer than `most` is averaged over equal cells.
    pub fn read(file: &CubeFile, first: usize, [down, across]: [&Dimension; 2], most: usize) -> Result<Self> {
        let [rows, columns] = [down, across].map(|along| along.axis.n.div_ceil(most));
        let shape = [across.axis.n.div_ceil(columns), down.axis.n.div_ceil(rows)];
        memory::check((size_of::<f32>() * shape[0] * shape[1]) as f64, &file.header().name)?;
        let mut samples = Array2::zeros(shape);
        let share =
            |index: usize, factor: usize, n: usize| 1.0 / factor.min(n - index / factor * factor) as f64;
        for (cell, mut means) in samples.outer_iter_mut().enumerate() {
            let mut sums = vec![0.0; means.len()];
            for column in cell * columns..across.axis.n.min((cell + 1) * columns) {
                let weight = share(column, columns, across.axis.n);
                scan(file, first + column * across.stride, down, |row, value| {
                    sums[row / rows] += value as f64 * weight;
                })?;
            }
            for (row, (mean, sum)) in means.iter_mut().zip(sums).enumerate() {
                *mean = (sum * share(row * rows, rows, down.axis.n)) as f32;
            }
        }
        Ok(Self { down: down.coarsened(rows), across: across.coarsened(columns), samples })
    }
}

/// Visits the samples along one axis from sample `first` on, with their index.
pub(super) fn scan(
    file: &CubeFile,
    first: usize,
    along: &Dimension,
    mut visit: impl FnMut(usize, f32),
) -> Result<()> {
    // Samples that are close together come faster in one read than in one each.
    let n = along.axis.n;
    let stride = along.stride;
    let batch = if stride <= 512 { (PIECE / stride).min(n) } else { 1 };
    let mut buffer = vec![0.0; (batch - 1) * stride + 1];
    for start in (0..n).step_by(batch) {
        let piece = &mut buffer[..(batch.min(n - start) - 1) * stride + 1];
        file.read_at(first + start * stride, piece)?;
        piece.iter().step_by(stride).enumerate().for_each(|(index, &value)| visit(start + index, value));
    }
    Ok(())
}
