//! The trace table: where each trace's source and receiver were, and what else its header says.

use std::io::{self, Write};

use super::map::{MIDPOINT, RECEIVER, SOURCE};
use super::{Field, Name, Outline, Remarks, Trace, extension};
use crate::formats::digits::shown;

/// Writes a row for each trace, and keeps its remarks about them.
pub(crate) struct TraceTable<'a> {
    outline: &'a Outline,
    fields: Vec<Field>,
    has_heading: bool,
    /// The live rows, the last one's kind and ends, and those that repeat these of the one before.
    live: usize,
    last: Option<(i16, [f64; 4])>,
    repeats: usize,
    has_other_datum: bool,
    has_positions: bool,
    took_water_depth: bool,
    took_elevation_for_depth: bool,
}

impl<'a> TraceTable<'a> {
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

    pub fn new(outline: &'a Outline, more: &[Field]) -> Self {
        let mut fields: Vec<_> = Self::CARRIED.map(Field::Named).into();
        let positions =
            [Name::Sx, Name::Sy, Name::Sz, Name::Gx, Name::Gy, Name::Gz, Name::Offset].map(Field::Named);
        for field in more {
            fields.extend((!fields.contains(field) && !positions.contains(field)).then_some(*field));
        }
        Self {
            outline,
            fields,
            has_heading: false,
            live: 0,
            last: None,
            repeats: 0,
            has_other_datum: false,
            has_positions: false,
            took_water_depth: false,
            took_elevation_for_depth: false,
        }
    }

    /// The column `shift` is 0, since the traces are aligned. Other tools add their statics to it.
    pub fn write_row(&mut self, trace: Trace, output: &mut impl Write) -> io::Result<()> {
        let Outline { map, datum, sampling, .. } = self.outline;
        if !std::mem::replace(&mut self.has_heading, true) {
            write!(output, "sx,sy,sz,gx,gy,gz,offset,dead,shift")?;
            self.fields.iter().try_for_each(|field| write!(output, ",{field}"))?;
            writeln!(output, "{}", if map.zone().is_some() { ",slon,slat,glon,glat,zone" } else { "" })?;
        }
        let [[sx, sy], [gx, gy], [cdpx, cdpy]] =
            [SOURCE, RECEIVER, MIDPOINT].map(|it| map.position(trace, it));
        self.has_positions |= [sx, sy, gx, gy] != [0.0; 4];
        if !trace.is_dead() {
            let this = Some((trace.kind(), [sx, sy, gx, gy]));
            self.live += 1;
            self.repeats +=
                usize::from(std::mem::replace(&mut self.last, this) == this && [sx, sy] != [gx, gy]);
            self.has_other_datum |= sampling.datum.is_none() && trace.datum() != Some(*datum);
        }
        let (sz, gz) = (self.source_depth(trace), self.receiver_depth(trace));
        let fixed = [sx, sy, sz, gx, gy, gz, map.offset(trace), trace.is_dead().into(), 0.0];
        let carried = self.fields.iter().map(|field| match field {
            Field::Named(Name::Cdpx) => cdpx,
            Field::Named(Name::Cdpy) => cdpy,
            _ => trace.value(*field),
        });
        let angles = map.zone().map(|_| [SOURCE, RECEIVER].map(|it| trace.degrees(it).unwrap_or_default()));
        for (column, value) in
            fixed.into_iter().chain(carried).chain(angles.into_iter().flatten().flatten()).enumerate()
        {
            let separator = if column == 0 { "" } else { "," };
            match (value * 1e8).round() / 1e8 {
                whole if whole == (whole as i64) as f64 => write!(output, "{separator}{}", whole as i64)?,
                rounded => write!(output, "{separator}{rounded}")?,
            }
        }
        map.zone().map_or(Ok(()), |zone| write!(output, ",{zone}"))?;
        writeln!(output)
    }

    fn source_depth(&self, trace: Trace) -> f64 {
        match trace.file.places.of(Name::Sz) {
            Some(_) => trace.get(Name::Sz),
            None => self.outline.datum - trace.get(Name::Selev) + trace.get(Name::Sdepth),
        }
    }

    fn receiver_depth(&mut self, trace: Trace) -> f64 {
        if trace.file.places.of(Name::Gz).is_some() {
            return trace.get(Name::Gz);
        }
        let datum = self.outline.datum;
        let elevation = trace.get(Name::Gelev);
        let water = trace.get(Name::Gwater).abs();
        if let Some(depth) = trace.extended(extension::RECEIVER_DEPTH).map(|depth| depth * trace.file.unit) {
            // The depth counts from the surface. An elevation that is about as far down is the receiver's own.
            let is_own = elevation < 0.0 && depth > -0.5 * elevation;
            return match elevation {
                0.0 => datum + depth,
                _ if is_own => datum - elevation,
                surface => datum - surface + depth,
            };
        }
        if elevation == 0.0 && water != 0.0 {
            self.took_water_depth = true;
            return datum + water;
        }
        // Under water, a receiver cannot lie that far above the surface at its source.
        let surface = trace.get(Name::Selev).max(datum);
        if (water - elevation).abs() < 0.1 * water && surface < 0.5 * elevation {
            self.took_elevation_for_depth = true;
            return datum + elevation;
        }
        datum - elevation
    }

    pub fn report(&self, remarks: &mut Remarks) {
        if !self.has_positions {
            remarks.warn(
                "every coordinate in the table is 0; summary=y shows what the headers hold, and bytes= reads it",
            );
        }
        if self.repeats > 1 && 2 * self.repeats >= self.live {
            remarks.warn(
                "most traces share their source and receiver with the next; if they are components, select= one by its channel",
            );
        }
        if self.took_water_depth {
            remarks.note(
                "receivers without an elevation are put on the sea floor; bytes=gwater:none stops that",
            );
        }
        if self.took_elevation_for_depth {
            remarks.note(
                "its receivers' elevations are positive, like their water depths, and are read as depths; \
                 bytes=gwater:none stops that",
            );
        }
        let level = shown(self.outline.datum, 9);
        if self.has_other_datum {
            remarks.warn(format!(
                "its datum is not level; z = 0 is put at an elevation of {level} m, and datum= moves it"
            ));
        } else if self.outline.datum != 0.0 && self.outline.sampling.datum.is_none() {
            remarks.warn(format!("z = 0 is put at its datum, at an elevation of {level} m; datum= moves it"));
        }
    }
}
