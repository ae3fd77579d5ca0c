//! SEG-Y, revisions 0 to 2, and Seismic Unix's files, which are its traces alone.
//!
//! Byte positions count from 1, as the standard's do.

mod choice;
mod coding;
mod components;
mod content;
mod decoder;
mod delivery;
mod description;
#[cfg(any(test, fuzzing))]
mod exercise;
mod extension;
mod fields;
mod file_header;
mod fit;
mod framing;
mod grid;
mod lattice;
mod layout;
mod map;
mod number;
mod other_formats;
mod outline;
mod positions;
mod reader;
mod rearranged;
mod remarks;
mod selection;
mod span;
mod summary;
#[cfg(test)]
mod tests;
mod text;
mod timing;
mod trace;
mod writer;

pub(crate) use choice::{Choice, DeadTraces};
pub(crate) use content::Content;
pub(crate) use decoder::Decoder;
pub(crate) use delivery::Delivery;
pub(crate) use description::Description;
#[cfg(any(test, fuzzing))]
pub(crate) use exercise::try_every_reading;
pub(crate) use fields::{Field, Moves, Name};
pub(crate) use file_header::Hints;
pub(crate) use layout::SegyFile;
pub(crate) use map::{Map, Zone};
pub(crate) use number::{Endian, Format};
pub(crate) use outline::{Outline, Sampling};
pub(crate) use positions::TraceTable;
pub(crate) use rearranged::Rearranged;
pub(crate) use remarks::Remarks;
pub(crate) use selection::Selection;
pub(crate) use trace::Trace;
pub(crate) use writer::{Plan, SegyWriter, Sorting};

const TEXT_HEADER: usize = 3200;
const FILE_HEADER: usize = 3600;
const TRACE_HEADER: usize = 240;
/// Traces move in blocks of about so many bytes, which stay in the cache between being read and decoded.
const BLOCK: usize = 1 << 20;
/// The most samples in a trace.
const LONGEST_TRACE: usize = 1 << 22;
