//! A table of traces of any length. Its numbers wait on disk, and come back row by row.

use std::path::Path;

use rayon::prelude::*;

use super::columns::{self, Role, lengths};
use super::rows::dead_marks;
use super::{MapFrame, Point};
use crate::Result;
use crate::formats::segy::{Name, TraceTable};
use crate::formats::spool::Spool;
use crate::formats::table::Table;

/// A row's numbers begin with both ends, and 1 if it is dead.
const FIXED: usize = 7;

pub(super) struct Listing {
    pub count: usize,
    /// The table's further columns that a SEG-Y header has a place for.
    names: Vec<Name>,
    blocks: Spool,
    block: Vec<f64>,
    taken: usize,
}

pub(super) struct Row<'a> {
    names: &'a [Name],
    numbers: &'a [f64],
}

impl Listing {
    /// `preview` sees each row on its way to the disk.
    pub fn read(path: &Path, frame: &MapFrame, mut preview: impl FnMut(Row)) -> Result<Self> {
        let mut blocks = Spool::new(None)?;
        let mut names = Vec::new();
        let mut count = 0;
        Table::each_piece(path, |table| {
            let block;
            (names, block) = numbers_of(table, frame)?;
            block.chunks(FIXED + names.len()).for_each(|numbers| preview(Row { names: &names, numbers }));
            count += table.len();
            blocks.push(bytemuck::cast_slice(&block))
        })?;
        Ok(Self { count, names, blocks, block: Vec::new(), taken: 0 })
    }

    pub fn next_row(&mut self) -> Result<Row<'_>> {
        if self.taken == self.block.len() {
            let block = self.blocks.next().expect("no more rows are asked for than were counted")?;
            self.block = bytemuck::pod_collect_to_vec(&block);
            self.taken = 0;
        }
        let numbers = &self.block[self.taken..][..FIXED + self.names.len()];
        self.taken += numbers.len();
        Ok(Row { names: &self.names, numbers })
    }
}

impl Row<'_> {
    /// The source and the receiver.
    pub fn ends(&self) -> [Point; 2] {
        [0, 3].map(|at| Point::new(self.numbers[at], self.numbers[at + 1], self.numbers[at + 2]))
    }

    pub fn is_dead(&self) -> bool {
        self.numbers[FIXED - 1] == 1.0
    }

    pub fn carried(&self) -> impl Iterator<Item = (Name, f64)> {
        self.names.iter().copied().zip(self.numbers[FIXED..].iter().copied())
    }
}

/// The names of the further columns, and the numbers of one row after another.
fn numbers_of(table: &Table, frame: &MapFrame) -> Result<(Vec<Name>, Vec<f64>)> {
    let mut found = Vec::new();
    for name in TraceTable::CARRIED.into_iter().chain([Name::Offset, Name::Shotpoint]) {
        found.extend(table.find(&[name.to_string()])?.map(|column| (name, column)));
    }
    let read = |&(name, column): &(Name, usize)| {
        if name.is_length() { lengths(table, column, frame) } else { table.numbers(column) }
    };
    let (([sources, receivers], dead), carried) = rayon::join(
        || ([Role::Source, Role::Receiver].map(|end| columns::ends(table, end, frame)), dead_marks(table)),
        || found.par_iter().map(read).collect::<Vec<_>>(),
    );
    let ends = sources?.0.into_iter().zip(receivers?.0);
    let dead = dead?;
    let carried = carried.into_iter().collect::<Result<Vec<_>>>()?;
    let mut numbers = Vec::new();
    for (row, (source, receiver)) in ends.enumerate() {
        numbers.extend([source.x, source.y, source.z, receiver.x, receiver.y, receiver.z, dead[row].into()]);
        numbers.extend(carried.iter().map(|column| column[row]));
    }
    Ok((found.into_iter().map(|(name, _)| name).collect(), numbers))
}
