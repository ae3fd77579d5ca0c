//! Delimited tables, as spreadsheets and navigation software save them.
//!
//! The separator, the header and the decimal mark are found from the content. Titles above the header,
//! comments and empty rows are skipped; any other line is a row, and a flaw in it is an error that
//! gives its line. Cells stay text until their column is asked for, so other columns may hold anything.

mod card;
pub(crate) mod doubts;
mod flaws;
mod heading;
mod layout;
pub(crate) mod navigation;
mod number;
mod pieces;
mod split;
#[cfg(test)]
mod tests;
mod titles;
mod values;

use std::fmt::Display;
use std::ops::Range;
use std::sync::OnceLock;

use layout::Delimiting;
use number::Marks;
use split::{Record, Separator, records};

use super::text::excerpt;
pub(crate) use super::units::Quantity;
use crate::{Error, Result};

/// So many records show a table's form.
const OPENING: usize = 500;
const LONGEST_LINE: usize = 1 << 16;

/// Rows of cells under named columns. Rows and columns count from 0, and there is at least one row.
#[derive(Debug)]
pub(crate) struct Table {
    name: String,
    text: String,
    layout: Delimiting,
    rows: Vec<Row>,
    /// Where each cell lies in the text of its row.
    cells: Vec<Range<u32>>,
    /// What the file showed before this piece of it, and what it shows with it.
    earlier_marks: Marks,
    marks: OnceLock<Marks>,
}

#[derive(Debug)]
struct Row {
    line: usize,
    text: Range<usize>,
    cells: Range<usize>,
}

impl Table {
    /// The table in a decoded text. Errors call it `name`.
    pub fn parse(text: String, name: &str) -> Result<Self> {
        if navigation::Navigation::standard_of(&text).is_some() {
            let cause = "it is SPS or P1/90 navigation, which lists points";
            return Err(Error::input(name, cause, "give such files as nodes= and shots=, and a table here"));
        }
        refuse_long_lines(&text, name, 0)?;
        let comments = records(&text).take_while(|record| record.comment().is_some()).count();
        let opening: Vec<Record> =
            records(&text).skip(comments.saturating_sub(OPENING / 2)).take(OPENING).collect();
        let layout = Delimiting::of(&opening).ok_or_else(|| no_rows(name))?;
        let table = Self::laid_out(text, name.into(), layout, 0)?;
        if table.rows.is_empty() {
            return Err(no_rows(name));
        }
        Ok(table)
    }

    /// The rows of a text that follows so many lines of its file.
    fn laid_out(text: String, name: String, layout: Delimiting, lines_before: usize) -> Result<Self> {
        refuse_long_lines(&text, &name, lines_before)?;
        // Joined files repeat their header.
        let records = records(&text)
            .filter(|record| lines_before + record.line >= layout.first_line && record.comment().is_none())
            .filter(|record| Some(record.text.trim_start_matches('\u{feff}')) != layout.header.as_deref());
        let mut rows = Vec::new();
        let mut cells = Vec::new();
        for record in records {
            let first = cells.len();
            cells.extend(layout.separator.cells(record.text).map(|cell| {
                let start = cell.as_ptr().addr() - record.text.as_ptr().addr();
                start as u32..(start + cell.len()) as u32
            }));
            let text = record.start..record.start + record.text.len();
            rows.push(Row { line: lines_before + record.line, text, cells: first..cells.len() });
        }
        let earlier_marks = Marks::default();
        let table = Self { name, text, layout, rows, cells, earlier_marks, marks: OnceLock::new() };
        table.refuse_flawed_rows()?;
        Ok(table)
    }

    /// What errors call this table.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.layout.headings.len()
    }

    /// The line of the file that holds a row, from 1.
    pub fn line(&self, row: usize) -> usize {
        self.rows[row].line
    }

    /// A column's title as written, or `column 2` if it has none.
    pub fn title(&self, column: usize) -> String {
        let title = &self.layout.headings[column].title;
        if title.is_empty() { format!("column {}", column + 1) } else { title.clone() }
    }

    /// The column that bears the earliest of these names. Case, punctuation and units are ignored.
    pub fn find(&self, names: &[impl AsRef<str>]) -> Result<Option<usize>> {
        for key in names.iter().map(|name| heading::Heading::new(name.as_ref()).key) {
            let mut bearers = (0..self.width()).filter(|&column| self.layout.headings[column].key == key);
            match (bearers.next(), bearers.next()) {
                (Some(first), Some(second)) if !key.is_empty() => {
                    let cause = format!("columns {} and {} are both named {key}", first + 1, second + 1);
                    return Err(Error::input(&self.name, cause, "rename the one that is not meant"));
                }
                (Some(column), None) if !key.is_empty() => return Ok(Some(column)),
                _ => {}
            }
        }
        Ok(None)
    }

    /// Whether a line, other than a comment, names the columns.
    pub fn has_header(&self) -> bool {
        self.layout.header_line.is_some() && !self.layout.commented
    }

    /// The last title or comment above the rows: its line, and its words in lower case.
    pub fn caption(&self) -> Option<(usize, Vec<String>)> {
        let above = records(&self.text).take_while(|record| record.line < self.layout.first_line);
        above.last().map(|record| (record.line, heading::words(record.text)))
    }

    /// The error for a column that is needed and not there.
    pub fn lacks(&self, wanted: impl Display, remedy: impl Display) -> Error {
        let titles: Vec<String> =
            (0..self.width().min(12)).map(|column| excerpt(&self.title(column))).collect();
        let cause = match self.layout.header_line {
            Some(line) => {
                format!("line {line} names the columns {}, and none is {wanted}", titles.join(", "))
            }
            None => format!("no header says which of its {} columns is {wanted}", self.width()),
        };
        Error::input(&self.name, cause, remedy)
    }

    /// The error for a flaw in a row.
    pub fn fault(&self, row: usize, cause: impl Display, remedy: impl Display) -> Error {
        Error::input(format!("{}, line {}", self.name, self.line(row)), cause, remedy)
    }

    /// A column's cells, as text.
    pub fn texts(&self, column: usize) -> impl Iterator<Item = &str> {
        (0..self.len()).map(move |row| self.cell(row, column))
    }

    /// One cell, trimmed and without its quotes. A short row ends in empty ones.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        let span = self.cells[self.rows[row].cells.clone()].get(column);
        span.map_or("", |span| &self.row_text(row)[span.start as usize..span.end as usize])
    }

    fn cells(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.rows[row].cells.len()).map(move |column| self.cell(row, column))
    }

    /// A row as it stands in the file.
    pub fn row_text(&self, row: usize) -> &str {
        &self.text[self.rows[row].text.clone()]
    }

    /// All that stands above the first row: titles, the header and its units.
    pub fn preamble(&self) -> &str {
        &self.text[..self.rows[0].text.start]
    }

    /// The titles above the header that give a unit.
    pub fn unit_titles(&self) -> &[String] {
        &self.layout.announced.titles
    }

    /// What separates the cells of a copy of this table. Tabs stand for blanks.
    pub fn delimiter(&self) -> u8 {
        match self.layout.separator {
            Separator::Mark(mark) => mark as u8,
            Separator::Blanks => b'\t',
        }
    }
}

/// The metres in a unit of length, by any name that a column's title may give it.
pub(crate) fn metres_in(unit: &str) -> Option<f64> {
    heading::length_unit(&heading::words(unit))
}

fn no_rows(name: &str) -> Error {
    Error::input(name, "it holds no rows of numbers", "give a header line, then the rows")
}

fn overlong_line(text: &str) -> Option<usize> {
    text.lines().position(|line| line.len() > LONGEST_LINE)
}

fn refuse_long_lines(text: &str, name: &str, lines_before: usize) -> Result<()> {
    let Some(index) = overlong_line(text) else { return Ok(()) };
    let cause = format!("line {} is over {LONGEST_LINE} bytes long", lines_before + index + 1);
    Err(Error::input(name, cause, "give each row a line of its own"))
}
