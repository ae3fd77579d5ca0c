//! Numbers as people write them: with a decimal point or comma, and perhaps grouped in thousands.

/// What a cell's digits may mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reading {
    /// One meaning, and the decimal and thousands marks that it shows.
    Sure { value: f64, decimal: Option<char>, thousands: Option<char> },
    /// As `1,250`: this value if the mark is decimal, and a thousand times it if not.
    Ambiguous { value: f64, mark: char },
}

pub(super) fn is_number(cell: &str) -> bool {
    read(cell).is_some()
}

/// `None` for all but finite numbers.
pub(super) fn read(cell: &str) -> Option<Reading> {
    let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    if let Some(value) = finite(cell) {
        return Some(with_one_mark(value, cell, '.'));
    }
    let plain: String = cell.trim_start_matches('\'').chars().map(plain_character).collect();
    let whole = |decimal: char| plain.split(decimal).next().unwrap_or("");
    for mark in ['.', ','] {
        if let Some(value) = finite(&plain.replace(mark, ".")) {
            return Some(with_one_mark(value, &plain, mark));
        }
    }
    [('.', ','), (',', '.'), ('.', ' '), (',', ' ')].into_iter().find_map(|(decimal, thousands)| {
        let (whole, fraction) = plain.split_at(whole(decimal).len());
        let value = finite(&(whole.replace(thousands, "") + &fraction.replace(decimal, ".")))?;
        let decimal = fraction.contains(decimal).then_some(decimal);
        is_grouped(whole, thousands).then_some(Reading::Sure { value, decimal, thousands: Some(thousands) })
    })
}

/// Typeset signs and spaces, Swiss apostrophes and Fortran's exponent, in their plain forms.
fn plain_character(character: char) -> char {
    match character {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '\u{2019}' => ' ',
        'D' | 'd' => 'e',
        other => other,
    }
}

fn with_one_mark(value: f64, text: &str, mark: char) -> Reading {
    if is_grouped(text, mark) {
        return Reading::Ambiguous { value, mark };
    }
    Reading::Sure { value, decimal: text.contains(mark).then_some(mark), thousands: None }
}

/// Whether this is a whole number with a mark before each three digits.
fn is_grouped(text: &str, mark: char) -> bool {
    let Some((first, rest)) = text.trim_start_matches(['-', '+']).split_once(mark) else { return false };
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && digits(first)
        && rest.split(mark).all(|group| group.len() == 3 && digits(group))
}

/// The marks that a table's unambiguous numbers use.
#[derive(Clone, Debug, Default)]
pub(super) struct Marks {
    decimal: Vec<char>,
    thousands: Vec<char>,
}

impl Marks {
    /// These marks, and those of more cells.
    pub fn with<'a>(mut self, cells: impl Iterator<Item = &'a str>) -> Self {
        let is_marked = |cell: &&str| !cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-');
        for reading in cells.filter(is_marked).filter_map(read) {
            let Reading::Sure { decimal, thousands, .. } = reading else { continue };
            for (seen, mark) in [(&mut self.decimal, decimal), (&mut self.thousands, thousands)] {
                let new = mark.filter(|mark| !seen.contains(mark));
                seen.extend(new);
            }
        }
        self
    }

    /// Whether the mark in a number such as `1,250` is decimal; `None` if that cannot be told.
    /// `usually` says whether it would be in a table of this kind that shows no marks.
    pub fn is_decimal(&self, mark: char, usually: bool) -> Option<bool> {
        match (self.decimal.contains(&mark), self.thousands.contains(&mark)) {
            (true, true) => None,
            (false, false) => (usually && self.decimal.is_empty()).then_some(true),
            (decimal, _) => Some(decimal),
        }
    }
}
