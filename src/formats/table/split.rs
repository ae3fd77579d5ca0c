//! From text to records, and from a record to its cells.

use super::number::is_number;

/// A record with quoted line breaks has at most so many lines.
pub(super) const MOST_LINES: usize = 8;

/// A line that is not blank, or several if a quoted cell holds line breaks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Record<'a> {
    /// The number of its first line, from 1.
    pub line: usize,
    /// Where its text starts in the file's, in bytes.
    pub start: usize,
    pub text: &'a str,
}

impl<'a> Record<'a> {
    /// What follows the comment mark, if this is a comment.
    pub fn comment(&self) -> Option<&'a str> {
        const SPREADSHEET_ERRORS: [&str; 6] = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NAME?"];
        let text = self.text.trim_start().trim_start_matches('"');
        let marked = text.starts_with(['#', '%', '!']) || text.starts_with("//");
        (marked && !SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error)))
            .then(|| text.trim_start_matches(['#', '%', '!', '/']))
    }
}

/// The records of a text, without empty rows and rulers such as `--- ---`.
pub(super) fn records(text: &str) -> impl Iterator<Item = Record<'_>> {
    let mut start = 0;
    let mut line = 1;
    let all = std::iter::from_fn(move || {
        let rest = text.get(start..)?;
        let (length, lines) = extent(rest);
        let record = Record { line, start, text: without_remark(&rest[..length]) };
        start += length + 1;
        line += lines;
        Some(record)
    });
    all.filter(|record| record.text.chars().any(|c| !c.is_whitespace() && !",;|\"-=_:+`\0".contains(c)))
}

/// The bytes and lines of the first record. A quote that is not soon closed is an ordinary character.
fn extent(text: &str) -> (usize, usize) {
    let first = text.find('\n').unwrap_or(text.len());
    let is_boundary = |c: char| ",;|\t\n".contains(c);
    if let Some(open) = text[..first].rfind('"')
        && text[..first].matches('"').count() % 2 == 1
        && text[..open].chars().next_back().is_none_or(is_boundary)
        && !text.starts_with('#')
    {
        let mut end = first;
        for (index, line) in text[first..].split('\n').enumerate().take(MOST_LINES).skip(1) {
            end += 1 + line.len();
            if let Some((_, after)) = line.split_once('"') {
                let closes = after.chars().next().is_none_or(is_boundary);
                return if closes { (end, index + 1) } else { (first, 1) };
            }
        }
    }
    (first, 1)
}

/// Drops a remark after a row's last number, as in `50 20  # moved`.
fn without_remark(text: &str) -> &str {
    match text.split_once('#') {
        Some((row, _)) if row.ends_with(' ') && !row.contains('"') => {
            let last = row.trim_end().rsplit([' ', '\t', ',', ';']).next().unwrap_or("");
            if is_number(last) { row } else { text }
        }
        _ => text,
    }
}

/// What stands between cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Separator {
    Mark(char),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    pub const ALL: [Self; 5] =
        [Self::Mark('\t'), Self::Mark(';'), Self::Mark('|'), Self::Mark(','), Self::Blanks];

    /// The separator that cuts these rows into numbers most cleanly.
    pub fn of(rows: &[Record]) -> Self {
        let score = |separator: &Self| rows.iter().map(|row| separator.score(row.text)).sum::<usize>();
        Self::ALL.into_iter().rev().max_by_key(score).unwrap_or(Self::Blanks)
    }

    /// Blanks count for less than a mark, since titles and station names hold them too.
    fn score(self, row: &str) -> usize {
        let numbers = self.cells(row).filter(|cell| self.holds_number(cell)).count().min(2);
        let is_uncut = |cell: &str| {
            let parts = || cell.split([' ', '\t', ';', '|']).filter(|part| !part.is_empty());
            !self.holds_number(cell) && parts().count() > 1 && parts().all(is_number)
        };
        match self {
            Self::Blanks => numbers,
            _ if self.cells(row).count() < 2 || self.cells(row).any(is_uncut) => 0,
            _ => 4 * numbers,
        }
    }

    /// Only between semicolons is `1 250` surely one number.
    pub fn holds_number(self, cell: &str) -> bool {
        is_number(cell) && (self == Self::Mark(';') || !cell.contains(' '))
    }

    /// The cells of a row, trimmed and without their quotes.
    pub fn cells(self, row: &str) -> impl Iterator<Item = &str> {
        let ends_cell = move |byte: u8| match self {
            Self::Mark(mark) => byte == mark as u8,
            Self::Blanks => byte == b' ' || byte == b'\t',
        };
        let mut rest = Some(row);
        std::iter::from_fn(move || {
            let text = match self {
                Self::Mark(_) => rest?.trim_start_matches(' '),
                Self::Blanks => Some(rest?.trim_start()).filter(|text| !text.is_empty())?,
            };
            let quoted = quoted_length(text);
            let end = text[quoted..].bytes().position(ends_cell).map(|end| quoted + end);
            rest = end.map(|end| &text[end + 1..]);
            let cell = text[..end.unwrap_or(text.len())].trim();
            Some(if quoted == cell.len() && quoted > 0 { cell[1..quoted - 1].trim() } else { cell })
        })
    }
}

/// The bytes of the quotation that opens a text, in which `""` is a quote; 0 if there is none.
fn quoted_length(text: &str) -> usize {
    let mut length = 0;
    while let Some(close) = text[length..].strip_prefix('"').and_then(|inside| inside.find('"')) {
        length += close + 2;
    }
    length
}
