mod derived;
mod figures;

use std::path::{Path, PathBuf};

use clap::Args;
use figures::Figures;

use super::keys::survey::SurveyKeys;
use crate::cli::{self, Console, Task, Tool};
use crate::formats::text;
use crate::plot::{Exhibit, Outline, Sheet};
use crate::{Error, Result};

/// Gather figures, tables and the messages of a run on one web page
///
/// The page holds all that it shows, so it can be mailed or filed alone. A PNG is a figure, a .csv or .tsv is a
/// table, and any other file is shown as text. A .log holds what tools wrote to standard error: its warnings head
/// the page, and all of it ends the page.
///
/// In an outline, a line that starts with # is a heading, a line such as [a.png] [b.png] places files side by
/// side, and other lines are paragraphs. Files that are not given are passed over, and so is a heading that
/// loses them all.
///
/// A line such as [plot v.H log.csv columns=2] draws cubes and tables, with the keys of cube-plot. In place of
/// a file it may name gather(DATA), one node's nearest line of shots; spectrum(CUBE), in dB; or change(OLD,NEW),
/// in per cent.
#[derive(Args)]
pub(crate) struct QualitySheet {
    /// Figures, tables, logs and texts, and the cubes that the outline draws
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The page's title
    #[arg(long, value_name = "TEXT", default_value = "Quality sheet")]
    title: String,
    /// Headings, paragraphs and plots that order and explain the files [default: each file under its name]
    #[arg(long, value_name = "FILE")]
    outline: Option<PathBuf>,
    /// The node whose traces gather() shows, counted from 1 in the survey [default: the middle one]
    #[arg(long, value_name = "N", value_parser = cli::count)]
    shown_node: Option<usize>,
    #[command(flatten)]
    survey: SurveyKeys,
}

impl Tool for QualitySheet {
    const NAME: &str = "quality-sheet";
    const TASK: Task = Task::Cubes;
    const IS_FILTER: bool = false;
    const EXAMPLE: &str = "\
printf 'iteration,misfit\\n0,1\\n1,0.4\\n2,0.21\\n' >misfit.csv
cube-math n1=101 d1=10 n2=301 d2=10 expr='1500 + 0.6*x1' >v.H 2>v.log
printf '# Convergence\\nIt should fall.\\n[plot misfit.csv v.H]\\n[misfit.csv]\\n' >outline.txt
quality-sheet v.H misfit.csv v.log outline=outline.txt title='Line 4' >line4.html";

    fn run(self, console: &Console) -> Result<()> {
        let output = console.raw_output()?;
        if output.is_terminal() {
            return Err(Error::usage(output.name(), "a web page cannot go to a terminal", "add >FILE.html"));
        }
        let outline = self.outline.as_deref().map(text::read).transpose()?;
        let mut outline = Outline::parse(&outline.unwrap_or_default());
        // Cubes reach the page only through the outline's plots.
        let is_exhibit = |path: &&PathBuf| self.outline.is_none() || !Exhibit::is_cube(path);
        let exhibits = self.files.iter().filter(is_exhibit).map(|path| Exhibit::read(path));
        let exhibits = exhibits.collect::<Result<_>>()?;

        let mut figures = Figures::new(console, &self.survey, self.shown_node);
        let name = self.outline.as_deref().unwrap_or(Path::new("")).display();
        for plot in outline.plots_of(&self.files) {
            let place = format!("{name}, line {}", plot.line);
            plot.png =
                Some(figures.draw(&plot.words).map_err(|error| Error::Input(format!("{place}: {error}")))?);
        }
        output.finish_with(Sheet { title: self.title, outline, exhibits }.html().as_bytes())
    }
}
