//! A table of any length, a piece at a time.
//!
//! The first piece shows the columns and the decimal mark, and the others follow it.

use std::path::Path;

use super::split::{MOST_LINES, records};
use super::{OPENING, Table, overlong_line};
use crate::Result;
use crate::formats::text::TextReader;

/// In bytes of the file.
const PIECE: usize = 1 << 18;
/// So much text may come before the first row.
const LONGEST_OPENING: usize = 1 << 24;

impl Table {
    /// The most that reading in pieces takes, with the columns that a visitor makes of each.
    pub const PIECE_BYTES: usize = 32 * PIECE;

    /// Visits tables that hold the file's rows in turn, under the same columns.
    pub fn each_piece(path: &Path, visit: &mut dyn FnMut(&Self) -> Result<()>) -> Result<()> {
        let mut pieces = Pieces { reader: TextReader::open(path)?, held: String::new() };
        let mut opening = pieces.next()?;
        while !pieces.is_done() && opening.len() < LONGEST_OPENING && !Self::shows_its_form(&opening) {
            opening += &pieces.next()?;
        }
        let first = Self::parse(opening, &path.display().to_string())?;
        visit(&first)?;
        let mut lines = first.text.matches('\n').count();
        while !pieces.is_done() {
            let mut piece = Self::laid_out(pieces.next()?, first.name.clone(), first.layout.clone(), lines)?;
            piece.earlier_marks = first.marks().clone();
            lines += piece.text.matches('\n').count();
            if piece.len() > 0 {
                visit(&piece)?;
            }
        }
        Ok(())
    }

    /// A line that is too long shows that the file is no table.
    fn shows_its_form(text: &str) -> bool {
        let mut rows = records(text).filter(|record| record.comment().is_none());
        overlong_line(text).is_some() || rows.nth(OPENING).is_some()
    }
}

/// Text that is cut between records.
struct Pieces {
    reader: TextReader,
    /// Lines that may belong to a quoted cell which ends in the next piece.
    held: String,
}

impl Pieces {
    fn is_done(&self) -> bool {
        self.reader.is_done() && self.held.is_empty()
    }

    fn next(&mut self) -> Result<String> {
        let mut text = std::mem::take(&mut self.held) + &self.reader.lines(PIECE)?;
        // Holding back a line that never ends would gather the whole file.
        if !self.reader.is_done() && text.contains('"') && overlong_line(&text).is_none() {
            let lines = text.matches('\n').count();
            let unsure = records(&text).find(|record| record.line + MOST_LINES > lines);
            let cut = unsure.map_or(text.len(), |record| record.start);
            self.held = text.split_off(cut);
        }
        Ok(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::text;

    /// The line and the second number of each row, and the count of pieces.
    fn in_pieces(bytes: &[u8]) -> Result<(Vec<(usize, f64)>, usize)> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let mut rows = Vec::new();
        let mut pieces = 0;
        Table::each_piece(file.path(), &mut |piece| {
            rows.extend((0..piece.len()).map(|row| piece.line(row)).zip(piece.numbers(1)?));
            pieces += 1;
            Ok(())
        })?;
        Ok((rows, pieces))
    }

    #[test]
    fn pieces_hold_the_rows_and_lines_of_the_whole() {
        let rows: String = (0..20_000).map(|row| format!("{row},{row}.5,a\n")).collect();
        let plain = format!("Line 4\nx,z,note\n{rows}\n# joined\nx,z,note\n{rows}");
        for bytes in [
            plain.clone().into_bytes(),
            plain.replace('\n', "\r\n").into(),
            plain.replace('\n', "\r").into(),
            plain.replace(',', ";").replace('.', ",").into(),
            plain.replace(',', "  ").into(),
            plain.replace(",a", ",\"two\n3,4\nlines\"").into(),
            format!("\u{feff}{plain}")
                .replace('\n', "\r\n")
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect(),
            ("# a long comment\n".repeat(20_000) + &plain).into(),
            format!("x\tz\n0\t0,5\n{}", "1\t1,250\n".repeat(40_000)).into(),
        ] {
            let whole = Table::parse(text::decode(&bytes), "t.csv").unwrap();
            let rows = (0..whole.len()).map(|row| whole.line(row)).zip(whole.numbers(1).unwrap());
            let (found, pieces) = in_pieces(&bytes).unwrap();
            assert!(found == rows.collect::<Vec<_>>() && pieces > 1);
        }
        assert!(in_pieces((plain + "1,a").as_bytes()).unwrap_err().to_string().contains("line 40006"));
    }

    #[test]
    fn a_line_without_end_is_not_held_back_for_its_quotes() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, r#"{"sx":1},"#.repeat(PIECE)).unwrap();
        let mut pieces = Pieces { reader: TextReader::open(file.path()).unwrap(), held: String::new() };
        assert!(Table::shows_its_form(&pieces.next().unwrap()) && !pieces.is_done());
        let error = Table::each_piece(file.path(), &mut |_| Ok(())).unwrap_err();
        assert!(error.to_string().contains("line 1 is over"));
    }
}
