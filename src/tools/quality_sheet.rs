use std::path::PathBuf;

use crate::cli::{Console, Task, Tool, keys};
use crate::formats::text;
use crate::plot::{Exhibit, Outline, Sheet};
use crate::{Error, Result};

keys! {
    /// Gather figures, tables and the messages of a run on one web page
    ///
    /// The page holds all that it shows, so it can be mailed or filed alone. A PNG is a figure, a .csv or .tsv is a
    /// table, and any other file is shown as text. A .log holds what tools wrote to standard error: its warnings head
    /// the page, and all of it ends the page.
    ///
    /// In an outline, a line that starts with # is a heading, a line such as [a.png] [b.png] places files side by
    /// side, and other lines are paragraphs. Files that are not given are passed over, and so is a heading that
    /// loses them all.
    pub(crate) struct QualitySheet {
        /// Figures, tables, logs and texts
        #[key("FILE", operands, required)]
        files: Vec<PathBuf>,
        /// The page's title
        #[key("TEXT", default = "Quality sheet")]
        title: String,
        /// Headings and paragraphs that order and explain the files [default: each file under its name]
        #[key("FILE")]
        outline: Option<PathBuf>,
    }
}

impl Tool for QualitySheet {
    const NAME: &str = "quality-sheet";
    const TASK: Task = Task::Cubes;
    const IS_FILTER: bool = false;
    const EXAMPLE: &str = "\
printf 'iteration,misfit\\n0,1\\n1,0.4\\n2,0.21\\n' >misfit.csv
cube-plot misfit.csv >misfit.png 2>plot.log
printf '# Convergence\\nIt should fall.\\n[misfit.png] [misfit.csv]\\n' >outline.txt
quality-sheet misfit.png misfit.csv plot.log outline=outline.txt title='Line 4' >line4.html";

    fn run(self, console: &Console) -> Result<()> {
        let output = console.raw_output()?;
        if output.is_terminal() {
            return Err(Error::usage(output.name(), "a web page cannot go to a terminal", "add >FILE.html"));
        }
        let outline = self.outline.as_deref().map(text::read).transpose()?;
        let outline = Outline::parse(&outline.unwrap_or_default());
        let exhibits = self.files.iter().map(|path| Exhibit::read(path)).collect::<Result<_>>()?;
        output.finish_with(Sheet { title: self.title, outline, exhibits }.html().as_bytes())
    }
}
