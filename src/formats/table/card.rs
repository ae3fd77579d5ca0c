//! A line of a navigation file, and the numbers in its fixed columns. Columns count from 1, as in the standards.

use std::ops::RangeInclusive;

use crate::formats::text::excerpt;

pub(super) const CARD: usize = 80;
pub(super) const EASTING: RangeInclusive<usize> = 47..=55;

/// A value, or why the record does not give it.
pub(crate) type Read<T> = Result<T, String>;

#[derive(Clone, Copy)]
pub(super) struct Card<'a> {
    pub line: usize,
    pub text: &'a str,
    /// Its columns, with the blanks at its end.
    pub width: usize,
}

/// The lines that are neither blank nor comments. A copy of a tape has 80 columns to a line, and no line ends.
pub(super) fn cards(text: &str) -> impl Iterator<Item = Card<'_>> {
    let is_tape = text.starts_with('H') && !text.trim_end().contains('\n') && text.is_ascii();
    let lines: Box<dyn Iterator<Item = &str>> = match is_tape {
        true => Box::new((0..text.len()).step_by(CARD).map(|at| &text[at..text.len().min(at + CARD)])),
        false => Box::new(text.lines()),
    };
    let all = lines.zip(1..).map(|(text, line)| {
        let text = text.trim_start().trim_matches('\u{feff}');
        Card { line, text: text.trim_end(), width: text.chars().count() }
    });
    all.filter(|card| !card.text.is_empty() && !card.text.starts_with('#') && card.text != "EOF")
}

/// The cards that are not header, nor a title above it.
pub(super) fn records(text: &str) -> impl Iterator<Item = Card<'_>> {
    let start = cards(text).take(20).find(|card| card.is_header() || card.is_position());
    let first_line = start.filter(Card::is_header).map_or(0, |card| card.line);
    cards(text).filter(move |card| card.line > first_line && !card.is_header())
}

impl<'a> Card<'a> {
    pub fn letter(&self) -> char {
        self.text.chars().next().unwrap_or(' ')
    }

    pub fn is_header(&self) -> bool {
        matches!(self.text.as_bytes(), [b'H', b'0'..=b'9', b'0'..=b'9', ..])
    }

    /// Whether a letter opens it, and two numbers stand where both standards have the position.
    pub fn is_position(&self) -> bool {
        let holds_northing = [64, 65].iter().any(|&last| self.coordinate("", 56..=last).is_ok());
        self.letter().is_ascii_uppercase() && self.coordinate("", EASTING).is_ok() && holds_northing
    }

    /// The columns of those in the position.
    pub fn decimal_points(&self) -> Vec<usize> {
        (47..=65).filter(|&column| self.columns(column..=column) == ".").collect()
    }

    pub fn columns(&self, columns: RangeInclusive<usize>) -> &'a str {
        let byte = |column: usize| match self.text.is_ascii() {
            true => column.min(self.text.len()),
            false => self.text.char_indices().nth(column).map_or(self.text.len(), |(byte, _)| byte),
        };
        &self.text[byte(columns.start() - 1)..byte(*columns.end())]
    }

    pub fn is_blank(&self, columns: RangeInclusive<usize>) -> bool {
        self.columns(columns).trim().is_empty()
    }

    /// A number that may be left blank, or filled with dashes, for 0.
    pub fn number(&self, what: &str, columns: RangeInclusive<usize>) -> Read<f64> {
        let (first, last) = columns.clone().into_inner();
        match self.columns(columns).trim_matches(' ') {
            "" => Ok(0.0),
            _ if self.width < last => {
                Err(format!("it is cut off inside its {what}, in columns {first}-{last}"))
            }
            cell if cell.chars().all(|c| c == '-') => Ok(0.0),
            cell => cell.parse().ok().filter(|value: &f64| value.abs() < 1e9).ok_or_else(|| {
                format!(
                    "its {what} in columns {first}-{last} is \"{}\", which is not a number",
                    excerpt(cell)
                )
            }),
        }
    }

    /// A number that ends in its last column. One that does not has shifted, and shares digits with the next.
    pub fn coordinate(&self, what: &str, columns: RangeInclusive<usize>) -> Read<f64> {
        let last = *columns.end();
        let is_split = self.columns(last..=last) == "."
            && self.columns(last + 1..=last + 2).ends_with(' ')
            && !self.is_blank(last + 1..=last + 1);
        if self.is_blank(last..=last) || self.columns(last..=last) == "-" || is_split {
            return Err(format!("no {what} ends in column {last}"));
        }
        self.number(what, columns)
    }
}
