//! An expression bound to the cubes that it names, and evaluated as they stream by.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::{Expression, Variable};
use crate::cube::broadcast::{blocks, spread};
use crate::cube::statistics::Summary;
use crate::formats::sep::{CubeFile, CubeReader};
use crate::{Error, Header, Result};

/// The samples that a thread evaluates at a time: few enough for the stack of blocks to stay in cache.
const PIECE: usize = 2048;

/// An expression, the grid to evaluate it on, and its cubes, numbered as in [`Variable::Samples`].
pub(crate) struct Formula<'a> {
    expression: &'a Expression,
    grid: &'a Header,
    seed: u64,
    operands: BTreeMap<usize, Operand>,
}

struct Operand {
    header: Header,
    source: Source,
    /// Filled only if the expression asks for a figure of the whole cube.
    summary: Summary,
    /// The samples at hand, from number `first` on.
    samples: Vec<f32>,
    first: usize,
}

enum Source {
    Stream(Box<CubeReader>),
    /// A cube that has been read once already, for its summary.
    File(Box<CubeFile>),
    /// A cube smaller than the grid stays in memory, to be repeated.
    Held,
}

impl<'a> Formula<'a> {
    pub fn new(
        expression: &'a Expression,
        grid: &'a Header,
        seed: u64,
        cubes: Vec<(usize, CubeReader)>,
    ) -> Result<Self> {
        let mut operands = BTreeMap::new();
        for (number, reader) in cubes {
            let summed =
                expression.variables().any(|it| matches!(it, Variable::Whole(_, cube) if cube == number));
            operands.insert(number, Operand::new(reader, grid, summed)?);
        }
        Ok(Self { expression, grid, seed, operands })
    }

    /// The result over the next of the grid's [`blocks`].
    pub fn evaluate(&mut self, block: Range<usize>) -> Result<Vec<f32>> {
        self.operands.values_mut().try_for_each(|operand| operand.fetch(block.clone()))?;
        let mut result = vec![0.0; block.len()];
        result.par_chunks_mut(PIECE).enumerate().for_each(|(piece, result)| {
            let first = block.start + piece * PIECE;
            let read = |variable, values: &mut [f64]| self.read(variable, first, values);
            self.expression.evaluate(first, self.seed, read, result);
        });
        match result.iter().position(|sample| !sample.is_finite()) {
            Some(bad) => Err(self.blame(block.start + bad, result[bad])),
            None => Ok(result),
        }
    }

    fn read(&self, variable: Variable, first: usize, values: &mut [f64]) {
        let only = |along: usize| move |axis| if axis == along { self.grid.axis(axis).n } else { 1 };
        match variable {
            Variable::Samples(cube) => {
                let Operand { header, samples, first: start, .. } = &self.operands[&cube];
                let sample = |index: usize| f64::from(samples[index - start]);
                spread(self.grid, first, values, |axis| header.axis(axis).n, sample);
            }
            Variable::Whole(statistic, cube) => values.fill(self.operands[&cube].summary.get(statistic)),
            Variable::Coordinate(axis) => {
                spread(self.grid, first, values, only(axis), |index| self.grid.axis(axis).at(index));
            }
            Variable::Index(axis) => spread(self.grid, first, values, only(axis), |index| index as f64),
        }
    }

    /// The error for a result that is not finite: a cube's fault if it is not finite there either.
    fn blame(&self, sample: usize, result: f32) -> Error {
        let place = self.grid.place(sample);
        for variable in self.expression.variables() {
            let mut value = [0.0];
            self.read(variable, sample, &mut value);
            if let (Variable::Samples(cube), false) = (variable, value[0].is_finite()) {
                let cause = format!("the sample at {place} is {}", value[0]);
                let remedy = "replace such samples, as with expr='if(isfinite(in), in, 0)'";
                return Error::input(&self.operands[&cube].header.name, cause, remedy);
            }
        }
        Error::input("expr", format!("it gives {result} at {place}"), "guard it with if(), max() or abs()")
    }
}

impl Operand {
    fn new(reader: CubeReader, grid: &Header, summed: bool) -> Result<Self> {
        let header = reader.header().clone();
        let count = header.count()?;
        let mut summary = Summary::new();
        let mut samples = Vec::new();
        let source = if count < grid.count()? {
            samples = reader.read_all()?.samples;
            summary.include(&samples);
            Source::Held
        } else if summed {
            let file = reader.into_random_access()?;
            for block in blocks(count) {
                samples.resize(block.len(), 0.0);
                file.read_at(block.start, &mut samples)?;
                summary.include(&samples);
            }
            Source::File(file.into())
        } else {
            Source::Stream(reader.into())
        };
        Ok(Self { header, source, summary, samples, first: 0 })
    }

    fn fetch(&mut self, block: Range<usize>) -> Result<()> {
        if !matches!(self.source, Source::Held) {
            self.samples.resize(block.len(), 0.0);
            self.first = block.start;
        }
        match &mut self.source {
            Source::Stream(reader) => reader.read(&mut self.samples),
            Source::File(file) => file.read_at(block.start, &mut self.samples),
            Source::Held => Ok(()),
        }
    }
}
