//! A model's traces on their way to their cells, where the file has them in another order, lacks some, or is skewed.

use std::collections::VecDeque;
use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;

use ndarray::Array2;

use super::lattice::Lattice;
use crate::{Error, Result};

const COPY: &str = "a copy of the model under TMPDIR";

/// What fills a cell: a point on the straight line from one position's trace to another's.
#[derive(Clone, Copy)]
struct Interpolation {
    ends: [u32; 2],
    /// In cells, from the first end, and between both.
    distance: u32,
    gap: u32,
}

impl Interpolation {
    fn parts(self) -> [(u32, f32); 2] {
        let share = self.distance as f32 / self.gap.max(1) as f32;
        [(self.ends[0], 1.0 - share), (self.ends[1], share)]
    }
}

/// How the traces of a file make those of a cube.
pub(crate) struct Order {
    /// By row and column of the file's lattice.
    cells: Array2<Option<Interpolation>>,
    /// How many cells further along x each row starts than the one before.
    slip: f64,
    /// The traces at each position. They follow each other in the file, and lie along the cube's last axes.
    fold: usize,
}

impl Order {
    /// `None` if the traces fill the cube as they come.
    pub(super) fn of(lattice: &Lattice, slip: f64, fold: usize) -> Option<Self> {
        if lattice.is_in_order() && slip == 0.0 && fold == 1 {
            return None;
        }
        let [nx, ny] = lattice.shape;
        let mut cells = Array2::from_elem([ny, nx], None);
        for (&[x, y], trace) in lattice.cells.iter().zip(0..) {
            cells[[y as usize, x as usize]] = Some(Interpolation { ends: [trace; 2], distance: 0, gap: 0 });
        }
        bridge_gaps(&mut cells);
        extend_to_edges(&mut cells);
        Some(Self { cells, slip, fold })
    }

    /// The columns that a skewed lattice needs before its first row, and after it.
    pub(super) fn margins(&self) -> [usize; 2] {
        let reach = self.slip * (self.cells.nrows() - 1) as f64;
        [-reach, reach].map(|cells| (cells - 0.01).ceil() as usize)
    }

    /// The positions that make one cell of the cube, with their weights.
    fn parts(&self, row: usize, column: usize) -> impl Iterator<Item = (u32, f32)> {
        let last = (self.cells.ncols() - 1) as f64;
        let at = (column as f64 - self.margins()[0] as f64 - self.slip * row as f64).clamp(0.0, last);
        let neighbours = [(at.floor(), 1.0 - at.fract()), (at.ceil(), at.fract())];
        let parts = neighbours.into_iter().flat_map(move |(column, share)| {
            let parts = self.cells[[row, column as usize]].into_iter().flat_map(Interpolation::parts);
            parts.map(move |(position, weight)| (position, weight * share as f32))
        });
        parts.filter(|(_, weight)| *weight > 0.0)
    }
}

/// Interpolates each empty cell between two traces of its row or its column, whichever are closer together.
fn bridge_gaps(cells: &mut Array2<Option<Interpolation>>) {
    for axis in [1, 0] {
        for mut line in cells.lanes_mut(ndarray::Axis(axis)) {
            let own = |(cell, at): (&Option<Interpolation>, u32)| {
                Some((at, cell.filter(|it| it.gap == 0)?.ends[0]))
            };
            let traces: Vec<(u32, u32)> = line.iter().zip(0..).filter_map(own).collect();
            for (&(start, first), &(end, second)) in traces.iter().zip(traces.iter().skip(1)) {
                for at in start + 1..end {
                    let blend =
                        Interpolation { ends: [first, second], distance: at - start, gap: end - start };
                    let cell = &mut line[at as usize];
                    *cell = cell.filter(|other| other.gap <= blend.gap).or(Some(blend));
                }
            }
        }
    }
}

/// Gives each cell that is still empty the nearest one's samples.
fn extend_to_edges(cells: &mut Array2<Option<Interpolation>>) {
    let filled = cells.indexed_iter().filter(|(_, cell)| cell.is_some());
    let mut front: VecDeque<_> = filled.map(|((y, x), _)| [y as u32, x as u32]).collect();
    while let Some([y, x]) = front.pop_front() {
        let nearest = cells[[y as usize, x as usize]];
        for next in [[y, x + 1], [y, x.wrapping_sub(1)], [y + 1, x], [y.wrapping_sub(1), x]] {
            if let Some(empty @ None) = cells.get_mut(next.map(|index| index as usize)) {
                *empty = nearest;
                front.push_back(next);
            }
        }
    }
}

pub(crate) struct Rearranged<'a> {
    order: &'a Order,
    copy: File,
}

impl<'a> Rearranged<'a> {
    pub fn new(order: &'a Order) -> Result<Self> {
        Ok(Self { order, copy: tempfile::tempfile().map_err(|error| Error::io(COPY, error))? })
    }

    /// Takes the next samples, in the file's order.
    pub fn push(&mut self, samples: &[f32]) -> Result<()> {
        self.copy.write_all(bytemuck::cast_slice(samples)).map_err(|error| Error::io(COPY, error))
    }

    /// Hands `write` each cell's trace of so many samples.
    pub fn drain(self, samples: usize, mut write: impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
        let Self { order, copy } = self;
        let (rows, columns) = order.cells.dim();
        let columns = columns + order.margins().iter().sum::<usize>();
        let mut trace = vec![0.0f32; samples];
        let mut sum = trace.clone();
        for (member, row, column) in ndarray::indices([order.fold, rows, columns]) {
            sum.fill(0.0);
            for (position, weight) in order.parts(row, column) {
                let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut trace);
                let offset = (position as usize * order.fold + member) as u64 * bytes.len() as u64;
                copy.read_exact_at(bytes, offset).map_err(|error| Error::io(COPY, error))?;
                sum.iter_mut().zip(&trace).for_each(|(sum, sample)| *sum += weight * sample);
            }
            write(&sum)?;
        }
        Ok(())
    }
}
