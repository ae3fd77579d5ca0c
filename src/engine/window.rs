//! The columns of the model that a gather works on, and images that hold only those.

use std::ops::Range;

use super::{Domain, Model, Pages};
use crate::Result;
use crate::cluster::threads::share_out;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Window {
    rows: usize,
    xs: Range<usize>,
    ys: Range<usize>,
}

impl Window {
    pub fn whole(model: &Model) -> Self {
        let [rows, columns, planes] = model.size;
        Self { rows, xs: 0..columns, ys: 0..planes }
    }

    pub(super) fn of(domain: &Domain) -> Self {
        let [rows, xs, ys] = domain.window.clone();
        Self { rows: rows.end, xs, ys }
    }

    /// The least that holds both.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        let both = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        Self { rows: self.rows, xs: both(self.xs, other.xs), ys: both(self.ys, other.ys) }
    }

    pub fn cells(&self) -> usize {
        self.rows * self.xs.len() * self.ys.len()
    }

    /// The numbers of its columns in a window that holds it.
    pub fn columns_in(&self, outer: &Self) -> Vec<usize> {
        let column = |x: usize, y: usize| outer.column([x, y], 0).start / outer.rows;
        self.ys.clone().flat_map(|y| self.xs.clone().map(move |x| column(x, y))).collect()
    }

    /// Where the model's column at x and y lies in a stack of images on this window.
    pub fn column(&self, [x, y]: [usize; 2], slice: usize) -> Range<usize> {
        let start =
            slice * self.cells() + self.rows * (x - self.xs.start + self.xs.len() * (y - self.ys.start));
        start..start + self.rows
    }
}

/// A stack of images on a window.
pub(crate) struct Patch {
    pub window: Window,
    pub samples: Pages<f32>,
}

impl Patch {
    pub fn zeros(window: Window, slices: usize) -> Result<Self> {
        Ok(Self { samples: Pages::zeros(slices * window.cells())?, window })
    }

    /// Adds it to the same stack on a window that holds its own.
    pub fn add_to<T: From<f32> + std::ops::AddAssign + Send>(&self, outer: &Window, sums: &mut [T]) {
        const PIECE: usize = 1 << 15;
        let Window { rows, xs, ys } = &self.window;
        let planes = sums.chunks_mut(outer.cells()).flat_map(|slice| {
            slice.chunks_mut(outer.rows * outer.xs.len()).skip(ys.start - outer.ys.start).take(ys.len())
        });
        let pieces = planes.zip(self.samples.chunks(rows * xs.len())).flat_map(|(sums, own)| {
            sums[rows * (xs.start - outer.xs.start)..].chunks_mut(PIECE).zip(own.chunks(PIECE))
        });
        share_out(
            rayon::current_num_threads().min(self.samples.len().div_ceil(PIECE)),
            pieces,
            |(sums, own)| sums.iter_mut().zip(own).for_each(|(sum, sample)| *sum += T::from(*sample)),
        );
    }

    pub fn on(&self, outer: &Window) -> Vec<f32> {
        let mut samples = vec![0.0; self.samples.len() / self.window.cells() * outer.cells()];
        self.add_to(outer, &mut samples);
        samples
    }
}
