//! SEG-Y, revisions 0 to 2, and Seismic Unix's files, which are its traces alone.
//!
//! Byte positions count from 1, as the standard's do.

mod choice;
mod coding;
mod components;
mod decoder;
mod delivery;
mod extension;
mod fields;
mod file_header;
mod fit;
mod framing;
mod grid;
mod lattice;
mod layout;
mod number;
mod outline;
mod positions;
mod reader;
mod rearranged;
mod selection;
mod summary;
#[cfg(test)]
mod tests;
mod text;
mod trace;
mod writer;

pub(crate) use choice::{Choice, Fate};
pub(crate) use decoder::Decoder;
pub(crate) use delivery::Delivery;
pub(crate) use fields::{Field, Moves, Name};
pub(crate) use file_header::Hints;
pub(crate) use layout::SegyFile;
pub(crate) use number::{Endian, Format};
pub(crate) use outline::{Look, Outline, Sampling};
pub(crate) use positions::TraceTable;
pub(crate) use rearranged::Rearranged;
pub(crate) use selection::Selection;
pub(crate) use trace::Trace;
pub(crate) use writer::{Plan, SegyWriter};

const TEXT_HEADER: usize = 3200;
const FILE_HEADER: usize = 3600;
const TRACE_HEADER: usize = 240;
/// Traces move in blocks of about so many bytes, which stay in the cache between being read and decoded.
const BLOCK: usize = 1 << 20;
/// The most samples in a trace.
const LONGEST_TRACE: usize = 1 << 22;

/// Reads a file in each way that `segy-read` can, for tests that ask only that nothing panics.
#[cfg(any(test, fuzzing))]
pub(crate) fn try_every_reading(file: SegyFile) -> crate::Result<()> {
    file.summary(|_| true, &[]).ok();
    file.look().ok();
    let files = Delivery::new(file, &[], Hints::default())?;
    for (selection, is_model) in [("", false), ("", true), ("kind:1..11", false)] {
        let mut choice = Choice::new(selection.parse().ok(), Fate::Zero, &files)?;
        let Ok(outline) = Outline::of(&files, &mut choice, &Sampling { is_model, ..Sampling::default() })
        else {
            continue;
        };
        let mut decoder = Decoder::new(&choice, outline.reference);
        let mut table = TraceTable::new(outline.reference, &[]);
        let mut samples = vec![0.0; files.samples()];
        files.each_trace(|_, trace| {
            table.write_row(trace, &mut std::io::sink()).ok();
            decoder.decode(trace, &mut samples)
        })?;
    }
    Ok(())
}
