//! A column's cells as numbers, and its numbers in SI units.

use super::number::{self, Marks, Reading};
use super::split::Separator;
use super::{Quantity, Table, doubts};
use crate::formats::digits::shown;
use crate::formats::text::excerpt;
use crate::{Error, Result};

impl Table {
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
            Some(Reading::Ambiguous { value, mark }) => {
                let thousandfold = (value * 1000.0).round();
                match self.marks().is_decimal(mark, if mark == '.' { point_is_usual } else { is_european }) {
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
        let values = self.numbers_with_gaps(column)?.into_iter().enumerate();
        values.map(|(row, value)| value.ok_or_else(|| self.no_number(row, column))).collect()
    }

    /// The error for a cell that should hold a number.
    pub fn no_number(&self, row: usize, column: usize) -> Error {
        let cause = match self.cell(row, column) {
            "" => format!("{} is empty", self.title(column)),
            cell => format!("{} is \"{}\", which is not a number", self.title(column), excerpt(cell)),
        };
        self.fault(row, cause, "give the number, or put # before the line")
    }

    /// A column's numbers in metres or seconds, converted from the unit in its title.
    pub fn in_si(&self, column: usize, quantity: Quantity) -> Result<Vec<f64>> {
        let size = self.unit(column, quantity)?.unwrap_or(1.0);
        Ok(self.numbers(column)?.into_iter().map(|value| value * size).collect())
    }

    /// The size in metres or seconds of a column's unit, if its title or one above the table gives it.
    pub fn unit(&self, column: usize, quantity: Quantity) -> Result<Option<f64>> {
        let heading = &self.layout.headings[column];
        let units = if quantity == Quantity::Time { "s or ms" } else { "m, km or ft" };
        if let Some(word) = &heading.unknown_unit {
            let cause =
                format!("in the column {}, {} is no known unit", excerpt(&heading.title), excerpt(word));
            return Err(Error::input(
                &self.name,
                cause,
                format!("give the column in {units}, and title it so"),
            ));
        }
        match heading.unit {
            Some((measured, size)) if measured == quantity => {
                // Feet, fathoms and miles come in several sizes, and under short names.
                if quantity == Quantity::Length && ![1e-3, 1e-2, 1e-1, 1.0, 1e3].contains(&size) {
                    let (title, size) = (excerpt(&heading.title), shown(size, 9));
                    doubts::note(format!("{}: the column {title} is read in units of {size} m", self.name));
                }
                Ok(Some(size))
            }
            Some(_) => {
                let cause = format!("the column {} is in another kind of unit", self.title(column));
                Err(Error::input(&self.name, cause, format!("give it in {units}")))
            }
            None if quantity == Quantity::Length => {
                let is_last_of_unnamed = !self.has_header() && column + 1 == self.width();
                Ok(self.announced_unit(heading.is_vertical() || is_last_of_unnamed))
            }
            None => Ok(None),
        }
    }

    /// Whether a column's own title names a known unit.
    pub fn names_unit(&self, column: usize) -> bool {
        self.layout.headings[column].unit.is_some()
    }

    /// Metres in the unit that the titles above the table give to depths, or to other lengths.
    pub fn announced_unit(&self, is_vertical: bool) -> Option<f64> {
        let announced = &self.layout.announced;
        let size = if is_vertical { announced.vertical } else { announced.horizontal }?;
        if size != 1.0 {
            let titles = excerpt(announced.titles[0].trim_start_matches(['#', ' ']));
            doubts::note(format!(
                "{}: columns without a unit take it from the title \"{titles}\"",
                self.name
            ));
        }
        Some(size)
    }

    /// A number as this table would write it, which cannot be taken for thousands.
    pub fn spell(&self, value: f64) -> String {
        let mut text = (value + 0.0).to_string();
        if matches!(number::read(&text), Some(Reading::Ambiguous { .. })) {
            text.push('0');
        }
        let has_commas = self.marks().is_decimal(',', self.layout.separator == Separator::Mark(';'));
        if has_commas == Some(true) { text.replace('.', ",") } else { text }
    }

    pub(super) fn marks(&self) -> &Marks {
        let cells = || (0..self.len()).flat_map(|row| self.cells(row));
        self.marks.get_or_init(|| self.earlier_marks.clone().with(cells()))
    }
}
