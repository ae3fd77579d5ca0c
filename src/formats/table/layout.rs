//! Where a table's numbers begin, and which line above them names the columns.

use std::collections::BTreeMap;

use super::heading::{Heading, is_unit};
use super::split::{Record, Separator};
use super::titles::Announced;

/// What the opening of a file shows of its form.
#[derive(Clone, Debug)]
pub(super) struct Delimiting {
    pub separator: Separator,
    /// One for each column; all empty if there is no header.
    pub headings: Vec<Heading>,
    /// The line that names the columns, and its text.
    pub header_line: Option<usize>,
    pub header: Option<String>,
    /// Whether the header is a comment, which may be mere prose of as many words as there are columns.
    pub commented: bool,
    /// The line of the first row.
    pub first_line: usize,
    pub announced: Announced,
}

impl Delimiting {
    /// `None` if there are no numbers.
    pub fn of(opening: &[Record]) -> Option<Self> {
        let rows: Vec<Record> = opening.iter().filter(|row| row.comment().is_none()).copied().collect();
        let form = Form::commonest(&rows, Separator::of(&rows))?;
        let first_whole = rows.iter().position(|row| form.numbers_in(row) == form.numeric.len())?;
        let layout = |headings, header_line, commented, first: &Record| {
            let header = opening.iter().find(|it| Some(it.line) == header_line).map(|it| it.text.into());
            let above = opening.iter().filter(|it| it.line < first.line);
            // A comment that is taken for the header may be prose.
            let titles = above.filter(|it| Some(it.line) != header_line || it.comment().is_some());
            Some(Self {
                announced: Announced::of(titles.map(|it| it.text)),
                separator: form.separator,
                headings,
                header_line,
                header,
                commented,
                first_line: first.line,
            })
        };

        let header_at = |index: usize| Some((index, form.titles(rows[index].text)?));
        if let Some((index, titles)) = (0..first_whole).rev().find_map(header_at) {
            let (header, titles) = match index.checked_sub(1).and_then(header_at) {
                Some((above, names)) if form.are_units(&titles) => (above, with_units(names, &titles)),
                _ => (index, titles),
            };
            return layout(headings(&titles), Some(rows[header].line), false, &rows[index + 1]);
        }
        let first = rows.iter().find(|row| form.resembles(row))?;
        let mut above = opening.iter().rev().filter(|record| record.line < first.line);
        let in_comment = |record: &Record| {
            Some((record.line, form.titles(record.comment()?).filter(|titles| titles.len() == form.width)?))
        };
        match above.find_map(in_comment) {
            Some((line, titles)) => layout(headings(&titles), Some(line), true, first),
            None => layout(vec![Heading::default(); form.width], None, false, first),
        }
    }
}

fn headings(titles: &[String]) -> Vec<Heading> {
    titles.iter().map(|title| Heading::new(title)).collect()
}

fn with_units(mut names: Vec<String>, units: &[String]) -> Vec<String> {
    for (name, unit) in names.iter_mut().zip(units).filter(|(_, unit)| is_unit(unit)) {
        *name += &format!(" ({})", unit.trim_matches(['(', ')', '[', ']']));
    }
    names
}

/// The shape of a row of data.
struct Form {
    separator: Separator,
    /// The number of cells, up to the last that is filled.
    width: usize,
    /// The columns that hold numbers.
    numeric: Vec<usize>,
}

impl Form {
    /// Of two forms as common as each other the later is taken, since titles come first.
    fn commonest(rows: &[Record], separator: Separator) -> Option<Self> {
        let mut tally = BTreeMap::<Vec<usize>, (usize, usize, usize)>::new();
        for row in rows {
            let cells: Vec<&str> = separator.cells(row.text).collect();
            let numeric: Vec<usize> =
                (0..cells.len()).filter(|&i| separator.holds_number(cells[i])).collect();
            if !numeric.is_empty() {
                let width = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
                let (weight, line, widest) = tally.entry(numeric.clone()).or_default();
                *weight += numeric.len().min(2).pow(2);
                *line = row.line;
                *widest = width.max(*widest);
            }
        }
        let (numeric, (.., width)) = tally.into_iter().max_by_key(|(_, rank)| *rank)?;
        Some(Self { separator, width, numeric })
    }

    fn numbers_in(&self, row: &Record) -> usize {
        let cells: Vec<&str> = self.separator.cells(row.text).collect();
        self.at_numbers(&cells).filter(|cell| self.separator.holds_number(cell)).count()
    }

    /// The cells that stand where a row of data has numbers.
    fn at_numbers<'a>(&self, cells: &'a [impl AsRef<str>]) -> impl Iterator<Item = &'a str> {
        self.numeric.iter().filter_map(|&column| Some(cells.get(column)?.as_ref()))
    }

    /// Whether a row is data, if perhaps flawed, and no title.
    fn resembles(&self, row: &Record) -> bool {
        let cells: Vec<&str> = self.separator.cells(row.text).collect();
        let opens_with_number = self.separator.holds_number(cells.first().unwrap_or(&""));
        let is_prose = self.separator == Separator::Blanks && cells.len() != self.width && !opens_with_number;
        self.numbers_in(row) == self.numeric.len() && opens_with_number
            || self.numbers_in(row) > 0 && !is_prose
    }

    /// The cells of a line, if they could name the columns.
    fn titles(&self, line: &str) -> Option<Vec<String>> {
        let cut = |separator: Separator| {
            let mut titles: Vec<String> = separator.cells(line).map(str::to_owned).collect();
            if separator == Separator::Blanks && titles.len() > self.width {
                titles = with_brackets_joined(titles);
            }
            let named = self.at_numbers(&titles).filter(|title| !title.is_empty()).count();
            let has_number = self.at_numbers(&titles).any(|title| separator.holds_number(title));
            let fits =
                titles.len() == self.width || separator == self.separator && separator != Separator::Blanks;
            (fits && !has_number && named >= self.numeric.len().min(2)).then_some(titles)
        };
        cut(self.separator).or_else(|| cut(Separator::Mark(','))).or_else(|| cut(Separator::Mark('\t')))
    }

    fn are_units(&self, cells: &[String]) -> bool {
        let is_filler = |cell: &str| !cell.contains(char::is_alphabetic);
        self.at_numbers(cells).all(|cell| is_unit(cell) || is_filler(cell))
    }
}

/// Between blanks, `Depth (m)` is one title.
fn with_brackets_joined(words: Vec<String>) -> Vec<String> {
    let mut titles: Vec<String> = Vec::new();
    for word in words {
        let is_open = |title: &str| title.contains(['(', '[']) && !title.contains([')', ']']);
        match titles.last_mut() {
            Some(title) if word.starts_with(['(', '[']) || is_open(title) => *title += &format!(" {word}"),
            _ => titles.push(word),
        }
    }
    titles
}
