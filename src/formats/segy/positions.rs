//! The trace table: where each trace's source and receiver were, and what else its header says.

use std::io::{self, Write};

use super::outline::Reference;
use super::{Field, Name, Trace, extension};
use crate::formats::digits::shown;

const ENDS: [[Name; 2]; 2] = [[Name::Sx, Name::Sy], [Name::Gx, Name::Gy]];

/// Writes a row for each trace, and keeps its doubts about them.
pub(crate) struct TraceTable {
    reference: Reference,
    fields: Vec<Field>,
    has_heading: bool,
    /// The live rows, the last one's kind and ends, and those that repeat these of the one before.
    live: usize,
    last: Option<(i16, [f64; 4])>,
    repeats: usize,
    has_other_datum: bool,
    has_positions: bool,
    took_water_depth: bool,
    has_depth_for_elevation: bool,
}

impl TraceTable {
    /// The header values that a table carries, from a file that is read to one that is written.
    pub const CARRIED: [Name; 8] = [
        Name::Record,
        Name::Channel,
        Name::Kind,
        Name::Cdp,
        Name::Cdpx,
        Name::Cdpy,
        Name::Inline,
        Name::Crossline,
    ];

    pub fn new(reference: Reference, more: &[Field]) -> Self {
        let mut fields: Vec<_> = Self::CARRIED.map(Field::Named).into();
        let positions =
            [Name::Sx, Name::Sy, Name::Sz, Name::Gx, Name::Gy, Name::Gz, Name::Offset].map(Field::Named);
        for field in more {
            fields.extend((!fields.contains(field) && !positions.contains(field)).then_some(*field));
        }
        Self {
            reference,
            fields,
            has_heading: false,
            live: 0,
            last: None,
            repeats: 0,
            has_other_datum: false,
            has_positions: false,
            took_water_depth: false,
            has_depth_for_elevation: false,
        }
    }

    pub fn write_row(&mut self, trace: Trace, output: &mut impl Write) -> io::Result<()> {
        let is_angular = self.reference.is_angular;
        if !std::mem::replace(&mut self.has_heading, true) {
            output.write_all(if is_angular { b"slon,slat,sz,glon,glat,gz" } else { b"sx,sy,sz,gx,gy,gz" })?;
            write!(output, ",offset,dead,shift")?;
            self.fields.iter().try_for_each(|field| write!(output, ",{field}"))?;
            writeln!(output)?;
        }
        let coordinate = |name| trace.degrees(name).filter(|_| is_angular).unwrap_or_else(|| trace.get(name));
        let [[sx, sy], [gx, gy]] = ENDS.map(|end| end.map(coordinate));
        self.has_positions |= [sx, sy, gx, gy] != [0.0; 4];
        let offset = match trace.get(Name::Offset) {
            0.0 if !is_angular && [sx, sy] != [0.0; 2] && [gx, gy] != [0.0; 2] => (gx - sx).hypot(gy - sy),
            stated => stated,
        };
        let sz = self.source_depth(trace);
        let gz = self.receiver_depth(trace);
        let shift = (trace.get(Name::Delay) - self.reference.delay) / 1e3;
        if !trace.is_dead() {
            let this = Some((trace.kind(), [sx, sy, gx, gy]));
            self.live += 1;
            self.repeats +=
                usize::from(std::mem::replace(&mut self.last, this) == this && [sx, sy] != [gx, gy]);
            self.has_other_datum |=
                !self.reference.datum_is_given && trace.datum() != Some(self.reference.datum);
        }
        let values = [sx, sy, sz, gx, gy, gz, offset, trace.is_dead().into(), shift];
        for (column, value) in
            values.into_iter().chain(self.fields.iter().map(|field| trace.value(*field))).enumerate()
        {
            let separator = if column == 0 { "" } else { "," };
            match (value * 1e8).round() / 1e8 {
                whole if whole == (whole as i64) as f64 => write!(output, "{separator}{}", whole as i64)?,
                rounded => write!(output, "{separator}{rounded}")?,
            }
        }
        writeln!(output)
    }

    fn source_depth(&self, trace: Trace) -> f64 {
        match trace.file.places.of(Name::Sz) {
            Some(_) => trace.get(Name::Sz),
            None => self.reference.datum - trace.get(Name::Selev) + trace.get(Name::Sdepth),
        }
    }

    fn receiver_depth(&mut self, trace: Trace) -> f64 {
        if trace.file.places.of(Name::Gz).is_some() {
            return trace.get(Name::Gz);
        }
        let elevation = trace.get(Name::Gelev);
        let water = trace.get(Name::Gwater);
        self.has_depth_for_elevation |= elevation > 0.0 && (water - elevation).abs() < 0.1 * water;
        if elevation == 0.0
            && let Some(depth) = trace.extended(extension::RECEIVER_DEPTH)
        {
            return self.reference.datum + depth * trace.file.unit;
        }
        if elevation == 0.0 && water != 0.0 {
            self.took_water_depth = true;
            return self.reference.datum + water.abs();
        }
        self.reference.datum - elevation
    }

    pub fn doubts(&self) -> impl Iterator<Item = String> {
        let Reference { datum, datum_is_given, is_angular, .. } = self.reference;
        let level = shown(datum, 9);
        let of_datum = match (self.has_other_datum, datum != 0.0 && !datum_is_given) {
            (true, _) => Some(format!(
                "its datum is not level; z = 0 is put at an elevation of {level} m, and datum= moves it"
            )),
            (_, true) => {
                Some(format!("z = 0 is put at its datum, at an elevation of {level} m; datum= moves it"))
            }
            _ => None,
        };
        let doubts = [
            (
                !self.has_positions,
                "every coordinate in the table is 0; summary=y shows what the headers hold, and bytes= reads it",
            ),
            (
                is_angular,
                "its coordinates are longitudes and latitudes, so project them to sx, sy, gx and gy in metres; \
                 if they are lengths, give bytes=counit:none",
            ),
            (
                self.took_water_depth,
                "receivers without an elevation were put on the sea floor; bytes=gwater:none stops that",
            ),
            (
                self.has_depth_for_elevation,
                "receiver elevations are positive, like the water depths; if they are depths, give bytes=gz:41",
            ),
            (
                self.repeats > 1 && 2 * self.repeats >= self.live,
                "most traces share their source and receiver with the next; if they are components, select= one by its channel",
            ),
        ];
        doubts.into_iter().filter(|(holds, _)| *holds).map(|(_, doubt)| doubt.into()).chain(of_datum)
    }
}
