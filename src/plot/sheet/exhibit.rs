//! A file that a sheet shows.

use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{Markup, Render, html};

use crate::formats::table::Table;
use crate::formats::text;
use crate::{Error, Result};

const PNG: &[u8] = b"\x89PNG\r\n\x1a\n";
/// Past these sizes a browser labours, and no one reads on.
const MOST_BYTES: u64 = 64 << 20;
const MOST_ROWS: usize = 5000;

pub(crate) struct Exhibit {
    path: PathBuf,
    content: Content,
}

enum Content {
    Figure(Vec<u8>),
    Table(Box<Table>),
    Log(String),
    Text(String),
}

impl Exhibit {
    /// Whether the file's name is that of a cube.
    pub fn is_cube(path: &Path) -> bool {
        path.extension()
            .is_some_and(|it| ["h", "rsf", "npy"].iter().any(|kind| it.eq_ignore_ascii_case(kind)))
    }

    /// A log that has been lost costs no page, but the page says so.
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display();
        if path.extension().is_some_and(|it| it == "log") && !path.exists() {
            let warning =
                "quality-sheet: warning: a log is missing, so the warnings of its step are not known";
            return Ok(Self { path: path.into(), content: Content::Log(warning.into()) });
        }
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes));
        if read.map_err(|error| Error::io(&name, error))? as u64 > MOST_BYTES {
            let cause = format!("it is over {} MiB, too much for a page", MOST_BYTES >> 20);
            return Err(Error::input(name, cause, "draw it with cube-plot, or give a part of it"));
        }
        Self::parse(path, bytes)
    }

    pub fn parse(path: &Path, bytes: Vec<u8>) -> Result<Self> {
        let name = path.display().to_string();
        let text = || text::read_from(&mut &bytes[..], &name);
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let content = match extension.as_str() {
            _ if bytes.starts_with(PNG) => Content::Figure(bytes),
            "png" => return Err(Error::input(name, "it is no PNG", "draw it again")),
            _ if Self::is_cube(path) => {
                return Err(Error::input(name, "it is a cube", "draw it with a [plot] line of outline="));
            }
            "csv" | "tsv" => Content::Table(Table::parse(text()?, &name)?.into()),
            "log" => Content::Log(text()?),
            _ => Content::Text(text()?),
        };
        Ok(Self { path: path.into(), content })
    }

    pub(super) fn name(&self) -> String {
        self.path.display().to_string()
    }

    pub(super) fn is_at(&self, path: &Path) -> bool {
        same_name(&self.path, path)
    }

    /// Its text, if it is a log.
    pub(super) fn log(&self) -> Option<&str> {
        if let Content::Log(text) = &self.content { Some(text) } else { None }
    }
}

impl Render for Exhibit {
    fn render(&self) -> Markup {
        html! {
            figure {
                @match &self.content {
                    Content::Figure(png) => (image(png, &self.name())),
                    Content::Table(table) => (tabulate(table)),
                    Content::Log(text) | Content::Text(text) => pre { (text) },
                }
            }
        }
    }
}

pub(super) fn image(png: &[u8], name: &str) -> Markup {
    html! { img alt=(name) src={ "data:image/png;base64," (BASE64_STANDARD.encode(png)) }; }
}

/// Whether two paths differ by no more than a `./`.
pub(super) fn same_name(a: &Path, b: &Path) -> bool {
    let is_step = |part: &Component| *part != Component::CurDir;
    a.components().filter(is_step).eq(b.components().filter(is_step))
}

/// Columns that are empty throughout are left out.
fn tabulate(table: &Table) -> Markup {
    let is_filled = |column: &usize| table.texts(*column).any(|cell| !cell.is_empty());
    let columns: Vec<usize> = (0..table.width()).filter(is_filled).collect();
    let caption = match table.len() {
        ..=MOST_ROWS => table.name().into(),
        all => format!("{}: the first {MOST_ROWS} of {all} rows", table.name()),
    };
    html! {
        table {
            caption { (caption) }
            tr { @for &column in &columns { th { (table.title(column)) } } }
            @for row in 0..table.len().min(MOST_ROWS) {
                tr { @for &column in &columns { td { (table.cell(row, column)) } } }
                "\n"
            }
        }
    }
}
