//! Positions as contractors deliver them: SPS and UKOOA P1/90, in fixed columns after records that start with `H`.
//!
//! Columns count from 1, as in both standards.

use std::ops::RangeInclusive;

use super::doubts;
use super::heading::{length_unit, words};
use crate::formats::text::excerpt;
use crate::{Error, Result};

const CARD: usize = 80;
const EASTING: RangeInclusive<usize> = 47..=55;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Standard {
    Sps,
    P190,
}

/// One located point, in the file's units. A blank depth or elevation is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Fix {
    /// The record's first letter, which says what it locates.
    pub letter: char,
    pub line: usize,
    pub easting: f64,
    pub northing: f64,
    pub water_depth: f64,
    /// Under the surface of the ground or the water.
    pub depth: f64,
    pub elevation: f64,
}

#[derive(Debug)]
pub(crate) struct Navigation {
    pub standard: Standard,
    /// At least one.
    pub fixes: Vec<Fix>,
    /// Metres in the unit of the map, and in that of depths, where the header says.
    pub map_unit: Option<f64>,
    pub depth_unit: Option<f64>,
}

impl Navigation {
    /// The standard that a text follows, if its opening is that of a navigation file.
    pub fn standard_of(text: &str) -> Option<Standard> {
        let headers: Vec<Card> = cards(text).take(2000).filter(Card::is_header).collect();
        let names_sps = headers.iter().any(|card| card.text.starts_with("H00") && card.text.contains("SPS"));
        let has_long_codes = headers.iter().any(|card| card.text.starts_with("H0100") && !names_sps);
        let Some(first) = records(text).take(5).find(Card::is_position) else {
            let names_area =
                has_long_codes && headers.iter().any(|card| card.text.to_uppercase().contains("AREA"));
            return names_sps.then_some(Standard::Sps).or(names_area.then_some(Standard::P190));
        };
        let has_hemispheres =
            matches!((first.columns(35..=35), first.columns(46..=46)), ("N" | "S", "E" | "W"));
        let points = first.decimal_points();
        if headers.is_empty() {
            let opens_the_file = records(text).next().is_some_and(|card| card.line == first.line);
            let is_aligned = opens_the_file && matches!(points[..], [54, 63 | 64]);
            if !(has_hemispheres || is_aligned) {
                return None;
            }
        }
        let is_p190 = has_hemispheres
            || !names_sps && !points.contains(&64) && (has_long_codes || points.contains(&63))
            || !matches!(first.letter(), 'R' | 'S');
        Some(if is_p190 { Standard::P190 } else { Standard::Sps })
    }

    /// `None` if the text is no navigation file. Errors call it `name`.
    pub fn parse(text: &str, name: &str) -> Result<Option<Self>> {
        let Some(standard) = Self::standard_of(text) else { return Ok(None) };
        let header = |codes: &[&str]| {
            cards(text).take(2000).find(|card| codes.iter().any(|code| card.text.starts_with(code)))
        };
        let unit = |codes: &[&str]| header(codes).and_then(|card| card.unit(name));
        let (map_unit, depth_unit) = match standard {
            Standard::Sps => [unit(&["H201"]).or_else(|| unit(&["H20 ", "H200"])); 2].into(),
            Standard::P190 => (unit(&["H2000"]), unit(&["H2001"])),
        };
        let is_older = header(&["H00"]).is_some_and(|card| card.text.contains("SPS001"));
        let mut fixes = Vec::new();
        for card in records(text) {
            let read = match (standard, card.letter()) {
                (Standard::Sps, 'R' | 'S') => card.sps_point(is_older).map(|fix| fixes.push(fix)),
                (Standard::Sps, 'C' | 'X') => Ok(()),
                (Standard::Sps, _) => Err("it is no R or S record".into()),
                (Standard::P190, 'R') if !card.is_position() => {
                    card.groups().map(|groups| fixes.extend(groups))
                }
                (Standard::P190, _) => card.p190_point().map(|fix| fixes.push(fix)),
            };
            let remedy = "restore the standard's fixed columns, or save the points as a table with x,y,z";
            read.map_err(|cause| Error::input(format!("{name}, line {}", card.line), cause, remedy))?;
        }
        if fixes.is_empty() {
            return Err(Error::input(
                name,
                "no record of it locates a point",
                "give the file of R or S records",
            ));
        }
        Ok(Some(Self { standard, fixes, map_unit, depth_unit }))
    }
}

/// A line of the file.
#[derive(Clone, Copy)]
struct Card<'a> {
    line: usize,
    text: &'a str,
}

/// The lines that are neither blank nor comments. A copy of a tape has 80 columns to a line, and no line ends.
fn cards(text: &str) -> impl Iterator<Item = Card<'_>> {
    let is_tape = text.starts_with('H') && !text.trim_end().contains('\n') && text.is_ascii();
    let lines: Box<dyn Iterator<Item = &str>> = match is_tape {
        true => Box::new((0..text.len()).step_by(CARD).map(|at| &text[at..text.len().min(at + CARD)])),
        false => Box::new(text.lines()),
    };
    let all = lines.zip(1..).map(|(text, line)| Card { line, text: text.trim().trim_matches('\u{feff}') });
    all.filter(|card| !card.text.is_empty() && !card.text.starts_with('#') && card.text != "EOF")
}

/// The cards that are not header, nor a title above it.
fn records(text: &str) -> impl Iterator<Item = Card<'_>> {
    let start = cards(text).take(20).find(|card| card.is_header() || card.is_position());
    let first_line = start.filter(Card::is_header).map_or(0, |card| card.line);
    cards(text).filter(move |card| card.line > first_line && !card.is_header())
}

/// A value, or why the record does not give it.
type Read<T> = std::result::Result<T, String>;

impl<'a> Card<'a> {
    fn letter(&self) -> char {
        self.text.chars().next().unwrap_or(' ')
    }

    fn is_header(&self) -> bool {
        matches!(self.text.as_bytes(), [b'H', b'0'..=b'9', b'0'..=b'9', ..])
    }

    /// Whether a letter opens it, and two numbers stand where both standards have the position.
    fn is_position(&self) -> bool {
        let holds_northing = [64, 65].iter().any(|&last| self.coordinate("", 56..=last).is_ok());
        self.letter().is_ascii_uppercase() && self.coordinate("", EASTING).is_ok() && holds_northing
    }

    /// The columns of those in the position.
    fn decimal_points(&self) -> Vec<usize> {
        (47..=65).filter(|&column| self.columns(column..=column) == ".").collect()
    }

    fn columns(&self, columns: RangeInclusive<usize>) -> &'a str {
        let byte = |column: usize| match self.text.is_ascii() {
            true => column.min(self.text.len()),
            false => self.text.char_indices().nth(column).map_or(self.text.len(), |(byte, _)| byte),
        };
        &self.text[byte(columns.start() - 1)..byte(*columns.end())]
    }

    /// A number that may be left blank, for 0.
    fn number(&self, what: &str, columns: RangeInclusive<usize>) -> Read<f64> {
        match self.columns(columns.clone()).trim_matches(' ') {
            "" => Ok(0.0),
            cell => cell.parse().ok().filter(|value: &f64| value.abs() < 1e9).ok_or_else(|| {
                let (first, last) = columns.into_inner();
                format!(
                    "its {what} in columns {first}-{last} is \"{}\", which is not a number",
                    excerpt(cell)
                )
            }),
        }
    }

    /// A number that ends in its last column. One that does not has shifted, and shares digits with the next.
    fn coordinate(&self, what: &str, columns: RangeInclusive<usize>) -> Read<f64> {
        let last = *columns.end();
        let is_cut = self.columns(last..=last) == "."
            && self.columns(last + 1..=last + 2).ends_with(' ')
            && !self.columns(last + 1..=last + 1).trim().is_empty();
        if self.columns(last..=last).trim().is_empty() || is_cut {
            return Err(format!("no {what} ends in column {last}"));
        }
        self.number(what, columns)
    }

    fn position(&self, easting: RangeInclusive<usize>, northing: RangeInclusive<usize>) -> Read<Fix> {
        Ok(Fix {
            letter: self.letter(),
            line: self.line,
            easting: self.coordinate("easting", easting)?,
            northing: self.coordinate("northing", northing)?,
            ..Fix::default()
        })
    }

    /// Revision 2.1 has numbers for line and point that end in columns 11 and 21, and then two blanks.
    /// Headers often name the wrong revision, so they decide only where the record does not.
    fn sps_point(&self, said_to_be_older: bool) -> Read<Fix> {
        let is_blank = |columns| self.columns(columns).trim().is_empty();
        let is_older = !is_blank(22..=23)
            || is_blank(12..=21)
            || said_to_be_older && is_blank(11..=11) && is_blank(24..=24);
        let [depth, water_depth] = if is_older { [33..=36, 43..=46] } else { [31..=34, 41..=46] };
        let position = self.position(EASTING, 56..=65)?;
        Ok(Fix {
            depth: self.number("point depth", depth)?,
            water_depth: self.number("water depth", water_depth)?,
            elevation: self.number("elevation", 66..=71)?,
            ..position
        })
    }

    fn p190_point(&self) -> Read<Fix> {
        let position = self.position(EASTING, 56..=64)?;
        Ok(Fix { water_depth: self.number("water depth", 65..=70)?, ..position })
    }

    /// Up to three receiver groups, of 26 columns each: a number, the position and the cable's depth.
    fn groups(&self) -> Read<Vec<Fix>> {
        let filled = [0, 26, 52].into_iter().filter(|at| !self.columns(at + 6..=at + 23).trim().is_empty());
        let group = |at: usize| {
            let position = self.position(at + 6..=at + 14, at + 15..=at + 23)?;
            Ok(Fix { depth: self.number("depth", at + 24..=at + 27)?, ..position })
        };
        filled.map(group).collect()
    }

    /// Metres in the unit that a header record gives: by its factor, or else by its name.
    fn unit(&self, name: &str) -> Option<f64> {
        let value =
            self.text.get(5..)?.to_lowercase().replace("factor to metre", "").replace("factor to meter", "");
        let mut factors = value.split([' ', ';', ',']).filter(|word| word.contains('.'));
        let factor = factors.rfind(|word| word.parse::<f64>().is_ok()).and_then(|word| word.parse().ok());
        let by_name = || length_unit(&words(&value.replace(|c: char| c.is_ascii_digit(), " ")));
        let size = factor.filter(|size| (1e-4..1e4).contains(size)).or_else(by_name);
        let stated = self.columns(33..=CARD).trim_matches([' ', ';', '1']);
        if size.is_none() && !["", "N/A"].contains(&stated) {
            let cause = format!("{} is no known unit and is ignored", excerpt(stated));
            doubts::raise(format!("{name}, line {}: {cause}; give table-unit=", self.line));
        }
        size
    }
}
