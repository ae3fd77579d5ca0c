//! Positions as contractors deliver them: SPS and UKOOA P1/90, in fixed columns after records that start with `H`.

use std::ops::RangeInclusive;

use super::card::{CARD, Card, EASTING, Read, cards, records};
use super::heading::{length_unit, words};
use crate::formats::text::excerpt;
use crate::{Error, Result};

/// The last column that is read of an SPS record, and of a P1/90 record.
const SPS_END: usize = 71;
const P190_END: usize = 70;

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
    /// Metres in the unit of the map, and in that of depths, where the header says; or why it cannot be read.
    pub map_unit: Read<Option<f64>>,
    pub depth_unit: Read<Option<f64>>,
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
        let unit = |codes: &[&str]| header(codes).map_or(Ok(None), |card| card.unit());
        let (map_unit, depth_unit) = match standard {
            Standard::Sps => (sps_unit(unit(&["H201"]), unit(&["H20 ", "H200"])), Ok(None)),
            Standard::P190 => (unit(&["H2000"]), unit(&["H2001"])),
        };
        let revision = header(&["H00"]).and_then(Revision::named_in);
        let fault = |(line, cause): (usize, String)| {
            let remedy = "restore the standard's fixed columns, or save the points as a table with x,y,z";
            Error::input(format!("{name}, line {line}"), cause, remedy)
        };
        let mut fixes = Vec::new();
        for card in records(text) {
            let read = match (standard, card.letter()) {
                (Standard::Sps, 'R' | 'S') => card.sps_point(revision).map(|fix| fixes.extend(fix)),
                (Standard::Sps, 'C' | 'X') => Ok(()),
                (Standard::Sps, _) => Err("it is no R or S record".into()),
                (Standard::P190, 'R') if !card.is_position() => {
                    card.groups().map(|groups| fixes.extend(groups))
                }
                (Standard::P190, _) => card.p190_point().map(|fix| fixes.push(fix)),
            };
            read.map_err(|cause| fault((card.line, cause)))?;
        }
        check_end(text, if standard == Standard::Sps { SPS_END } else { P190_END }).map_err(fault)?;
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

/// SPS gives its unit twice: by a factor in `H201`, which is the more exact, and by a name in `H20`.
fn sps_unit(factor: Read<Option<f64>>, named: Read<Option<f64>>) -> Read<Option<f64>> {
    match (factor, named) {
        (Ok(Some(factor)), Ok(Some(named))) if (factor / named - 1.0).abs() > 1e-3 => {
            Err(format!("its unit is {factor} m by H201, and {named} m by H20"))
        }
        (Ok(Some(size)), _) | (_, Ok(Some(size))) => Ok(Some(size)),
        (factor, named) => factor.and(named),
    }
}

/// The two layouts of SPS, which differ before column 47.
#[derive(Clone, Copy, PartialEq)]
enum Revision {
    Older,
    TwoPointOne,
}

impl Revision {
    fn named_in(header: Card) -> Option<Self> {
        let names = |marks: &[&str]| marks.iter().any(|mark| header.text.replace(' ', "").contains(mark));
        let older = names(&["SPS001", "SPS1.0", "SPSV1", "SPS0"]).then_some(Self::Older);
        older.or(names(&["2.1"]).then_some(Self::TwoPointOne))
    }
}

/// Refuses a last record that has no line end, and stops before a field which the one above it has.
fn check_end(text: &str, last_column: usize) -> std::result::Result<(), (usize, String)> {
    let pairs = records(text).zip(records(text).skip(1));
    let Some((before, last)) = pairs.last() else { return Ok(()) };
    let is_open = text.trim_end_matches(' ').ends_with(last.text);
    let is_comparable = before.letter() == last.letter() || before.is_position() && last.is_position();
    // A record of receiver groups may end after any of them.
    let ends_a_group = last.letter() == 'R' && !last.is_position() && last.width % 26 == 1;
    if is_open && is_comparable && !ends_a_group && last.width < before.text.chars().count().min(last_column)
    {
        return Err((last.line, format!("it is cut off after column {}", last.width)));
    }
    Ok(())
}

impl Card<'_> {
    fn position(&self, easting: RangeInclusive<usize>, northing: RangeInclusive<usize>) -> Read<Fix> {
        Ok(Fix {
            letter: self.letter(),
            line: self.line,
            easting: self.coordinate("easting", easting)?,
            northing: self.coordinate("northing", northing)?,
            ..Fix::default()
        })
    }

    /// Revision 2.1 has numbers for line and point that end in columns 11 and 21, and then two spare columns.
    /// The header decides, unless the record cannot be of the revision that it names.
    fn revision(&self, named: Option<Revision>) -> Revision {
        let has_numbers = [2..=11, 12..=21].into_iter().all(|columns| self.coordinate("", columns).is_ok());
        let has_decimals = has_numbers && self.columns(9..=9) == "." && self.columns(19..=19) == ".";
        let has_spares = self.is_blank(22..=23) && !self.is_blank(12..=21);
        let is_newer = match named {
            Some(Revision::TwoPointOne) => has_numbers || has_spares,
            Some(Revision::Older) => has_decimals || has_numbers && has_spares,
            None => has_decimals || has_spares,
        };
        if is_newer { Revision::TwoPointOne } else { Revision::Older }
    }

    /// `None` for a permanent marker, and for a point that is killed.
    fn sps_point(&self, named: Option<Revision>) -> Read<Option<Fix>> {
        let [code, depth, water_depth] = match self.revision(named) {
            Revision::Older => [27..=28, 33..=36, 43..=46],
            Revision::TwoPointOne => [25..=26, 31..=34, 41..=46],
        };
        if ["PM", "KL"].iter().any(|mark| self.columns(code.clone()).eq_ignore_ascii_case(mark)) {
            return Ok(None);
        }
        let position = self.position(EASTING, 56..=65)?;
        Ok(Some(Fix {
            depth: self.number("point depth", depth)?,
            water_depth: self.number("water depth", water_depth)?,
            elevation: self.number("elevation", 66..=SPS_END)?,
            ..position
        }))
    }

    fn p190_point(&self) -> Read<Fix> {
        let position = self.position(EASTING, 56..=64)?;
        Ok(Fix { water_depth: self.number("water depth", 65..=P190_END)?, ..position })
    }

    /// Up to three receiver groups, of 26 columns each: a number, the position and the cable's depth.
    fn groups(&self) -> Read<Vec<Fix>> {
        let filled = [0, 26, 52].into_iter().filter(|at| !self.is_blank(at + 6..=at + 23));
        let group = |at: usize| {
            let position = self.position(at + 6..=at + 14, at + 15..=at + 23)?;
            Ok(Fix { depth: self.number("depth", at + 24..=at + 27)?, ..position })
        };
        filled.map(group).collect()
    }

    /// Metres in the unit that a header record gives: by its factor, or else by its name. `None` if it is blank.
    fn unit(&self) -> Read<Option<f64>> {
        let value = self.columns(5..=CARD).to_lowercase().replace("to metre", "").replace("to meter", "");
        let stated = self.columns(33..=CARD).trim_matches([' ', ';', '-']);
        let is_factor = |word: &&str| word.contains('.') || self.text.starts_with("H201");
        let factor =
            value.split([' ', ';', ',']).filter(is_factor).filter_map(|word| word.parse().ok()).next_back();
        let by_name = || length_unit(&words(&value.replace(|c: char| c.is_ascii_digit(), " ")));
        match factor.filter(|size| (1e-4..1e4).contains(size)).or_else(by_name) {
            // P1/90 has the code 1 for metres.
            None if stated == "1" => Ok(Some(1.0)),
            None if !["", "N/A", "0", "0.0"].contains(&stated) => {
                Err(format!("line {} gives {}, which is no known unit", self.line, excerpt(stated)))
            }
            size => Ok(size),
        }
    }
}
