//! The plots of an outline, drawn by `cube-plot`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::derived::{self, ShownGather};
use crate::cli::{self, Console};
use crate::plot::PlotWord;
use crate::tools::cube_plot::CubePlot;
use crate::tools::keys::survey::SurveyKeys;
use crate::{Cube, Error, Result, write_cube};

pub(super) struct Figures<'a> {
    console: &'a Console,
    survey: &'a SurveyKeys,
    shown_node: Option<usize>,
    /// It is chosen when a plot first needs it.
    gather: Option<ShownGather>,
}

impl<'a> Figures<'a> {
    pub fn new(console: &'a Console, survey: &'a SurveyKeys, shown_node: Option<usize>) -> Self {
        Self { console, survey, shown_node, gather: None }
    }

    /// The PNG of one plot.
    pub fn draw(&mut self, words: &[PlotWord]) -> Result<Vec<u8>> {
        let scratch =
            tempfile::tempdir().map_err(|error| Error::io("a temporary folder under TMPDIR", error))?;
        let mut command: Vec<OsString> = Vec::new();
        for word in words {
            match word {
                PlotWord::Plain(text) => command.push(text.into()),
                PlotWord::File(path) => command.push(path.into()),
                PlotWord::Derived(function, files) => {
                    let cube = self.derive(function, files)?;
                    let stem = files.last().and_then(|file| file.file_stem()).unwrap_or_default();
                    let path = scratch.path().join(format!("{function} of {}.H", stem.display()));
                    write_cube(&path, &cube)?;
                    command.push(path.into());
                    if let Some(gather) = self.gather.as_ref().filter(|_| function == "gather") {
                        command.insert(0, format!("title=Node {}", gather.node + 1).into());
                    }
                }
            }
        }
        cli::keys_in::<CubePlot>(command)?.draw(self.console)
    }

    fn derive(&mut self, function: &str, files: &[PathBuf]) -> Result<Cube> {
        match (function, files) {
            ("gather", [data]) => self.gather_of(data),
            ("spectrum", [cube]) => derived::spectrum(&self.console.read(cube)?),
            ("change", [old, new]) => derived::change(self.console.read(old)?, self.console.read(new)?),
            _ => Err(Error::usage(
                format!("{function}()"),
                format!("there is no such function of {} files", files.len()),
                "write gather(DATA), spectrum(CUBE) or change(OLD,NEW)",
            )),
        }
    }

    fn gather_of(&mut self, data: &Path) -> Result<Cube> {
        let gather = match self.gather.take() {
            Some(gather) => gather,
            None => ShownGather::choose(self.survey.load()?, self.shown_node)?,
        };
        self.gather.insert(gather).of(self.console.open(data)?)
    }
}
