//! A column's cells as numbers, and its numbers in SI units.

use super::number::{self, Marks, Reading};
use super::split::Separator;
use super::{Quantity, Table, doubts};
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

    /// The size in metres or seconds of the unit in a column's title, if it has one.
    pub fn unit(&self, column: usize, quantity: Quantity) -> Result<Option<f64>> {
        let heading = &self.layout.headings[column];
        let units = if quantity == Quantity::Time { "s or ms" } else { "m, km or ft" };
        if let Some(word) = &heading.unknown_unit {
            doubts::raise(format!(
                "{}: in the column {}, {} is no known unit and is ignored; give the column in {units}",
                self.name,
                excerpt(&heading.title),
                excerpt(word),
            ));
        }
        if heading.unit.is_some_and(|(measured, _)| measured != quantity) {
            let cause = format!("the column {} is in another kind of unit", self.title(column));
            return Err(Error::input(&self.name, cause, format!("give it in {units}")));
        }
        Ok(heading.unit.map(|(_, size)| size))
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
