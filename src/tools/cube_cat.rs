mod header;

use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use clap::Args;

use super::keys::axes;
use crate::cli::{Console, Task, Tool};
use crate::formats::sep::{CubeReader, CubeWriter};
use crate::{Error, Header, Result};

/// So many files stay open. The others are opened again for each of their turns.
const KEPT_OPEN: usize = 32;

/// Join cubes along an axis
///
/// The joined axis keeps the origin of the first cube. Its spacing, all other axes and the samples' unit must
/// agree. It streams, in constant memory.
#[derive(Args)]
pub(crate) struct CubeCat {
    /// The cubes, in order. The input takes the place of -; without one it comes first, if it is a file or
    /// only one other is named
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The axis to join along [default: a new last one]
    #[arg(long, value_name = "AXIS", value_parser = axes::number)]
    axis: Option<usize>,
}

struct Part {
    header: Header,
    reader: Reader,
}

enum Reader {
    Open(Box<CubeReader>),
    Closed(PathBuf),
}

impl Tool for CubeCat {
    const NAME: &str = "cube-cat";
    const TASK: Task = Task::Cubes;
    const EXAMPLE: &str = "\
cube-math n1=50 n2=20 expr=1 >left.H
cube-math n1=50 n2=30 expr=2 >right.H
cube-cat left.H right.H axis=2 >both.H";

    fn run(self, console: &Console) -> Result<()> {
        let mut parts = self.open(console)?;
        let along =
            self.axis.unwrap_or_else(|| parts.iter().map(|part| part.header.rank()).fold(0, usize::max));
        let joined =
            header::joined(console, &parts.iter().map(|part| &part.header).collect::<Vec<_>>(), along)?;
        let mut output = console.create_copy(&joined)?;
        let turns = joined.axes[along + 1..].iter().map(|axis| axis.n).product();
        for turn in 0..turns {
            parts.iter_mut().try_for_each(|part| part.copy(turn, turns, console, &mut output))?;
        }
        output.finish()
    }
}

impl CubeCat {
    fn open(&self, console: &Console) -> Result<Vec<Part>> {
        let mut parts = Vec::new();
        match self.files.iter().filter(|file| *file == "-").count() {
            0 => parts.extend(self.unnamed_input(console)?.map(Part::open)),
            1 => {}
            _ => return Err(Error::usage("-", "the input can be read only once", "save it to a file")),
        }
        for (index, file) in self.files.iter().enumerate() {
            parts.push(match file.to_str() {
                Some("-") => Part::open(console.open_input()?),
                _ if index >= KEPT_OPEN && file.is_file() => Part::closed(console.open(file)?, file)?,
                _ => Part::open(console.open(file)?),
            });
        }
        Ok(parts)
    }

    /// A pipe may be one that a script has inherited and that nobody will close, so it is not waited for.
    fn unnamed_input(&self, console: &Console) -> Result<Option<CubeReader>> {
        let (file, name) = match console.input_file() {
            Err(Error::Usage(_terminal)) => return Ok(None),
            other => other?,
        };
        let kind = file.metadata().map_err(|error| Error::io(&name, error))?.file_type();
        if kind.is_file() || kind.is_fifo() && self.files.len() == 1 {
            return console.reader(file, &name).map(Some);
        }
        if kind.is_fifo() {
            console.warn(format!("{name} is a pipe, and is not read; to join it, put - among the files"));
        }
        Ok(None)
    }
}

impl Part {
    fn open(reader: CubeReader) -> Self {
        Self { header: reader.header().clone(), reader: Reader::Open(reader.into()) }
    }

    fn closed(mut reader: CubeReader, path: &Path) -> Result<Self> {
        reader.check_whole()?;
        Ok(Self { header: reader.header().clone(), reader: Reader::Closed(path.into()) })
    }

    /// Copies one of so many equal runs of the samples.
    fn copy(&mut self, turn: usize, turns: usize, console: &Console, output: &mut CubeWriter) -> Result<()> {
        let run = self.header.count()? / turns;
        let mut copy = |reader: &mut CubeReader| reader.each_batch(run, |batch| output.write(batch));
        match &mut self.reader {
            Reader::Open(reader) => copy(reader),
            Reader::Closed(path) => {
                let mut reader = console.open(path)?.already_checked();
                reader.skip(turn * run)?;
                copy(&mut reader)
            }
        }
    }
}
