use std::path::PathBuf;

use clap::Args;

use super::keys::axes;
use crate::cli::{self, Console, Task, Tool};
use crate::cube::broadcast::{self, blocks};
use crate::cube::memory::Bytes;
use crate::cube::pairing::{self, Units};
use crate::cube::statistics::{Likeness, Statistic, Summary};
use crate::formats::digits;
use crate::formats::sep::CubeReader;
use crate::{Axis, Error, Header, Result};

/// Report a cube's axes and statistics, or compare it with another
///
/// get= prints bare values, a line for each cube: n# o# d# last# label# unit# of an axis; axes, samples,
/// label, unit and title; min, max, maxabs, sum, mean and rms of the finite samples, and the count nonfinite;
/// and with against=, correlation (a·b / |a||b|) and difference (|a - b| / |b|).
#[derive(Args)]
pub(crate) struct CubeInfo {
    /// The cubes [default: the input]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print just these values, as in n1,d1,rms [default: a report]
    #[arg(long, value_name = "NAMES", value_parser = Figure::named, value_delimiter = ',')]
    get: Vec<Figure>,
    /// A reference on the same grid, such as the true image [optional]
    #[arg(long, value_name = "FILE")]
    against: Option<PathBuf>,
}

/// A value that `get=` can name.
#[derive(Clone, Copy)]
enum Figure {
    OfHeader(fn(&Header) -> String),
    OfAxis(usize, fn(&Axis) -> String),
    Statistic(Statistic),
    NonFinite,
    Correlation,
    Difference,
}

/// What reading the samples has shown.
struct Measures {
    summary: Summary,
    likeness: Likeness,
}

impl Tool for CubeInfo {
    const NAME: &str = "cube-info";
    const TASK: Task = Task::Cubes;
    const IS_FILTER: bool = false;
    const EXAMPLE: &str = "\
cube-math n1=500 d1=0.004 expr='sin(60*x1)' >clean.H
cube-math <clean.H expr='in + 0.2*randn()' >noisy.H
cube-info noisy.H
cube-info noisy.H against=clean.H get=correlation";

    fn run(self, console: &Console) -> Result<()> {
        if self.against.is_none()
            && self.get.iter().any(|it| matches!(it, Figure::Correlation | Figure::Difference))
        {
            return Err(Error::usage("get=", "there is nothing to compare with", "add against=FILE"));
        }
        let files = if self.files.is_empty() { &["-".into()][..] } else { &self.files };
        let mut texts = Vec::new();
        for file in files {
            let mut cube = if file == "-" { console.open_input()? } else { console.open(file)? };
            let measures = self.measure(&mut cube, console)?;
            let values: Vec<_> = self.get.iter().map(|figure| figure.of(cube.header(), &measures)).collect();
            texts.push(if values.is_empty() {
                self.report(cube.header(), &measures)
            } else {
                values.join(" ")
            });
        }
        let text = texts.join(if self.get.is_empty() { "\n\n" } else { "\n" }) + "\n";
        console.raw_output()?.finish_with(text.as_bytes())
    }
}

impl CubeInfo {
    fn measure(&self, cube: &mut CubeReader, console: &Console) -> Result<Measures> {
        let header = cube.header().clone();
        let mut measures = Measures { summary: Summary::new(), likeness: Likeness::default() };
        if !self.get.is_empty()
            && self.get.iter().all(|it| matches!(it, Figure::OfHeader(_) | Figure::OfAxis(..)))
        {
            return cube.skip(header.count()?).map(|()| measures);
        }
        let mut reference = self.against.as_ref().map(|path| console.open(path)).transpose()?;
        let mut scale = 1.0;
        if let Some(reference) = &reference {
            broadcast::require_same_shape(&header, reference.header())?;
            pairing::require_same_grid(&header, reference.header())?
                .into_iter()
                .for_each(|remark| console.note(remark));
            scale = self.scale_of(console, reference.header(), &header)?;
        }
        let mut ours = Vec::new();
        let mut theirs = Vec::new();
        for block in blocks(header.count()?) {
            ours.resize(block.len(), 0.0);
            cube.read(&mut ours)?;
            measures.summary.include(&ours);
            if let Some(reference) = &mut reference {
                theirs.resize(block.len(), 0.0);
                reference.read(&mut theirs)?;
                header.require_finite(block.start, &ours)?;
                reference.header().require_finite(block.start, &theirs)?;
                theirs.iter_mut().for_each(|sample| *sample *= scale);
                measures.likeness.include(&ours, &theirs);
            }
        }
        Ok(measures)
    }

    /// What turns the reference into the cube's unit. A correlation needs none.
    fn scale_of(&self, console: &Console, reference: &Header, cube: &Header) -> Result<f32> {
        let wants_difference =
            self.get.is_empty() || self.get.iter().any(|it| matches!(it, Figure::Difference));
        match Units::of(cube, reference) {
            Units::Scaled(Some(scale)) => Ok(scale as f32),
            Units::Scaled(None) if wants_difference => Err(Units::refusal(cube, reference)),
            Units::Unrelated if wants_difference => {
                console.warn(Units::refusal(cube, reference));
                Ok(1.0)
            }
            _ => Ok(1.0),
        }
    }

    fn report(&self, header: &Header, measures: &Measures) -> String {
        let size = Bytes((header.axis(0).n * header.traces() * size_of::<f32>()) as u64);
        let mut lines = vec![format!("{}: {} samples, {size} as floats", header.name, header.shape())];
        for (axis, number) in header.axes.iter().zip(1..) {
            let [o, d, last] = [axis.o, axis.d, axis.last()].map(coordinate);
            let caption = caption(&axis.label, &axis.unit);
            lines.push(format!(
                "  n{number}={:<7} o{number}={o:<9} d{number}={d:<9} to {last:<9} {caption}",
                axis.n
            ));
        }
        let texts = [header.title.clone(), caption(&header.label, &header.unit)];
        lines.extend(texts.iter().filter(|text| !text.is_empty()).map(|text| format!("  {text}")));
        let shown = [Statistic::Min, Statistic::Max, Statistic::Mean, Statistic::Rms];
        lines.push(shown.map(|it| format!("  {} {}", it.name(), amount(measures.summary.get(it)))).concat());
        if measures.summary.non_finite > 0 {
            lines
                .push(format!("  {} samples are NaN or infinite, and left out", measures.summary.non_finite));
        }
        if let Some(reference) = &self.against {
            let [correlation, difference] =
                [Figure::Correlation, Figure::Difference].map(|it| it.of(header, measures));
            lines.push(format!(
                "  against {}: correlation {correlation}, difference {difference}",
                reference.display()
            ));
        }
        lines.iter().map(|line| line.trim_end().replace(char::is_control, "?")).collect::<Vec<_>>().join("\n")
    }
}

impl Figure {
    fn named(name: &str) -> cli::Parsed<Self> {
        let name = name.trim().to_lowercase();
        let stem = name.trim_end_matches(|character: char| character.is_ascii_digit());
        Ok(match (stem, axes::number(&name[stem.len()..])) {
            ("n", Ok(axis)) => Self::OfAxis(axis, |axis| axis.n.to_string()),
            ("o", Ok(axis)) => Self::OfAxis(axis, |axis| coordinate(axis.o)),
            ("d", Ok(axis)) => Self::OfAxis(axis, |axis| coordinate(axis.d)),
            ("last", Ok(axis)) => Self::OfAxis(axis, |axis| coordinate(axis.last())),
            ("label", Ok(axis)) => Self::OfAxis(axis, |axis| axis.label.clone()),
            ("unit", Ok(axis)) => Self::OfAxis(axis, |axis| axis.unit.clone()),
            _ => match name.as_str() {
                "axes" => Self::OfHeader(|header| header.rank().to_string()),
                "samples" => Self::OfHeader(|header| (header.axis(0).n * header.traces()).to_string()),
                "label" => Self::OfHeader(|header| header.label.clone()),
                "unit" => Self::OfHeader(|header| header.unit.clone()),
                "title" => Self::OfHeader(|header| header.title.clone()),
                "nonfinite" => Self::NonFinite,
                "correlation" => Self::Correlation,
                "difference" | "error" => Self::Difference,
                name => Self::Statistic(Statistic::named(name).ok_or(
                    "expected one of n# o# d# last# label# unit# axes samples label unit title min max maxabs \
                     sum mean rms nonfinite correlation difference",
                )?),
            },
        })
    }

    fn of(self, header: &Header, Measures { summary, likeness }: &Measures) -> String {
        match self {
            Self::OfHeader(text) => text(header),
            Self::OfAxis(axis, text) => text(header.axis(axis)),
            Self::Statistic(statistic) => amount(summary.get(statistic)),
            Self::NonFinite => summary.non_finite.to_string(),
            Self::Correlation => digits::shown(likeness.correlation(), 6),
            Self::Difference => digits::shown(likeness.difference(), 6),
        }
    }
}

fn caption(label: &str, unit: &str) -> String {
    if unit.is_empty() { label.into() } else { format!("{label} ({unit})").trim_start().into() }
}

/// To a millimetre on a map, and without the noise of binary fractions.
fn coordinate(value: f64) -> String {
    digits::shown(value, 12)
}

/// To the precision of a sample.
fn amount(value: f64) -> String {
    digits::shown(value, 7)
}
