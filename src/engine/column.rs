//! One column of a domain, and how the model's properties lie along it.

use rayon::prelude::*;

use super::{Domain, Model, Pages, X, Y, Z};
use crate::Result;

#[derive(Clone, Copy)]
pub(crate) struct Column<'a> {
    pub model: &'a Model,
    pub domain: &'a Domain,
    /// Its x and y in the model, which it may lie beside.
    pub place: [isize; 2],
}

impl<'a> Column<'a> {
    /// The column with this x and y in the domain.
    pub fn of(model: &'a Model, domain: &'a Domain, [x, y]: [usize; 2]) -> Self {
        Self { model, domain, place: [domain.corner[X] + x as isize, domain.corner[Y] + y as isize] }
    }

    /// Its x and y in the domain.
    pub fn local(&self) -> [usize; 2] {
        [X, Y].map(|axis| (self.place[axis - 1] - self.domain.corner[axis]) as usize)
    }

    /// The first cell of the model's column that stands for it.
    fn top(&self) -> usize {
        self.model.index(self.domain.nearest([0, self.place[0], self.place[1]]))
    }

    /// For each row, the cell of the model that stands for it.
    pub fn cells(&self) -> impl Iterator<Item = usize> + use<> {
        let top = self.top();
        let last = self.model.size[Z] as isize - 1;
        (self.domain.corner[Z]..).take(self.domain.size[Z]).map(move |z| top + z.clamp(0, last) as usize)
    }

    /// A property on the model's grid, so many cells along an axis from each row.
    pub fn beside(&self, property: &[f32], axis: usize, away: isize) -> Vec<f32> {
        let mut moved = *self;
        let mut values = vec![0.0; self.domain.size[Z]];
        match axis {
            Z => self.sample_from(property, self.domain.corner[Z] + away, &mut values),
            _ => {
                moved.place[axis - 1] += away;
                moved.sample(property, &mut values);
            }
        }
        values
    }

    /// The spacing of the row so many below each, over that of the first.
    pub fn ratios(&self, away: isize) -> impl Iterator<Item = f32> + use<'a> {
        let model = self.model;
        (self.domain.corner[Z] + away..).take(self.domain.size[Z]).map(|row| model.row_ratio(row) as f32)
    }

    /// The pressure over the field, so many cells along an axis from each row: the root of the density times that ratio.
    pub fn roots(&self, axis: usize, away: isize) -> Vec<f32> {
        let of_density = self.model.root_density.as_ref().map(|roots| self.beside(roots, axis, away));
        let mut roots = of_density.unwrap_or_else(|| vec![1.0; self.domain.size[Z]]);
        if self.model.stretch.is_some() {
            let ratios = self.ratios(if axis == Z { away } else { 0 });
            roots.iter_mut().zip(ratios).for_each(|(root, ratio)| *root *= ratio.sqrt());
        }
        roots
    }

    pub fn sample(&self, property: &[f32], values: &mut [f32]) {
        self.sample_from(property, self.domain.corner[Z], values);
    }

    fn sample_from(&self, property: &[f32], first_row: isize, values: &mut [f32]) {
        let source = &property[self.top()..][..self.model.size[Z]];
        let (above, rest) = values.split_at_mut(values.len().min((-first_row).max(0) as usize));
        let shared = &source[source.len().min(first_row.max(0) as usize)..];
        let (within, below) = rest.split_at_mut(shared.len().min(rest.len()));
        within.copy_from_slice(&shared[..within.len()]);
        below.fill(source[source.len() - 1]);
        above.fill(source[0]);
    }

    /// The velocity. Where the job has mirror images, the water repeats upside down above the model.
    pub fn velocity(&self, speeds: &mut [f32]) {
        self.sample(&self.model.velocity, speeds);
        let Some(water) = &self.model.mirrored_water else { return };
        for (speed, row) in speeds.iter_mut().zip(self.domain.corner[Z]..0) {
            let image = self.model.mirrored_depth(row as f64).round() as usize;
            *speed *= water[image.min(water.len() - 1)] / water[0];
        }
    }
}

/// An array on a domain, each of whose columns is made by `make`.
pub(super) fn fill(
    model: &Model,
    domain: &Domain,
    make: impl Fn(Column, &mut [f32]) + Sync,
) -> Result<Pages<f32>> {
    let mut array = Pages::blank(domain.layout().len())?;
    update(model, domain, &mut array, &make);
    Ok(array)
}

/// Gives `change` each column of an array on a domain.
pub(super) fn update(
    model: &Model,
    domain: &Domain,
    array: &mut [f32],
    change: &(dyn Fn(Column, &mut [f32]) + Sync),
) {
    let layout = domain.layout();
    let planes = array[layout.origin..].par_chunks_mut(layout.strides[Y]).take(layout.size[Y]);
    planes.enumerate().for_each(|(y, plane)| {
        for (x, values) in plane.chunks_mut(layout.strides[X]).take(layout.size[X]).enumerate() {
            change(Column::of(model, domain, [x, y]), &mut values[..layout.size[Z]]);
        }
    });
}
