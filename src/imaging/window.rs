//! The columns of the model that a gather works on, and images that hold only those.

use std::ops::Range;

use rayon::prelude::*;

use crate::Result;
use crate::wave::{Domain, Model, Pages};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Window {
    rows: usize,
    xs: Range<usize>,
    ys: Range<usize>,
}

impl Window {
    pub fn whole(model: &Model) -> Self {
        let [rows, columns, planes] = model.size;
        Self { rows, xs: 0..columns, ys: 0..planes }
    }

    /// The least that holds the windows of these domains.
    pub fn around<'a>(domains: impl Iterator<Item = &'a Domain> + Clone) -> Self {
        let [rows, xs, ys] = [0, 1, 2].map(|axis| {
            let windows = || domains.clone().map(|domain| &domain.window[axis]);
            windows().map(|it| it.start).min().unwrap_or(0)..windows().map(|it| it.end).max().unwrap_or(0)
        });
        Self { rows: rows.end, xs, ys }
    }

    pub fn cells(&self) -> usize {
        self.rows * self.xs.len() * self.ys.len()
    }

    /// Where the model's column at x and y lies in a stack of images on this window.
    pub fn column(&self, [x, y]: [usize; 2], slice: usize) -> Range<usize> {
        let start =
            slice * self.cells() + self.rows * (x - self.xs.start + self.xs.len() * (y - self.ys.start));
        start..start + self.rows
    }
}

/// A stack of images on a window.
pub(super) struct Patch {
    pub window: Window,
    pub samples: Pages<f32>,
}

impl Patch {
    pub fn zeros(window: Window, slices: usize) -> Result<Self> {
        Ok(Self { samples: Pages::zeros(slices * window.cells())?, window })
    }

    /// Adds it to the same stack on a window that holds its own.
    pub fn add_to<T: From<f32> + std::ops::AddAssign + Send>(&self, outer: &Window, sums: &mut [T]) {
        const PIECE: usize = 1 << 16;
        let Window { rows, xs, ys } = &self.window;
        let plane = outer.rows * outer.xs.len();
        let slices = sums.chunks_mut(outer.cells()).zip(self.samples.chunks(self.window.cells()));
        for (sums, own) in slices {
            let planes = sums
                .par_chunks_mut(plane)
                .skip(ys.start - outer.ys.start)
                .zip(own.par_chunks(rows * xs.len()));
            planes.with_min_len(PIECE.div_ceil(rows * xs.len())).for_each(|(sums, own)| {
                let sums = &mut sums[rows * (xs.start - outer.xs.start)..];
                sums.iter_mut().zip(own).for_each(|(sum, sample)| *sum += T::from(*sample));
            });
        }
    }

    pub fn on(&self, outer: &Window) -> Vec<f32> {
        let mut samples = vec![0.0; self.samples.len() / self.window.cells() * outer.cells()];
        self.add_to(outer, &mut samples);
        samples
    }
}
