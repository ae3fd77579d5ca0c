mod facts;

use std::path::PathBuf;

use clap::Args;

use super::keys::axes;
use crate::cli::{self, ByAxis, Console, Family, OnAxis, Switch, Task, Tool};
use crate::cube::broadcast::{self, blocks};
use crate::cube::facts::Facts;
use crate::cube::pairing::{self, Units};
use crate::cube::statistics::{Reduction, Statistic};
use crate::formats::expression::{Expression, Formula};
use crate::formats::sep::{CubeReader, header_of};
use crate::{Axis, Error, Header, Result};

const GRID: &str = "Axes and labels";

/// Calculate with cubes, relabel them, stack them, or make one from nothing
///
/// In expr=, `in` is the input. Files are a, b, ... in order, or their own names without the extension.
/// x1 to x9 are a sample's coordinates, and i1 to i9 its indices from 0. A cube with one sample on an axis
/// is repeated along it.
///
/// The operators are + - * / % ^ < <= > >= == != && || and !. The functions are abs sign sqrt exp log log10
/// floor ceil round isfinite sin cos tan asin acos atan sinh cosh tanh atan2 hypot pow min max,
/// clamp(x, low, high), if(condition, yes, no), ricker(t, fpeak), and the noises rand() and randn(). Given a
/// cube's name alone, min max maxabs sum mean and rms are figures for all of it.
#[derive(Args)]
#[command(next_help_heading = "Calculation")]
pub(crate) struct CubeMath {
    /// Cubes for the expression, or to stack with reduce= [optional]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// What each sample becomes, in quotes [default: itself]
    #[arg(long, value_name = "FORMULA")]
    expr: Option<String>,
    /// Chooses the noise
    #[arg(long, value_name = "N", value_parser = cli::whole, default_value = "1")]
    seed: usize,
    /// Collapse the result along an axis, or else across the files, each `in` in its turn [optional]
    #[arg(long, value_name = "HOW")]
    reduce: Option<Statistic>,
    /// The axis to collapse [default: the files]
    #[arg(long, value_name = "AXIS", value_parser = axes::number, requires = "reduce")]
    along: Option<usize>,
    /// The length of an axis that no cube has [default: 1]
    #[arg(long = "n#", value_name = "N", value_parser = cli::on_axis(cli::count), help_heading = GRID)]
    n: Vec<OnAxis<usize>>,
    /// The first coordinate of an axis, in its unit [default: the cubes', or 0]
    #[arg(long = "o#", value_name = "X", value_parser = cli::on_axis(cli::finite), help_heading = GRID)]
    o: Vec<OnAxis<f64>>,
    /// The spacing of an axis, in its unit [default: the cubes', or 1]
    #[arg(long = "d#", value_name = "X", value_parser = cli::on_axis(axes::spacing), help_heading = GRID)]
    d: Vec<OnAxis<f64>>,
    /// What an axis measures [default: the cubes']
    #[arg(long = "label#", value_name = "TEXT", value_parser = cli::on_axis(str::parse::<String>), help_heading = GRID)]
    axis_label: Vec<OnAxis<String>>,
    /// The unit of an axis; nothing is converted [default: the cubes']
    #[arg(long = "unit#", value_name = "TEXT", value_parser = cli::on_axis(str::parse::<String>), help_heading = GRID)]
    axis_unit: Vec<OnAxis<String>>,
    /// What the samples measure [default: the first cube's]
    #[arg(long, value_name = "TEXT", help_heading = GRID)]
    label: Option<String>,
    /// The unit of the samples; nothing is converted [default: the first cube's]
    #[arg(long, value_name = "TEXT", help_heading = GRID)]
    unit: Option<String>,
    /// The title of the cube's pictures [default: the first cube's]
    #[arg(long, value_name = "TEXT", help_heading = GRID)]
    title: Option<String>,
    /// Drop what the headers say of legs, ghost, spreading and the place on the map
    #[arg(long, switch(), help_heading = GRID)]
    forget: bool,
}

impl Tool for CubeMath {
    const NAME: &str = "cube-math";
    const TASK: Task = Task::Cubes;
    const EXAMPLE: &str = "\
cube-math n1=101 d1=10 n2=301 d2=10 expr='1500 + 0.6*x1' unit=m/s >v0.H
cube-math <v0.H expr='in + 0.02*rms(in)*randn()' seed=7 >v.H
cube-math v0.H v.H expr='1/v0^2 - 1/v^2' unit=s^2/m^2 >m.H
cube-math <v.H reduce=mean along=2 >profile.H";

    fn run(self, console: &Console) -> Result<()> {
        match (self.reduce, self.along) {
            (Some(statistic), None) => self.stack_files(statistic, console),
            _ => self.calculate(console),
        }
    }
}

impl CubeMath {
    fn calculate(&self, console: &Console) -> Result<()> {
        let stem = |file: &PathBuf| file.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        let names: Vec<String> = self.files.iter().map(stem).collect();
        let itself = if self.files.is_empty() { "in" } else { "a" };
        let expression = Expression::parse(self.expr.as_deref().unwrap_or(itself), &names)?;
        let cubes = self.open(&expression, console)?;
        let grid = self.grid(&cubes.iter().map(|(_, cube)| cube.header()).collect::<Vec<_>>(), console)?;
        let mut result = grid.clone();
        let mut reduction = None;
        if let Some((statistic, along)) = self.reduce.zip(self.along) {
            let row = (0..along).map(|axis| grid.axis(axis).n).product();
            reduction = Some(Reduction::new(statistic, row, grid.axis(along).n)?);
            result.axes.get_mut(along).into_iter().for_each(|axis| axis.n = 1);
            if grid.leg_axis() == Some(along) && grid.axis(along).n > 1 {
                result.set_legs(None);
            }
        }
        let mut output = console.create_output(&result)?;
        let mut formula = Formula::new(&expression, &grid, self.seed as u64, cubes)?;
        for block in blocks(grid.count()?) {
            let samples = formula.evaluate(block)?;
            output.write(&reduction.as_mut().map(|it| it.include(&samples)).unwrap_or(samples))?;
        }
        output.finish()
    }

    /// One file is open at a time, so there may be any number.
    fn stack_files(&self, statistic: Statistic, console: &Console) -> Result<()> {
        let Some(first) = self.files.first() else {
            return Err(Error::usage("reduce=", "there is nothing to collapse", "give along=AXIS, or files"));
        };
        let expression = Expression::parse(self.expr.as_deref().unwrap_or("in"), &[])?;
        let mut first = Some(console.open(first)?);
        let mut template = first.as_ref().map(|cube| cube.header().clone()).unwrap_or_default();
        self.files.iter().filter_map(|file| header_of(file)).for_each(|other| template.reconcile(&other));
        let grid = self.grid(&[&template], console)?;
        let mut output = console.create_output(&grid)?;
        let mut reduction = Reduction::new(statistic, grid.count()?, self.files.len())?;
        for (file, number) in self.files.iter().zip(0u64..) {
            let cube = first.take().map_or_else(|| console.open(file), Ok)?;
            broadcast::require_same_shape(&template, cube.header())?;
            Units::require_same(&template, cube.header())?;
            pairing::require_same_grid(&template, cube.header())?
                .into_iter()
                .for_each(|remark| console.note(remark));
            let seed = self.seed as u64 ^ number.reverse_bits();
            let mut formula = Formula::new(&expression, &grid, seed, vec![(0, cube)])?;
            for block in blocks(grid.count()?) {
                output.write(&reduction.include(&formula.evaluate(block)?))?;
            }
        }
        output.finish()
    }

    /// The input is read if the expression names it, or if nothing else gives a grid.
    fn open(&self, expression: &Expression, console: &Console) -> Result<Vec<(usize, CubeReader)>> {
        let mut cubes = Vec::new();
        if expression.names(0) || self.files.is_empty() && self.n.on(0).is_none() {
            cubes.push((0, console.open_input()?));
        }
        for (file, number) in self.files.iter().zip(1..) {
            if !expression.names(number) && (self.files.len() > 1 || expression.names(0)) {
                return Err(Error::usage(
                    file.display(),
                    "expr= does not use it",
                    "name it there, or drop it",
                ));
            }
            cubes.push((number, console.open(file)?));
        }
        Ok(cubes)
    }

    /// The grid that holds all the cubes, as the keys extend and label it.
    fn grid(&self, cubes: &[&Header], console: &Console) -> Result<Header> {
        let mut grid = cubes.first().map_or_else(|| Header::new(Vec::new()), |first| (*first).clone());
        for (index, cube) in cubes.iter().enumerate() {
            pairing::require_same_grid(&grid, cube)?.into_iter().for_each(|remark| console.note(remark));
            broadcast::join(&mut grid, cube)?;
            if let Some(other) =
                cubes[..index].iter().find(|it| matches!(Units::of(it, cube), Units::Scaled(_)))
            {
                return Err(Units::refusal(other, cube));
            }
        }
        if let Some(other) =
            cubes.iter().find(|it| self.unit.is_none() && Units::of(&grid, it) == Units::Unrelated)
        {
            let (name, unit) = (&other.name, &other.unit);
            console.note(format_args!(
                "{name} is in {unit}; the result is labelled {}, unless unit= is given",
                grid.unit
            ));
        }
        facts::inherit(&mut grid, cubes);
        let before = grid.clone();
        for (axis, value) in self.n.given() {
            if ![1, value].contains(&grid.axis(axis).n) {
                let cause = format!("{} is {} samples", grid.name, grid.shape());
                let remedy = "change its size with cube-window or cube-resample";
                return Err(Error::input(format!("n{}={value}", axis + 1), cause, remedy));
            }
        }
        set(&mut grid, &self.n, |axis| &mut axis.n);
        set(&mut grid, &self.o, |axis| &mut axis.o);
        set(&mut grid, &self.d, |axis| &mut axis.d);
        set(&mut grid, &self.axis_label, |axis| &mut axis.label);
        set(&mut grid, &self.axis_unit, |axis| &mut axis.unit);
        grid.label = self.label.clone().unwrap_or(grid.label);
        grid.unit = self.unit.clone().unwrap_or(grid.unit);
        grid.title = self.title.clone().unwrap_or(grid.title);
        facts::follow_relabelling(&mut grid, &before);
        if self.forget {
            *grid.facts = Facts::default();
        }
        grid.count().map(|_| grid)
    }
}

fn set<T: Clone>(grid: &mut Header, family: &Family<T>, field: fn(&mut Axis) -> &mut T) {
    for (axis, value) in family.given() {
        *field(grid.axis_mut(axis)) = value;
    }
}
