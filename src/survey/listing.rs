//! A table of traces of any length. Its numbers wait on disk, and come back row by row.

use std::path::Path;

use rayon::prelude::*;

use super::depths::Role;
use super::lengths::lengths;
use super::rows::dead_marks;
use super::{MapFrame, Point, columns};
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
        Table::each_piece(path, &mut |table| {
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
    let read = |part: usize| match part.checked_sub(1).map(|index| found[index]) {
        None => fixed_numbers(table, frame),
        Some((name, column)) if name.is_length() => lengths(table, column, frame),
        Some((_, column)) => table.numbers(column),
    };
    let parts = (0..1 + found.len())
        .into_par_iter()
        .map(read)
        .collect::<Vec<_>>()
        .into_iter()
        .collect::<Result<Vec<_>>>()?;
    let mut numbers = Vec::new();
    for (row, fixed) in parts[0].chunks(FIXED).enumerate() {
        numbers.extend(fixed);
        numbers.extend(parts[1..].iter().map(|column| column[row]));
    }
    Ok((found.into_iter().map(|(name, _)| name).collect(), numbers))
}

/// The first [`FIXED`] numbers of one row after another.
fn fixed_numbers(table: &Table, frame: &MapFrame) -> Result<Vec<f64>> {
    let (sources, _) = columns::ends(table, Role::Source, frame)?;
    let (receivers, _) = columns::ends(table, Role::Receiver, frame)?;
    let mut numbers = Vec::with_capacity(FIXED * table.len());
    for ((source, receiver), is_dead) in sources.into_iter().zip(receivers).zip(dead_marks(table)?) {
        numbers.extend([source.x, source.y, source.z, receiver.x, receiver.y, receiver.z, is_dead.into()]);
    }
    Ok(numbers)
}
