//! Delimited tables, as spreadsheets and navigation software save them.
//!
//! The separator, the header and the decimal mark are found from the content. Titles above the header,
//! comments and empty rows are skipped; any other line is a row, and a flaw in it is an error that
//! gives its line. Cells stay text until their column is asked for, so other columns may hold anything.

mod heading;
mod layout;
mod number;
mod pieces;
mod split;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

pub(crate) use super::units::Quantity;
use layout::Layout;
use number::{Habits, Reading};
use split::{Record, Separator, records};

use super::text;
use crate::{Error, Result};

/// So many records show a table's form.
const OPENING: usize = 500;
const LONGEST_LINE: usize = 1 << 16;

/// Rows of cells under named columns. Rows and columns count from 0, and there is at least one row.
#[derive(Debug)]
pub(crate) struct Table {
    name: String,
    text: String,
    layout: Layout,
    /// Each row's line, and its place in the text.
    rows: Vec<(usize, Range<usize>)>,
    habits: OnceLock<Habits>,
}

impl Table {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(text::read(path)?, path.display())
    }

    /// The table in a decoded text. Errors call it `name`.
    pub fn parse(text: String, name: impl Display) -> Result<Self> {
        let name = name.to_string();
        if let Some(index) = text.lines().position(|line| line.len() > LONGEST_LINE) {
            let cause = format!("line {} is over {LONGEST_LINE} bytes long", index + 1);
            return Err(Error::input(name, cause, "give each row a line of its own"));
        }
        let comments = records(&text).take_while(|record| record.comment().is_some()).count();
        let opening: Vec<Record> =
            records(&text).skip(comments.saturating_sub(OPENING / 2)).take(OPENING).collect();
        let Some(layout) = Layout::of(&opening) else {
            return Err(Error::input(
                name,
                "it holds no rows of numbers",
                "give a header line, then the rows",
            ));
        };
        Self::laid_out(text, name, layout, 0)
    }

    /// The rows of a text that follows so many lines of its file.
    fn laid_out(text: String, name: String, layout: Layout, lines_before: usize) -> Result<Self> {
        // Joined files repeat their header.
        let rows = records(&text)
            .filter(|record| lines_before + record.line >= layout.first_line && record.comment().is_none())
            .filter(|record| Some(record.text.trim_start_matches('\u{feff}')) != layout.header.as_deref())
            .map(|record| (lines_before + record.line, record.start..record.start + record.text.len()))
            .collect();
        let table = Self { name, text, layout, rows, habits: OnceLock::new() };
        (0..table.len()).try_for_each(|row| table.check_width(row))?;
        table.refuse_summary()?;
        Ok(table)
    }

    /// A cell too many shifts the others; between blanks, so does one too few.
    fn check_width(&self, row: usize) -> Result<()> {
        let filled = self.cells(row).enumerate().filter(|(_, cell)| !cell.is_empty());
        let (count, width) = (filled.last().map_or(0, |(last, _)| last + 1), self.width());
        let remedy = match self.layout.separator {
            Separator::Blanks if count != width => "fill each column with one word, or put # before the line",
            Separator::Mark(',') if count > width => {
                "write decimals with a point, and quote text that holds commas"
            }
            _ if count > width => "name each column in the header, or put # before the line",
            _ => return Ok(()),
        };
        Err(self.fault(row, format!("it has {count} cells where the table has {width} columns"), remedy))
    }

    /// A spreadsheet's totals stand in its last rows, and would pass for one more point.
    fn refuse_summary(&self) -> Result<()> {
        const SUMMARIES: [&str; 9] =
            ["total", "totals", "grand total", "sum", "summe", "mean", "average", "minimum", "maximum"];
        let is_summary = |row: &usize| {
            let label = self.cells(*row).find(|cell| !cell.is_empty()).unwrap_or_default();
            SUMMARIES.contains(&heading::words(label).join(" ").as_str())
        };
        match (self.len().saturating_sub(4)..self.len()).find(is_summary) {
            Some(row) => {
                Err(self.fault(row, "it sums up the rows above", "delete it, or put # before the line"))
            }
            None => Ok(()),
        }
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
        self.rows[row].0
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
        (0..self.len()).map(move |row| self.cells(row).nth(column).unwrap_or(""))
    }

    /// A column's numbers as written, with `None` for each cell that holds no finite number.
    pub fn numbers_with_gaps(&self, column: usize) -> Result<Vec<Option<f64>>> {
        let separator = self.layout.separator;
        // Where semicolons separate, 1.250 beside 900 may well be a thousand and more.
        let is_european = separator == Separator::Mark(';');
        let point_is_usual = !is_european || self.texts(column).all(|cell| cell.contains('.'));
        let value = |(row, cell): (usize, &str)| match number::read(cell) {
            _ if cell.contains(' ') && !separator.holds_number(cell) => Ok(None),
            None => Ok(None),
            Some(Reading::Sure { value, .. }) => Ok(Some(value)),
            Some(Reading::Twofold { value, mark }) => {
                let thousandfold = (value * 1000.0).round();
                match self.habits().is_decimal(mark, if mark == '.' { point_is_usual } else { is_european }) {
                    Some(is_decimal) => Ok(Some(if is_decimal { value } else { thousandfold })),
                    None => Err(self.fault(
                        row,
                        format!("{} is {cell}, which may mean {value} or {thousandfold}", self.title(column)),
                        "save the table with decimal points and no thousands marks",
                    )),
                }
            }
        };
        self.texts(column).enumerate().map(value).collect()
    }

    /// A column's numbers as written.
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        let flaw = |row: usize| {
            let cause = match self.cells(row).nth(column).unwrap_or("") {
                "" => format!("{} is empty", self.title(column)),
                cell => format!("{} is \"{}\", which is not a number", self.title(column), excerpt(cell)),
            };
            self.fault(row, cause, "give the number, or put # before the line")
        };
        let values = self.numbers_with_gaps(column)?.into_iter().enumerate();
        values.map(|(row, value)| value.ok_or_else(|| flaw(row))).collect()
    }

    /// A column's numbers in metres or seconds, converted from the unit in its title.
    pub fn in_si(&self, column: usize, quantity: Quantity) -> Result<Vec<f64>> {
        let (measured, size) = self.layout.headings[column].unit.unwrap_or((quantity, 1.0));
        if measured != quantity {
            let units = if quantity == Quantity::Time { "s or ms" } else { "m, km or ft" };
            let cause = format!("the column {} is in another kind of unit", self.title(column));
            return Err(Error::input(&self.name, cause, format!("give it in {units}")));
        }
        Ok(self.numbers(column)?.into_iter().map(|value| value * size).collect())
    }

    fn cells(&self, row: usize) -> impl Iterator<Item = &str> {
        self.layout.separator.cells(&self.text[self.rows[row].1.clone()])
    }

    fn habits(&self) -> &Habits {
        self.habits.get_or_init(|| Habits::of((0..self.len()).flat_map(|row| self.cells(row))))
    }
}

/// Enough of a cell to know it by, on one line.
fn excerpt(cell: &str) -> String {
    cell.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect()
}
