//! The trace table: where each trace's source and receiver were, and what else its header says.

use std::io::{self, Write};

use super::{Field, Name, Trace};

const ENDS: [[Name; 2]; 2] = [[Name::Sx, Name::Sy], [Name::Gx, Name::Gy]];

/// Writes a row for each trace, and keeps its doubts about them.
pub(crate) struct TraceTable {
    /// The elevation of z = 0.
    datum: f64,
    fields: Vec<Field>,
    /// The first trace's delay, in ms, and whether its coordinates are angles.
    first: Option<(f64, bool)>,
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

    pub fn new(datum: f64, more: &[Field]) -> Self {
        let mut fields: Vec<_> = Self::CARRIED.map(Field::Named).into();
        let positions =
            [Name::Sx, Name::Sy, Name::Sz, Name::Gx, Name::Gy, Name::Gz, Name::Offset].map(Field::Named);
        for field in more {
            fields.extend((!fields.contains(field) && !positions.contains(field)).then_some(*field));
        }
        Self {
            datum,
            fields,
            first: None,
            has_positions: false,
            took_water_depth: false,
            has_depth_for_elevation: false,
        }
    }

    pub fn write_row(&mut self, trace: Trace, output: &mut impl Write) -> io::Result<()> {
        if self.first.is_none() {
            let is_angular = degrees(trace, Name::Sx).is_some();
            output.write_all(if is_angular { b"slon,slat,sz,glon,glat,gz" } else { b"sx,sy,sz,gx,gy,gz" })?;
            write!(output, ",offset,dead,shift")?;
            self.fields.iter().try_for_each(|field| write!(output, ",{field}"))?;
            writeln!(output)?;
        }
        let (delay, is_angular) =
            *self.first.get_or_insert_with(|| (trace.get(Name::Delay), degrees(trace, Name::Sx).is_some()));
        let coordinate =
            |name| degrees(trace, name).filter(|_| is_angular).unwrap_or_else(|| trace.get(name));
        let [[sx, sy], [gx, gy]] = ENDS.map(|end| end.map(coordinate));
        self.has_positions |= [sx, sy, gx, gy] != [0.0; 4];
        let offset = match trace.get(Name::Offset) {
            0.0 if !is_angular && [sx, sy] != [0.0; 2] && [gx, gy] != [0.0; 2] => (gx - sx).hypot(gy - sy),
            stated => stated,
        };
        let (sz, gz) = (self.source_depth(trace), self.receiver_depth(trace));
        let shift = (trace.get(Name::Delay) - delay) / 1e3;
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
            None => self.datum - trace.get(Name::Selev) + trace.get(Name::Sdepth),
        }
    }

    fn receiver_depth(&mut self, trace: Trace) -> f64 {
        if trace.file.places.of(Name::Gz).is_some() {
            return trace.get(Name::Gz);
        }
        let (elevation, water) = (trace.get(Name::Gelev), trace.get(Name::Gwater));
        self.has_depth_for_elevation |= elevation > 0.0 && (water - elevation).abs() < 0.1 * water;
        if elevation == 0.0 && water != 0.0 {
            self.took_water_depth = true;
            return self.datum + water.abs();
        }
        self.datum - elevation
    }

    pub fn doubts(&self) -> impl Iterator<Item = &'static str> {
        let doubts = [
            (
                !self.has_positions,
                "every coordinate in the table is 0; summary=y shows what the headers hold, and bytes= reads it",
            ),
            (
                self.first.is_some_and(|(_, is_angular)| is_angular),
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
        ];
        doubts.into_iter().filter_map(|(holds, doubt)| holds.then_some(doubt))
    }
}

/// A coordinate in degrees, if its unit is an angle.
pub(super) fn degrees(trace: Trace, name: Name) -> Option<f64> {
    let value = trace.get(name) / trace.file.unit;
    match trace.raw(Name::Counit) {
        2.0 => Some(value / 3600.0),
        3.0 => Some(value),
        // DDDMMSS.ss
        4.0 => Some((value / 1e4).trunc() + (value / 100.0).trunc() % 100.0 / 60.0 + value % 100.0 / 3600.0),
        _ => None,
    }
}
