//! A long table, a piece at a time.
//!
//! Only a table with commas and no quotes is cut. There each line is a row and no number holds a comma, so a row
//! means the same whatever the others are. Any other table comes whole.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;

use super::split::Separator;
use super::{LONGEST_LINE, Table};
use crate::formats::text;
use crate::{Error, Result};

/// In bytes, up to the next line end.
const PIECE: u64 = 1 << 20;

impl Table {
    /// Visits tables that hold the file's rows in turn, under the same columns.
    pub fn each_piece(path: &Path, mut visit: impl FnMut(&Self) -> Result<()>) -> Result<()> {
        let failed = |error| Error::io(path.display(), error);
        let Some(mut file) = open_if_long_and_plain(path).map_err(failed)? else {
            return visit(&Self::read(path)?);
        };
        let mut next_text = || next_piece(&mut file).map(|bytes| text::decode(&bytes)).map_err(failed);
        let first = match Self::parse(next_text()?, path.display()) {
            Ok(first) if first.layout.separator == Separator::Mark(',') => first,
            _ => return visit(&Self::read(path)?),
        };
        visit(&first)?;
        let mut lines = first.text.matches('\n').count();
        loop {
            let text = next_text()?;
            if text.is_empty() {
                return Ok(());
            }
            let piece = Self::laid_out(text, first.name.clone(), first.layout.clone(), lines)?;
            lines += piece.text.matches('\n').count();
            if piece.len() > 0 {
                visit(&piece)?;
            }
        }
    }
}

/// Zero bytes mean UTF-16, and bare carriage returns leave no line end to cut at.
fn open_if_long_and_plain(path: &Path) -> io::Result<Option<BufReader<File>>> {
    if !path.metadata().is_ok_and(|file| file.is_file() && file.len() > PIECE) {
        return Ok(None);
    }
    let mut file = BufReader::new(File::open(path)?);
    loop {
        let bytes = next_piece(&mut file)?;
        let is_cut_short = !bytes.ends_with(b"\n") && !file.fill_buf()?.is_empty();
        if is_cut_short || bytes.contains(&b'"') || bytes.contains(&0) {
            return Ok(None);
        } else if bytes.is_empty() {
            return file.rewind().map(|()| Some(file));
        }
    }
}

fn next_piece(file: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(PIECE).read_to_end(&mut bytes)?;
    file.take(LONGEST_LINE as u64).read_until(b'\n', &mut bytes)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The line and the last number of each row, and the count of pieces.
    fn in_pieces(text: &str) -> Result<(Vec<(usize, f64)>, usize)> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let (mut rows, mut pieces) = (Vec::new(), 0);
        Table::each_piece(file.path(), |piece| {
            rows.extend((0..piece.len()).map(|row| piece.line(row)).zip(piece.numbers(1)?));
            pieces += 1;
            Ok(())
        })?;
        Ok((rows, pieces))
    }

    #[test]
    fn pieces_hold_the_rows_and_lines_of_the_whole() {
        let rows: String = (0..80_000).map(|row| format!("{row},{row}.5\n")).collect();
        let plain = format!("Line 4\nx,z\n{rows}\n# joined\nx,z\n{rows}");
        for (text, count) in [
            (plain.clone(), 3),
            (plain.replace('\n', "\r\n"), 3),
            (plain.replace('\n', "\r"), 1),
            (plain.replace(',', ";"), 1),
            (plain.clone() + "\"1\",2", 1),
        ] {
            let whole = Table::parse(text::decode(text.as_bytes()), "t.csv").unwrap();
            let rows = (0..whole.len()).map(|row| whole.line(row)).zip(whole.numbers(1).unwrap());
            assert!(in_pieces(&text).unwrap() == (rows.collect(), count));
        }
        assert!(in_pieces(&(plain + "1,a")).unwrap_err().to_string().contains("line 160006"));
    }
}
