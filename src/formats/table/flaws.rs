//! Rows that would be misread: too wide, cut off, or no points at all.

use super::split::Separator;
use super::{Table, heading, number};
use crate::Result;

impl Table {
    pub(super) fn refuse_flawed_rows(&self) -> Result<()> {
        (0..self.len()).try_for_each(|row| self.check_width(row))?;
        self.refuse_summary()?;
        self.refuse_cut_row()
    }

    /// A cell too many shifts the others; between blanks, so does one too few.
    fn check_width(&self, row: usize) -> Result<()> {
        let cells = &self.cells[self.rows[row].cells.clone()];
        let count = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let width = self.width();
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

    /// A copy that stopped early has no line end, and its last row lacks cells or digits that all before it have.
    fn refuse_cut_row(&self) -> Result<()> {
        const FEWEST_ALIKE: usize = 3;
        let Some(last) = self.len().checked_sub(1).filter(|last| *last >= FEWEST_ALIKE) else {
            return Ok(());
        };
        if self.rows[last].text.end < self.text.len() {
            return Ok(());
        }
        let cells = |row: usize| self.rows[row].cells.len();
        let decimals = |row: usize| {
            let cell = self.cell(row, cells(row).saturating_sub(1));
            cell.rsplit_once(['.', ','])
                .filter(|_| number::read(cell).is_some())
                .map_or(0, |(_, digits)| digits.len())
        };
        // Columns that are padded with blanks end in one place.
        let padded_width = |row: usize| {
            let text = self.row_text(row);
            if text.starts_with(' ') || text.contains("  ") { text.len() } else { 0 }
        };
        let falls_short = |measure: &dyn Fn(usize) -> usize| {
            measure(last) < measure(0) && (1..last).all(|row| measure(row) == measure(0))
        };
        if falls_short(&cells) || falls_short(&decimals) || falls_short(&padded_width) {
            let cause =
                "the file ends in this row, which is shorter than all the others and seems to be cut off";
            return Err(self.fault(last, cause, "copy the file again, or end the line if it is whole"));
        }
        Ok(())
    }
}
